"""The ingest step: one file becomes new versions of the days that it changes."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from db.fuel import load_fuel_prices, prices_of, save_fuel_prices
from db.ledger import Entry
from db.markets import bind_market, note_strategy
from db.prices import Changes, Source, last_priced_day, save_prices, versions_in_force
from db.series import save_series
from flows.fleet import Fleet
from flows.steps.price_files import (
    Fragments,
    completed,
    fragments_of,
    mistaken_for_a_forecast,
    partial_days,
    read_for,
    read_fuel_for,
    read_series_for,
)
from flows.steps.reserve_files import read_reserves_for
from flows.workspace import Kind, Workspace, now
from marketfiles.options import ReadOptions
from marketfiles.read import File
from schedmodel.errors import InputError
from schedmodel.fuel_prices import FuelPrices
from schedmodel.market import DAY, Market
from schedmodel.prices import INTERVAL_MINUTES, Prices
from schedmodel.series import Series


class BadFileError(InputError):
    """The price file is at fault, and not the fleet file or the store."""


@dataclass(frozen=True)
class Ingested:
    name: str
    kind: Kind
    changes: Changes
    warnings: list[str]

    @property
    def changed_days(self) -> list[dt.date]:
        return sorted(self.changes.new + self.changes.revised)

    def row(self) -> dict[str, object]:
        days = self.changed_days + self.changes.unchanged
        return {
            "file": self.name,
            "kind": self.kind,
            "first_day": min(days, default=None),
            "last_day": max(days, default=None),
            "new_days": len(self.changes.new),
            "revised_days": len(self.changes.revised),
            "unchanged_days": len(self.changes.unchanged),
        }


@dataclass
class IngestOutcome:
    stored: list[Ingested] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)


Ingest = Callable[
    [Workspace, Path, Kind, ReadOptions | None, Fragments | None, str | None], Ingested
]


def ingest(
    workspace: Workspace,
    path: Path,
    kind: Kind = "forecast",
    options: ReadOptions | None = None,
    fragments: Fragments | None = None,
    unit: str | None = None,
) -> Ingested:
    """Store the whole file in one transaction, or nothing of it.

    The `fragments` of files that were given with it may complete its first and its last day. Meter
    readings are those of the `unit`.
    """
    fleet = workspace.fleet()
    market = fleet.market
    try:
        if kind == "fuel":
            fuel, warnings = read_fuel_for(fleet, path, options)
            source = Source(kind, _printable(fuel.name), fuel.sha256, "fuel prices")
            save = partial(save_fuel_prices, source=source, series=fuel.prices)
        elif kind not in ("forecast", "cleared"):
            source, series, warnings = _read_series(fleet, path, kind, options, unit)
            save = partial(save_series, source=source, series=series, market=market)
        else:
            file, warnings = read_for(fleet, path, kind, options)
            file = completed(file, fragments or {}, market)
            source = source_of(file, kind)
            save = partial(
                save_prices, source=source, days=_delivery_days(file.name, file.prices, market)
            )
            warnings += partial_days(file, market)
            if kind == "forecast":
                warnings += mistaken_for_a_forecast(file, market, now())
    except InputError as error:
        raise BadFileError(str(error)) from None
    with workspace.store() as store, store.writing("ingest") as entry:
        bind_market(entry, market)
        note_strategy(entry, fleet.bidding.strategy)
        last = last_priced_day(entry.connection, kind) if kind == "forecast" else None
        if kind == "fuel":
            jumps = FuelPrices(fuel.prices).jumps(prices_of(load_fuel_prices(entry.connection)))
            warnings += [f"{source.name}: {jump}" for jump in jumps]
        changes = save(entry)
        if (
            kind == "forecast"
            and not file.is_result
            and _awaits_cleared_prices(entry, changes, market)
        ):
            warnings.append(
                f"{source.name}: it only replaces the forecast for {changes.revised[0]}, whose "
                "gate has closed. If these are cleared prices, ingest them with --kind cleared, "
                "and then the real forecast again."
            )
    if last and changes.new and last + DAY < min(changes.new):
        warnings.append(
            f"{source.name}: it begins on {min(changes.new)}, and earlier forecasts end on {last}. "
            "If its dates are wrong, `dayahead withdraw` takes it back."
        )
    return Ingested(source.name, kind, changes, warnings)


def _awaits_cleared_prices(entry: Entry, changes: Changes, market: Market) -> bool:
    """Say whether a file revises just one day, whose auction's result is what is due now."""
    if changes.new or changes.unchanged or len(changes.revised) != 1:
        return False
    (day,) = changes.revised
    is_due = market.gate_closure_for(day) <= entry.now < market.end_of(day)
    return is_due and not versions_in_force(entry.connection, "cleared", day, day)


def ingest_all(
    workspace: Workspace,
    paths: Sequence[Path],
    kind: Kind,
    options: ReadOptions,
    step: Ingest = ingest,
    unit: str | None = None,
) -> IngestOutcome:
    """Store files that are given together. A bad one does not hold back the others."""
    outcome = IngestOutcome()
    fragments = fragments_of(workspace.fleet(), paths, kind, options)
    for path in paths:
        try:
            outcome.stored.append(step(workspace, path, kind, options, fragments, unit))
        except BadFileError as error:
            outcome.refused.append(str(error))
    return outcome


def _read_series(
    fleet: Fleet, path: Path, kind: Kind, options: ReadOptions | None, name: str | None
) -> tuple[Source, dict[str, Series], list[str]]:
    if kind.startswith("reserve"):
        file, warnings = read_reserves_for(fleet, path, kind, options)
        return source_of(file, kind), file.series, warnings
    unit = fleet.unit_named(name) if name else None
    if kind == "metered" and unit is None:
        raise InputError(
            f"{path.name}: it does not say which unit's meter this is. Name it with --unit, or put "
            "the file in a folder of the unit's name under inbox/metered/."
        )
    file, warnings = read_series_for(fleet, path, kind, options, unit)
    series = {unit.name: file.series["output_mw"]} if unit else file.series
    for values in series.values():
        if (values.starts_s % 900).any() or not np.isin(values.minutes, INTERVAL_MINUTES).all():
            raise InputError(
                f"{file.name}: its intervals must last 60, 30 or 15 minutes, and begin on a "
                "quarter-hour. Export it again that way."
            )
    if unit and (last := series[unit.name].rows()[-1][0]) > now():
        warnings.append(
            f"{file.name}: its last reading is for {fleet.market.local_text(last)}, which is still "
            "to come. If its dates are wrong, `dayahead withdraw --kind metered` takes it back."
        )
    return source_of(file, kind), series, warnings


def source_of(file: File, kind: Kind) -> Source:
    """Describe a file as the store records it beside what was read from it."""
    return Source(kind, _printable(file.name), file.sha256, file.format, file.column)


def _delivery_days(name: str, prices: Prices, market: Market) -> dict[dt.date, Prices]:
    days = prices.whole_days(market.zone)
    if not days:
        begin, end = (
            f"{t.astimezone(market.zone):%Y-%m-%d %H:%M}" for t in (prices.start, prices.end)
        )
        opens = market.begin_of(market.day_of(prices.start)).astimezone(market.local_zone)
        local = f", which is {opens:%H:%M} in {market.local_zone}" * (opens.time() != dt.time())
        raise InputError(
            f"{name}: its prices run from {begin} to {end} in {market.timezone}, which holds no "
            f"whole delivery day. Give prices from midnight to midnight{local}, and check the "
            "time zone."
        )
    return days


def _printable(name: str) -> str:
    """A file's name may hold bytes that are no text, which no database takes."""
    return "".join(letter if letter.isprintable() else "?" for letter in name)
