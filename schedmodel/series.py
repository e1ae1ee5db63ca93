"""Values over intervals that may have gaps: meter readings, imbalance and reserve prices."""

import datetime as dt
import hashlib
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from schedmodel.market import Market, days_between
from schedmodel.prices import Bools, Floats, Ints

MARGINAL = "_marginal"
"""This suffix names a reserve's series of marginal prices, up to which offers were accepted."""


@dataclass(frozen=True, eq=False)
class Series:
    """Each value is flat over its interval. A missing value has no interval, and is not a zero.

    The intervals are in order of time, and do not overlap.
    """

    starts_s: Ints
    """In seconds since the epoch."""
    minutes: Ints
    values: Floats

    @classmethod
    def of(cls, rows: Iterable[tuple[dt.datetime, int, float]]) -> "Series":
        """Build a series from rows of start, minutes and value, in any order."""
        ordered = sorted(rows)
        return cls(
            np.array([start.timestamp() for start, _, _ in ordered], np.int64),
            np.array([minutes for _, minutes, _ in ordered], np.int64),
            np.array([value for _, _, value in ordered], np.float64) + 0.0,  # -0.0 is 0.0
        )

    def __len__(self) -> int:
        return len(self.values)

    @property
    def ends_s(self) -> Ints:
        return self.starts_s + 60 * self.minutes

    def rows(self) -> list[tuple[dt.datetime, int, float]]:
        starts = (dt.datetime.fromtimestamp(second, dt.UTC) for second in self.starts_s.tolist())
        return list(zip(starts, self.minutes.tolist(), self.values.tolist(), strict=True))

    def at(self, instants_s: Ints) -> Floats:
        """Return the value that holds from each instant on, or NaN where there is none."""
        index = np.searchsorted(self.ends_s, instants_s, side="right")
        is_inside = np.append(self.starts_s, np.inf)[index] <= instants_s
        return np.where(is_inside, np.append(self.values, np.nan)[index], np.nan)

    def by_day(self, market: Market) -> dict[dt.date, "Series"]:
        """Split the series by the delivery day in which each interval begins."""
        if not len(self):
            return {}
        first, last = (dt.datetime.fromtimestamp(s, dt.UTC) for s in self.starts_s[[0, -1]])
        days = days_between(market.day_of(first), market.day_of(last))
        ends = [market.end_of(day).timestamp() for day in days]
        index = np.searchsorted(ends, self.starts_s, side="right")
        return {days[k]: self._where(index == k) for k in np.unique(index).tolist()}

    def updated(self, newer: "Series") -> "Series":
        """Return the newer values, and these wherever the newer ones leave a gap."""
        following = np.searchsorted(newer.ends_s, self.starts_s, side="right")
        is_free = np.append(newer.starts_s, np.inf)[following] >= self.ends_s
        return Series.of([*self._where(is_free).rows(), *newer.rows()])

    def digest(self) -> str:
        """Return a hash that is equal for equal intervals and values, on any machine."""
        intervals = np.concatenate([self.starts_s, self.minutes]).astype("<i8")
        return hashlib.sha256(intervals.tobytes() + self.values.astype("<f8").tobytes()).hexdigest()

    def _where(self, mask: Bools) -> "Series":
        return Series(self.starts_s[mask], self.minutes[mask], self.values[mask])


NO_VALUES = Series.of([])
