"""The prices over which one delivery day is planned: forecasts as far as they go, then a guess."""

import datetime as dt
import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import takewhile

from schedmodel.guess import guess_scenarios, simple_guess
from schedmodel.history import YEAR_DAYS, Days, T, days_before, past_prices
from schedmodel.market import DAY, Market, days_between
from schedmodel.prices import LARGEST_PRICE, Prices
from schedmodel.regression import MONTH_DAYS, WEEK_DAYS


@dataclass(frozen=True, eq=False)
class Horizon:
    day: dt.date
    prices: Prices
    day_intervals: int
    known_days: tuple[dt.date, ...]
    """The day itself, and the look-ahead days that have a forecast."""
    guessed_days: int
    forecast_days: tuple[dt.date, ...]
    """The horizon rests on these days' forecasts: its known days, and any behind a simple guess."""
    guessed_intervals: int

    @property
    def guessed_prices(self) -> list[float]:
        return list(self.prices.values[len(self.prices) - self.guessed_intervals :].tolist())


def horizon_of(day: dt.date, forecasts: Days, market: Market, past: Days | None = None) -> Horizon:
    """Join the forecasts from `day` on, and guess the look-ahead days that have none.

    With `past`, which `fitting_basis` picks, the guess is the mean of the scenarios that also
    value a block's end state. Without it, the guess is the simple one, from forecasts alone.
    """
    wanted = days_between(day, day + market.lookahead_days * DAY)
    known = {each: forecasts[each] for each in takewhile(forecasts.__contains__, wanted)}
    prices, count = Prices.join(list(known.values())), len(forecasts[day])
    guessed_days = len(wanted) - len(known) if market.guess_lookahead else 0
    if not guessed_days:
        return Horizon(day, prices, count, tuple(known), 0, tuple(known), 0)
    week = days_between(max(known) - WEEK_DAYS * DAY, max(known))
    basis = tuple(each for each in week if each in forecasts)
    guess = simple_guess([forecasts[each] for each in basis], guessed_days, market.zone)
    if past:
        mean = guess_scenarios(past, known, guess, market.zone).mean(axis=0)
        guess = replace(guess, values=mean.clip(-LARGEST_PRICE, LARGEST_PRICE).round(6) + 0.0)
    prices = Prices.join([prices, guess])
    used = tuple(sorted({*basis, *known}))
    return Horizon(day, prices, count, tuple(known), guessed_days, used, len(guess))


def fitting_basis(
    day: dt.date, forecasts: Mapping[dt.date, T], cleared: Mapping[dt.date, T]
) -> dict[dt.date, T]:
    """Pick the past days that a plan's guess is fitted on: none, until a month has cleared."""
    if sum(past in cleared for past in days_before(day, YEAR_DAYS)) < MONTH_DAYS:
        return {}
    return past_prices(day, forecasts, cleared)


def fuel_digest(prices: Prices) -> str | None:
    """Return a hash that changes exactly when a fuel or carbon price in the horizon does."""
    if not prices.fuels:
        return None
    series = (prices.fuels[name].astype("<f8").tobytes() for name in sorted(prices.fuels))
    return hashlib.sha256(b"".join(series)).hexdigest()
