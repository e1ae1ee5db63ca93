"""The flow that plans."""

import datetime as dt
from contextvars import ContextVar

from prefect import get_run_logger

from flows.bid import bid_flow
from flows.handover import handover_flow
from flows.runtime.support import (
    PLAN_STORED,
    FlowFailedError,
    announce,
    announced_flow,
    outcome_of,
    publish,
    store_task,
)
from flows.runtime.task_workers import task_workers
from flows.settle import settle_flow
from flows.steps.outcome import Progress, RunOutcome, no_progress
from flows.steps.plan import RunRequest, plan_fleet
from flows.workspace import Workspace
from schedmodel.engines import EngineName

PLAN_LOCK = "plan"
PROGRESS: ContextVar[Progress] = ContextVar("progress", default=no_progress)
"""A flow's parameters are stored, so a waiting command hands over its progress bar here."""


def plan(workspace: Workspace, request: RunRequest) -> RunOutcome:
    with task_workers(request.workers, request.dask) as workers:
        return plan_fleet(workspace, request, workers, PROGRESS.get())


# Not a decorator: Dask is sent the calling task, and can only send `plan` by its name.
plan_task = store_task(plan)


@announced_flow("dayahead-plan")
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
    """Plan every unplanned or stale day. With `trade`, settle first, then bid and hand over."""
    workspace = Workspace.at(folder)
    # The store is safe without this lock. It saves queued runs from solving the same days.
    with workspace.lock(PLAN_LOCK):
        # Settling comes first, so that days open from what was really sold.
        failures = outcome_of(lambda: settle_flow(folder)).failures if trade else []
        outcome = plan_task(workspace, RunRequest(to, engine, force_from, units, workers, dask))
        publish("dayahead-plan", [report.row() for report in outcome.reports], outcome.warnings)
        planned = [report.row() for report in outcome.reports if report.planned]
        for row in planned:
            get_run_logger().info("%(unit)s: planned %(first_day)s to %(last_day)s", row)
            announce(workspace, PLAN_STORED, **row)
        if trade:
            if planned:  # their cleared prices may be in already
                failures = outcome_of(lambda: settle_flow(folder)).failures
            failures += outcome_of(lambda: bid_flow(folder)).failures
            if workspace.fleet().tso:
                failures += outcome_of(lambda: handover_flow(folder)).failures
    if outcome.failures or failures:
        raise FlowFailedError("\n".join(outcome.failures + failures), outcome)
    return outcome
