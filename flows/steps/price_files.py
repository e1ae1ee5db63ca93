"""Files of prices and meter readings, as a given fleet sees them."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Literal

from flows.fleet import Fleet
from marketfiles.faults import within
from marketfiles.fuel import FuelFile, read_fuel_prices
from marketfiles.options import ReadOptions
from marketfiles.price_checks import meter_warnings, price_warnings
from marketfiles.read import (
    PriceFile,
    SeriesFile,
    read_imbalance_prices,
    read_meter,
    read_prices,
)
from marketfiles.reserves import read_reserve_prices
from schedmodel.errors import InputError
from schedmodel.fuel_prices import FuelPrices
from schedmodel.market import Market
from schedmodel.unit import Unit


def read_for(
    fleet: Fleet, path: Path, kind: str, given: ReadOptions | None = None
) -> tuple[PriceFile, list[str]]:
    """Read forecast or cleared prices, and list every warning about them."""
    market = fleet.market
    strictness: Literal["forecast", "cleared"] = "forecast" if kind == "forecast" else "cleared"
    file = read_prices(path, fleet.read_options(kind, given), strictness, market)
    _require_currency(file.name, "its prices", file.unit, file.currencies, market)
    return file, warnings_about(file, market)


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
    market = fleet.market
    file = read_series(path, kind, fleet.read_options(kind, given), market, block_h)
    _require_currency(file.name, "its prices", file.unit, file.currencies, market)
    warnings = list(file.warnings)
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
    if kind.startswith("reserve"):
        return read_reserve_prices(path, options, block_h, market)
    return {"metered": read_meter, "imbalance": read_imbalance_prices}[kind](path, options, market)


def read_fuel_for(
    fleet: Fleet, path: Path, given: ReadOptions | None = None
) -> tuple[FuelFile, list[str]]:
    """Read fuel and carbon prices, and list every warning about them."""
    followed = {name for unit in fleet.units if unit.fuel for name in unit.fuel.price_names}
    file = read_fuel_prices(path, fleet.read_options("fuel", given), fleet.prices.fuel, followed)
    for name, unit in file.units.items():
        _require_currency(file.name, f"its {name} prices", unit.text, unit.currencies, fleet.market)
    hint = " Store it under a fuel's name with --name." if len(file.prices) == 1 else ""
    unused = [f"no unit follows the price {n!r}.{hint}" for n in file.prices if n not in followed]
    return file, [f"{file.name}: {warning}" for warning in (*file.warnings, *unused)]


def fuel_for(fleet: Fleet, path: Path | None) -> FuelPrices:
    return FuelPrices(read_fuel_for(fleet, path)[0].prices if path else None)


def _require_currency(
    file_name: str, what: str, unit: str | None, currencies: Collection[str], market: Market
) -> None:
    if currencies and market.currency not in currencies:
        codes = " or ".join(sorted(currencies))
        said = f" ({unit})" if unit and codes not in unit.upper() and "$" not in unit else ""
        raise InputError(
            f"{file_name}: {what} are in {codes}{said}, and the fleet's costs are in "
            f"{market.currency}. Use a file in {market.currency}, or correct currency in [market]."
        )


def warnings_about(file: PriceFile, market: Market) -> list[str]:
    low, high = market.min_price_per_mwh, market.max_price_per_mwh
    odd = price_warnings(file.prices, market.zone, low, high)
    return [f"{file.name}: {warning}" for warning in (*file.warnings, *odd)]


def partial_days(file: PriceFile, market: Market) -> list[str]:
    prices = file.prices
    ends = {market.day_of(prices.start), market.day_of(prices.instant(-2))}
    return [
        f"{file.name}: {day} is only partly priced in {market.timezone}, so it is left unplanned."
        for day in sorted(ends)
        if not prices.start <= market.begin_of(day) < market.end_of(day) <= prices.end
    ]


def describe(file: PriceFile, market: Market) -> str:
    """Say what was recognised, a fact to a line."""
    days = list(file.prices.whole_days(market.zone))
    lengths = " and ".join(map(str, dict.fromkeys(file.prices.minutes.tolist())))
    facts = {
        "format": file.format,
        "zone": file.zone or "given by the stamps' offsets",
        "column": file.column or "the only one",
        "unit": file.unit or "not stated; taken as per MWh",
        "interval": f"{lengths} minutes",
        "days": f"{len(days)} whole in {market.timezone}"
        + (f", {days[0]} to {days[-1]}" if days else ""),
    }
    return "\n".join(
        [*(f"{key + ':':10}{fact}" for key, fact in facts.items()), *partial_days(file, market)]
    )
