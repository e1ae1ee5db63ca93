"""When a unit is up. The minimum up time follows Rajan and Takriti (2005)."""

from collections import defaultdict
from typing import Any

from schedmodel.milp.variables import Variables


def add_commitment(v: Variables) -> None:
    _add_logic(v)
    _add_min_up_time(v)
    _add_availability(v)


def _add_logic(v: Variables) -> None:
    is_up = v.model.is_up
    for k in v.line.intervals:
        v.rows("commitment").add(is_up[k] - is_up[k - 1] == v.arrivals(k) - v.stop(k - 1))


def _add_min_up_time(v: Variables) -> None:
    holding: dict[int, list[Any]] = defaultdict(list)
    for start in v.line.starts:
        for point in range(start.arrival, min(start.earliest_stop, v.line.last) + 1):
            holding[point].append(v.start(start))
    for point, starts in sorted(holding.items()):
        v.rows("min_up_time").add(sum(starts) <= v.model.is_up[point])


def _add_availability(v: Variables) -> None:
    """Other caps are in the output's bounds, and trajectories that do not fit have no binary."""
    room, model = v.line.room, v.model
    for k in v.line.intervals:
        if v.line.headroom(k) < 0:
            v.rows("availability").add(model.above_min[k] <= v.line.headroom(k) * model.is_up[k])
        if room.must_be_off[k - 1]:
            v.rows("availability").add(model.is_up[k] == 0)
        if room.must_be_on[k - 1] or room.lowest_mw[k] > 0:
            v.rows("availability").add(model.is_up[k] == 1)
            v.rows("availability").add(model.above_min[k] >= 0)
