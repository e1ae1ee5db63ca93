"""Files of prices and meter readings, as a given fleet sees them."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Literal

from flows.fleet import Fleet
from marketfiles.cells.names import words
from marketfiles.cells.units import StatedUnit
from marketfiles.faults import within
from marketfiles.fuel import FuelFile, read_fuel_prices
from marketfiles.options import ReadOptions
from marketfiles.price_checks import meter_warnings, price_warnings
from marketfiles.read import (
    File,
    PriceFile,
    SeriesFile,
    read_imbalance_prices,
    read_meter,
    read_prices,
)
from marketfiles.reserves import read_reserve_prices
from marketfiles.timing.run import as_prices, as_series, overlaid
from schedmodel.errors import InputError
from schedmodel.fuel_prices import FuelPrices
from schedmodel.market import Market
from schedmodel.prices import Prices
from schedmodel.series import Series
from schedmodel.unit import Unit

Fragments = dict[tuple[str | None, dt.date], list[Series]]
"""Parts of delivery days, by the name of their series and by day."""


def read_for(
    fleet: Fleet, path: Path, kind: str, given: ReadOptions | None = None
) -> tuple[PriceFile, list[str]]:
    """Read forecast or cleared prices, and list every warning about them."""
    market = fleet.market
    strictness: Literal["forecast", "cleared"] = "forecast" if kind == "forecast" else "cleared"
    options = fleet.read_options(kind, given)
    file = read_prices(path, options, strictness, market)
    _require_currency(file.name, "its prices", file.unit, market)
    odd = [f"{file.name}: {warning}" for warning in _of_another_kind(file, kind, options)]
    return file, odd + warnings_about(file, market)


def read_series_for(
    fleet: Fleet,
    path: Path,
    kind: str,
    given: ReadOptions | None = None,
    unit: Unit | None = None,
    block_h: Mapping[str, float] | None = None,
) -> tuple[SeriesFile, list[str]]:
    """Read a file of the kind metered, imbalance, reserve-forecast or reserve-cleared.

    A meter's readings are checked against the `unit`. `block_h` gives the length of each
    reserve's blocks by its name.
    """
    market, options = fleet.market, fleet.read_options(kind, given)
    file = read_series(path, kind, options, market, block_h)
    _require_currency(file.name, "its prices", file.unit, market)
    warnings = [*_of_another_kind(file, kind, options), *file.warnings]
    if kind == "metered" and unit:
        with within(file.name):
            readings = file.series["output_mw"]
            warnings += meter_warnings(readings, unit.max_output_mw, market.local_zone)
    return file, [f"{file.name}: {warning}" for warning in warnings]


def read_series(
    path: Path,
    kind: str,
    options: ReadOptions,
    market: Market | None,
    block_h: Mapping[str, float] | None = None,
) -> SeriesFile:
    """Do the same with no fleet, and so with no check of the currency or the readings."""
    with _options_under(kind.partition("-")[0]):
        if kind.startswith("reserve"):
            return read_reserve_prices(path, options, block_h, market)
        read = {"metered": read_meter, "imbalance": read_imbalance_prices}[kind]
        return read(path, options, market)


@contextmanager
def _options_under(table: str) -> Iterator[None]:
    """Point a message to the table of the fleet file that holds for this kind of file."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error).replace("[prices])", f"[prices.{table}])")) from None


def read_fuel_for(
    fleet: Fleet, path: Path, given: ReadOptions | None = None
) -> tuple[FuelFile, list[str]]:
    """Read fuel and carbon prices, and list every warning about them."""
    file, followed = read_fuel(path, fleet.read_options("fuel", given), fleet), _followed(fleet)
    for name, unit in file.units.items():
        _require_currency(file.name, f"its {name} prices", unit, fleet.market)
    hint = " Store it under a fuel's name with --name." if len(file.prices) == 1 else ""
    unused = [f"no unit follows the price {n!r}.{hint}" for n in file.prices if n not in followed]
    return file, [f"{file.name}: {warning}" for warning in (*file.warnings, *unused)]


def read_fuel(path: Path, options: ReadOptions, fleet: Fleet | None) -> FuelFile:
    """Do the same with no check of the currency. A fleet gives the heat contents."""
    with _options_under("fuel"):
        if fleet is None:
            return read_fuel_prices(path, options)
        return read_fuel_prices(path, options, fleet.prices.fuel, _followed(fleet))


def _followed(fleet: Fleet) -> set[str]:
    return {name for unit in fleet.units if unit.fuel for name in unit.fuel.price_names}


def fuel_for(fleet: Fleet, path: Path | None) -> tuple[FuelPrices, list[str]]:
    """Read the fuel file of a command that has no store, if one is given, with its warnings."""
    if path is None:
        return FuelPrices(), []
    file, warnings = read_fuel_for(fleet, path)
    return FuelPrices(file.prices), warnings


def currency_fault(what: str, unit: StatedUnit, market: Market | None) -> str | None:
    """Say so if a file's prices are in another currency than the fleet's."""
    if market is None or not unit.currencies or market.currency in unit.currencies:
        return None
    codes, text = " or ".join(sorted(unit.currencies)), unit.text or ""
    said = "" if codes in text.upper() or "$" in text else f" ({text})"
    return (
        f"{what} are in {codes}{said}, and the fleet's costs are in {market.currency}. "
        f"Use a file in {market.currency}, or correct currency in [market]."
    )


def _require_currency(file_name: str, what: str, unit: StatedUnit, market: Market) -> None:
    if fault := currency_fault(what, unit, market):
        raise InputError(f"{file_name}: {fault}")


def warnings_about(file: PriceFile, market: Market) -> list[str]:
    low, high = market.min_price_per_mwh, market.max_price_per_mwh
    odd = price_warnings(file.prices, market.zone, low, high)
    return [f"{file.name}: {warning}" for warning in (*file.warnings, *odd)]


def _of_another_kind(file: File, kind: str, options: ReadOptions) -> Iterator[str]:
    """The only filled column is taken unasked, even where the one that was meant is empty."""
    named = {"forecast", "cleared", "imbalance"}.intersection(words(file.column or ""))
    if named and options.column is None and named.isdisjoint(kind.split("-")):
        yield (
            f"the column {file.column!r} was read as {kind} prices. Check that the right column "
            "is filled, or confirm this one with --column."
        )


def mistaken_for_a_forecast(file: PriceFile, market: Market, now: dt.datetime) -> list[str]:
    """Warn of an exchange's own results that are given as a forecast after their gate."""
    day = market.day_of(file.prices.start)
    if not file.is_result or now < market.gate_closure_for(day):
        return []
    return [
        f"{file.name}: it looks like a market's own results, and the gate for {day} has closed, "
        "but it was stored as a forecast. To settle at these prices, ingest it with --kind cleared."
    ]


def partial_days(file: PriceFile, market: Market) -> list[str]:
    return [
        f"{file.name}: {day} is only partly priced in {market.timezone}, so it is left unplanned."
        for day in _partly_priced(file.prices, market)
    ]


def fragments_of(
    fleet: Fleet, paths: Sequence[Path], kind: str, given: ReadOptions | None
) -> Fragments:
    """Gather the partly priced days of files that are given together. Bad files add none."""
    fragments: Fragments = {}
    for path in paths if len(paths) > 1 and kind in ("forecast", "cleared") else ():
        with suppress(InputError):  # it is refused when its turn comes
            file, _ = read_for(fleet, path, kind, given)
            for day, part in _partly_priced(file.prices, fleet.market).items():
                fragments.setdefault((file.column, day), []).append(part)
    return fragments


def completed(file: PriceFile, fragments: Fragments, market: Market) -> PriceFile:
    """Fill the file's first and last day with what other files have of them, if that is all."""
    series = as_series(file.prices)
    for day, own in _partly_priced(file.prices, market).items():
        whole = overlaid([*fragments.get((file.column, day), []), own])
        if 60 * whole.minutes.sum() == (market.end_of(day) - market.begin_of(day)).total_seconds():
            series = overlaid([whole, series])
    return replace(file, prices=as_prices(series))


def _partly_priced(prices: Prices, market: Market) -> dict[dt.date, Series]:
    parts = {}
    for day in sorted({market.day_of(prices.start), market.day_of(prices.instant(-2))}):
        begin, end = market.begin_of(day), market.end_of(day)
        if not prices.start <= begin < end <= prices.end:
            first, stop = prices.edges_s[:-1].searchsorted([begin.timestamp(), end.timestamp()])
            parts[day] = as_series(prices.part(first, stop))
    return parts
