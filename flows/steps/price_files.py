"""Price files, seen from a given market."""

from pathlib import Path

from flows.fleet import Fleet
from marketfiles.fuel import FuelFile, read_fuel_prices
from marketfiles.options import ReadOptions
from marketfiles.price_checks import doubts
from marketfiles.read import PriceFile, read_prices
from schedmodel.errors import InputError
from schedmodel.fuel_prices import FuelPrices
from schedmodel.market import Market


def read_for(
    fleet: Fleet, path: Path, kind: str, given: ReadOptions | None = None
) -> tuple[PriceFile, list[str]]:
    """The file, and every warning about its prices."""
    market = fleet.market
    file = read_prices(path, fleet.read_options(kind, given))
    _require_currency(file.name, "its prices", file.currency, market)
    return file, warnings_about(file, market)


def read_fuel_for(
    fleet: Fleet, path: Path, given: ReadOptions | None = None
) -> tuple[FuelFile, list[str]]:
    file = read_fuel_prices(path, fleet.read_options("fuel", given))
    for name, currency in file.currencies.items():
        _require_currency(file.name, f"its {name} prices", currency, fleet.market)
    followed = {name for unit in fleet.units if unit.fuel for name in unit.fuel.price_names}
    unused = [
        f"no unit follows the price {name!r}." for name in file.prices if name not in followed
    ]
    return file, [f"{file.name}: {warning}" for warning in (*file.warnings, *unused)]


def fuel_for(fleet: Fleet, path: Path | None) -> FuelPrices:
    return FuelPrices(read_fuel_for(fleet, path)[0].prices if path else None)


def _require_currency(file_name: str, what: str, currency: str | None, market: Market) -> None:
    if currency not in (None, market.currency):
        raise InputError(
            f"{file_name}: {what} are in {currency}, and the fleet's costs are in "
            f"{market.currency}. Use a file in {market.currency}, or correct currency in [market]."
        )


def warnings_about(file: PriceFile, market: Market) -> list[str]:
    odd = doubts(file.prices, market.zone, market.min_price_per_mwh, market.max_price_per_mwh)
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
    """What was recognised, a fact to a line."""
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
