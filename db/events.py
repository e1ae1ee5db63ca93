"""What people record after the gate: trips, derates, orders that were never sent, and trades."""

import datetime as dt
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, Select, Table, and_, bindparam, func, select

from db.ledger import Entry
from db.queries import Rows, Selection, rows_of
from db.tables import entries, events, trades
from db.versions import current
from schedmodel.market import Market

EventKind = Literal["trip", "derate", "unbid"]


@dataclass(frozen=True)
class Event:
    """An event is known by its unit, its kind and its start. An `unbid` spans its day."""

    unit: str
    kind: EventKind
    start: dt.datetime
    until: dt.datetime
    max_output_mw: float | None = None
    withdrawn: bool = False
    note: str | None = None


@dataclass(frozen=True)
class Trade:
    unit: str
    start: dt.datetime
    until: dt.datetime
    volume_mw: float
    """A sale is positive, and a purchase negative."""
    price: float
    withdrawn: bool = False
    note: str | None = None


def trade_id(number: int) -> str:
    return f"T{number}"


def find_event(
    connection: Connection, unit: str, kind: EventKind, start: dt.datetime
) -> tuple[Event | None, int]:
    """Return the latest version of an event, even a withdrawn one, and its number."""
    same = (events.c.unit == unit, events.c.kind == kind, events.c.start == start)
    row = connection.execute(select(events).where(*same, current(events))).first()
    return (Event(**_fields(Event, row)), row.version) if row else (None, 0)


def save_event(entry: Entry, event: Event, market: Market) -> bool:
    """Add the event, or a new version of it. Say whether that changed anything."""
    old, version = find_event(entry.connection, event.unit, event.kind, event.start)
    if old != event:
        entry.add(events, **asdict(event), **_days(event, market), version=version + 1)
    return old != event


def find_trade(connection: Connection, number: int) -> Trade | None:
    query = select(trades).where(trades.c.number == number, current(trades))
    row = connection.execute(query).first()
    return Trade(**_fields(Trade, row)) if row else None


def save_trade(entry: Entry, trade: Trade, market: Market, number: int | None = None) -> int:
    """Add a trade and return its number. With a number, it is that trade's withdrawal."""
    version = 2 if number else 1
    number = number or (entry.connection.scalar(select(func.max(trades.c.number))) or 0) + 1
    entry.add(trades, **asdict(trade), **_days(trade, market), number=number, version=version)
    return number


def load_events(
    connection: Connection, unit: str, first: dt.date, last: dt.date = dt.date.max
) -> dict[Event, dt.datetime]:
    """Return the events in force that touch those days, each with the time of its recording."""
    rows = connection.execute(_EVENTS, {"unit": unit, "first": first, "last": last})
    return {Event(**_fields(Event, row)): row.recorded_at for row in rows}


def load_trades(
    connection: Connection, unit: str, first: dt.date, last: dt.date
) -> dict[int, Trade]:
    """Return the trades in force that touch those days, by their number."""
    rows = connection.execute(_TRADES, {"unit": unit, "first": first, "last": last})
    return {row.number: Trade(**_fields(Trade, row)) for row in rows}


def first_day_with_new_events(
    connection: Connection, unit: str, after_entry_id: int
) -> dt.date | None:
    return min(connection.scalars(_NEWS, {"unit": unit, "seen": after_entry_id}), default=None)


def event_rows(connection: Connection, selection: Selection) -> Rows:
    keys = ("unit", "kind", "start", "until", "max_output_mw", "note", "version")
    return rows_of(connection, _shown(events, keys, selection), "unit", "start", "kind")


def trade_rows(connection: Connection, selection: Selection) -> Rows:
    keys = ("number", "unit", "start", "until", "volume_mw", "price", "note")
    found = rows_of(connection, _shown(trades, keys, selection), "number")
    rows = [{"id": trade_id(row.pop("number")), **row} for row in found.rows]
    return Rows(["id", *found.columns[1:]], rows)


def _shown(table: Table, keys: tuple[str, ...], selection: Selection) -> Select[*tuple[Any, ...]]:
    days = (selection.first or dt.date.min, selection.last or dt.date.max)
    return (
        select(*table.c[keys], entries.c.recorded_at)
        .join_from(table, entries)
        .where(selection.of_unit(table), _in_force(table, *days, selection.as_of))
    )


def _in_force(
    table: Table, first: Any, last: Any, as_of: dt.datetime | None = None
) -> ColumnElement[bool]:
    touches = (table.c.last_date >= first, table.c.date <= last)
    return and_(*touches, ~table.c.withdrawn, current(table, as_of))


def _days(span: Event | Trade, market: Market) -> dict[str, dt.date]:
    return {"date": market.day_of(span.start), "last_date": market.last_day_before(span.until)}


def _fields(kind: type[Event | Trade], row: Any) -> dict[str, Any]:
    return {field.name: getattr(row, field.name) for field in fields(kind)}


_EVENTS, _TRADES = (
    select(table, entries.c.recorded_at)
    .join_from(table, entries)
    .where(table.c.unit == bindparam("unit"))
    .where(_in_force(table, bindparam("first"), bindparam("last")))
    .order_by(table.c.start, table.c.id)
    for table in (events, trades)
)
_NEWS = select(events.c.date).where(
    events.c.unit == bindparam("unit"), events.c.entry_id > bindparam("seen")
)
