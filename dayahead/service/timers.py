"""What the watcher does by the clock: it has prices fetched, and raises and delivers alarms."""

import math
import time

from prefect.logging import get_logger

from flows.runtime.support import FETCH_DUE, announce, raise_alarm
from flows.steps.alarms import STATUS, Alarms, describe, faults_by_unit
from flows.steps.fetch import FETCH_LOCK, last_round_s, service_pause_s
from flows.workspace import Workspace

_LOOK_EVERY_S = 60
_LOST_AFTER_S = 60


class FetchTimer:
    """Asks for one fetch at a time, for as long as the store lacks what ENTSO-E should have."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._look_at_s = self._asked_at_s = -math.inf

    def reset(self) -> None:
        """Ask at the next look, since new settings may have mended the last fetch's fault."""
        self._look_at_s = self._asked_at_s = -math.inf

    def look(self) -> None:
        workspace, now_s = self._workspace, time.time()
        if now_s < self._look_at_s:
            return
        self._look_at_s = now_s + _LOOK_EVERY_S
        settings = workspace.fleet().entsoe
        if settings is None:
            return
        self._look_at_s = now_s + min(_LOOK_EVERY_S, settings.repeat_s)
        ended_s = last_round_s(workspace)
        is_starting = ended_s < self._asked_at_s and now_s - self._asked_at_s < _LOST_AFTER_S
        if is_starting or workspace.is_locked(FETCH_LOCK):
            return
        pause_s, is_first = service_pause_s(workspace), self._asked_at_s == -math.inf
        if pause_s is not None and (is_first or now_s - ended_s >= pause_s):
            self._asked_at_s = now_s
            announce(workspace, FETCH_DUE)


class AlarmTimer:
    """Once a minute it sends the alarms that wait, and raises one if a status stays bad."""

    def __init__(self, alarms: Alarms) -> None:
        self._alarms = alarms
        self._look_at_s = -math.inf
        self._bad_since_s: dict[str, float] = {}

    def look(self) -> None:
        if time.monotonic() < self._look_at_s:
            return
        self._look_at_s = time.monotonic() + _LOOK_EVERY_S
        try:
            self._check_status()
        finally:  # an alarm must go out even if the store cannot be read
            self._alarms.try_to_deliver(get_logger("dayahead").error)

    def _check_status(self) -> None:
        workspace, now_s = self._alarms.workspace, time.monotonic()
        faults, wait_s = faults_by_unit(workspace), workspace.fleet().service.alarm_after_s
        self._bad_since_s = {unit: self._bad_since_s.get(unit, now_s) for unit in faults}
        lasting = {
            u: fault for u, fault in faults.items() if now_s - self._bad_since_s[u] >= wait_s
        }
        if lasting:
            raise_alarm(self._alarms, STATUS, describe(lasting))
        elif not faults:
            self._alarms.clear(STATUS)
