"""Commands that make plans, or say how they stand."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated

import typer

from dayahead.cli import options as o
from dayahead.cli.output import Format, complain, emit, say, warn
from dayahead.cli.progress import progress_bar
from schedmodel.errors import InputError
from schedmodel.state import Phase, State

if TYPE_CHECKING:
    from flows.steps.plan import RunRequest
    from flows.workspace import Workspace


def run(
    context: typer.Context,
    to: o.ToDay = None,
    engine: o.Engine = None,
    force: Annotated[
        bool, typer.Option("--force", help="Also replan stale days whose gate has closed.")
    ] = False,
    first: Annotated[
        dt.date | None,
        o.day_option("--from", "With --force: leave the days before this one alone."),
    ] = None,
    units: o.Units = None,
    workers: o.WorkerCount = None,
    dask: o.Dask = None,
    prefect: o.AsFlow = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Plan every day that has no plan yet, or whose inputs have changed."""
    from flows.steps.plan import RunRequest

    if first and not force:
        raise InputError("--from limits --force. Add --force, or leave --from out.")
    force_from = (first or dt.date.min) if force else None
    request = RunRequest(to, engine, force_from, tuple(units or ()), workers, dask)
    _plan(o.workspace_of(context), request, prefect, form)


def correct(
    context: typer.Context,
    unit: o.UnitName,
    day: Annotated[
        dt.date, o.day_option("--date", "Name the delivery day that ended in this state.")
    ],
    phase: Annotated[Phase | None, typer.Option(help="Say what it was doing at midnight.")] = None,
    hours: Annotated[
        float | None,
        typer.Option(help="Give the hours since the unit last went on-line or off-line."),
    ] = None,
    output_mw: Annotated[
        float | None, typer.Option(help="Give its output at midnight, unless it is off.")
    ] = None,
    trajectory_h: Annotated[
        float | None,
        typer.Option(help="If it is starting or stopping, give the hours since that began."),
    ] = None,
    startup: Annotated[
        str | None, typer.Option(help="If it is starting, name the start type.")
    ] = None,
    note: Annotated[str | None, typer.Option(help="Say what happened, for the record.")] = None,
    withdraw: Annotated[
        bool,
        typer.Option(
            "--withdraw", help="Take the correction back, and use the plan's state again."
        ),
    ] = False,
    prefect: o.AsFlow = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Record the state in which a unit ended a day, and replan the open days after it."""
    from flows.steps.correct import record_correction
    from flows.steps.plan import RunRequest

    output_mw = 0.0 if phase == "off" and output_mw is None else output_mw
    state = None
    if withdraw and (phase, hours, output_mw, trajectory_h, startup) != (None,) * 5:
        raise InputError("--withdraw takes no state. Leave out one or the other.")
    if not withdraw:
        if phase is None or hours is None or output_mw is None:
            raise InputError("give the state with --phase, --hours and --output-mw.")
        state = State(phase, hours, output_mw, trajectory_h, startup)
    workspace = o.workspace_of(context)
    correction = record_correction(workspace, unit, day, state, o.storable(note))
    say(correction.summary)
    warn(correction.warnings)
    _plan(workspace, RunRequest(correction.replan_to, units=(unit,)), prefect, form)


def status(context: typer.Context, folder: o.Folder = None, form: o.AsFormat = "table") -> None:
    """Say how each unit stands. Exit with 1 if any needs attention."""
    from flows.fleet_warnings import market_warnings
    from flows.steps.status import HEALTHY, status_rows

    workspace = o.workspace_of(context)
    rows = status_rows(workspace)
    warn(market_warnings(workspace.fleet().market))
    emit(rows, form)
    raise typer.Exit(0 if all(row["status"] in HEALTHY for row in rows) else 1)


def _plan(workspace: "Workspace", request: "RunRequest", prefect: bool, form: Format) -> None:
    """Plan what is due, print a row for each unit, and exit with 1 if one of them failed."""
    from flows.runtime.launch import Launcher

    with (
        Launcher(workspace, prefect or bool(request.dask), warn) as launcher,
        progress_bar("plans") as progress,
    ):
        outcome = launcher.plan(request, progress)
    warn(outcome.warnings)
    emit([report.row() for report in outcome.reports], form)
    for failure in outcome.failures:
        complain(failure)
    raise typer.Exit(1 if outcome.failures else 0)
