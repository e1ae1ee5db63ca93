"""The command that takes back misdated prices or readings."""

import datetime as dt
from typing import Annotated

import typer

from dayahead.cli import options as o
from dayahead.cli.files import FileKind
from dayahead.cli.output import say
from schedmodel.errors import InputError


def withdraw(
    context: typer.Context,
    day: Annotated[
        dt.date,
        typer.Argument(
            metavar="DATE", parser=o.parse_day, help="The first delivery day to take back."
        ),
    ],
    to: o.ToDay = None,
    kind: Annotated[FileKind, typer.Option(help="Say what to take back.")] = "forecast",
    unit: Annotated[
        str | None, typer.Option(help="With --kind metered: name the unit whose readings they are.")
    ] = None,
    names: Annotated[
        list[str] | None,
        typer.Option(
            "--name", help="With --kind fuel: take back only this price. You may repeat it."
        ),
    ] = None,
    folder: o.Folder = None,
) -> None:
    """Take back prices or readings that were stored for the wrong days. They stay on record."""
    from flows.steps.withdraw import withdraw as take_back
    from flows.steps.withdraw import withdraw_fuel, withdraw_values

    if to and to < day:
        raise InputError(f"--to {to} is before {day}. Swap them.")
    workspace = o.workspace_of(context)
    if (unit is None) == (kind == "metered"):
        raise InputError("--unit and --kind metered go together. Give both, or neither.")
    if kind == "fuel":
        days = withdraw_fuel(workspace, day, to or day, names or ())
    elif names:
        raise InputError("--name chooses among fuel prices. Add --kind fuel, or leave it out.")
    elif kind in ("forecast", "cleared"):
        days = take_back(workspace, kind, day, to or day)
    else:
        days = withdraw_values(workspace, kind, unit, day, to or day)
    what = "meter readings" if kind == "metered" else f"{kind} prices"
    say(
        f"Withdrew the {what} of {days[0]} to {days[-1]}."
        if days
        else f"Those days have no {what}."
    )
