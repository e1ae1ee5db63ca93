"""The flow that hands schedules over. The plan flow calls it, and announces its failure."""

from prefect import flow

from flows.runtime.support import SCHEDULE_WRITTEN, conclude, store_task
from flows.steps.handover import hand_over_sold_days
from flows.steps.outcome import Outcome
from flows.workspace import Workspace


@flow(name="dayahead-handover", persist_result=False)
def handover_flow(folder: str) -> Outcome:
    """Write today's and tomorrow's schedule to the outbox, wherever it has changed."""
    workspace = Workspace.at(folder)
    outcome = store_task(hand_over_sold_days)(workspace)
    return conclude(workspace, outcome, "dayahead-handover", SCHEDULE_WRITTEN)
