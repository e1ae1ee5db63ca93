"""Commands that question the record."""

import re
from dataclasses import asdict, fields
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
    version: Annotated[int | None, typer.Option(help="Default: the current one.")] = None,
    as_of: AsOf = None,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Say what a plan came from, and why it starts, stops and loses money where it does."""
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
    old: Annotated[int | None, typer.Option(help="Default: the one before --new.")] = None,
    new: Annotated[int | None, typer.Option(help="Default: the current version.")] = None,
    as_of: AsOf = None,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Compare two versions of a plan: its inputs, its schedule and its profit."""
    from dayahead.audit.diff import CHANGE_KEYS, changes_between
    from dayahead.audit.versions import versions_of
    from dayahead.report.terminal import print_changes

    workspace = o.workspace_of(context)
    with versions_of(workspace, unit, day, as_of) as versions:
        later = versions.plan(new)
        earlier = versions.plan(max(1, later.row.version - 1) if old is None else old)
        is_same = earlier.row.id == later.row.id
        changes = [] if is_same else changes_between(earlier, later)
        zone = workspace.with_local_zone(versions.records.market).local_zone
    if is_same:
        say(f"There is nothing to compare version {later.row.version} with but itself.")
    if form == "table":
        print_changes(changes, zone)
    else:
        emit([change.row() for change in changes], form, CHANGE_KEYS)


def verify(
    context: typer.Context,
    resolve: Annotated[bool, typer.Option("--resolve", help="Solve every plan again.")] = False,
    seal: Annotated[
        str | None, typer.Option(help="A seal from an earlier verify, which must still be there.")
    ] = None,
    unit: o.OneUnit = None,
    first: o.FromDay = None,
    last: o.ToDay = None,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Recheck everything stored. Exits with 1 and names each fault."""
    from dayahead.audit.lookup import selection_of
    from dayahead.audit.verify import Finding, verify_store

    if seal is not None and not re.fullmatch("[0-9a-f]{64}", seal):
        raise InputError(f"--seal is {seal!r:.80}. Give the 64 characters that verify printed.")
    workspace = o.workspace_of(context)
    selection = selection_of(workspace, unit, first, last, None)
    with progress_bar("plans") as progress:
        verdict = verify_store(workspace, selection, resolve, seal, progress)
    if verdict.findings or form != "table":
        emit(list(map(asdict, verdict.findings)), form, [each.name for each in fields(Finding)])
    say(verdict.summary)
    raise typer.Exit(1 if verdict.faults else 0)


def report(
    context: typer.Context,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: report.html in the workspace.")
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
