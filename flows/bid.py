"""The flow that bids. The plan flow calls it, and announces its failure."""

from prefect import flow

from flows.runtime.support import ORDERS_WRITTEN, conclude, store_task
from flows.steps.bid import bid_open_days
from flows.steps.outcome import Outcome
from flows.steps.reserves import offer_next_day
from flows.workspace import Workspace


@flow(name="dayahead-bid", persist_result=False)
def bid_flow(folder: str) -> Outcome:
    """Make the reserve offers and orders whose gate is open, and write them to the outbox."""
    workspace = Workspace.at(folder)
    # The offers come first, because the orders have to leave room for them.
    offers = store_task(offer_next_day)(workspace) if workspace.fleet().reserves else Outcome()
    outcome = store_task(bid_open_days)(workspace)
    outcome.absorb(offers)
    outcome.rows += offers.rows
    return conclude(workspace, outcome, "dayahead-orders", ORDERS_WRITTEN)
