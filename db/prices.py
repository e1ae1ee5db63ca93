"""Power prices, one version for each change of a day."""

import datetime as dt
import hashlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import Literal

import numpy as np
from sqlalchemy import ColumnElement, Connection, Select, func, select

from db.ledger import Entry
from db.tables import (
    entries,
    fuel_prices,
    plan_prices,
    plans,
    price_intervals,
    price_versions,
    settlements,
    sources,
)
from db.versions import Moment, between, current, known_at
from schedmodel.history import SEASON_DAYS, YEAR_DAYS
from schedmodel.horizon import fitting_basis
from schedmodel.market import DAY
from schedmodel.prices import Prices

PriceKind = Literal["forecast", "cleared"]

WITHDRAWN = "withdrawn"
"""In place of a digest: this version has no intervals, and leaves its day without prices."""
BUILT_IN = "built-in"
"""A source has this format if its forecast stood in for a missing one."""
NOT_FITTED = "not fitted"
"""A plan has this `guess_digest` if it has no guess, or the simple one."""


@dataclass(frozen=True)
class Source:
    """A source is the file that some prices came from."""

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


@dataclass(frozen=True)
class PriceVersion:
    id: int
    digest: str
    stand_in: str | None
    """For the built-in forecast, it is the name of its source."""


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
    """Find the first day that cannot do without these prices, because it is planned or settled."""
    user = plans if kind == "forecast" else settlements
    used: dt.date | None = connection.scalar(
        select(func.min(user.c.date)).where(between(user, first, last))
    )
    return used


def in_force(kind: str, first: dt.date | None, last: dt.date | None) -> ColumnElement[bool]:
    """Select the current versions of those days' prices, except for withdrawals."""
    return _current(kind, first, last) & (price_versions.c.digest != WITHDRAWN)


def _current(kind: str, first: dt.date | None, last: dt.date | None) -> ColumnElement[bool]:
    of_days = (price_versions.c.kind == kind) & between(price_versions, first, last)
    return of_days & current(price_versions)


def load_prices(
    connection: Connection, kind: PriceKind, first: dt.date | None, last: dt.date | None
) -> dict[dt.date, PricedDay]:
    """Load the current prices of each day that has any."""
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


def versions_in_force(
    connection: Connection,
    kind: PriceKind,
    first: dt.date,
    last: dt.date,
    entry_id: int | None = None,
) -> dict[dt.date, PriceVersion]:
    """Return each priced day's version without its intervals, now or as of a ledger entry."""
    query = (
        select(*price_versions.c["date", "id", "digest"], *sources.c["format", "name"])
        .join_from(price_versions, sources)
        .where(price_versions.c.kind == kind, between(price_versions, first, last))
        .order_by(price_versions.c.date, price_versions.c.version)
    )
    if entry_id is not None:
        query = query.where(price_versions.c.entry_id <= entry_id)
    latest = {
        day: PriceVersion(version_id, digest, name if form == BUILT_IN else None)
        for day, version_id, digest, form, name in connection.execute(query)
    }
    return {day: version for day, version in latest.items() if version.digest != WITHDRAWN}


def guess_basis(connection: Connection, day: dt.date, entry_id: int) -> list[PriceVersion]:
    """List the past prices on which a guess for this day's plan is fitted, as of a ledger entry.

    A plan stores their hash and the entry. A link to each would be a year of rows for every plan.
    """
    eve = day - DAY
    cleared = versions_in_force(connection, "cleared", day - YEAR_DAYS * DAY, eve, entry_id)
    forecasts = versions_in_force(connection, "forecast", day - SEASON_DAYS * DAY, eve, entry_id)
    return list(fitting_basis(day, forecasts, cleared).values())


def guess_digest(basis: list[PriceVersion], linked_digests: Iterable[str], days: int) -> str:
    """Hash all that a fitted guess of so many days follows from, with the plan's own forecasts."""
    digests = [version.digest for version in basis]
    content = ascii((digests, sorted(linked_digests), days))
    return hashlib.sha256(content.encode()).hexdigest() if basis else NOT_FITTED


def stand_in_behind(connection: Connection, plan_id: int, day: dt.date) -> str | None:
    """Name the built-in forecast, if the plan for that day was made on it."""
    name: str | None = connection.scalar(stand_in_query(plan_id, day))
    return name


def stand_in_query(
    plan_id: int | ColumnElement[int], day: dt.date | ColumnElement[dt.date]
) -> Select[str]:
    query = select(sources.c.name).join_from(plan_prices, price_versions).join(sources)
    return query.where(
        plan_prices.c.plan_id == plan_id, price_versions.c.date == day, sources.c.format == BUILT_IN
    )


def has_had_stand_in(connection: Connection, day: dt.date) -> bool:
    query = select(price_versions.c.id).join_from(price_versions, sources)
    of_day = (price_versions.c.kind == "forecast") & (price_versions.c.date == day)
    return connection.scalar(query.where(of_day, sources.c.format == BUILT_IN).limit(1)) is not None


def price_arrivals(
    connection: Connection, kind: PriceKind, first: dt.date, last: dt.date, until: Moment
) -> list[tuple[dt.date, int, dt.datetime]]:
    """List the day, id and time of recording of every ingested version, oldest first."""
    query = (
        select(price_versions.c.date, price_versions.c.id, entries.c.recorded_at)
        .join_from(price_versions, entries, entries.c.id == price_versions.c.entry_id)
        .join(sources, sources.c.id == price_versions.c.source_id)
        .where(price_versions.c.kind == kind, between(price_versions, first, last))
        .where(sources.c.format != BUILT_IN, known_at(price_versions, until))
    )
    return [
        (day, id_, at) for day, id_, at in connection.execute(query.order_by(price_versions.c.id))
    ]


def last_priced_day(connection: Connection, kind: PriceKind) -> dt.date | None:
    query = select(price_versions.c.date).where(in_force(kind, None, None))
    last: dt.date | None = connection.scalar(query.order_by(price_versions.c.date.desc()).limit(1))
    return last


def next_priced_day(connection: Connection, kind: PriceKind, first: dt.date) -> tuple[dt.date, str]:
    """Return the first priced day from `first` on, and its file's name. There must be one."""
    query = select(price_versions.c.date, sources.c.name).join_from(price_versions, sources)
    day, name = connection.execute(
        query.where(in_force(kind, first, None)).order_by(price_versions.c.date).limit(1)
    ).one()
    return day, name


def has_cleared_since(connection: Connection, entry_id: int) -> bool:
    """Say whether cleared prices were stored or withdrawn after that entry."""
    kinds = select(price_versions.c.kind).where(price_versions.c.entry_id > entry_id)
    return "cleared" in connection.scalars(kinds).all()


def has_forecast_since(
    connection: Connection, entry_id: int, first: dt.date, last: dt.date
) -> bool:
    """Say whether a forecast of one of these days was stored or withdrawn after that entry."""
    news = select(price_versions.c.id).where(
        price_versions.c.kind == "forecast",
        between(price_versions, first, last),
        price_versions.c.entry_id > entry_id,
    )
    return connection.scalar(news.limit(1)) is not None


def first_day_repriced(connection: Connection, after_entry_id: int) -> dt.date | None:
    """Find the earliest day whose forecast or fuel price was stored after that entry."""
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
