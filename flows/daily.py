"""The flow that the service starts every day, before gate closure."""

from contextlib import suppress

from flows.ingest import inbox_flow
from flows.plan import plan_flow
from flows.runtime.support import FlowFailedError, announced_flow, store_task
from flows.steps.status import missing_plans
from flows.workspace import Workspace


@announced_flow("dayahead-daily")
def daily_flow(folder: str, workers: int | None = None, dask: str | None = None) -> None:
    """Store, settle, plan and bid all that is due, and fail if the next day has no plan."""
    # Each of these announces its own failure. Here it only matters what is missing afterwards.
    with suppress(FlowFailedError):
        inbox_flow(folder)
    with suppress(FlowFailedError):
        plan_flow(folder, workers=workers, dask=dask, trade=True)
    if problem := store_task(missing_plans)(Workspace.at(folder)):
        raise FlowFailedError(problem)
