"""The command that prints what is stored."""

import datetime as dt
from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dayahead.cli import options as o
from dayahead.cli.order_lines import order_lines
from dayahead.cli.output import emit
from dayahead.cli.settled_first import with_settlement

if TYPE_CHECKING:
    from flows.workspace import Workspace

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
    "limits",
    "reserves",
]
AsOf = Annotated[
    str | None,
    typer.Option(
        metavar="INSTANT",
        help="Use the store as it stood at this instant, such as 2025-01-30T11:00+01:00. "
        "Write `gate` for the first day's gate closure.",
    ),
]


class By(StrEnum):
    UNIT = "unit"
    MONTH = "month"
    DAY = "day"


# The table has the totals. `--split` shows their parts.
_PROFIT_TABLE = (
    *("unit", "month", "date", "days", "settled_days", "settled_profit", "profit_of_settled_days"),
    *("profit", "revenue", "reserve_revenue", "cost", "energy_mwh", "fuel_mwh", "co2_t"),
)


def show(
    context: typer.Context,
    topic: Annotated[Topic, typer.Argument(help="Choose what to show.")],
    unit: o.OneUnit = None,
    first: o.FromDay = None,
    last: o.ToDay = None,
    as_of: AsOf = None,
    kind: Annotated[
        Literal["forecast", "cleared", "reserve-forecast", "reserve-cleared"],
        typer.Option(help="For prices: show this kind."),
    ] = "forecast",
    by: Annotated[
        list[By] | None,
        typer.Option(help="For profit: add the rows up by this. You may repeat it."),
    ] = None,
    split: Annotated[
        bool, typer.Option("--split", help="For profit: show each part of it, planned and settled.")
    ] = False,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="For settlements and orders: print each interval.")
    ] = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Print what is stored on a topic. The days --from and --to are both included."""
    from dayahead.audit.lookup import look_up, selection_of

    workspace = o.workspace_of(context)
    selection = selection_of(workspace, unit, first, last, as_of, kind)
    found = look_up(
        workspace, topic, selection, [each.value for each in by or ()], split, intervals
    )
    if form != "table" or not found.rows:
        emit(found.rows, form, found.columns)
        return
    rows: Sequence[Mapping[str, Any]] = found.rows
    zone = _local_zone(workspace)
    if topic == "profit" and not split:
        rows = [{key: row[key] for key in _PROFIT_TABLE if key in row} for row in rows]
    elif topic == "orders" and not intervals:
        rows = order_lines(rows, zone)
    elif topic == "schedule":
        settled = look_up(workspace, "settlements", selection, intervals=True)
        rows = with_settlement(rows, settled.rows)
    emit(rows, form, zone=zone)


def _local_zone(workspace: "Workspace") -> dt.tzinfo:
    """Give the fleet file's local zone. If that file cannot be read, give the store's zone."""
    from db.markets import stored_market

    if own := workspace.market():
        return own.local_zone
    with workspace.store() as store, store.reading() as connection:
        market = stored_market(connection)
    return market.zone if market else dt.UTC
