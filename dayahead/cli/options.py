"""The options that several commands share."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dayahead.cli.output import Format
from marketfiles.options import ReadOptions
from schedmodel.engines import EngineName
from schedmodel.errors import InputError

if TYPE_CHECKING:
    from flows.workspace import Workspace


def parse_day(text: str) -> dt.date:
    try:
        day = dt.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it as 2025-01-31.") from None
    # Leaves room for the days around it.
    return min(max(day, dt.date(1000, 1, 1)), dt.date(9000, 1, 1))


def day_option(name: str, meaning: str) -> Any:
    return typer.Option(name, parser=parse_day, metavar="DATE", help=meaning)


def _reading(meaning: str) -> Any:
    return typer.Option(help=meaning, rich_help_panel="Reading the file")


Folder = Annotated[
    Path | None,
    typer.Option("--dir", help="The workspace. Default: DAYAHEAD_DIR, or the current folder."),
]
AsFormat = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
FleetFile = Annotated[Path, typer.Argument(metavar="FLEET", help="A fleet file.")]
UnitName = Annotated[str, typer.Argument(metavar="UNIT")]
Day = Annotated[dt.date, typer.Argument(metavar="DATE", parser=parse_day, help="The delivery day.")]
Units = Annotated[list[str] | None, typer.Option("--unit", help="Only this unit. May be repeated.")]
OneUnit = Annotated[str | None, typer.Option("--unit", help="Only this unit.")]
FromDay = Annotated[dt.date | None, day_option("--from", "The first delivery day.")]
ToDay = Annotated[dt.date | None, day_option("--to", "The last delivery day.")]
Engine = Annotated[EngineName | None, typer.Option(help="Default: the fleet file's, or milp.")]
AsFlow = Annotated[
    bool, typer.Option("--prefect", help="Run as a Prefect flow, on a temporary server if need be.")
]
WorkerCount = Annotated[
    int | None, typer.Option("--workers", min=1, help="Solver processes. Default: one a core.")
]
Dask = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask scheduler.")]

Column = Annotated[str | None, _reading("The zone, node or model, where the file has several.")]
Timezone = Annotated[str | None, _reading("The IANA zone of local time stamps.")]
DateOrder = Annotated[Literal["dmy", "mdy"] | None, _reading("Whether day or month comes first.")]
Decimal = Annotated[Literal[".", ","] | None, _reading("The decimal mark.")]
Stamps = Annotated[
    Literal["start", "end"] | None, _reading("Which end of its interval a stamp names.")
]
Minutes = Annotated[int | None, _reading("The interval length: 15, 30 or 60.")]
FuelName = Annotated[str | None, _reading("The name for a fuel file's one series, such as gas.")]
Sheet = Annotated[str | None, _reading("The sheet of a workbook.")]


def storable(note: str | None) -> str | None:
    """A terminal's broken bytes are no text, which no database takes."""
    return note and note.encode(errors="replace").decode()


def read_options(context: typer.Context) -> ReadOptions:
    """From whichever of the reading options the command has."""
    given = {key: context.params.get(key) for key in ReadOptions.model_fields}
    try:
        return ReadOptions.parse(given)
    except InputError as error:
        raise InputError(f"--{error}") from None


def workspace_of(context: typer.Context) -> "Workspace":
    """`--dir` may stand before or after the command's name."""
    from flows.workspace import Workspace

    return Workspace.at(context.params.get("folder") or context.find_root().params.get("folder"))
