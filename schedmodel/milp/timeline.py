"""Every start and stop that could happen in a horizon, with the outputs that each one fixes.

Intervals count from 0. Point t is the end of interval t, so point -1 opens the horizon. A unit is
*dispatchable* from the point at which a start arrives up to the point at which a stop begins. Only
there is its output a decision; at its other on-line points it follows a trajectory.
"""

from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from schedmodel.prices import Prices
from schedmodel.state import HOURS_NOISE, State
from schedmodel.unit import Unit
from schedmodel.unit.bounds import availability_bounds
from schedmodel.unit.rates import Rates
from schedmodel.unit.transitions import Shutdown, Startup

OPENING = -1
"""The point that opens the horizon."""

Trajectory = dict[int, float]
"""The output at each point at which the unit is on-line, but not dispatchable."""


@dataclass(frozen=True, eq=False)
class Start:
    """A start of one type in one interval."""

    kind: int
    """The index of its type in `Unit.startup`."""
    first_on: int
    """The first on-line interval."""
    arrival: int
    """The first dispatchable point, which is past the last point if the start is not finished."""
    earliest_stop: int
    """The first point at which the minimum up time lets the run that follows begin to stop."""
    trajectory: Trajectory
    low: float
    high: float
    """The output on arrival lies from `low` to `high` MW above the minimum output."""


@dataclass(frozen=True, eq=False)
class Stop:
    """A shut-down that begins at one point."""

    first_off: int
    """The first off-line interval."""
    trajectory: Trajectory


class CurveShape(NamedTuple):
    """All that the constraints need to know of a unit's cost curve."""

    edges_mw: tuple[float, ...]
    falls_into: tuple[int, ...]
    """The segments that are cheaper than the one before, in any interval."""

    @classmethod
    def of(cls, rates: Rates) -> "CurveShape":
        falling = (np.diff(rates.marginal, axis=1) < 0).any(axis=0)
        return cls(tuple(rates.edges_mw.tolist()), tuple((np.flatnonzero(falling) + 1).tolist()))


class UnderWay(NamedTuple):
    """A start or a shut-down that began before the horizon and has to be finished."""

    startup: str | None
    """The name of the start type, or None for a shut-down."""
    along_h: float

    @classmethod
    def of(cls, opening: State) -> "UnderWay | None":
        if opening.phase == "stopping" or opening.trajectory_h:
            return cls(opening.startup, opening.trajectory_h or 0.0)
        return None


class Timeline:
    """The sets and parameters of one unit's constraints. No price or cost is among them."""

    def __init__(
        self, unit: Unit, prices: Prices, curve: CurveShape, under_way: UnderWay | None
    ) -> None:
        self.unit, self.curve = unit, curve
        self.last = len(prices) - 1
        self.intervals, self.points = range(len(prices)), range(OPENING, len(prices))
        self.hours: list[float] = prices.hours.tolist()
        self._edges_h: list[float] = ((prices.edges_s - prices.edges_s[0]) / 3600).tolist()
        self.time_h = dict(zip(self.points, self._edges_h, strict=True))

        bounds = availability_bounds(unit, prices)
        self.lowest_mw = dict(zip(self.points, bounds.lowest_mw.tolist(), strict=True))
        self.highest_mw = dict(zip(self.points, bounds.highest_mw.tolist(), strict=True))
        self.must_be_on = set(np.flatnonzero(bounds.must_be_on).tolist())
        self.must_be_off = set(np.flatnonzero(bounds.must_be_off).tolist())

        self.stop_low, self.stop_high = self._above_min(unit.shutdown)
        stops = {t: Stop(*self._follow(unit.shutdown, t, 0.0)) for t in self.points}
        self.stops = {t: stop for t, stop in stops.items() if stop.first_off <= self.last}
        """The shut-downs that finish inside the horizon, by the point at which they begin."""
        self.offline_from_h = [self.time_h[stop.first_off - 1] for stop in self.stops.values()]
        kinds = range(len(unit.startup))
        self.starts = [self._start(kind, t) for kind in kinds for t in self.intervals]
        self.arriving: dict[int, list[Start]] = {t: [] for t in range(len(prices) + 1)}
        for start in self.starts:
            self.arriving[start.arrival].append(start)

        self.lowest_above_min = min(0.0, self.stop_low, *(start.low for start in self.starts))
        """This bound is negative if a run's first or last output may be below the minimum."""
        levels = [max(edge - unit.min_output_mw, self.lowest_above_min) for edge in curve.edges_mw]
        self.segments = {s: ends for s, ends in enumerate(pairwise(levels)) if ends[0] < ends[1]}
        """The ends of each cost segment that a dispatchable unit can use, above the minimum."""

        # What is left of a start or a shut-down that is under way at the opening.
        self.carried_trajectory: Trajectory = {}
        self.carried_arrival = self.carried_first_off = OPENING
        if under_way and under_way.startup is None:
            rest = self._follow(unit.shutdown, OPENING, under_way.along_h)
            self.carried_first_off, self.carried_trajectory = rest
        elif under_way:
            rest = self._follow(unit.startup_named(under_way.startup), OPENING, under_way.along_h)
            self.carried_arrival, self.carried_trajectory = rest

    def earliest_stop(self, arrival: int, online_since_h: float) -> int:
        """Give the first point at which a stop serves the minimum up time, or else the last."""
        due_h = online_since_h + self.unit.min_up_h - HOURS_NOISE
        served = bisect_left(self.offline_from_h, due_h)
        return max(arrival, OPENING + served if served < len(self.stops) else self.last)

    def least_off_h(self, kind: int) -> float:
        """Give the hours off-line after which a start of this type is allowed."""
        return max(self.unit.min_down_h, self.unit.startup[kind].after_off_h) - HOURS_NOISE

    def _start(self, kind: int, first_on: int) -> Start:
        startup = self.unit.startup[kind]
        arrival, trajectory = self._follow(startup, first_on - 1, 0.0)
        earliest_stop = self.earliest_stop(arrival, self.time_h[first_on - 1])
        return Start(kind, first_on, arrival, earliest_stop, trajectory, *self._above_min(startup))

    def _follow(self, way: Startup | Shutdown, t: int, along_h: float) -> tuple[int, Trajectory]:
        """Give the end and the outputs of a trajectory that is `along_h` old at point t."""
        begin_h = self.time_h[t] - along_h
        finish = OPENING + bisect_left(self._edges_h, begin_h + way.duration_h - HOURS_NOISE)
        end = max(t + 1, finish)
        return end, {k: way.output_after(self.time_h[k] - begin_h) for k in range(t + 1, end)}

    def _above_min(self, way: Startup | Shutdown) -> tuple[float, float]:
        minimum = self.unit.min_output_mw
        low, high = way.output_range(minimum, self.unit.max_output_mw)
        return low - minimum, high - minimum
