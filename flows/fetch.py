"""The flow that fetches from ENTSO-E. Its token comes from the environment, and is no parameter."""

import datetime as dt

from prefect import get_run_logger

from flows.fleet import FetchKind
from flows.ingest import conclude_ingest
from flows.runtime.support import announced_flow, store_task
from flows.steps.fetch import FetchOutcome, fetch, note_round
from flows.workspace import Workspace


@announced_flow("dayahead-fetch")
def fetch_flow(
    folder: str,
    kind: FetchKind | None = None,
    first: dt.date | None = None,
    last: dt.date | None = None,
    again: bool = False,
) -> FetchOutcome:
    """Store what the store lacks and ENTSO-E has. The service gives no `kind`, and repeats it."""
    workspace = Workspace.at(folder)
    try:
        outcome = store_task(fetch)(workspace, kind, first, last, again)
    finally:
        note_round(workspace)
    for note in outcome.notes:
        get_run_logger().info("%s", note)
    conclude_ingest(workspace, outcome)
    return outcome
