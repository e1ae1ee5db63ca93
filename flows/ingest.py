"""The flows that store prices and meter readings."""

from pathlib import Path
from typing import Any

from prefect import get_run_logger

from flows.runtime.support import (
    PRICES_STORED,
    FlowFailedError,
    announce,
    announced_flow,
    publish,
    store_task,
)
from flows.steps.inbox import empty_inbox
from flows.steps.ingest import IngestOutcome, ingest, ingest_all
from flows.workspace import Kind, Workspace
from marketfiles.options import ReadOptions

ingest_task = store_task(ingest)


@announced_flow("dayahead-ingest")
def ingest_flow(
    folder: str,
    files: list[str],
    kind: Kind = "forecast",
    options: dict[str, Any] | None = None,
    unit: str | None = None,
) -> IngestOutcome:
    """Store the given files."""
    workspace = Workspace.at(folder)
    paths = [Path(file) for file in files]
    outcome = ingest_all(
        workspace, paths, kind, ReadOptions.parse(options or {}), ingest_task, unit
    )
    return conclude_ingest(workspace, outcome)


@announced_flow("dayahead-inbox")
def inbox_flow(folder: str) -> IngestOutcome:
    """Store every file that is ready in the inbox, oldest first."""
    workspace = Workspace.at(folder)
    return conclude_ingest(workspace, empty_inbox(workspace, ingest_task))


def conclude_ingest(workspace: Workspace, outcome: IngestOutcome) -> IngestOutcome:
    """Publish and announce what was stored, and fail the flow if anything was refused."""
    rows = [file.row() for file in outcome.stored]
    publish(
        "dayahead-ingest", rows, [warning for file in outcome.stored for warning in file.warnings]
    )
    for row in rows:
        get_run_logger().info("%(file)s: %(new_days)d new and %(revised_days)d revised days", row)
    days = [day for file in outcome.stored for day in file.changed_days]
    if days:
        files = ", ".join(file.name for file in outcome.stored if file.changed_days)
        announce(workspace, PRICES_STORED, files=files, first_day=min(days), last_day=max(days))
    if outcome.refused:
        raise FlowFailedError("\n".join(outcome.refused), outcome)
    return outcome
