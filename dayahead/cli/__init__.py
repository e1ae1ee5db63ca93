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


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"dayahead {version('dayahead')}")
        raise typer.Exit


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


def _app_of(commands: dict[str, list[Callable[..., None]]]) -> typer.Typer:
    made = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    made.callback()(dayahead)
    for panel, functions in commands.items():
        for function in functions:
            made.command(rich_help_panel=panel)(function)
    return made


app = _app_of(COMMANDS)
app.add_typer(in_and_out.export, name="export", rich_help_panel="In and out")


def _app_for(arguments: list[str]) -> typer.Typer:
    """Leave out all commands but the one that is called, since Typer takes long to set each up."""
    called = arguments[2:3] if arguments[:1] == ["--dir"] else arguments[:1]
    functions = [each for panel in COMMANDS.values() for each in panel if [each.__name__] == called]
    return _app_of({"": functions}) if functions and "_" not in called[0] else app


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn its faults into a message and an exit code."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a pipe on Windows would get the code page
    try:
        _app_for(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="dayahead")
    except DayaheadError as error:
        complain(error)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        complain(f"{error.filename or 'a file or socket'}: {error.strerror or error}.")
        sys.exit(1)
