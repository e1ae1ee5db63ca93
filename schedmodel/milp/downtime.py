"""The time off-line: its minimum, and the start type that it leads to.

Each stop is matched with the start that follows it, as in Knueven, Ostrowski and Watson (2020).
They give each pair a variable. Here a stop only chooses the type, and joins that type's queue once
the unit has been off-line long enough. A start needs a stop in its queue. A unit that opens
off-line or stopping has no such stop, and makes its first start through `first_start`.
"""

from bisect import bisect_left, bisect_right
from typing import Any

import pyomo.environ as pyo

from schedmodel.milp.timeline import Timeline
from schedmodel.milp.variables import Block
from schedmodel.state import HOURS_NOISE


def add_downtime(b: Block, line: Timeline) -> None:
    """Let a start of each type follow a stop neither too soon nor too late."""
    *hotter, coldest = range(len(line.unit.startup))
    stops = list(line.stops)
    b.first_start = pyo.Var(b.start_types, b.intervals, bounds=(0, 1))
    b.queue = pyo.Var(b.start_types, b.intervals, bounds=(0, 1))
    if hotter:
        b.stop_before = pyo.Var(hotter, stops, bounds=(0, 1))

    def stops_before(kind: int, points: list[int]) -> Any:
        """Count the stops at these points that a start of this type follows."""
        if kind != coldest:
            return sum(b.stop_before[kind, point] for point in points)
        return sum(b.stop[point] - sum(b.stop_before[k, point] for k in hotter) for point in points)

    def rested(kind: int, t: int) -> int:
        """Count the stops that are old enough for a start of this type in interval t."""
        if t < 0:
            return 0
        now_h = line.time_h[t - 1]
        return min(
            bisect_right(line.offline_from_h, now_h - line.least_off_h(kind)),
            bisect_left(line.offline_from_h, now_h),  # there is at least one off-line interval
        )

    @b.Constraint(b.start_types, b.intervals)
    def min_down_time(b: Block, kind: int, t: int) -> Any:
        waiting = b.queue[kind, t - 1] if t else 0
        joining = stops_before(kind, stops[rested(kind, t - 1) : rested(kind, t)])
        return b.queue[kind, t] + b.start[kind, t] == waiting + joining + b.first_start[kind, t]

    if not hotter:
        return

    @b.Constraint(stops)
    def one_startup_type(b: Block, point: int) -> Any:
        return sum(b.stop_before[kind, point] for kind in hotter) <= b.stop[point]

    # The oldest stop leaves a queue first, so it is enough that the recent ones could fill it.
    @b.Constraint(hotter, b.intervals)
    def startup_type(b: Block, kind: int, t: int) -> Any:
        colder_h = line.unit.startup[kind + 1].after_off_h - HOURS_NOISE
        too_old = bisect_right(line.offline_from_h, line.time_h[t - 1] - colder_h)
        recent = stops_before(kind, stops[too_old : rested(kind, t)])
        return b.queue[kind, t] + b.start[kind, t] <= recent + b.first_start[kind, t]
