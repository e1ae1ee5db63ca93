"""Power prices, one version for each change of a day."""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import Literal

import numpy as np
from sqlalchemy import ColumnElement, Connection, func, select

from db.ledger import Entry
from db.tables import fuel_prices, plans, price_intervals, price_versions, settlements, sources
from db.versions import between, current
from schedmodel.prices import Prices

PriceKind = Literal["forecast", "cleared"]

WITHDRAWN = "withdrawn"
"""In place of a digest: this version has no intervals, and leaves its day without prices."""


@dataclass(frozen=True)
class Source:
    """The file that prices came from."""

    kind: str
    name: str
    sha256: str
    format: str
    price_column: str | None = None

    @classmethod
    def withdrawal(cls, kind: str) -> "Source":
        return cls(kind, WITHDRAWN, "", WITHDRAWN)


@dataclass
class Changes:
    new: list[dt.date] = field(default_factory=list)
    revised: list[dt.date] = field(default_factory=list)
    unchanged: list[dt.date] = field(default_factory=list)

    def note(self, day: dt.date, known: bool, same: bool) -> None:
        (self.unchanged if same else self.revised if known else self.new).append(day)


@dataclass(frozen=True, eq=False)
class PricedDay:
    version_id: int
    entry_id: int
    prices: Prices


def save_prices(entry: Entry, source: Source, days: Mapping[dt.date, Prices]) -> Changes:
    held = select(price_versions).where(_current(source.kind, min(days), max(days)))
    before = {row.date: row for row in entry.connection.execute(held)}
    changes, source_id = Changes(), 0
    for day, prices in days.items():
        old, digest = before.get(day), prices.digest()
        changes.note(day, known=old is not None, same=old is not None and old.digest == digest)
        if old is not None and old.digest == digest:
            continue
        source_id = source_id or entry.add(sources, **asdict(source))
        version_id = entry.add(
            price_versions,
            kind=source.kind,
            date=day,
            version=old.version + 1 if old else 1,
            digest=digest,
            source_id=source_id,
        )
        intervals = zip(
            prices.starts(), prices.minutes.tolist(), prices.values.tolist(), strict=True
        )
        entry.add_all(
            price_intervals,
            (
                {"price_version_id": version_id, "start": start, "minutes": minutes, "price": price}
                for start, minutes, price in intervals
            ),
        )
    return changes


def withdraw_prices(entry: Entry, kind: PriceKind, first: dt.date, last: dt.date) -> list[dt.date]:
    held = entry.connection.execute(select(price_versions).where(in_force(kind, first, last))).all()
    source_id = held and entry.add(sources, **asdict(Source.withdrawal(kind)))
    for old in held:
        entry.add(
            price_versions,
            kind=kind,
            date=old.date,
            version=old.version + 1,
            digest=WITHDRAWN,
            source_id=source_id,
        )
    return sorted(old.date for old in held)


def first_day_in_use(
    connection: Connection, kind: PriceKind, first: dt.date, last: dt.date
) -> dt.date | None:
    """A planned day needs its forecast, and a settled one its cleared prices."""
    user = plans if kind == "forecast" else settlements
    used: dt.date | None = connection.scalar(
        select(func.min(user.c.date)).where(between(user, first, last))
    )
    return used


def in_force(kind: str, first: dt.date | None, last: dt.date | None) -> ColumnElement[bool]:
    """The versions that give those days their prices."""
    return _current(kind, first, last) & (price_versions.c.digest != WITHDRAWN)


def _current(kind: str, first: dt.date | None, last: dt.date | None) -> ColumnElement[bool]:
    of_days = (price_versions.c.kind == kind) & between(price_versions, first, last)
    return of_days & current(price_versions)


def load_prices(
    connection: Connection, kind: PriceKind, first: dt.date | None, last: dt.date | None
) -> dict[dt.date, PricedDay]:
    """The current version of each day."""
    return _load(connection, in_force(kind, first, last))


def load_versions(connection: Connection, ids: Collection[int]) -> dict[dt.date, PricedDay]:
    return _load(connection, price_versions.c.id.in_(ids))


def _load(connection: Connection, wanted: ColumnElement[bool]) -> dict[dt.date, PricedDay]:
    query = (
        select(*price_versions.c["date", "id", "entry_id"])
        .add_columns(*price_intervals.c["start", "minutes", "price"])
        .join_from(price_versions, price_intervals)
        .where(wanted)
        .order_by(price_versions.c.date, price_intervals.c.start)
    )
    days = {}
    for (day, *ids), rows in groupby(connection.execute(query), lambda row: row[:3]):
        starts, minutes, values = zip(*(row[3:] for row in rows), strict=True)
        days[day] = PricedDay(
            ids[0], ids[1], Prices(starts[0], np.array(minutes), np.array(values))
        )
    return days


def last_priced_day(connection: Connection, kind: PriceKind) -> dt.date | None:
    query = select(price_versions.c.date).where(in_force(kind, None, None))
    last: dt.date | None = connection.scalar(query.order_by(price_versions.c.date.desc()).limit(1))
    return last


def next_priced_day(connection: Connection, kind: PriceKind, first: dt.date) -> tuple[dt.date, str]:
    """The earliest from `first` on, which must exist, and the name of its file."""
    query = select(price_versions.c.date, sources.c.name).join_from(price_versions, sources)
    day, name = connection.execute(
        query.where(in_force(kind, first, None)).order_by(price_versions.c.date).limit(1)
    ).one()
    return day, name


def first_day_repriced(connection: Connection, after_entry_id: int) -> dt.date | None:
    """The earliest day whose forecast or fuel price was stored after that entry."""
    # Not min() and no kind in SQL: either would make SQLite walk the whole history.
    power = select(price_versions.c.date, price_versions.c.kind)
    days = [
        day
        for day, kind in connection.execute(power.where(price_versions.c.entry_id > after_entry_id))
        if kind == "forecast"
    ]
    days += connection.scalars(
        select(fuel_prices.c.date).where(fuel_prices.c.entry_id > after_entry_id)
    )
    return min(days, default=None)
