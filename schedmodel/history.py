"""Past prices by the time on the clock, so that any day can stand in for any other.

A day on the clock is a row of 96 quarter-hours, whatever its own length and its intervals.
"""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from schedmodel.market import DAY, days_between
from schedmodel.prices import Floats, Ints, Prices

QUARTERS = 96
YEAR_DAYS = 364
"""Cleared prices count for so many days, which are 52 of each weekday."""
SEASON_DAYS = 60
"""Forecasts and their errors count for so many days."""

_QUARTER_S = 900

Days = Mapping[dt.date, Prices]
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class PriceHistory:
    """Forecasts and cleared prices. Each question names a day, and sees only earlier ones."""

    forecasts: Days
    """Each day's forecast as it stood at that day's gate."""
    cleared: Days
    zone: ZoneInfo
    earlier_forecasts: Sequence[Days] = ()
    """Each day's forecast as it stood one gate earlier, two gates earlier, and so on."""

    def past(self, day: dt.date) -> dict[dt.date, Prices]:
        return past_prices(day, self.forecasts, self.cleared)

    def errors(self, day: dt.date, lead: int = 0) -> Floats:
        """Return cleared less forecast on the clock, for forecasts that stood `lead` gates early.

        The oldest day comes first. There is no row for a day that lacks either.
        """
        by_lead = (self.forecasts, *self.earlier_forecasts)
        forecasts = by_lead[lead] if lead < len(by_lead) else {}
        rows = [
            on_clock(self.cleared[past], self.zone) - on_clock(forecasts[past], self.zone)
            for past in days_before(day, SEASON_DAYS)
            if past in self.cleared and past in forecasts
        ]
        return np.reshape(rows, (-1, QUARTERS))


def past_prices(
    day: dt.date, forecasts: Mapping[dt.date, T], cleared: Mapping[dt.date, T]
) -> dict[dt.date, T]:
    """Pick the cleared prices of the days before `day`. Recent forecasts fill their gaps."""
    picked = {past: forecasts[past] for past in days_before(day, SEASON_DAYS) if past in forecasts}
    picked |= {past: cleared[past] for past in days_before(day, YEAR_DAYS) if past in cleared}
    return dict(sorted(picked.items()))


def days_before(day: dt.date, count: int) -> list[dt.date]:
    """List the last days whose auctions are over when this day's gate closes."""
    return days_between(day - count * DAY, day - DAY)


@lru_cache(maxsize=4 * YEAR_DAYS)  # from one gate to the next, the same days are asked for
def on_clock(day: Prices, zone: ZoneInfo) -> Floats:
    """Return a price for each quarter-hour, also where the clocks skip or repeat one."""
    quarters = _clock_quarters(day, zone)
    counts = np.bincount(quarters, minlength=QUARTERS)
    sums = np.bincount(quarters, np.repeat(day.values, day.minutes // 15), QUARTERS)
    seen = np.flatnonzero(counts)
    return np.interp(np.arange(QUARTERS), seen, sums[seen] / counts[seen])


def off_clock(rows: Floats, target: Prices, zone: ZoneInfo) -> Floats:
    """Lay rows of one or more days on the clock onto the intervals of as many days."""
    counts = target.minutes // 15
    quarters = rows[..., _clock_quarters(target, zone)]
    return np.asarray(np.add.reduceat(quarters, counts.cumsum() - counts, axis=-1) / counts)


def _clock_quarters(days: Prices, zone: ZoneInfo) -> Ints:
    """Number each quarter-hour by the clock, counting from the first day's midnight."""
    seconds = range(int(days.edges_s[0]), int(days.edges_s[-1]), _QUARTER_S)
    clocks = (dt.datetime.fromtimestamp(second, zone) for second in seconds)
    quarters = np.array([t.toordinal() * QUARTERS + t.hour * 4 + t.minute // 15 for t in clocks])
    return np.asarray(quarters - quarters[0] // QUARTERS * QUARTERS, dtype=np.int64)
