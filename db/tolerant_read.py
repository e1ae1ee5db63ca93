"""Rows read without trust: a value that the store never writes is marked, and raises nothing.

SQLite keeps any value in any column, and PostgreSQL has dates that Python has not.
"""

import datetime as dt
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

from sqlalchemy import (
    Boolean,
    Column,
    ColumnElement,
    Connection,
    Date,
    Double,
    Integer,
    Select,
    Table,
    Text,
    bindparam,
    case,
    literal_column,
    select,
    type_coerce,
)
from sqlalchemy.types import NullType

from db.types import Instant


@dataclass(frozen=True)
class Unreadable:
    raw: object


def read(connection: Connection, table: Table, **equal: object) -> Iterator[dict[str, Any]]:
    """Yield the rows whose columns have these values, or all rows, in no particular order."""
    query, readers = _query(table, tuple(equal), connection.dialect.name)
    streaming = {} if equal else {"yield_per": 10_000}
    for row in connection.execute(query, equal, execution_options=streaming):
        yield {
            name: raw if raw is None else reader(raw)
            for (name, reader), raw in zip(readers, row, strict=True)
        }


def unreadable_in(table: Table, row: dict[str, Any]) -> str | None:
    for name, value in row.items():
        if isinstance(value, Unreadable):
            return f"{table.name}.{name} holds {value.raw!r:.60}, which the store never writes"
    return None


@cache
def _query(
    table: Table, keys: tuple[str, ...], dialect: str
) -> tuple[Select[*tuple[Any, ...]], list[tuple[str, Callable[[Any], object]]]]:
    columns = [type_coerce(_loadable(column, dialect), NullType()) for column in table.c]
    query = select(*columns).where(*(table.c[key] == bindparam(key) for key in keys))
    return query, [(str(column.name), _READERS[type(column.type)]) for column in table.c]


def _loadable(column: Column[Any], dialect: str) -> ColumnElement[Any]:
    if dialect == "sqlite" or not isinstance(column.type, Date | Instant):
        return column
    low, high = (literal_column(f"'{year}-01-01'", NullType()) for year in ("0002", "9999"))
    return case((column < low, low), (column > high, high), else_=column)


def _exactly(kind: type) -> Callable[[Any], object]:
    return lambda raw: raw if type(raw) is kind else Unreadable(raw)


def _flag(raw: Any) -> object:
    return bool(raw) if raw in (0, 1) else Unreadable(raw)


def _number(raw: Any) -> object:
    return raw if type(raw) is float and math.isfinite(raw) else Unreadable(raw)


# SQLite compares dates as text, so another spelling of the same date would hide its row.
def _date(raw: Any) -> object:
    try:
        day = raw if isinstance(raw, dt.date) else dt.date.fromisoformat(raw)
    except (TypeError, ValueError):
        return Unreadable(raw)
    return day if raw in (day, day.isoformat()) else Unreadable(raw)


@lru_cache(maxsize=2**16, typed=True)  # every unit has the same intervals
def _instant(raw: Any) -> object:
    if isinstance(raw, dt.datetime):
        return raw.astimezone(dt.UTC)
    try:
        instant = dt.datetime.fromisoformat(raw).replace(tzinfo=None)
    except (TypeError, ValueError):
        return Unreadable(raw)
    is_as_written = instant.isoformat(" ", "microseconds") == raw
    return instant.replace(tzinfo=dt.UTC) if is_as_written else Unreadable(raw)


_READERS: dict[type, Callable[[Any], object]] = {
    Boolean: _flag,
    Integer: _exactly(int),
    Double: _number,
    Text: _exactly(str),
    Date: _date,
    Instant: _instant,
}
