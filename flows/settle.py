"""The flow that settles. The plan flow calls it, and announces its failure."""

from prefect import flow

from flows.runtime.support import DAY_SETTLED, conclude, store_task
from flows.steps.outcome import Outcome
from flows.steps.settle import settle_fleet
from flows.workspace import Workspace


@flow(name="dayahead-settle", persist_result=False)
def settle_flow(folder: str) -> Outcome:
    """Settle every day that has cleared prices, and again each day that news has changed."""
    workspace = Workspace.at(folder)
    outcome = store_task(settle_fleet)(workspace)
    return conclude(workspace, outcome, "dayahead-settle", DAY_SETTLED)
