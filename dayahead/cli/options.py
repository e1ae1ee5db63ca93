"""The options that several commands share."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dayahead.cli.output import Format
from schedmodel.engines import EngineName
from schedmodel.errors import InputError

if TYPE_CHECKING:
    from flows.workspace import Workspace
    from marketfiles.options import ReadOptions


def parse_day(text: str) -> dt.date:
    """Read a date that was typed on the command line."""
    try:
        day = dt.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it as 2025-01-31.") from None
    # The days around it must be dates too.
    return min(max(day, dt.date(1000, 1, 1)), dt.date(9000, 1, 1))


def day_option(name: str, meaning: str) -> Any:
    """Declare an option whose value is a date."""
    return typer.Option(name, parser=parse_day, metavar="DATE", help=meaning)


def _reading(meaning: str) -> Any:
    return typer.Option(help=meaning, rich_help_panel="Reading the file")


Folder = Annotated[
    Path | None,
    typer.Option(
        "--dir", help="Work in this workspace. Default: DAYAHEAD_DIR, or else the current folder."
    ),
]
AsFormat = Annotated[
    Format, typer.Option("--format", help="Print a table for people, or CSV or JSON for programs.")
]
FleetFile = Annotated[
    Path, typer.Argument(metavar="FLEET", help="The fleet file, such as fleet.toml.")
]
UnitName = Annotated[str, typer.Argument(metavar="UNIT", help="The unit's name in the fleet file.")]
Day = Annotated[
    dt.date,
    typer.Argument(metavar="DATE", parser=parse_day, help="The delivery day, as 2025-01-31."),
]
Units = Annotated[
    list[str] | None, typer.Option("--unit", help="Work only on this unit. You may repeat it.")
]
OneUnit = Annotated[str | None, typer.Option("--unit", help="Look only at this unit.")]
FromDay = Annotated[dt.date | None, day_option("--from", "Begin with this delivery day.")]
ToDay = Annotated[dt.date | None, day_option("--to", "End with this delivery day.")]
Engine = Annotated[
    EngineName | None,
    typer.Option(help="Solve with this engine. Default: the fleet file's, or else milp."),
]
AsFlow = Annotated[
    bool, typer.Option("--prefect", help="Run as a Prefect flow, on a temporary server if need be.")
]
WorkerCount = Annotated[
    int | None,
    typer.Option(
        "--workers", min=1, help="Solve in this many processes. Default: one for each core."
    ),
]
Dask = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask scheduler.")]

Column = Annotated[str | None, _reading("Read this zone, node or model, if the file has several.")]
Timezone = Annotated[str | None, _reading("Read local times in this zone, such as Europe/Berlin.")]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None,
    _reading("Say whether the day or the month comes first in a date."),
]
Decimal = Annotated[Literal[".", ","] | None, _reading("Say which mark comes before the decimals.")]
Stamps = Annotated[
    Literal["start", "end"] | None,
    _reading("Say whether a time is the start or the end of its interval."),
]
Minutes = Annotated[int | None, _reading("Say how long an interval is: 15, 30 or 60 minutes.")]
FuelName = Annotated[str | None, _reading("Give a fuel file's only series this name, such as gas.")]
Sheet = Annotated[str | None, _reading("Read this sheet of a workbook.")]


def storable(note: str | None) -> str | None:
    """Replace any broken bytes that a terminal sent, since no database takes them."""
    return note and note.encode(errors="replace").decode()


def read_options(context: typer.Context) -> "ReadOptions":
    """Gather those options for reading a file that the command has."""
    from marketfiles.options import ReadOptions

    given = {key: context.params.get(key) for key in ReadOptions.model_fields}
    try:
        return ReadOptions.parse(given)
    except InputError as error:
        raise InputError(f"--{error}") from None


def workspace_of(context: typer.Context) -> "Workspace":
    """Find the workspace. `--dir` may stand before or after the command's name."""
    from flows.workspace import Workspace

    return Workspace.at(context.params.get("folder") or context.find_root().params.get("folder"))
