"""The audit queries."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from dayahead.cli import options as o
from dayahead.cli.order_lines import order_lines
from dayahead.cli.output import emit
from dayahead.cli.settled_first import with_settlement
from schedmodel.errors import InputError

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
        metavar="INSTANT", help="As the store stood then; `gate` is the first day's gate closure."
    ),
]


class By(StrEnum):
    UNIT = "unit"
    MONTH = "month"
    DAY = "day"


# All parts of the profit, planned and settled, would not fit on a line of a terminal.
_PROFIT_TABLE = (
    *("unit", "month", "date", "days", "settled_days", "settled_profit", "profit_of_settled_days"),
    *("profit", "revenue", "reserve_revenue", "cost", "energy_mwh", "fuel_mwh", "co2_t"),
)


def show(
    context: typer.Context,
    topic: Annotated[Topic, typer.Argument()],
    unit: o.OneUnit = None,
    first: o.FromDay = None,
    last: o.ToDay = None,
    as_of: AsOf = None,
    kind: Annotated[
        Literal["forecast", "cleared", "reserve-forecast", "reserve-cleared"],
        typer.Option(help="For prices."),
    ] = "forecast",
    by: Annotated[list[By] | None, typer.Option(help="Add profit up. May be repeated.")] = None,
    split: Annotated[
        bool, typer.Option("--split", help="Each part of the profit, planned above settled.")
    ] = False,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="For settlements and orders: print each interval.")
    ] = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Query the store. Dates are delivery days, both included."""
    from dayahead.audit.lookup import look_up, selection_of

    workspace = o.workspace_of(context)
    selection = selection_of(workspace, unit, first, last, as_of, kind)
    groupings = [each.value for each in by or ()]
    found = look_up(workspace, topic, selection, groupings, split, intervals and topic != "orders")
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

    with suppress(InputError):
        return workspace.fleet().market.local_zone
    with workspace.store() as store, store.reading() as connection:
        market = stored_market(connection)
    return market.zone if market else dt.UTC
