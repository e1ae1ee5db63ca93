"""Rows for a table, with what a day really earned before what the forecast promised."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from typing import Any

Row = Mapping[str, Any]

_SETTLED = ("cleared_price", "settled_profit")
_AT_THE_FORECAST = {"price": "forecast_price", "profit": "forecast_profit"}
_QUARTER = dt.timedelta(minutes=15)


def settled_first(rows: Sequence[Row]) -> Sequence[Row]:
    """Move the cleared price and the settled profit in front of all other amounts."""
    if not rows or "settled_profit" not in rows[0]:
        return rows
    # In a settlement's intervals, `price` is the cleared one.
    names = {key: "cleared_price" if key == "price" else key for key in rows[0]}
    others = [key for key, name in names.items() if name not in _SETTLED]
    amounts = (k for k, key in enumerate(others) if any(type(row[key]) is float for row in rows))
    place = next(amounts, len(others))
    first = sorted(names.keys() - others, key=names.__getitem__)
    keys = [*others[:place], *first, *others[place:]]
    return [{names[key]: row[key] for key in keys} for row in rows]


def with_settlement(schedule: Sequence[Row], settled: Sequence[Row]) -> Sequence[Row]:
    """Give each row of a schedule the figures of its settled intervals, which may be shorter."""
    if not settled:
        return schedule
    by_start, rows = {(part["unit"], part["start"]): part for part in settled}, []
    for row in schedule:
        starts = (row["start"] + k * _QUARTER for k in range(row["minutes"] // 15))
        parts = [by_start[key] for start in starts if (key := (row["unit"], start)) in by_start]
        price = profit = None
        if parts:
            minutes = sum(part["minutes"] for part in parts)
            price = math.fsum(part["price"] * part["minutes"] for part in parts) / minutes
            profit = math.fsum(part["settled_profit"] for part in parts)
        # The phase also says whether the unit is on-line, and the line has to make room.
        own = {key: row[key] for key in row if key != "online" and key not in _AT_THE_FORECAST}
        forecast = {name: row[key] for key, name in _AT_THE_FORECAST.items()}
        rows.append(own | forecast | {"cleared_price": price, "settled_profit": profit})
    return rows
