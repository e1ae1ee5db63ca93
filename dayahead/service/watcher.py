"""Sends the events that start flows. An event can be lost, so it looks again and again."""

import logging
import math
import time

from prefect.logging import get_logger

from dayahead.service.timers import AlarmTimer, FetchTimer
from flows.plan import PLAN_LOCK
from flows.runtime.support import FAILURE, FILE_ARRIVED, WORK_DUE, announce, raise_alarm
from flows.steps.alarms import Alarms
from flows.steps.bid import has_orders_due
from flows.steps.handover import has_handover_due
from flows.steps.inbox import INBOX_LOCK, Arrival, ready_files
from flows.steps.reserves import has_offers_due
from flows.steps.settle import has_settlements_due
from flows.steps.status import has_work
from flows.workspace import Workspace
from schedmodel.errors import DayaheadError

_LOOK_EVERY_S = 0.5
_SWEEP_EVERY_S = 60
_LONGEST_PAUSE_S = 600
_SOURCE = "watcher"


class Watcher:
    """Looks at the inbox twice a second, and for undone work about once a minute."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._log: logging.Logger = get_logger("dayahead")
        self._ready: set[Arrival] = set()
        self._swept_at = -math.inf
        self._pause_s = _SWEEP_EVERY_S
        self._fleet_written_ns = 0
        self._quiet_s = 0.0
        self._faults: set[str] = set()
        self._alarms = Alarms(workspace)
        self._fetch_timer, self._alarm_timer = FetchTimer(workspace), AlarmTimer(self._alarms)

    def watch(self) -> None:
        while True:
            self.look()
            time.sleep(_LOOK_EVERY_S)

    def look(self) -> None:
        for look in (self._look_for_work, self._fetch_timer.look, self._alarm_timer.look):
            try:
                look()
            except Exception as error:  # the service must outlast a broken fleet file or store
                self._report(error)

    def _look_for_work(self) -> None:
        workspace = self.workspace
        written_ns = workspace.fleet_file.stat().st_mtime_ns
        edited = written_ns != self._fleet_written_ns
        if edited:
            time.sleep(_LOOK_EVERY_S)  # let the editor finish
            self._fleet_written_ns = written_ns
            self._fetch_timer.reset()
            self._quiet_s = workspace.fleet().service.quiet_s
        before, self._ready = self._ready, set(ready_files(workspace, self._quiet_s))
        if self._ready - before:
            announce(workspace, FILE_ARRIVED, files=len(self._ready))
        if edited or time.monotonic() >= self._swept_at + self._pause_s:
            self._sweep(edited, left_over=self._ready & before)

    def _sweep(self, edited: bool, left_over: set[Arrival]) -> None:
        """Announce undone work, and less often the longer it stays, so as not to flood alarms."""
        workspace, last_pause_s = self.workspace, self._pause_s
        self._swept_at, self._pause_s = time.monotonic(), _SWEEP_EVERY_S
        workspace.make_inbox()
        if not edited and (workspace.is_locked(INBOX_LOCK) or workspace.is_locked(PLAN_LOCK)):
            return
        is_due = (
            has_work(workspace, blocked_too=edited)
            or has_settlements_due(workspace)
            or has_offers_due(workspace)
            or has_orders_due(workspace)
            or has_handover_due(workspace)
        )
        self._faults.clear()
        self._alarms.clear(_SOURCE)
        if left_over:
            announce(workspace, FILE_ARRIVED, files=len(left_over))
        if is_due and self._ready == left_over:  # new files go first: they may revise the prices
            announce(workspace, WORK_DUE)
        if (left_over or is_due) and not edited:
            self._pause_s = min(2 * last_pause_s, _LONGEST_PAUSE_S)

    def _report(self, error: Exception) -> None:
        """Log and announce a fault once, however long it lasts. Only its alarm is repeated."""
        if str(error) not in self._faults:
            self._faults.add(str(error))
            self._log.error("%s", error, exc_info=not isinstance(error, DayaheadError | OSError))
            announce(self.workspace, FAILURE, flow=_SOURCE, reason=str(error))
        if raise_alarm(self._alarms, _SOURCE, str(error)):
            self._alarms.try_to_deliver(self._log.error)
