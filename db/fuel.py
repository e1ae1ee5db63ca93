"""Stores fuel and carbon prices, with one version for each change of a day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass

from sqlalchemy import ColumnElement, Connection, select

from db.ledger import Entry
from db.prices import WITHDRAWN, Changes, Source
from db.tables import fuel_prices, sources
from db.versions import between, current
from schedmodel.fuel_prices import FuelPrices


@dataclass(frozen=True)
class FuelQuote:
    id: int
    price: float


def save_fuel_prices(
    entry: Entry, source: Source, series: Mapping[str, Mapping[dt.date, float]]
) -> Changes:
    """Add a version of each price that is new or differs from the one in force."""
    before = load_fuel_prices(entry.connection)
    latest = select(*fuel_prices.c["name", "date", "version"]).where(current(fuel_prices))
    versions = {(name, day): version for name, day, version in entry.connection.execute(latest)}
    changes, source_id = Changes(), 0
    for day in sorted({day for prices in series.values() for day in prices}):
        given = {name: prices[day] for name, prices in series.items() if day in prices}
        held = {name: before[name][day] for name in given if day in before.get(name, ())}
        changed = [name for name in given if name not in held or held[name].price != given[name]]
        changes.note(day, known=any(name in held for name in changed), same=not changed)
        for name in changed:
            source_id = source_id or entry.add(sources, **asdict(source))
            entry.add(
                fuel_prices,
                name=name,
                date=day,
                version=versions.get((name, day), 0) + 1,
                price=given[name],
                source_id=source_id,
            )
    return changes


def withdraw_fuel_prices(
    entry: Entry, first: dt.date, last: dt.date, names: Collection[str]
) -> list[dt.date]:
    """Take back the named prices of those days, and return the days that had any.

    Each gets a version whose source is `WITHDRAWN`, and which repeats the price taken back.
    """
    wanted = between(fuel_prices, first, last) & fuel_prices.c.name.in_(names)
    held = entry.connection.execute(select(fuel_prices).where(wanted, _in_force())).all()
    source_id = held and entry.add(sources, **asdict(Source("fuel", WITHDRAWN, "", WITHDRAWN)))
    for old in held:
        entry.add(
            fuel_prices,
            name=old.name,
            date=old.date,
            version=old.version + 1,
            price=old.price,
            source_id=source_id,
        )
    return sorted({old.date for old in held})


def load_fuel_prices(connection: Connection) -> dict[str, dict[dt.date, FuelQuote]]:
    """Return the prices in force, by name and day."""
    series: dict[str, dict[dt.date, FuelQuote]] = defaultdict(dict)
    for row in connection.execute(select(fuel_prices).where(_in_force())):
        series[row.name][row.date] = FuelQuote(row.id, row.price)
    return dict(series)


def prices_of(quotes: Mapping[str, Mapping[dt.date, FuelQuote]]) -> FuelPrices:
    """Return loaded prices as the model takes them, without their ids."""
    return FuelPrices(
        {name: {day: quote.price for day, quote in days.items()} for name, days in quotes.items()}
    )


def is_withdrawal() -> ColumnElement[bool]:
    """Match the rows of `fuel_prices` that only take an earlier version back."""
    source = sources.alias()
    return fuel_prices.c.source_id.in_(select(source.c.id).where(source.c.format == WITHDRAWN))


def _in_force() -> ColumnElement[bool]:
    return current(fuel_prices) & ~is_withdrawal()
