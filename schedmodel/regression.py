"""The next days' prices from the days before, as the mean of two ridge regressions.

The first starts from the usual profile, which lies midway between the last week's and the last
month's, and the fading gap of the last price. It learns what that misses from the weekday, from how
far the last day lay from the usual, and from how far the week lay from the month. So it follows a
market whose level moves. The second has the hourly prices of 1, 2 and 7 days before, and the
weekday. It knows the year's level, and does better in a market that returns to it.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from schedmodel.history import QUARTERS, SEASON_DAYS
from schedmodel.prices import Floats, Ints

WEEK_DAYS = 7
MONTH_DAYS = 28
FADE_PER_HOUR = 0.97

_FEWEST_RUNS = 2 * WEEK_DAYS
# Leave-one-out cross-validation picks one of these at each fit, so none is tuned to a market.
PENALTIES = np.logspace(-1, 4, 6)
# A feature that has hardly varied is not scaled up, or its first real change would be vast.
_LEAST_SPREAD = 0.01


@dataclass(frozen=True, eq=False)
class Regression:
    """A run is a past stretch of as many days as are predicted. Its eve is the day before it."""

    prediction: Floats
    errors: Floats
    """For each run of the last season, its prices less those that the regression gives for it."""
    scenarios: Floats
    """The prediction, plus and minus each error of the last month."""
    is_fitted: bool
    """With too little history nothing is learnt, and the usual profile and the gap are all."""


def regress(prices: Floats, past_days: int, days: int) -> Regression:
    """Predict the `days` that follow the rows of `prices`, which are days on the clock.

    A missing day is a row of NaN. Only the first `past_days` rows are outcomes to learn from.
    """
    # asinh leaves usual prices as they are and tames spikes, whatever their sign.
    centre = np.nanmedian(prices)
    scale = 2 * float(np.nanmean(np.abs(prices - centre))) or 1.0
    squashed = np.arcsinh((prices - centre) / scale)
    seen = np.nanmin(squashed), np.nanmax(squashed)

    def unsquashed(rows: Floats) -> Floats:
        return np.asarray(np.sinh(rows.clip(*seen)) * scale + centre)

    week, month = _trailing_mean(squashed, WEEK_DAYS), _trailing_mean(squashed, MONTH_DAYS)
    usual = (week + month) / 2
    gap = (squashed - usual)[:, -1:]
    hours_ahead = np.arange(1, days * QUARTERS + 1) / 4
    expected = np.tile(usual, days) + gap * FADE_PER_HOUR**hours_ahead

    eves = eves_of_runs(prices, past_days, days)
    eves = eves[eves >= WEEK_DAYS - 1]
    outcomes = runs_after(squashed, eves, days)
    is_fitted = len(eves) >= _FEWEST_RUNS and np.isfinite(prices[:past_days, 0]).sum() >= MONTH_DAYS
    if is_fitted:
        weekday = np.eye(WEEK_DAYS)[np.arange(len(prices)) % WEEK_DAYS]
        departures = _means_of(np.hstack([squashed - usual, week - month]), hours=4)
        features = np.hstack([departures, gap, weekday])
        rows = np.append(eves, len(prices) - 1)
        hourly = ridge(features[rows], _means_of(outcomes - expected[eves], hours=1))
        by_profile = expected[rows] + hourly.repeat(4, axis=1)
        by_hour = _means_of(squashed, hours=1)
        lags = [by_hour, _earlier(by_hour, 1), _earlier(by_hour, WEEK_DAYS - 1)]
        by_lags = ridge(np.hstack([*lags, weekday])[rows], _means_of(outcomes, hours=1))
        # The second regression is hourly, so it takes the usual shape within each hour.
        within_hours = np.tile(usual - _means_of(usual, hours=1).repeat(4, axis=1), days)[rows]
        expected[rows] = (by_profile + by_lags.repeat(4, axis=1) + within_hours) / 2
    outcomes, fitted = outcomes[-SEASON_DAYS:], expected[eves[-SEASON_DAYS:]]
    misses = (outcomes - fitted)[-MONTH_DAYS:]
    return Regression(
        unsquashed(expected[-1]),
        unsquashed(outcomes) - unsquashed(fitted),
        unsquashed(expected[-1] + np.vstack([misses, -misses])),
        bool(is_fitted),
    )


def eves_of_runs(prices: Floats, past_days: int, days: int) -> Ints:
    """Find the rows that have prices, as have the `days` past days that follow them."""
    missing = np.append(0, np.isnan(prices[:past_days, 0]).cumsum())
    return np.flatnonzero(missing[days + 1 :] == missing[: -days - 1])


def runs_after(prices: Floats, eves: Ints, days: int) -> Floats:
    runs = prices[eves[:, None] + np.arange(1, days + 1)]
    return np.reshape(runs, (len(eves), days * QUARTERS))


def ridge(features: Floats, targets: Floats) -> Floats:
    """Fit on all rows of `features` but the last, and predict for all.

    scikit-learn's RidgeCV gives the same, but needs SciPy. Wherever that is installed, numba and
    Pyomo load it, which would slow down every command that solves.
    """
    spread = features[:-1].std(axis=0)
    scaled = (features - features[:-1].mean(axis=0)) / np.maximum(spread, _LEAST_SPREAD)
    mean = targets.mean(axis=0)
    # On matrices this small, BLAS's threads only wait for each other.
    with _thread_pools().limit(limits=1):
        u, s, vt = np.linalg.svd(scaled[:-1], full_matrices=False)
        projected = u.T @ (targets - mean)

        def left_out_error(penalty: float) -> float:
            kept = s**2 / (s**2 + penalty)
            leverage = u**2 @ kept + 1 / len(u)
            missed = targets - mean - (u * kept) @ projected
            return float(np.square(missed / (1 - leverage[:, None])).sum())

        penalty = min(PENALTIES, key=left_out_error)
        return np.asarray(mean + (scaled @ vt.T * s / (s**2 + penalty)) @ projected)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _trailing_mean(prices: Floats, days: int) -> Floats:
    """Average each row with those before it, leaving out the missing ones."""
    sums, counts = np.nancumsum(prices, axis=0), np.isfinite(prices[:, :1]).cumsum(axis=0)
    sums[days:], counts[days:] = sums[days:] - sums[:-days], counts[days:] - counts[:-days]
    return np.asarray(sums / np.where(counts, counts, np.nan))


def _earlier(prices: Floats, days: int) -> Floats:
    """Give each row the prices of so many days before, or its own where those are missing."""
    earlier = prices[np.maximum(np.arange(len(prices)) - days, 0)]
    return np.where(np.isnan(earlier), prices, earlier)


def _means_of(quarters: Floats, hours: int) -> Floats:
    return np.asarray(quarters.reshape(len(quarters), -1, 4 * hours).mean(axis=2))
