"""Commands that question the record."""

import re
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Annotated

import typer

from dayahead.cli import options as o
from dayahead.cli.output import emit, say
from dayahead.cli.progress import progress_bar
from dayahead.cli.show import AsOf
from dayahead.report.target import require_page_path
from schedmodel.errors import InputError


def explain(
    context: typer.Context,
    unit: o.UnitName,
    day: o.Day,
    version: Annotated[
        int | None, typer.Option(help="Explain this version. Default: the current one.")
    ] = None,
    as_of: AsOf = None,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Say what a day's schedule came from, why it is as it is, and what it earned."""
    from dayahead.audit.explain import explain_plan
    from dayahead.report.terminal import print_statements

    workspace = o.workspace_of(context)
    heading, statements = explain_plan(workspace, unit, day, version, as_of)
    if form == "table":
        print_statements(heading, statements)
    else:
        emit([{"unit": unit, "date": day, **asdict(each)} for each in statements], form)


def diff(
    context: typer.Context,
    unit: o.UnitName,
    day: o.Day,
    old: Annotated[
        int | None, typer.Option(help="Compare from this version. Default: the one before --new.")
    ] = None,
    new: Annotated[
        int | None, typer.Option(help="Compare with this version. Default: the current one.")
    ] = None,
    since: Annotated[
        str | None,
        typer.Option(
            metavar="INSTANT",
            help="In place of --old, compare from the day as it stood at this instant.",
        ),
    ] = None,
    as_of: AsOf = None,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Compare two versions of a day: the inputs, the schedule, what is sold, and the profit."""
    from dayahead.audit.day_record import day_record, require_plan
    from dayahead.audit.diff import CHANGE_KEYS, changes_between
    from dayahead.audit.lookup import instant_of
    from dayahead.report.terminal import print_changes

    if since is not None and old is not None:
        raise InputError("--old and --since both name the earlier side. Give only one of them.")
    workspace = o.workspace_of(context)
    with day_record(workspace, unit, day, as_of) as record:
        version = record.plan(new).row.version
        if since is None:
            earlier = record.at_version(max(1, version - 1) if old is None else old)
        else:
            then = instant_of(workspace, since, day, "--since")
            earlier = require_plan(workspace, replace(record, as_of=then))
        market = workspace.with_local_zone(record.records.market)
        changes = changes_between(earlier, record.at_version(version), market)
    if not changes:
        itself = f"There is nothing to compare version {version} with but itself."
        say(itself if since is None else "Nothing has changed since then.")
    if form == "table":
        print_changes(changes, market.local_zone)
    else:
        emit([change.row() for change in changes], form, CHANGE_KEYS)


def verify(
    context: typer.Context,
    resolve: Annotated[
        bool, typer.Option("--resolve", help="Also solve every plan again, which is slow.")
    ] = False,
    seal: Annotated[
        str | None,
        typer.Option(help="Check that this seal, from an earlier verify, is still in the store."),
    ] = None,
    unit: o.OneUnit = None,
    first: o.FromDay = None,
    last: o.ToDay = None,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Recheck everything stored. Name each fault, and exit with 1 if there is any."""
    from dayahead.audit.lookup import selection_of
    from dayahead.audit.verify import Finding, verify_store

    if seal is not None and not re.fullmatch("[0-9a-f]{64}", seal):
        raise InputError(f"--seal is {seal!r:.80}. Give the 64 characters that verify printed.")
    workspace = o.workspace_of(context)
    selection = selection_of(workspace, unit, first, last, None)
    with progress_bar("plans") as progress:
        verification = verify_store(workspace, selection, resolve, seal, progress)
    if verification.findings or form != "table":
        emit(
            list(map(asdict, verification.findings)), form, [each.name for each in fields(Finding)]
        )
    say(verification.summary)
    raise typer.Exit(1 if verification.faults else 0)


def report(
    context: typer.Context,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write to this file. Default: report.html in the workspace."
        ),
    ] = None,
    unit: o.OneUnit = None,
    first: o.FromDay = None,
    last: o.ToDay = None,
    as_of: AsOf = None,
    folder: o.Folder = None,
) -> None:
    """Write one HTML page of schedules, profits and orders, which works offline."""
    from dayahead.audit.lookup import selection_of
    from dayahead.report.html import write_page
    from dayahead.report.stored import stored_page

    workspace = o.workspace_of(context)
    require_page_path(out)
    path = out or workspace.folder / "report.html"
    write_page(stored_page(workspace, selection_of(workspace, unit, first, last, as_of)), path)
    say(f"Wrote {path}.")
