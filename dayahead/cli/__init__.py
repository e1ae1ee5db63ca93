"""The command line. Commands import what they need when they run, so `--help` stays quick."""

import io
import sys
from collections.abc import Callable
from importlib.metadata import version
from typing import Annotated

import typer

from dayahead.cli import (
    audit,
    events,
    files,
    in_and_out,
    planning,
    serve,
    setup,
    show,
    trading,
    withdraw,
)
from dayahead.cli.options import Folder
from dayahead.cli.output import complain
from schedmodel.errors import DayaheadError, InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

COMMANDS: dict[str, list[Callable[..., None]]] = {
    "Getting started": [setup.demo, setup.init, setup.import_fleet],
    "Without a store": [files.solve, files.inspect],
    "Every day": [
        files.ingest,
        withdraw.withdraw,
        planning.run,
        planning.correct,
        planning.status,
        serve.serve,
    ],
    "Trading": [trading.bid, events.reserve, trading.settle, trading.backtest],
    "After the gate": [events.trip, events.derate, events.trade, events.unbid],
    "In and out": [in_and_out.fetch, in_and_out.alarm],
    "Audit": [show.show, audit.explain, audit.diff, audit.verify, audit.report],
}
for panel, commands in COMMANDS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)
app.add_typer(in_and_out.export, name="export", rich_help_panel="In and out")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dayahead {version('dayahead')}")
        raise typer.Exit


@app.callback()
def dayahead(
    folder: Folder = None,
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the release."
        ),
    ] = False,
) -> None:
    """Day-ahead schedules for thermal power plants, with start-up and shut-down trajectories."""


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a pipe on Windows would get the code page
    try:
        app(arguments, prog_name="dayahead")
    except DayaheadError as error:
        complain(error)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        complain(f"{error.filename or 'a file or socket'}: {error.strerror or error}.")
        sys.exit(1)
