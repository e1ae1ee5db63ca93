"""Finds what is allowed in a fleet, but is probably not what its author meant.

Every command that plans, solves or bids takes its warnings about the fleet from here.
"""

from collections.abc import Iterator, Sequence

from schedmodel.fuel_prices import FuelPrices
from schedmodel.market import Market, auction_timezone, days_between
from schedmodel.prices import Prices
from schedmodel.state import MW_NOISE
from schedmodel.unit import Unit


def fleet_warnings(
    market: Market, units: Sequence[Unit], prices: Sequence[Prices], fuel: FuelPrices
) -> list[str]:
    """Return all warnings for a command that takes its prices from files, and not from a store."""
    of_units = [
        f"unit {unit.name!r}: {warning}"
        for unit in units
        for warning in unit_warnings(unit, market, prices, fuel)
    ]
    return market_warnings(market) + fuel.jumps() + of_units


def market_warnings(market: Market) -> list[str]:
    """Warn of days that are not the auction's, and of price limits in the wrong currency."""
    warnings = []
    auction = auction_timezone(market.timezone)
    if auction != market.timezone and market.local_timezone is None:
        warnings.append(
            f"the fleet's delivery days and gate closure are in {market.timezone}, but the "
            "coupled day-ahead auction there runs on Central European Time (CET), so they are an "
            f'hour off. Set timezone = "{auction}" and local_timezone = "{market.timezone}" in '
            "[market]. A store keeps its time zone, so one that is in use needs a new workspace."
        )
    if keys := market.assumed_limits:
        defaults = " and ".join(f"{key} = {getattr(market, key):g}" for key in keys)
        warnings.append(
            f"the fleet is in {market.currency}, and [market] falls back on {defaults}, from "
            f"Europe's auction in EUR. Give your exchange's limits in {market.currency} there."
        )
    return warnings


def unit_warnings(
    unit: Unit, market: Market, prices: Sequence[Prices], fuel: FuelPrices
) -> list[str]:
    """Warn of what goes wrong for a unit that is planned over these runs of power prices."""
    if not prices:
        return []
    days = (
        day
        for part in prices
        for day in days_between(market.day_of(part.start), market.day_of(part.instant(-2)))
    )
    outdated = fuel.outdated(unit, days, market.max_fuel_price_age_days)
    minutes = min(int(part.minutes.min()) for part in prices)
    return [*_unbridged_limits(unit, minutes), *filter(None, [outdated])]


def _unbridged_limits(unit: Unit, minutes: int) -> Iterator[str]:
    """Warn of each limit that lies more than one interval's ramp below the minimum output.

    Only the first and the last on-line output may be below the minimum, so such a unit cannot get
    from a start to its minimum, or from there to a stop.
    """
    several = len(unit.startup) > 1
    ways = [
        (f"startup {kind.name!r}" if several else "startup", "start", kind.limit_mw, "up")
        for kind in unit.startup
    ]
    for table, verb, limit_mw, way in [*ways, ("shutdown", "stop", unit.shutdown.limit_mw, "down")]:
        key = f"ramp_{way}_mw_per_h"
        needed_mw = unit.min_output_mw - getattr(unit, key) * minutes / 60
        if limit_mw is not None and limit_mw < needed_mw - MW_NOISE:
            yield (
                f"it can never {verb}{' this way' if several and way == 'up' else ''} with "
                f"intervals of {minutes} minutes: {table} has limit_mw = {limit_mw:g}, and {key} = "
                f"{getattr(unit, key):g} does not bridge the gap to min_output_mw = "
                f"{unit.min_output_mw:g} in one interval. Raise limit_mw to {needed_mw:g}, or give "
                "a trajectory_mw instead."
            )
