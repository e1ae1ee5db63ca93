"""Series that may have gaps, such as meter readings. Each change of a day is a new version."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, Literal

from sqlalchemy import Connection, bindparam, select

from db.ledger import Entry
from db.prices import Changes, Source
from db.queries import Rows, Selection, rows_of
from db.tables import series_intervals, series_versions, sources
from db.versions import current
from schedmodel.market import Market
from schedmodel.series import NO_VALUES, Series

SeriesKind = Literal["metered", "imbalance", "reserve-forecast", "reserve-cleared"]
"""Readings have their unit's name, and reserve prices their reserve's. Imbalance prices are named
`long` and `short`."""


def save_series(
    entry: Entry, source: Source, series: Mapping[str, Series], market: Market
) -> Changes:
    """Store the days that change. Where the new values have a gap, the stored ones stay."""
    known: dict[dt.date, bool] = defaultdict(bool)
    changed, source_id = set(), 0
    for name, values in series.items():
        days = values.by_day(market)
        held = _held(entry.connection, source.kind, name, min(days), max(days)) if days else {}
        for day, given in days.items():
            old = held.get(day)
            known[day] |= old is not None
            if old and old.digest != given.digest():
                given = load_series(entry.connection, old.id).updated(given)
            if not old or old.digest != given.digest():
                changed.add(day)
                source_id = source_id or entry.add(sources, **asdict(source))
                _add_version(entry, source.kind, name, day, old, given, source_id)
    changes = Changes()
    for day in sorted(known):
        changes.note(day, known=known[day], same=day not in changed)
    return changes


def withdraw_series(
    entry: Entry, kind: SeriesKind, names: list[str], first: dt.date, last: dt.date
) -> list[dt.date]:
    """Leave those days without values, and return the days that had some."""
    days, source_id = set(), 0
    for name in names:
        for day, old in _held(entry.connection, kind, name, first, last).items():
            if old.digest != NO_VALUES.digest():
                days.add(day)
                source_id = source_id or entry.add(sources, **asdict(Source.withdrawal(kind)))
                _add_version(entry, kind, name, day, old, NO_VALUES, source_id)
    return sorted(days)


def series_ids(
    connection: Connection,
    kind: SeriesKind,
    name: str,
    first: dt.date,
    last: dt.date,
    as_of: dt.datetime | None = None,
) -> dict[dt.date, int]:
    """Return the id of each day's current version."""
    return {day: row.id for day, row in _held(connection, kind, name, first, last, as_of).items()}


def load_series(connection: Connection, version_id: int | None) -> Series:
    if version_id is None:
        return NO_VALUES
    return Series.of(map(tuple, connection.execute(_INTERVALS, {"id": version_id})))


def meter_rows(connection: Connection, selection: Selection) -> Rows:
    names = None if selection.unit is None else [selection.unit]
    found = _series_rows(connection, selection, "metered", names)
    columns = ["unit", "start", "minutes", "output_mw", "version", "source"]
    return Rows(columns, [dict(zip(columns, row.values(), strict=True)) for row in found])


def imbalance_rows(connection: Connection, selection: Selection) -> Rows:
    columns = ["start", "minutes", "long", "short", "source"]
    by_start: dict[dt.datetime, dict[str, Any]] = defaultdict(lambda: dict.fromkeys(columns))
    for row in _series_rows(connection, selection, "imbalance", ["long", "short"]):
        shared = {key: row[key] for key in ("start", "minutes", "source")}
        by_start[row["start"]] |= shared | {row["name"]: row["value"]}
    return Rows(columns, [by_start[start] for start in sorted(by_start)])


def reserve_price_rows(connection: Connection, selection: Selection) -> Rows:
    found = _series_rows(connection, selection, selection.price_kind, None)
    columns = ["name", "start", "minutes", "price", "version", "source"]
    return Rows(columns, [dict(zip(columns, row.values(), strict=True)) for row in found])


def _series_rows(
    connection: Connection, selection: Selection, kind: str, names: list[str] | None
) -> list[dict[str, Any]]:
    query = (
        select(series_versions.c.name, *series_intervals.c["start", "minutes", "value"])
        .add_columns(series_versions.c.version, sources.c.name.label("source"))
        .join_from(series_versions, series_intervals)
        .join(sources, sources.c.id == series_versions.c.source_id)
        .where(series_versions.c.kind == kind, selection.of(series_versions))
    )
    named = query if names is None else query.where(series_versions.c.name.in_(names))
    return rows_of(connection, named, "name", "start").rows


def _held(
    connection: Connection,
    kind: str,
    name: str,
    first: dt.date,
    last: dt.date,
    as_of: dt.datetime | None = None,
) -> dict[dt.date, Any]:
    query = _VERSIONS.where(current(series_versions, as_of)) if as_of else _CURRENT
    rows = connection.execute(query, {"kind": kind, "name": name, "first": first, "last": last})
    return {row.date: row for row in rows}


def _add_version(
    entry: Entry, kind: str, name: str, day: dt.date, old: Any, values: Series, source_id: int
) -> None:
    version_id = entry.add(
        series_versions,
        kind=kind,
        name=name,
        date=day,
        version=old.version + 1 if old else 1,
        digest=values.digest(),
        source_id=source_id,
    )
    keys = ("series_version_id", "start", "minutes", "value")
    rows = (dict(zip(keys, (version_id, *row), strict=True)) for row in values.rows())
    entry.add_all(series_intervals, rows)


_VERSIONS = select(series_versions).where(
    series_versions.c.kind == bindparam("kind"),
    series_versions.c.name == bindparam("name"),
    series_versions.c.date.between(bindparam("first"), bindparam("last")),
)
_CURRENT = _VERSIONS.where(current(series_versions))
_INTERVALS = select(*series_intervals.c["start", "minutes", "value"]).where(
    series_intervals.c.series_version_id == bindparam("id")
)
