"""The audit queries."""

from enum import StrEnum
from typing import Annotated, Literal

import typer

from dayahead.cli import options as o
from dayahead.cli.output import emit

Topic = Literal[
    "schedule",
    "profit",
    "state",
    "prices",
    "fuel",
    "plans",
    "runs",
    "orders",
    "settlements",
    "position",
    "events",
    "trades",
    "metered",
    "imbalance",
]
AsOf = Annotated[
    str | None,
    typer.Option(
        metavar="INSTANT", help="As the store stood then; `gate` is the first day's gate closure."
    ),
]


class By(StrEnum):
    UNIT = "unit"
    MONTH = "month"
    DAY = "day"


# All parts of the profit, planned and settled, would not fit on a line of a terminal.
_PROFIT_TABLE = (
    *("unit", "month", "date", "days", "settled_days", "energy_mwh", "fuel_mwh", "co2_t"),
    *("revenue", "cost", "profit", "profit_of_settled_days", "settled_profit"),
)


def show(
    context: typer.Context,
    topic: Annotated[Topic, typer.Argument()],
    unit: o.OneUnit = None,
    first: o.FromDay = None,
    last: o.ToDay = None,
    as_of: AsOf = None,
    kind: Annotated[Literal["forecast", "cleared"], typer.Option(help="For prices.")] = "forecast",
    by: Annotated[list[By] | None, typer.Option(help="Add profit up. May be repeated.")] = None,
    split: Annotated[
        bool, typer.Option("--split", help="Each part of the profit, planned above settled.")
    ] = False,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="For settlements: a row for each interval.")
    ] = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Query the store. Dates are delivery days, both included."""
    from dayahead.audit.lookup import look_up, selection_of

    workspace = o.workspace_of(context)
    selection = selection_of(workspace, unit, first, last, as_of, kind)
    found = look_up(
        workspace, topic, selection, [each.value for each in by or ()], split, intervals
    )
    rows = found.rows
    if (topic, form, split) == ("profit", "table", False):
        rows = [{key: row[key] for key in _PROFIT_TABLE if key in row} for row in rows]
    emit(rows, form, found.columns)
