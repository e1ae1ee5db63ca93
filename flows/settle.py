"""The flows that settle sold days, and that bring them up to date after a trip or a trade."""

import datetime as dt

from prefect import flow

from flows.runtime.support import (
    DAY_SETTLED,
    SCHEDULE_CHANGED,
    WORK_DUE,
    FlowFailedError,
    announce,
    announced_flow,
    conclude,
    publish,
    store_task,
)
from flows.steps.events import catch_up
from flows.steps.outcome import Outcome
from flows.steps.settle import settle_fleet
from flows.workspace import Workspace


@flow(name="dayahead-settle", persist_result=False)
def settle_flow(folder: str) -> Outcome:
    """Settle every day that has cleared prices, and again each day that news has changed.

    The plan flow calls it, and announces its failure.
    """
    workspace = Workspace.at(folder)
    outcome = store_task(settle_fleet)(workspace)
    return conclude(workspace, outcome, "dayahead-settle", DAY_SETTLED)


@announced_flow("dayahead-dispatch")
def dispatch_flow(folder: str, units: list[str], first: dt.date) -> Outcome:
    """Follow up a trip, a derate or a trade: schedules, later plans and settlements."""
    workspace = Workspace.at(folder)
    outcome = store_task(catch_up)(workspace, units, first)
    publish("dayahead-dispatch", outcome.rows, outcome.warnings)
    announce(workspace, SCHEDULE_CHANGED, units=", ".join(units), first_day=first)
    announce(workspace, WORK_DUE)  # the service then renews the outbox
    if outcome.failures:
        raise FlowFailedError("\n".join(outcome.failures), outcome)
    return outcome
