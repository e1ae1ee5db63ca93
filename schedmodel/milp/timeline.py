"""Every start and stop that could happen in a horizon, with the points that each one fixes.

Point 0 opens the horizon, and point k ends interval k. A unit is *up* from the point at which a
start arrives, up to the point at which it stops. Only there is its output a decision.
"""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np

from schedmodel.engines import FEASIBLE_MW
from schedmodel.prices import Prices
from schedmodel.state import HOURS_NOISE
from schedmodel.unit import Unit
from schedmodel.unit.bounds import availability_bounds
from schedmodel.unit.transitions import Shutdown, Startup

Path = dict[int, float]
"""The output at each point at which the unit is on-line, but not up."""


@dataclass(frozen=True, eq=False)
class Start:
    kind: int
    first: int
    """The first on-line interval."""
    arrival: int
    """Past the last point if the start is still under way there."""
    earliest_stop: int
    path: Path
    low: float
    high: float
    """The range of the output on arrival, less the minimum output."""


@dataclass(frozen=True, eq=False)
class Stop:
    last_up: int
    first_off: int
    path: Path


class Timeline:
    def __init__(self, unit: Unit, prices: Prices) -> None:
        self.unit = unit
        self.room = availability_bounds(unit, prices)
        self.last = len(prices)
        self.time_h: list[float] = ((prices.edges_s - prices.edges_s[0]) / 3600).tolist()
        self.points = range(self.last + 1)
        self.intervals = range(1, self.last + 1)
        self.stop_low, self.stop_high = self._above_min(unit.shutdown)
        ways_down = [self.way_down(point, 0.0) for point in range(self.last)]
        # horizon_end: a shut-down that would not finish inside the horizon does not exist.
        ends_inside = [stop for stop in ways_down if stop.first_off <= self.last]
        self._offline_from_h = [self.time_h[stop.first_off - 1] for stop in ends_inside]
        self.stops = {stop.last_up: stop for stop in ends_inside if self.fits(stop.path)}
        starts = (self._start(kind, k) for kind in range(len(unit.startup)) for k in self.intervals)
        self.starts = [s for s in starts if s.low <= s.high and self.fits(s.path)]

    def point_at(self, hours: float) -> int:
        """The first point at or after that time, which may be one past the last."""
        return bisect_left(self.time_h, hours - HOURS_NOISE)

    def way_up(self, kind: Startup, point: int, along_h: float) -> tuple[int, Path]:
        """The arrival and path of a start that is `along_h` into its trajectory at `point`."""
        return self._follow(kind, point, along_h)

    def way_down(self, point: int, along_h: float) -> Stop:
        return Stop(point, *self._follow(self.unit.shutdown, point, along_h))

    def earliest_stop(self, arrival: int, online_since_h: float) -> int:
        """The first point at which a stop serves the minimum up time, or else the last point."""
        due_h = online_since_h + self.unit.min_up_h - HOURS_NOISE
        served = bisect_left(self._offline_from_h, due_h)
        return max(arrival, served if served < len(self._offline_from_h) else self.last)

    def least_off_h(self, kind: int) -> float:
        return max(self.unit.min_down_h, self.unit.startup[kind].after_off_h) - HOURS_NOISE

    def fits(self, path: Path) -> bool:
        """Whether the availability windows allow a trajectory."""
        room = self.room
        return all(
            room.lowest_mw[point] <= output <= room.highest_mw[point] + FEASIBLE_MW
            and not room.must_be_off[point - 1]
            for point, output in path.items()
        )

    def headroom(self, point: int) -> float:
        """The highest output at a point, less the minimum output."""
        return float(self.room.highest_mw[point]) - self.unit.min_output_mw

    def _start(self, kind: int, first: int) -> Start:
        startup = self.unit.startup[kind]
        arrival, path = self.way_up(startup, first - 1, 0.0)
        earliest_stop = self.earliest_stop(arrival, self.time_h[first - 1])
        return Start(kind, first, arrival, earliest_stop, path, *self._above_min(startup))

    def _follow(self, way: Startup | Shutdown, point: int, along_h: float) -> tuple[int, Path]:
        begin_h = self.time_h[point] - along_h
        end = max(point + 1, self.point_at(begin_h + way.duration_h))
        return end, {k: way.output_after(self.time_h[k] - begin_h) for k in range(point + 1, end)}

    def _above_min(self, way: Startup | Shutdown) -> tuple[float, float]:
        unit = self.unit
        span = np.subtract(
            way.output_range(unit.min_output_mw, unit.max_output_mw), unit.min_output_mw
        )
        return float(span[0]), float(span[1])
