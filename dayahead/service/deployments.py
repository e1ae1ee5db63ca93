"""The process that serves the deployments and watches the inbox. The supervisor starts it."""

import asyncio
import datetime as dt
import json
import sys
import threading
from typing import Any

from prefect.client.orchestration import get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import StateType
from prefect.events import DeploymentEventTrigger
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.settings import get_current_settings
from prefect.states import Cancelled, Crashed
from prefect.types.entrypoint import EntrypointType

from dayahead.service.watcher import Watcher
from flows.daily import daily_flow
from flows.fetch import fetch_flow
from flows.ingest import inbox_flow
from flows.plan import plan_flow
from flows.runtime.server import shown
from flows.runtime.support import (
    FETCH_DUE,
    FILE_ARRIVED,
    PRICES_STORED,
    WORK_DUE,
    prefects_faults_explained,
    report_failure,
    resource,
)
from flows.workspace import Workspace
from schedmodel.errors import DayaheadError

_RUNS_AT_ONCE = 4


def serve(folder: str, cron: str, timezone: str, compute: dict[str, Any]) -> None:
    """Register the deployments, and run their flows until the process is ended."""
    workspace = Workspace.at(folder)

    def on(*events: str) -> dict[str, Any]:
        return {"triggers": [DeploymentEventTrigger(expect=set(events), match=resource(workspace))]}

    runner = Runner(
        name=f"dayahead-{workspace.label}", limit=_RUNS_AT_ONCE, pause_on_shutdown=False
    )
    flow_names = {}
    for flow, parameters, start in (
        (inbox_flow, {}, on(FILE_ARRIVED)),
        (fetch_flow, {}, on(FETCH_DUE)),
        (plan_flow, {**compute, "trade": True}, on(PRICES_STORED, WORK_DUE)),
        (daily_flow, compute, {"schedule": Cron(cron, timezone=timezone)}),
    ):
        deployment: Any = flow.to_deployment(
            workspace.label,
            parameters={"folder": folder, **parameters},
            entrypoint_type=EntrypointType.MODULE_PATH,
            paused=False,
            **start,
        )
        flow_names[runner.add_deployment(deployment)] = flow.name
    _close_leftover_runs(workspace, flow_names)
    threading.Thread(target=Watcher(workspace).watch, daemon=True).start()
    print(
        f"Watching {workspace.inbox}. Prefect's UI: {shown(get_current_settings().ui_url or '')}",
        flush=True,
    )
    asyncio.run(runner.start())


def _close_leftover_runs(workspace: Workspace, flow_names: dict[Any, str]) -> None:
    """End the runs that were cut off or missed. The watcher finds whatever work they left.

    `flow_names` is by deployment id. No process lived to announce these crashes, so this does.
    """
    unfinished = [StateType.SCHEDULED, StateType.PENDING, StateType.RUNNING, StateType.CANCELLING]
    wanted = filters.FlowRunFilter(
        deployment_id=filters.FlowRunFilterDeploymentId(any_=list(flow_names)),
        state=filters.FlowRunFilterState(type=filters.FlowRunFilterStateType(any_=unfinished)),
        expected_start_time=filters.FlowRunFilterExpectedStartTime(before_=dt.datetime.now(dt.UTC)),
    )
    with get_client(sync_client=True) as client:
        while runs := client.read_flow_runs(flow_run_filter=wanted):
            for run in runs:
                missed = run.state_type == StateType.SCHEDULED
                state: Any = (Cancelled if missed else Crashed)(message="The service was down.")
                client.set_flow_run_state(run.id, state, force=True)
                if not missed:
                    report_failure(workspace, flow_names[run.deployment_id], state.message)


if __name__ == "__main__":
    try:
        with prefects_faults_explained():
            serve(**json.loads(sys.argv[1]))
    except DayaheadError as error:
        sys.exit(f"Error: {error}")
