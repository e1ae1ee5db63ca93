"""What is sold for each day, and the dispatches that keep its schedule near to that."""

import datetime as dt
import json
from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np
from sqlalchemy import Connection, Select, Table, Text, bindparam, func, select, union_all

from db.ledger import Entry
from db.queries import Selection
from db.tables import (
    bids,
    dispatches,
    events,
    plans,
    position_intervals,
    positions,
    price_versions,
    reserve_sales,
    series_versions,
    settlement_intervals,
    settlements,
    trades,
)
from db.versions import of_days
from schedmodel.trading.position import Position

PositionSource = Literal["orders", "assumed", "plan", "missed", "unbid"]
"""The auction's result comes from the `orders`, or is `assumed` to be the plan until their prices
are in. A day without orders sells its `plan`, unless orders were due and `missed`. After `unbid`
nothing is sold either."""


@dataclass(frozen=True)
class PositionHead:
    source: PositionSource
    plan_id: int
    """This plan was offered in the auction."""
    bid_id: int | None
    price_version_id: int | None
    """The version of the cleared prices, if they decided what was sold."""
    accepted_block: str | None
    by_hand: bool
    """A person said which block was accepted, or that none was."""
    volume_tick_mw: float
    trade_ids: str
    """The numbers of the day's trades, as a JSON list."""
    id: int = 0
    version: int = 0


@dataclass(frozen=True)
class DispatchHead:
    """What a day's schedule was last worked out from, even if the schedule did not change."""

    date: dt.date
    version: int
    plan_id: int
    position_id: int
    next_position_id: int | None
    meter_version_id: int | None
    restrictions: str
    """The trips, derates, availability windows and reserves, as a JSON list."""
    as_sold: bool
    inputs_entry_id: int
    """Up to this entry, no dispatch was due for the unit's earlier days."""
    windows_digest: str
    """A hash of the fleet file's windows. `inputs_entry_id` only holds while they stay the same."""
    limits_digest: str | None
    """A hash of what the limits left to the unit, if the day was not yet over."""
    metered_usage: str | None
    """The quantities that limits count, according to the meter, in JSON."""


def save_position(
    entry: Entry, unit: str, day: dt.date, head: PositionHead, position: Position
) -> int:
    columns = {key: value for key, value in vars(head).items() if key != "id"}
    position_id = entry.add(positions, unit=unit, date=day, **columns)
    entry.add_intervals(
        position_intervals,
        {"position_id": position_id},
        position.edges_s,
        auction_mw=position.auction_mw,
        traded_mw=position.traded_mw,
        trade_revenue=position.trade_revenue,
    )
    return position_id


def load_position(connection: Connection, head: PositionHead) -> Position:
    own = position_intervals.c
    query = select(*own["start", "minutes", "auction_mw", "traded_mw", "trade_revenue"])
    rows = connection.execute(query.where(own.position_id == head.id).order_by(own.start))
    return _position(rows.all(), head.volume_tick_mw)


def positions_shown(
    connection: Connection, selection: Selection
) -> dict[tuple[str, dt.date], tuple[PositionSource, Position]]:
    """Return each selected day's position. In the first two formats, its settlement held it."""
    found: dict[tuple[str, dt.date], tuple[PositionSource, Position]] = {}
    for row in connection.execute(select(positions).where(selection.of(positions))).all():
        head = PositionHead(**_fields(PositionHead, row))
        found[row.unit, row.date] = head.source, load_position(connection, head)
    own = settlement_intervals.c
    for row in connection.execute(select(settlements).where(selection.of(settlements))).all():
        if (row.unit, row.date) not in found:
            query = select(*own["start", "minutes", "sold_mwh", "energy_mwh", "imbalance_mwh"])
            parts = connection.execute(query.where(own.settlement_id == row.id).order_by(own.start))
            stored = parts.all()
            sold = [(at, minutes, mwh * 60 / minutes, 0, 0) for at, minutes, mwh, *_ in stored]
            rounding = [abs(made - mwh) * 60 / m for _, m, mwh, made, off in stored if not off]
            position = _position(sold, max(rounding, default=0) + 1e-5)
            found[row.unit, row.date] = "orders" if row.bid_id else "plan", position
    return found


def current_positions(
    connection: Connection, unit: str, first: dt.date, last: dt.date
) -> dict[dt.date, PositionHead]:
    rows = connection.execute(_POSITIONS, {"unit": unit, "first": first, "last": last})
    return {row.date: PositionHead(**_fields(PositionHead, row)) for row in rows}


def trade_ids_text(numbers: list[int]) -> str:
    return json.dumps(sorted(numbers))


def save_dispatch(entry: Entry, unit: str, head: DispatchHead) -> None:
    entry.add(dispatches, unit=unit, **vars(head))


def current_dispatches(
    connection: Connection, unit: str, first: dt.date, last: dt.date
) -> dict[dt.date, DispatchHead]:
    rows = connection.execute(_DISPATCHES, {"unit": unit, "first": first, "last": last})
    return {row.date: DispatchHead(**_fields(DispatchHead, row)) for row in rows}


def latest_dispatch(connection: Connection, unit: str) -> DispatchHead | None:
    """Return the dispatch that was made last, whatever its day."""
    row = connection.execute(_LATEST, {"unit": unit}).first()
    return DispatchHead(**_fields(DispatchHead, row)) if row else None


def traded_days(connection: Connection, unit: str) -> tuple[list[dt.date], dt.date | None]:
    """Return the first and last day of each record of a sold day, and the last day with orders."""
    last_bid, *ends = connection.execute(_TRADED, {"unit": unit}).one()
    return list(filter(None, ends)), last_bid


def days_with_news(connection: Connection, unit: str, after_entry_id: int) -> list[dt.date]:
    """List the days for which anything that a sold day depends on came after that entry."""
    rows = connection.execute(_NEWS, {"unit": unit, "seen": after_entry_id})
    return [day for day, concerns_unit in rows if concerns_unit]


def _position(rows: Any, volume_tick_mw: float) -> Position:
    starts, minutes, *volumes = zip(*rows, strict=True)
    edges_s = int(starts[0].timestamp()) + 60 * np.cumsum([0, *minutes])
    auction_mw, traded_mw, trade_revenue = np.array(volumes, np.float64)
    return Position(edges_s, auction_mw, traded_mw, trade_revenue, volume_tick_mw)


def _fields(kind: type[PositionHead | DispatchHead], row: Any) -> dict[str, Any]:
    return {field.name: getattr(row, field.name) for field in fields(kind)}


def _news(table: Table, concerns_unit: Any) -> Select[*tuple[Any, ...]]:
    # Not in the WHERE clause, for which SQLite would choose an index that walks all history.
    return select(table.c.date, concerns_unit).where(table.c.entry_id > bindparam("seen"))


# Built once: a large fleet runs each of these a thousand times.
_UNIT = bindparam("unit", type_=Text)
_POSITIONS, _DISPATCHES = (select(table).where(of_days(table)) for table in (positions, dispatches))
_LATEST = (
    select(dispatches).where(dispatches.c.unit == _UNIT).order_by(dispatches.c.id.desc()).limit(1)
)
_METER = (series_versions.c.kind == "metered") & (series_versions.c.name == _UNIT)
_TRADED = select(
    select(func.max(bids.c.date)).where(bids.c.unit == _UNIT).scalar_subquery(),
    *(
        select(end(day)).where(of_unit).scalar_subquery()
        for first, last, of_unit in (
            (series_versions.c.date, series_versions.c.date, _METER),
            *(
                (t.c.date, t.c.date, t.c.unit == _UNIT)
                for t in (positions, settlements, reserve_sales)
            ),
            *((t.c.date, t.c.last_date, t.c.unit == _UNIT) for t in (events, trades)),
        )
        for end, day in ((func.min, first), (func.max, last))
    ),
)
_NEWS = union_all(
    _news(price_versions, price_versions.c.kind == "cleared"),
    _news(series_versions, _METER | (series_versions.c.kind != "metered")),
    *(_news(table, table.c.unit == _UNIT) for table in (events, trades, positions, reserve_sales)),
    *(_news(t, t.c.unit == _UNIT).where(t.c.unit == _UNIT) for t in (plans, bids)),
)
