"""Daily fuel and carbon prices. The latest known one holds until the next."""

import datetime as dt
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from schedmodel.errors import InputError
from schedmodel.market import Market, days_between
from schedmodel.prices import Prices

if TYPE_CHECKING:
    from schedmodel.unit import Unit

# Below the 3.41 MMBtu in a MWh, the smallest factor by which a mistaken unit changes a price.
_JUMP_FACTOR = 3


class FuelPrices:
    """Prices by name and by the day from which they hold."""

    def __init__(self, by_name: Mapping[str, Mapping[dt.date, float]] | None = None) -> None:
        self._by_name = by_name or {}
        self._days = {name: sorted(series) for name, series in self._by_name.items()}

    def quote(self, name: str, day: dt.date) -> tuple[dt.date, float] | None:
        """Return the price that holds on that day, with the day for which it was given."""
        position = bisect_right(self._days.get(name, []), day)
        if not position:
            return None
        quoted = self._days[name][position - 1]
        return quoted, self._by_name[name][quoted]

    def add_to(self, prices: Prices, unit: "Unit", market: Market) -> Prices:
        """Return the power prices, with those that the unit's costs follow beside them."""
        if unit.fuel is None:
            return prices
        days = days_between(market.day_of(prices.start), market.day_of(prices.instant(-2)))
        ends = [market.end_of(day).timestamp() for day in days]
        day_index = np.searchsorted(ends, prices.edges_s[:-1], side="right")
        fuels = {}
        for name in unit.fuel.price_names:
            quotes = [self.quote(name, day) for day in days]
            if quotes[0] is None:
                raise InputError(
                    f"unit {unit.name!r} needs a {name} price for {days[0]} or earlier. "
                    f"Give a fuel price file with the columns date and {name}."
                )
            fuels[name] = np.array([quote[1] for quote in quotes if quote])[day_index]
        return replace(prices, fuels=fuels)

    def outdated(self, unit: "Unit", days: Iterable[dt.date], max_age_days: int) -> str | None:
        """Describe the first of the unit's prices that is too old on one of these delivery days."""
        if unit.fuel is None:
            return None
        for day in days:
            for name in unit.fuel.price_names:
                quote = self.quote(name, day)
                if quote and (age := (day - quote[0]).days) > max_age_days:
                    return (
                        f"the {name} price for {day} is that of {quote[0]}, which is {age} days "
                        "old. Give a newer fuel price, or raise max_fuel_price_age_days in "
                        "[market]."
                    )
        return None

    def jumps(self, stored: "FuelPrices | None" = None) -> list[str]:
        """Describe, for each name, the first of these prices that is far from a neighbour.

        Its neighbours are the prices before and after it, among these and the `stored` ones,
        and the stored price that it replaces.
        """
        found = []
        for name, given in self._by_name.items():
            held = stored._by_name.get(name, {}) if stored else {}
            new = {day: price for day, price in given.items() if held.get(day) != price}
            pairs = [((day, held[day]), (day, new[day])) for day in sorted(new) if day in held]
            pairs += pairwise(sorted({**held, **new}.items()))
            for (day, price), (next_day, next_price) in pairs:
                low, high = sorted((price, next_price))
                if (day in new or next_day in new) and high > 0 and high >= _JUMP_FACTOR * low:
                    found.append(
                        f"the {name} price jumps from {price:g} on {day} to {next_price:g} on "
                        f"{next_day}. Check its unit and its decimal mark."
                    )
                    break
        return found
