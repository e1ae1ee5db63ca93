"""Prices for days that have no forecast: a plan's look-ahead, and the built-in forecast."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from zoneinfo import ZoneInfo

import numpy as np

from schedmodel.history import QUARTERS, SEASON_DAYS, Days, off_clock, on_clock
from schedmodel.market import DAY, days_between, midnight
from schedmodel.prices import Floats, Prices
from schedmodel.regression import (
    FADE_PER_HOUR,
    WEEK_DAYS,
    eves_of_runs,
    regress,
    runs_after,
)


@dataclass(frozen=True, eq=False)
class BuiltInForecast:
    prices: Prices
    errors: Floats
    """What the same model missed by on recent days, on the clock and oldest first."""
    is_fitted: bool
    """Otherwise the history was too short, and the prices follow the recent mean profile."""


def built_in_forecast(day: dt.date, past: Days, zone: ZoneInfo) -> BuiltInForecast | None:
    """Forecast a day from the prices of earlier ones, unless none of them is recent."""
    if not past or (days := (day - max(past)).days) > WEEK_DAYS:
        return None
    prices = _table(past, zone)
    found = regress(prices, len(prices), days)
    blank = _days_from(day, 1, past[max(past)], zone)
    values = off_clock(found.prediction[-QUARTERS:], blank, zone).round(2) + 0.0
    errors = found.errors[:, -QUARTERS:]
    return BuiltInForecast(replace(blank, values=values), errors, found.is_fitted)


def simple_guess(history: Sequence[Prices], days: int, zone: ZoneInfo) -> Prices:
    """Guess the `days` that follow `history`, which holds one or more whole days in order.

    Repeating the last day does worse than not looking ahead at all. So this is the last week's
    mean profile, plus the gap between the last price and its usual level, fading hour by hour.
    """
    last = history[-1]
    blank = _days_from(last.end.astimezone(zone).date(), days, last, zone)
    profile = np.mean([on_clock(day, zone) for day in history[-WEEK_DAYS:]], axis=0)
    closings = [day.values[-1] for day in history[-WEEK_DAYS - 1 : -1]]
    gap = last.values[-1] - np.mean(closings) if closings else 0.0
    usual = off_clock(np.tile(profile, days), blank, zone)
    return replace(blank, values=np.round(usual + gap * FADE_PER_HOUR ** blank.hours.cumsum(), 6))


def guess_scenarios(past: Days, known: Days, guessed: Prices, zone: ZoneInfo) -> Floats:
    """Return rows of prices for the days of `guessed`, which follow the forecasts in `known`.

    Each row is a past run of days, moved to where the forecasts end. Half are moved by the
    regression, and half only by the gap between the closing prices. The two err in different
    ways, and together they earn more than either. With too few runs, `guessed` is the only row.
    """
    prices, days = _table({**past, **known}, zone), len(guessed.whole_days(zone))
    past_days = len(prices) - len(known)
    eves = eves_of_runs(prices, past_days, days)
    eves = eves[eves >= past_days - SEASON_DAYS]
    if len(eves) < WEEK_DAYS:
        return guessed.values[None]
    # Recent runs know the season and the weather; those of the same weekday know the weekend.
    eves = np.append(eves[-2 * WEEK_DAYS :], eves[(len(prices) - 1 - eves) % WEEK_DAYS == 0])
    last = known[max(known)]
    gaps = last.values[-1] - off_clock(prices[eves], last, zone)[:, -1:]
    runs = off_clock(runs_after(prices, eves, days), guessed, zone)
    rows = runs + gaps * FADE_PER_HOUR ** guessed.hours.cumsum()
    found = regress(prices, past_days, days)
    if found.is_fitted:
        rows = np.vstack([rows, off_clock(found.scenarios, guessed, zone)])
    return np.asarray(rows)


def _table(days: Days, zone: ZoneInfo) -> Floats:
    """Make a row on the clock for each day from the first to the last, NaN where one is missing."""
    missing, dates = np.full(QUARTERS, np.nan), days_between(min(days), max(days))
    return np.array([on_clock(days[day], zone) if day in days else missing for day in dates])


def _days_from(first: dt.date, days: int, like: Prices, zone: ZoneInfo) -> Prices:
    """Make whole days without prices, in intervals as long as the last one of `like`."""
    begin = midnight(first, zone)
    span = (midnight(first + days * DAY, zone) - begin) // dt.timedelta(minutes=1)
    # Some clocks change by half an hour, which hourly intervals would not fill.
    minutes = next(length for length in (int(like.minutes[-1]), 30, 15) if span % length == 0)
    return Prices(begin, np.full(span // minutes, minutes), np.zeros(span // minutes))
