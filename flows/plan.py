"""The flows that make plans."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar

from prefect import flow, get_run_logger

from flows.ingest import inbox_flow
from flows.planning.outcome import RunOutcome
from flows.planning.run import Progress, Request, plan_fleet
from flows.runtime.support import (
    DAY_SETTLED,
    ORDERS_WRITTEN,
    PLAN_STORED,
    FlowFailedError,
    announce,
    announce_failure,
    publish,
    store_task,
)
from flows.runtime.task_workers import task_workers
from flows.steps.status import missing_plans
from flows.trading.outcome import Outcome
from flows.trading.service import settle_due, write_outbox
from flows.workspace import Workspace
from schedmodel.engines import EngineName

PLAN_LOCK = "plan"
PROGRESS: ContextVar[Progress] = ContextVar("progress", default=lambda done, total: None)
"""A flow's parameters are stored, so a waiting command hands over its progress bar here."""


def plan(workspace: Workspace, request: Request) -> RunOutcome:
    with task_workers(request.workers, request.dask) as workers:
        return plan_fleet(workspace, request, workers, PROGRESS.get())


# Not a decorator: Dask is sent the calling task, and can only send `plan` by its name.
plan_task = store_task(plan)


@flow(name="dayahead-plan", on_failure=[announce_failure], persist_result=False)
def plan_flow(
    folder: str,
    to: dt.date | None = None,
    engine: EngineName | None = None,
    force_from: dt.date | None = None,
    units: tuple[str, ...] = (),
    workers: int | None = None,
    dask: str | None = None,
    trade: bool = False,
) -> RunOutcome:
    """Plan every unplanned or stale day. With `trade`, also settle and write the outbox."""
    workspace = Workspace.at(folder)
    request = Request(to, engine, force_from, units, workers, dask)
    # The store is safe without this lock. It saves queued runs from solving the same days.
    with workspace.lock(PLAN_LOCK):
        # Settling comes first, so that days open from what was really sold.
        failures = _trade(workspace, settle_due, "dayahead-settle", DAY_SETTLED) if trade else []
        outcome = plan_task(workspace, request)
        publish("dayahead-plan", [report.row() for report in outcome.reports], outcome.warnings)
        for row in (report.row() for report in outcome.reports if report.planned):
            get_run_logger().info("%(unit)s: planned %(first_day)s to %(last_day)s", row)
            announce(workspace, PLAN_STORED, **row)
        if trade:
            if any(report.planned for report in outcome.reports):  # their prices may be in already
                failures = _trade(workspace, settle_due, "dayahead-settle", DAY_SETTLED)
            failures += _trade(workspace, write_outbox, "dayahead-orders", ORDERS_WRITTEN)
    if outcome.failures or failures:
        raise FlowFailedError("\n".join(outcome.failures + failures), outcome)
    return outcome


def _trade(
    workspace: Workspace, step: Callable[[Workspace], Outcome], key: str, event: str
) -> list[str]:
    outcome = store_task(step)(workspace)
    publish(key, outcome.rows, outcome.warnings)
    if outcome.rows:
        days = [row["date"] for row in outcome.rows]
        announce(workspace, event, count=len(days), first_day=min(days), last_day=max(days))
    return outcome.failures


@flow(name="dayahead-daily", on_failure=[announce_failure], persist_result=False)
def daily_flow(folder: str, workers: int | None = None, dask: str | None = None) -> None:
    """Before gate closure: store and plan what is due, and fail if the next day has no plan."""
    # Each of these announces its own failure. Here it only matters what is missing afterwards.
    with suppress(FlowFailedError):
        inbox_flow(folder)
    with suppress(FlowFailedError):
        plan_flow(folder, workers=workers, dask=dask, trade=True)
    if problem := store_task(missing_plans)(Workspace.at(folder)):
        raise FlowFailedError(problem)
