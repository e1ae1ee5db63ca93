"""The price at which a budget lasts until its period ends, judged by the prices of earlier days.

A price is a charge on each start, hour or MWh. `dp` replays the past year under a charge, and the
price is the charge at which those days would have used the budget at the pace that is left.
"""

import datetime as dt
import hashlib
import math
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache

import numpy as np

from schedmodel.fuel_prices import FuelPrices
from schedmodel.history import YEAR_DAYS, Days, T, days_before
from schedmodel.limits import Limit, Quantity
from schedmodel.limits.usage import Usage, charged, quick_optimum, use_by_interval
from schedmodel.market import DAY
from schedmodel.prices import Floats, Ints, Prices
from schedmodel.spec import LARGEST
from schedmodel.state import MW_NOISE, State
from schedmodel.unit import Unit

# The past is replayed only so often. In between, the price follows what is left.
_REPLAY_EVERY_DAYS = 3
# The market of the last week, month or quarter may go on for as long again.
_SPELLS_DAYS = (7, 28, 91)
# Prices spike far more than they sag, so a year ahead may hold so many times the usual chances.
_RICH_YEAR = 3.0
# Charges as shares of the highest one that can matter. Each is a quarter above the one before.
_LADDER = (0.0, *(2.0 ** (np.arange(-59, 1) / 3)).tolist())


@dataclass(frozen=True)
class Past:
    """One unit's earlier days as a single run of prices. Any gaps between them are closed."""

    unit: Unit
    digest: bytes
    prices: Prices = field(compare=False)
    days: Ints = field(compare=False)
    """Each day is given as its `date.toordinal()`."""
    firsts: Ints = field(compare=False)
    """Each day begins at this index of `prices`."""


def past_days(
    day: dt.date, forecasts: Mapping[dt.date, T], cleared: Mapping[dt.date, T]
) -> dict[dt.date, T]:
    """Pick the days behind this day's price: cleared prices, and forecasts where there are none."""
    days = days_before(day - day.toordinal() % _REPLAY_EVERY_DAYS * DAY, YEAR_DAYS)
    sources = ((each, cleared if each in cleared else forecasts) for each in days)
    return {each: source[each] for each, source in sources if each in source}


def past_fuel(
    unit: Unit, days: Sequence[dt.date], day: dt.date, fuel: FuelPrices
) -> dict[str, list[float]]:
    """Give the fuel prices of past days. The first that is known stands in for earlier ones."""
    found = {}
    for name in unit.fuel.price_names if unit.fuel else ():
        known = [quote[1] for each in (*days, day) if (quote := fuel.quote(name, each))]
        found[name] = (known[:1] * (len(days) + 1 - len(known)) + known)[:-1]
    return found


def past_of(unit: Unit, day: dt.date, days: Days, fuel: FuelPrices) -> Past:
    """Join the days that `past_days` has picked. Windows with dates say nothing about them."""
    parts, counts = list(days.values()), np.array([len(each) for each in days.values()])
    quotes = past_fuel(unit, list(days), day, fuel)
    prices = Prices(
        parts[0].start,
        np.concatenate([part.minutes for part in parts]),
        np.concatenate([part.values for part in parts]),
        {name: np.repeat(series, counts) for name, series in quotes.items()},
    )
    lasting = tuple(window for window in unit.availability if not (window.begin or window.end))
    return Past(
        unit.model_copy(update={"availability": lasting}),
        hashlib.sha256(ascii((prices.digest(), quotes)).encode()).digest(),
        prices,
        np.array([each.toordinal() for each in days]),
        counts.cumsum() - counts,
    )


def budget_price(
    limit: Limit,
    left: float,
    days_left: Sequence[dt.date],
    units: Sequence[tuple[Past, float, Usage]],
) -> float:
    """Find the price at which what is `left` lasts for the days that are left of the period.

    Each unit comes with the share of that time in which it is available, and with the prices of
    its other limits. The price is the highest that any recent spell of the market calls for.
    """
    past = units[0][0]
    top = size_of(limit.quantity, [each.unit for each, _, _ in units])
    top *= 2.0 ** math.ceil(math.log2(np.abs(past.prices.values).max() + 1) + 3)

    @cache
    def daily_use(rung: int) -> Floats:
        total = np.zeros(len(past.days))
        for own, availability, others in units:
            charge = others.get(limit.quantity, 0.0) + limit.sign * top * _LADDER[rung]
            charges = tuple(sorted({**others, limit.quantity: charge}.items()))
            total += availability * _replay(own, limit.quantity, charges)
        return total

    def price_for(pace: float, weights: Floats) -> float:
        return top * _crossing(lambda rung: limit.sign * (float(daily_use(rung) @ weights) - pace))

    pace, outlooks = left / len(days_left), _outlooks(past.days, days_left)
    richer = _RICH_YEAR ** math.sqrt(len(days_left) / YEAR_DAYS)
    paces = (pace, pace / richer) if limit.sign > 0 else (pace,)
    prices = [max(price_for(each, weights) for weights in outlooks) for each in paces]
    return min(float(f"{np.mean(prices):.4g}"), LARGEST)


def size_of(quantity: Quantity, units: Sequence[Unit]) -> float:
    """Give roughly how many MWh are at stake in one start, hour or MWh."""
    hours = {"starts": 24, "online_h": 1}.get(quantity)
    return hours * max(unit.max_output_mw for unit in units) if hours else 1.0


def _outlooks(days: Ints, days_left: Sequence[dt.date]) -> list[Floats]:
    """Weigh the past days: all alike, and then with each recent spell going on for a while.

    A weekday counts as often as it is still to come. The less of a year is known, the less says
    that a spell will end.
    """
    to_come = np.bincount([each.toordinal() % 7 for each in days_left], minlength=7)[days % 7]

    def last(count: int) -> Floats:
        is_recent = np.arange(len(days)) >= len(days) - count
        weights = is_recent * to_come if (is_recent * to_come).any() else is_recent
        return np.asarray(weights / weights.sum())

    usual, unknown = last(YEAR_DAYS), 1 - len(days) / YEAR_DAYS
    shares = {spell: max(min(spell / len(days_left), 1), unknown) for spell in _SPELLS_DAYS}
    return [usual, *(share * last(spell) + (1 - share) * usual for spell, share in shares.items())]


def _crossing(excess: Callable[[int], float]) -> float:
    """Find where on the ladder the excess ends, or else from where on it falls no further."""
    least = max(excess(len(_LADDER) - 1), 0.0) + 1e-9
    if excess(0) <= least:
        return 0.0
    rung = bisect_left(range(len(_LADDER)), True, 1, key=lambda each: excess(each) <= least)
    way = (excess(rung - 1) - least) / (excess(rung - 1) - excess(rung))
    return _LADDER[rung - 1] + way * (_LADDER[rung] - _LADDER[rung - 1])


@lru_cache(maxsize=256)
def _replay(past: Past, quantity: Quantity, charges: tuple[tuple[Quantity, float], ...]) -> Floats:
    """Give what the unit would have used on each past day, under these charges."""
    unit, prices = charged(past.unit, past.prices, dict(charges))
    floors = [window.min_output_mw or 0.0 for window in unit.availability if window.must_run]
    caps = [window.max_output_mw for window in unit.availability]
    can_run = all(cap is None or cap >= max(unit.min_output_mw, MW_NOISE) for cap in caps)
    opening = State("off", LARGEST, 0.0)
    # Opened off-line, a short past would price its first start at all of its profit.
    if floors or (quantity == "starts" and can_run):
        opening = replace(opening, phase="running", output_mw=max([unit.min_output_mw, *floors]))
    use = use_by_interval(quick_optimum(unit, prices, opening), quantity)[1]
    return np.asarray(np.add.reduceat(use, past.firsts))
