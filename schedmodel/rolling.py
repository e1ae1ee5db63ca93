"""A day's plan: the first day of the optimum over its horizon.

A plan must not lead into a dead end, however short the look-ahead. So where availability windows
lie ahead, the day's end state is tested against them. Only if it fails is the day solved again,
with the windows in a tail of intervals that obey the rules and earn nothing.
"""

import math

from schedmodel.engines import Method
from schedmodel.errors import InfeasibleError
from schedmodel.obstacles import is_feasible, obstacle
from schedmodel.prices import Prices
from schedmodel.schedule import Schedule
from schedmodel.solving import Provenance, optimum
from schedmodel.state import State
from schedmodel.unit import Unit

_HOUR_S = 3600
# However slow a unit claims to be, windows further apart than this do not bear on each other.
_LONGEST_MEMORY_H = 2 * 366 * 24


def plan_day(
    unit: Unit, opening: State, prices: Prices, day_intervals: int, method: Method
) -> tuple[Schedule, Provenance]:
    """Return the first `day_intervals` of the optimum over `prices`."""
    tails = tails_past(unit, prices)
    ahead = prices.with_unpriced(tails[-1])
    later = ahead.part(day_intervals, len(ahead))
    for tail in (0, *tails):
        schedule, provenance = optimum(unit, opening, prices.with_unpriced(tail), method)
        day = schedule.part(0, day_intervals)
        if tail == tails[-1] or has_a_future(unit, day.end_state, later):
            break
        if not tail and not is_feasible(unit, opening, ahead):
            raise InfeasibleError(obstacle(unit, opening, ahead))
    return day, provenance


def has_a_future(unit: Unit, state: State, later: Prices) -> bool:
    """Say whether the intervals after a day can still be planned, if it ends in this state."""
    first_s, last_s = later.edges_s[[0, -1]]
    windows = any(w.span_s[0] < last_s and w.span_s[1] > first_s for w in unit.availability)
    # A first output below the minimum may be too low for the ramp to lift it there.
    stranded = state.phase == "starting" and state.trajectory_h is None
    return not (windows or stranded) or is_feasible(unit, state, later)


def tails_past(unit: Unit, prices: Prices) -> list[int]:
    """List rising counts of intervals past the horizon, up to each window today can affect."""
    end_s = int(prices.edges_s[-1])
    # Inside a window, time to finish any trajectory shows that the unit can stay in it.
    settling_h = max(kind.duration_h for kind in unit.startup) + unit.shutdown.duration_h + 2
    memory_s = (min(_memory_h(unit), _LONGEST_MEMORY_H) + settling_h) * _HOUR_S
    reach_s = end_s + memory_s
    begins_s = [float(end_s)]
    for begin_s, until_s in sorted(window.span_s for window in unit.availability):
        if begin_s <= reach_s:
            begins_s.append(max(begin_s, end_s))
            reach_s = max(reach_s, until_s + memory_s)
    step_s = int(prices.minutes[-1]) * 60
    return sorted({math.ceil((s - end_s + settling_h * _HOUR_S) / step_s) for s in begins_s})


def _memory_h(unit: Unit) -> float:
    """After so long without a window, the unit can be in any state, whatever it was in before."""
    stages = (
        max(unit.min_down_h, unit.startup[-1].after_off_h),
        max(kind.duration_h for kind in unit.startup),
        unit.min_up_h,
        unit.max_output_mw / unit.ramp_up_mw_per_h,
        unit.max_output_mw / unit.ramp_down_mw_per_h,
        unit.shutdown.duration_h,
    )
    return 2 * sum(hours + 1 for hours in stages)  # two whole cycles, each stage rounded up
