"""How far a schedule's outputs can move while its starts and stops stay as they are."""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from schedmodel.limits.shares import connection_mw, keeps_limits
from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.state import State
from schedmodel.trading.orders import Run
from schedmodel.trading.situation import Situation
from schedmodel.unit import Unit
from schedmodel.unit.bounds import availability_bounds

_STEPS = 1024


@dataclass(frozen=True, eq=False)
class DispatchBounds:
    lowest_mw: Floats
    """Both bounds have a value for each point, with the opening. Each is itself a schedule."""
    highest_mw: Floats
    rise_mw: Floats
    """The most that output may rise in each interval, which is infinite where no ramp applies."""
    fall_mw: Floats


def dispatch_bounds(situation: Situation, schedule: Schedule) -> DispatchBounds:
    """Find the bounds. The last output stays if it is pinned, or could lead into a dead end."""
    bounds = _bounds(situation, schedule, last_moves=situation.pinned_to is None)
    ends = {float(bounds.lowest_mw[-1]), float(bounds.highest_mw[-1])}
    if not all(situation.has_a_future(replace(schedule.end_state, output_mw=mw)) for mw in ends):
        bounds = _bounds(situation, schedule, last_moves=False)
    return replace(
        bounds,
        lowest_mw=_within_limits(situation, schedule, bounds.lowest_mw),
        highest_mw=_within_limits(situation, schedule, bounds.highest_mw),
    )


def _within_limits(situation: Situation, schedule: Schedule, bound_mw: Floats) -> Floats:
    """Move a bound toward the schedule until it keeps the limits. All between them then does."""
    own_mw = np.append(schedule.opening.output_mw, schedule.output_mw)
    ways = np.linspace(0, 1, _STEPS + 1)

    def keeps(way: float) -> bool:
        output_mw = (bound_mw + way * (own_mw - bound_mw))[1:]
        return keeps_limits(situation, situation.following(Run(schedule.online, output_mw)))

    if not situation.allowances or keeps(0):
        return bound_mw
    way = ways[bisect_left(ways.tolist(), True, hi=_STEPS, key=keeps)]
    return np.asarray(own_mw + (1 - way) * (bound_mw - own_mw))


def _bounds(situation: Situation, schedule: Schedule, last_moves: bool) -> DispatchBounds:
    unit, hours = schedule.unit, schedule.prices.hours
    states = [schedule.opening, *schedule.states]
    outputs = np.array([state.output_mw for state in states])
    low, high = outputs.copy(), outputs.copy()
    for k in range(1, len(hours) + last_moves):
        if states[k].phase == "running":
            low[k], high[k] = _range(unit, states[k - 1], states[min(k + 1, len(hours))])
    room = availability_bounds(unit, schedule.prices)
    low, high = np.maximum(low, room.lowest_mw), np.minimum(high, room.highest_mw)
    high[1:] = np.minimum(high[1:], np.maximum(connection_mw(situation), outputs[1:]))
    online, moves = np.array([state.online for state in states]), high > low
    ramped = online[:-1] & online[1:] & (moves[:-1] | moves[1:])
    rise = np.where(ramped, unit.ramp_up_mw_per_h * hours, np.inf)
    fall = np.where(ramped, unit.ramp_down_mw_per_h * hours, np.inf)
    for k in range(len(hours)):
        low[k + 1] = max(low[k + 1], low[k] - fall[k])
        high[k + 1] = min(high[k + 1], high[k] + rise[k])
    for k in reversed(range(len(hours))):
        low[k] = max(low[k], low[k + 1] - rise[k])
        high[k] = min(high[k], high[k + 1] + fall[k])
    # Rounding must not shut out the schedule itself.
    return DispatchBounds(
        np.minimum(low.round(9), outputs), np.maximum(high.round(9), outputs), rise, fall
    )


def _range(unit: Unit, before: State, after: State) -> tuple[float, float]:
    """Return the range of a running point, which is narrower next to a start or a shut-down."""
    least, most = unit.min_output_mw, unit.max_output_mw
    ranges = [(least, most)]
    if not before.online:
        ranges.append(unit.startup[unit.startup_after(before.hours)].output_range(least, most))
    if before.trajectory_h is not None or after.trajectory_h is not None:
        ranges.append((least, least))
    if not after.online:
        ranges.append(unit.shutdown.output_range(least, most))
    return max(low for low, _ in ranges), min(high for _, high in ranges)
