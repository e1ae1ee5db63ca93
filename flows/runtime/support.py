"""What all flows share: retries, events, artifacts and the way that they fail."""

import logging
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, ParamSpec, TypeVar, cast

import httpx
from prefect import Flow, flow, get_run_logger, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.events import emit_event
from prefect.events.worker import EventsWorker
from prefect.logging import get_logger
from prefect.logging.handlers import APILogWorker

from db.errors import StoreAwayError
from flows.steps.alarms import Alarms
from flows.steps.outcome import Outcome
from flows.workspace import Workspace
from schedmodel.errors import DayaheadError

P = ParamSpec("P")
T = TypeVar("T")

FILE_ARRIVED = "dayahead.file.arrived"
PRICES_STORED = "dayahead.prices.stored"
WORK_DUE = "dayahead.work.due"
PLAN_STORED = "dayahead.plan.stored"
ORDERS_WRITTEN = "dayahead.orders.written"
DAY_SETTLED = "dayahead.day.settled"
SCHEDULE_CHANGED = "dayahead.schedule.changed"
SCHEDULE_WRITTEN = "dayahead.schedule.written"
FETCH_DUE = "dayahead.fetch.due"
FAILURE = "dayahead.failure"
ALARM = "dayahead.alarm"

RETRY_DELAYS_S = [2.0, 10.0, 30.0]


class FlowFailedError(DayaheadError):
    """This error fails the flow run, and still carries the outcome to a waiting command."""

    def __init__(self, message: str, outcome: object = None) -> None:
        super().__init__(message)
        self.outcome = outcome


def outcome_of(run_flow: Callable[[], T]) -> T:
    """Run a flow, and return its outcome even if some units or files made it fail."""
    try:
        with prefects_faults_explained():
            return run_flow()
    except FlowFailedError as error:
        return cast(T, error.outcome)


@contextmanager
def prefects_faults_explained() -> Iterator[None]:
    """Turn a failed request to Prefect's server into a message with a cure."""
    try:
        yield
    except (httpx.HTTPError, RuntimeError) as error:
        cause = error.__cause__ if isinstance(error, RuntimeError) else error
        if not isinstance(cause, httpx.HTTPError):
            raise
        what = "cannot be reached"
        if isinstance(cause, httpx.HTTPStatusError):
            what = f"answered {cause.response.status_code} {cause.response.reason_phrase}"
        raise DayaheadError(
            f"Prefect's server {what}. Check PREFECT_API_URL and the server's key, or unset the "
            "variable, and run the command again."
        ) from None


def _may_pass(_task: Any, _run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, StoreAwayError)


store_task = task(
    retries=len(RETRY_DELAYS_S),
    retry_delay_seconds=RETRY_DELAYS_S,
    retry_condition_fn=_may_pass,
    cache_policy=NO_CACHE,
    persist_result=False,
)
"""Makes a Prefect task that is tried again only if the store was locked or out of reach."""


def resource(workspace: Workspace) -> dict[str, str]:
    return {"prefect.resource.id": f"dayahead.workspace.{workspace.label}"}


def announce(workspace: Workspace, event: str, **payload: object) -> None:
    """Send an event about this workspace to Prefect's server."""
    emit_event(
        event, resource(workspace), payload={key: _plain(value) for key, value in payload.items()}
    )


def announced_flow(name: str) -> Callable[[Callable[P, T]], Flow[P, T]]:
    """Make a flow whose every failure sends `FAILURE`. Its first parameter must be `folder`."""
    # Prefect counts a run whose process died as crashed, and calls no `on_failure` hook for it.
    return flow(
        name=name,
        on_failure=[_announce_failure],
        on_crashed=[_announce_failure],
        on_completion=[_clear_alarms],
        persist_result=False,
    )


def _announce_failure(flow: Any, flow_run: Any, state: State[Any]) -> None:
    reason = re.sub(
        r"^Flow run encountered an exception: (FlowFailedError: )?", "", state.message or ""
    )
    report_failure(Workspace.at(flow_run.parameters["folder"]), flow.name, reason)


def _clear_alarms(flow: Any, flow_run: Any, state: State[Any]) -> None:
    Alarms(Workspace.at(flow_run.parameters["folder"])).clear(flow.name)


def report_failure(workspace: Workspace, flow_name: str, reason: str) -> None:
    """Announce a failed run, and raise an alarm unless the same fault already has one."""
    announce(workspace, FAILURE, flow=flow_name, reason=reason)
    alarms = Alarms(workspace)
    if raise_alarm(alarms, flow_name, reason):
        alarms.try_to_deliver(get_logger("dayahead").error)


def raise_alarm(alarms: Alarms, source: str, reason: str) -> bool:
    """Note an alarm, announce it if it is news, and say whether it is."""
    if is_news := alarms.add(source, reason):
        announce(alarms.workspace, ALARM, source=source, reason=reason)
    return is_news


def publish(key: str, rows: Sequence[Mapping[str, object]], warnings: Sequence[str]) -> None:
    """Log the warnings, and leave the rows as a table that Prefect's UI shows."""
    for warning in warnings:
        get_run_logger().warning("%s", warning)
    if rows:
        create_table_artifact(
            [{name: _plain(value) for name, value in row.items()} for row in rows], key
        )


def conclude(workspace: Workspace, outcome: Outcome, key: str, event: str) -> Outcome:
    """Publish and announce what a trading step did, and fail the flow if a unit failed."""
    publish(key, outcome.rows, outcome.warnings)
    if days := [row["date"] for row in outcome.rows]:
        announce(workspace, event, count=len(days), first_day=min(days), last_day=max(days))
    if outcome.failures:
        raise FlowFailedError("\n".join(outcome.failures), outcome)
    return outcome


def flush() -> None:
    """Send the queued logs and events while the server is still there."""
    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)


def _plain(value: object) -> object:
    return value if isinstance(value, str | int | float | None) else str(value)


def _drop_traceback(record: logging.LogRecord) -> bool:
    if record.exc_info and isinstance(record.exc_info[1], DayaheadError):
        record.exc_info = None  # the message says it all
    return True


for _name in ("prefect.flow_runs", "prefect.task_runs", "prefect.engine"):
    logging.getLogger(_name).addFilter(_drop_traceback)
