"""An unbroken run of priced intervals."""

import datetime as dt
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike, NDArray

from schedmodel.errors import InputError
from schedmodel.market import DAY, days_between, midnight

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

INTERVAL_MINUTES = (15, 30, 60)
LARGEST_PRICE = 1e9


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices per MWh from `start` on. The interval length may change along the way."""

    start: dt.datetime
    minutes: Ints
    values: Floats
    fuels: Mapping[str, Floats] = field(default_factory=dict)
    """Fuel and carbon prices by name, one for each interval."""
    unpriced: int = 0
    """So many intervals at the end must obey the rules, but earn and cost nothing."""

    @classmethod
    def of(
        cls,
        start: dt.datetime | str,
        values: ArrayLike,
        minutes: int | ArrayLike = 60,
        fuels: Mapping[str, ArrayLike] | None = None,
    ) -> "Prices":
        """Checked prices. `minutes` and each fuel price are one number, or one per interval."""
        try:
            begin = dt.datetime.fromisoformat(start) if isinstance(start, str) else start
            numbers = np.array(values, dtype=np.float64) + 0.0  # -0.0 is 0.0
            lengths = np.broadcast_to(minutes, numbers.shape)
            by_name = {
                name.casefold(): np.broadcast_to(series, numbers.shape).astype(np.float64)
                for name, series in (fuels or {}).items()
            }
        except (TypeError, ValueError) as error:
            raise InputError(f"these are not prices for a run of intervals: {error}") from None
        if begin.utcoffset() is None:
            raise InputError(f"the start {begin} has no time zone. Add an offset, such as +01:00.")
        if numbers.ndim != 1 or not numbers.size:
            raise InputError("prices must be a flat sequence with at least one value.")
        if not np.isin(lengths, INTERVAL_MINUTES).all():
            raise InputError("intervals must last 60, 30 or 15 minutes.")
        for name, series in {"price": numbers, **by_name}.items():
            wrong = np.flatnonzero(~(np.abs(series) <= LARGEST_PRICE))
            if wrong.size:
                raise InputError(f"{name} {wrong[0] + 1} is {series[wrong[0]]}. Give a real price.")
        return cls(begin.astimezone(dt.UTC), lengths.astype(np.int64), numbers, by_name)

    @classmethod
    def join(cls, parts: Sequence["Prices"]) -> "Prices":
        """One run from runs that follow each other."""
        for earlier, later in pairwise(parts):
            if earlier.end != later.start:
                raise InputError(f"prices end at {earlier.end} and go on at {later.start}.")
        return cls(
            parts[0].start,
            np.concatenate([part.minutes for part in parts]),
            np.concatenate([part.values for part in parts]),
            {name: np.concatenate([part.fuels[name] for part in parts]) for name in parts[0].fuels},
        )

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def hours(self) -> Floats:
        """The length of each interval."""
        return self.minutes / 60

    @cached_property
    def edges_s(self) -> Ints:
        """The instants around the intervals, in seconds since the epoch; one more than them."""
        elapsed = np.concatenate([[0], np.cumsum(self.minutes)])
        return np.asarray(int(self.start.timestamp()) + 60 * elapsed, dtype=np.int64)

    @property
    def end(self) -> dt.datetime:
        return self.instant(len(self))

    def instant(self, edge: int) -> dt.datetime:
        """The start of interval `edge`, counted from 0."""
        return dt.datetime.fromtimestamp(int(self.edges_s[edge]), dt.UTC)

    def starts(self) -> list[dt.datetime]:
        return [dt.datetime.fromtimestamp(second, dt.UTC) for second in self.edges_s[:-1].tolist()]

    def part(self, first: int, stop: int) -> "Prices":
        """The intervals from `first` up to, but without, `stop`."""
        return Prices(
            self.instant(first),
            self.minutes[first:stop],
            self.values[first:stop],
            {name: series[first:stop] for name, series in self.fuels.items()},
            max(0, stop - max(first, len(self) - self.unpriced)),
        )

    def with_unpriced(self, count: int) -> "Prices":
        """Return these prices, followed by `count` intervals that only have to obey the rules."""
        return Prices(
            self.start,
            np.pad(self.minutes, (0, count), mode="edge"),
            np.pad(self.values, (0, count)),
            {name: np.pad(series, (0, count)) for name, series in self.fuels.items()},
            self.unpriced + count,
        )

    def whole_days(self, zone: ZoneInfo) -> dict[dt.date, "Prices"]:
        """The delivery days that are priced from midnight to midnight."""
        days = {}
        for day in days_between(
            self.start.astimezone(zone).date(), self.end.astimezone(zone).date()
        ):
            ends = [int(midnight(edge, zone).timestamp()) for edge in (day, day + DAY)]
            first, stop = np.searchsorted(self.edges_s, ends).tolist()
            if stop <= len(self) and self.edges_s[[first, stop]].tolist() == ends:
                days[day] = self.part(first, stop)
        return days

    def digest(self) -> str:
        """Equal for equal intervals and power prices, on any machine."""
        content = self.edges_s.astype("<i8").tobytes() + self.values.astype("<f8").tobytes()
        return hashlib.sha256(content).hexdigest()


def utc_text(instant: dt.datetime) -> str:
    """An instant as rows and messages give it: 2024-01-01T23:00:00Z."""
    return instant.astimezone(dt.UTC).isoformat().replace("+00:00", "Z")
