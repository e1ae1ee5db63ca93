"""Alarms for a person: each fault once, through a webhook, and none lost while that is down."""

import datetime as dt
import json
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass, field

from flows.steps.outbox import write_whole
from flows.steps.outcome import shared_lines
from flows.steps.status import HEALTHY, status_rows
from flows.steps.web import UnreachableError, send, url_from
from flows.workspace import Workspace
from schedmodel.errors import DayaheadError
from schedmodel.prices import utc_text

URL_VARIABLE = "DAYAHEAD_ALARM_URL"
STATUS, SERVE = "status", "serve"
"""The sources of alarms about units and about the service. A flow's source is its name."""

_REMIND_AFTER_S = 6 * 3600
_GIVE_UP_AFTER_S = 24 * 3600
_MESSAGES_PER_HOUR = 6
_ALARMS_PER_MESSAGE = 10
_LONGEST_REASON = 1000
_TIMEOUT_S = 10


class WebhookError(DayaheadError):
    """The webhook did not take a message."""


@dataclass
class Alarm:
    source: str
    reason: str
    raised_s: float
    """The time of raising is read from the real clock, since DAYAHEAD_NOW stands still."""
    is_sent: bool = False
    has_ended: bool = False


@dataclass
class _Log:
    alarms: list[Alarm] = field(default_factory=list)
    messages_s: list[float] = field(default_factory=list)
    """Messages went out at these instants of the last hour."""


class Alarms:
    """The workspace's recent alarms. All its processes share them through a file."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._path = workspace, workspace.private / "alarms.json"
        self._unsaved: _Log | None = None

    def add(self, source: str, reason: str) -> bool:
        """Note a fault, and say whether it is news. The same one is news again after six hours."""
        new = Alarm(source, reason[:_LONGEST_REASON], time.time())
        with self._log() as log:
            old = next(
                (a for a in log.alarms if (a.source, a.reason) == (source, new.reason)), None
            )
            if old and not old.has_ended and new.raised_s - old.raised_s < _REMIND_AFTER_S:
                return False
            log.alarms = [alarm for alarm in log.alarms if alarm is not old] + [new]
            return True

    def clear(self, source: str) -> None:
        """Note that a source works, so that its next fault is news. Unsent alarms still go out."""
        if self._unsaved or self._path.exists():
            with self._log() as log:
                for alarm in log.alarms:
                    alarm.has_ended |= alarm.source == source

    def deliver(self) -> int:
        """Send the unsent alarms in one message if there is a webhook, and return their number."""
        url = url_from(URL_VARIABLE)
        if url is None:
            return 0
        with self._log() as log:
            unsent = [alarm for alarm in log.alarms if not alarm.is_sent]
            if not unsent or len(log.messages_s) >= _MESSAGES_PER_HOUR:
                return 0
            post(self.workspace, url, unsent)
            log.messages_s.append(time.time())
            for alarm in unsent:
                alarm.is_sent = True
            return len(unsent)

    def try_to_deliver(self, complain: Callable[[str], object]) -> None:
        """Do the same for a caller that must go on. What was not sent waits for the next try."""
        try:
            self.deliver()
        except DayaheadError as error:
            complain(f"An alarm was not sent: {error}")

    @contextmanager
    def _log(self) -> Iterator[_Log]:
        """A full or read-only disk must not silence the alarm about it, so memory stands in."""
        with ExitStack() as stack:
            with suppress(OSError):
                stack.enter_context(self.workspace.lock("alarms"))
            log, now_s = self._unsaved or self._read(), time.time()
            before = None if self._unsaved else asdict(log)
            log.messages_s = [sent_s for sent_s in log.messages_s if now_s - sent_s < 3600]
            log.alarms = [a for a in log.alarms if now_s - a.raised_s < _GIVE_UP_AFTER_S]
            yield log
            if asdict(log) != before:
                self._unsaved = log
                with suppress(OSError):
                    write_whole(self._path, json.dumps(asdict(log)).encode())
                    self._unsaved = None

    def _read(self) -> _Log:
        try:
            stored = json.loads(self._path.read_bytes())
            return _Log([Alarm(**alarm) for alarm in stored["alarms"]], stored["messages_s"])
        except (OSError, ValueError, LookupError, TypeError):
            return _Log()


def faults_by_unit(workspace: Workspace) -> dict[str, str]:
    """Say why each unit needs attention, in a text that stays the same while that lasts."""
    return {
        str(row["unit"]): ": ".join(str(row[key]) for key in ("status", "why") if row[key])
        for row in status_rows(workspace)
        if row["status"] not in HEALTHY
    }


def describe(faults: dict[str, str]) -> str:
    """Give the units that have the same fault one line together."""
    return "\n".join(shared_lines(list(faults.items())))


def post(workspace: Workspace, url: str, alarms: list[Alarm]) -> None:
    """Send one message to the webhook. No error names its address, which is a secret."""
    newest = alarms[-_ALARMS_PER_MESSAGE:]
    lines = [f"dayahead, {workspace.label}:", *(f"[{a.source}] {a.reason}" for a in newest)]
    lines += [f"There are {len(alarms) - len(newest)} earlier alarms."] * (alarms != newest)
    listed = [
        {
            "source": alarm.source,
            "reason": alarm.reason,
            "raised_at": utc_text(dt.datetime.fromtimestamp(int(alarm.raised_s), dt.UTC)),
        }
        for alarm in newest
    ]
    body = {"text": "\n".join(lines), "workspace": workspace.label, "alarms": listed}
    try:
        status = send(url, _TIMEOUT_S, json.dumps(body).encode()).status
    except UnreachableError as error:
        raise WebhookError(
            f"the webhook cannot be reached: {error}. Check {URL_VARIABLE}."
        ) from None
    if not 200 <= status < 300:
        raise WebhookError(f"the webhook answered {status}. Check {URL_VARIABLE}.")
