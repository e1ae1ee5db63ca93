"""The time off-line: its minimum, and the start type that it leads to.

Each stop is matched with the start that follows it, as in Knueven, Ostrowski and Watson (2020).
They give each pair a variable. Here a stop only chooses the type, and joins that type's queue once
it has been off-line long enough. The oldest leave first, so one row says that none waits too long.
A unit that opens off-line or stopping joins a queue through `after_opening`.
"""

from bisect import bisect_left, bisect_right
from typing import Any

import pyomo.environ as pyo

from schedmodel.milp.variables import Variables
from schedmodel.state import HOURS_NOISE


def add_downtime(v: Variables) -> None:
    line, model = v.line, v.model
    *hotter, coldest = kinds = range(len(line.unit.startup))
    model.stop_for = pyo.Var(hotter, list(line.stops), bounds=(0, 1))
    model.queue = pyo.Var(kinds, line.intervals, bounds=(0, 1))
    for kind in hotter:
        _add_queue(v, kind, [model.stop_for[kind, point] for point in line.stops])
    rest = [v.stop(j) - sum(model.stop_for[kind, j] for kind in hotter) for j in line.stops]
    _add_queue(v, coldest, rest)
    for share in rest if hotter else ():
        v.rows("startup_type").add(share >= 0)
    v.rows("min_down_time").add(sum(model.after_opening.values()) <= 1)


def _add_queue(v: Variables, kind: int, shares: list[Any]) -> None:
    """`shares` holds, for each stop, 1 if this type of start comes next."""
    line, model = v.line, v.model
    offline_from_h = [line.time_h[stop.first_off - 1] for stop in line.stops.values()]
    colder = line.unit.startup[kind + 1 :]
    starts = {start.first: v.start(start) for start in line.starts if start.kind == kind}
    joined, waiting = 0, 0
    for k in line.intervals:
        now_h = line.time_h[k - 1]
        # Whatever the minimum down time, there is one off-line interval.
        ripe = min(
            bisect_right(offline_from_h, now_h - line.least_off_h(kind)),
            bisect_left(offline_from_h, now_h),
        )
        joining = sum(shares[joined:ripe])
        leaving = starts.get(k, 0) - model.after_opening[kind, k]
        v.rows("min_down_time").add(model.queue[kind, k] == waiting + joining - leaving)
        if colder:
            stale = bisect_right(offline_from_h, now_h - colder[0].after_off_h + HOURS_NOISE)
            v.rows("startup_type").add(model.queue[kind, k] + leaving <= sum(shares[stale:ripe]))
        joined, waiting = ripe, model.queue[kind, k]
