"""The flow that bids. The plan flow calls it, and announces its failure."""

from prefect import flow

from flows.runtime.support import ORDERS_WRITTEN, conclude, store_task
from flows.steps.bid import bid_open_days
from flows.steps.outcome import Outcome
from flows.workspace import Workspace


@flow(name="dayahead-bid", persist_result=False)
def bid_flow(folder: str) -> Outcome:
    """Make the orders of each day whose gate is open, and write them to the outbox."""
    workspace = Workspace.at(folder)
    outcome = store_task(bid_open_days)(workspace)
    return conclude(workspace, outcome, "dayahead-orders", ORDERS_WRITTEN)
