"""Past days' prices by the time on the clock, so that any day can stand in for any other."""

import datetime as dt
from collections.abc import Mapping
from zoneinfo import ZoneInfo

import numpy as np

from schedmodel.guess import by_clock_time, clock_quarters
from schedmodel.market import DAY, days_between
from schedmodel.prices import Floats, Prices

HISTORY_DAYS = 60


class History:
    """It may hold later days too. Each question names the day before which it looks."""

    def __init__(
        self,
        forecasts: Mapping[dt.date, Prices],
        cleared: Mapping[dt.date, Prices],
        zone: ZoneInfo,
    ) -> None:
        self.zone = zone
        self._forecasts = {day: by_clock_time(prices, zone) for day, prices in forecasts.items()}
        self._cleared = {day: by_clock_time(prices, zone) for day, prices in cleared.items()}

    def errors(self, before: dt.date) -> list[Floats]:
        """Cleared less forecast, oldest first."""
        return [
            self._cleared[day] - self._forecasts[day]
            for day in days_before(before)
            if day in self._cleared and day in self._forecasts
        ]

    def levels(self, before: dt.date) -> dict[dt.date, Floats]:
        """Cleared prices, or else the forecast, oldest first."""
        return {
            day: known
            for day in days_before(before)
            if (known := self._cleared.get(day, self._forecasts.get(day))) is not None
        }

    def onto(self, by_clock: Floats, day: Prices) -> Floats:
        """Rows by the clock, laid onto the intervals of a day."""
        counts = day.minutes // 15
        quarters = by_clock[:, clock_quarters(day.start, day.end, self.zone)]
        return np.asarray(np.add.reduceat(quarters, counts.cumsum() - counts, axis=1) / counts)


def days_before(day: dt.date) -> list[dt.date]:
    """Those whose auctions are over when this day's gate closes, as far back as they count."""
    return days_between(day - HISTORY_DAYS * DAY, day - DAY)
