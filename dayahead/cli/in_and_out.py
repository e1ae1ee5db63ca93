"""Commands that deal with ENTSO-E, the grid operator, the control room and whoever is on call."""

import sys
import time
from pathlib import Path
from typing import Annotated, Literal

import typer

from dayahead.cli import options as o
from dayahead.cli.output import complain, emit, say, warn
from schedmodel.errors import InputError

export = typer.Typer(no_args_is_help=True, help="Hand over a day's schedule.")


def fetch(
    context: typer.Context,
    kind: Annotated[
        Literal["cleared", "imbalance", "metered"], typer.Option(help="Say what to fetch.")
    ] = "cleared",
    first: o.FromDay = None,
    last: o.ToDay = None,
    again: Annotated[
        bool, typer.Option("--again", help="Also fetch stored days, and take their revisions.")
    ] = False,
    prefect: o.AsFlow = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Get from ENTSO-E the prices or readings that the store lacks."""
    from flows.runtime.launch import Launcher
    from flows.steps.fetch import require_settings

    if first and last and last < first:
        raise InputError(f"--to {last} is before --from {first}. Correct one of them.")
    if again and first is None:
        raise InputError("--again replaces stored figures. Say with --from where it is to begin.")
    workspace = o.workspace_of(context)
    require_settings(workspace.fleet(), kind)
    with Launcher(workspace, prefect, warn) as launcher:
        outcome = launcher.fetch(kind, first, last, again)
    warn(warning for file in outcome.stored for warning in file.warnings)
    if outcome.stored or form != "table":
        emit([file.row() for file in outcome.stored], form)
    elif not outcome.notes and not outcome.refused:
        say("There is nothing new to store.")
    for note in outcome.notes:
        say(note)
    for refusal in outcome.refused:
        complain(refusal)
    raise typer.Exit(1 if outcome.refused else 0)


@export.command()
def schedule(
    context: typer.Context,
    day: o.Day,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write to an .xml or an .xlsx file.")
    ] = None,
    revision: Annotated[
        int | None, typer.Option(min=1, max=999, help="Give a revision that was issued earlier.")
    ] = None,
    folder: o.Folder = None,
) -> None:
    """Print the XML for the grid operator, or write the schedule as a spreadsheet."""
    from flows.steps.handover import issue_day, issued_revision, read_day

    suffix, workspace = out.suffix.lower() if out else ".xml", o.workspace_of(context)
    if suffix not in (".xml", ".xlsx"):
        raise InputError(f"--out is {out}. Name a file that ends in .xml or .xlsx.")
    if out and not out.parent.is_dir():
        raise InputError(f"--out is {out}, whose folder does not exist. Make it, or name another.")
    if revision and suffix == ".xlsx":
        raise InputError("only the XML of an earlier revision is kept. Leave out --revision.")
    if revision:
        content = issued_revision(workspace, day, revision).xml.encode()
    else:
        has_document = suffix == ".xml" or workspace.fleet().tso
        handover = issue_day(workspace, day) if has_document else read_day(workspace, day)
        warn(handover.warnings)
        if document := handover.document:
            say(f"This is revision {document.revision} of {document.mrid}.")
        content = document.xml.encode() if document and suffix == ".xml" else handover.workbook()
    if out:
        from flows.steps.outbox import write_whole

        write_whole(out, content)
        say(f"Wrote {out}.")
    else:
        sys.stdout.write(content.decode())


@export.command()
def dispatch(
    context: typer.Context,
    day: o.Day,
    unit: o.OneUnit = None,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Print the dispatch sheet: when each unit starts, changes its load and stops."""
    from flows.steps.dispatch_sheet import dispatch_rows
    from flows.steps.handover import read_day

    handover = read_day(o.workspace_of(context), day, unit)
    market = handover.fleet.market
    rows = dispatch_rows(handover.schedules, market)
    warn(handover.warnings)
    if form == "table":
        rows = [{"unit": r["unit"], "time": r["time"], "step": r["instruction"]} for r in rows]
    emit(rows, form, zone=market.local_zone)


def alarm(
    context: typer.Context,
    test: Annotated[bool, typer.Option("--test", help="Send a test message instead.")] = False,
    service: Annotated[
        bool, typer.Option("--service", help="Also raise an alarm if `serve` is not running.")
    ] = False,
    folder: o.Folder = None,
) -> None:
    """Send a bad status to the webhook in DAYAHEAD_ALARM_URL. Exit with 1 if there is a fault."""
    from flows.runtime.server import SERVE_LOCK
    from flows.steps.alarms import (
        SERVE,
        STATUS,
        URL_VARIABLE,
        Alarm,
        Alarms,
        describe,
        faults_by_unit,
        post,
    )
    from flows.steps.web import url_from
    from schedmodel.errors import DayaheadError

    workspace, url = o.workspace_of(context), url_from(URL_VARIABLE)
    if url is None:
        raise InputError(f"{URL_VARIABLE} is not set. Set it to the address of your webhook.")
    if test:
        post(workspace, url, [Alarm("test", "This is a test. Nothing is wrong.", time.time())])
        say("The webhook took the test message.")
        return
    try:
        faults = {STATUS: describe(faults_by_unit(workspace))}
    except DayaheadError as error:  # a broken fleet file or store is a reason for an alarm too
        faults = {STATUS: str(error)}
    if service:
        faults[SERVE] = "" if workspace.is_locked(SERVE_LOCK) else "The service is not running."
    alarms = Alarms(workspace)
    for source, fault in faults.items():
        if fault:
            say(fault)
            alarms.add(source, fault)
        else:
            alarms.clear(source)
    if count := alarms.deliver():
        say(f"Sent {count} {'alarm' if count == 1 else 'alarms'}.")
    raise typer.Exit(1 if any(faults.values()) else 0)
