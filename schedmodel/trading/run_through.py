"""Running a day through its trips, derates and availability windows, in the order of time.

At each moment the unit is steered by what is known by then. So a restriction that was announced in
time is approached within the ramps, and any other makes the output drop at its instant.
"""

import datetime as dt
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from schedmodel.engines import Method
from schedmodel.errors import InfeasibleError
from schedmodel.limits.allowance import left_after
from schedmodel.obstacles import is_feasible, obstacle
from schedmodel.rolling import plan_day
from schedmodel.schedule import Schedule
from schedmodel.solving import Provenance
from schedmodel.state import MW_NOISE
from schedmodel.trading.headroom import held_parts
from schedmodel.trading.interrupted import Drop, drops_of, with_drops
from schedmodel.trading.restrictions import Restriction, with_windows
from schedmodel.trading.situation import Situation
from schedmodel.unit import Unit
from schedmodel.unit.availability import Window
from schedmodel.unit.reserves import Holding

Steering = Callable[[Situation], Schedule]
"""A function that schedules the rest of the day, for a unit that can meet all of its windows."""

_HOUR = dt.timedelta(hours=1)
_LONGEST_DELAY = dt.timedelta(days=14)


def run_through(
    situation: Situation,
    restrictions: Sequence[Restriction],
    steer: Steering,
    kept: Schedule | None = None,
    duties_yield: bool = True,
) -> Schedule:
    """Return the day's schedule. Its unit has the windows that the schedule meets.

    The restrictions come on top of the unit's own windows. `kept` is a beginning of the day that
    stays as it is. A must-run window that the unit cannot meet begins as early as it can, or is an
    `InfeasibleError` unless `duties_yield`. Reserves are held wherever they still can be.
    """
    if not restrictions and not kept:
        return steer(situation)
    unit, day, count = situation.unit, situation.day, situation.count
    online, output = np.zeros(count, np.bool_), np.zeros(count)
    k, drops = (len(kept.prices), list(drops_of(kept))) if kept else (0, [])
    if kept:
        online[:k], output[:k] = kept.online, kept.output_mw

    def schedule_of(unit: Unit) -> Schedule:
        return with_drops(Schedule(unit, situation.opening, day, online, output), drops)

    windows: list[Window] = []
    while k < count:
        now_s = int(day.edges_s[k])
        state = schedule_of(unit).part(0, k).end_state if k else situation.opening
        rest = Situation(unit, state, situation.horizon.part(k, len(situation.horizon)), count - k)
        done = [schedule_of(unit).part(0, k)] if k and situation.allowances else []
        rest = replace(rest, allowances=left_after(situation.allowances, done))
        ahead = [each for each in restrictions if each.window.span_s[1] > now_s]
        if drop := _drop_at_once(rest, [each for each in ahead if each.begin_s <= now_s]):
            drops.append(drop)
            rest = replace(rest, opening=drop.applied_to(state))
        known = [each for each in ahead if each.noticed_s <= now_s]
        windows, missed = _reachable(rest, known, duties_yield)
        course = steer(_under(rest, windows))
        online[k:], output[k:] = course.online, course.output_mw
        # The course holds until news comes, or until a restriction begins that it does not meet.
        unmet = [each for each in ahead if each not in known or each in missed]
        news_s = [s for each in unmet for s in (each.noticed_s, each.begin_s) if s > now_s]
        stop = min(count, int(np.searchsorted(day.edges_s, min(news_s, default=math.inf))))
        opening_mw = output[stop - 2] if stop - 1 > k else rest.opening.output_mw
        last = (int(day.edges_s[stop - 1]), int(day.edges_s[stop]), opening_mw, output[stop - 1])
        for drop, end_mw in _drops_within(unit, unmet, bool(online[stop - 1]), *last):
            drops.append(drop)
            online[stop - 1], output[stop - 1] = online[stop - 1] and drop.to_mw > 0, end_mw
        k = stop
    end_s = day.edges_s[-1]
    caps = [_cap(each.window) for each in restrictions if _is_cap(each) and each.begin_s < end_s]
    met = [w for w in windows if not _breaks(schedule_of(with_windows(unit, [w])))]
    unit = with_windows(unit, dict.fromkeys([*unit.availability, *met, *caps]))
    if sold := [each.window for each in restrictions if isinstance(each.window, Holding)]:
        later = [each for each in unit.holdings if each.span_s[0] >= end_s]
        unit = unit.holding([*held_parts(schedule_of(unit.holding([])), sold), *later])
    return schedule_of(unit)


def plan_around(
    situation: Situation, restrictions: Sequence[Restriction], method: Method
) -> tuple[Schedule, Provenance]:
    """Plan a day under restrictions, some of which the unit may be unable to reach in time."""
    solved = []

    def steer(rest: Situation) -> Schedule:
        solved.append(plan_day(rest.unit, rest.opening, rest.horizon, rest.count, method))
        return solved[-1][0]

    plan = run_through(situation, restrictions, steer)
    last, provenance = solved[-1]
    # Of a reserve that is out of reach as a whole, the plan may still hold a part.
    more = plan.accounts.reserve_revenue[-len(last.prices) :] - last.accounts.reserve_revenue
    return plan, replace(provenance, horizon_profit=provenance.horizon_profit + float(more.sum()))


def within_reach(situation: Situation, restrictions: Sequence[Restriction]) -> Situation:
    """Bind the unit by as much of the restrictions as it can meet."""
    return _under(situation, _reachable(situation, list(restrictions), duties_yield=True)[0])


def _drop_at_once(rest: Situation, in_force: list[Restriction]) -> Drop | None:
    """Find the drop that the restrictions in force demand at the beginning of `rest`."""
    state, caps = rest.opening, [_cap(each.window) for each in in_force if _is_cap(each)]
    if not caps or not state.online:
        return None
    to_mw = _output_left(rest.unit, min(cap.max_output_mw or 0.0 for cap in caps))
    if to_mw:
        must_drop = state.output_mw > to_mw + MW_NOISE
    else:
        must_drop = any(each.kind == "trip" for each in in_force) or not _can_meet(rest, caps)
    return Drop(int(rest.day.edges_s[0]), True, state.output_mw, to_mw) if must_drop else None


def _drops_within(
    unit: Unit,
    unmet: list[Restriction],
    online: bool,
    begin_s: int,
    end_s: int,
    begin_mw: float,
    end_mw: float,
) -> Iterator[tuple[Drop, float]]:
    """Yield each drop inside one interval, with the output at which the interval then ends."""
    first_s = begin_s
    for each in sorted(filter(_is_cap, unmet), key=lambda each: each.begin_s):
        cap = each.window.max_output_mw or 0.0
        is_broken = max(begin_mw, end_mw) > cap + MW_NOISE or (online and not cap)
        if first_s < each.begin_s < end_s and is_broken:
            at_s, left_mw = int(each.begin_s), _output_left(unit, cap)
            from_mw = round(float(np.interp(at_s, (begin_s, end_s), (begin_mw, end_mw))), 9)
            drop = Drop(at_s, online, from_mw, min(from_mw, left_mw))
            begin_s, begin_mw, end_mw = at_s, drop.to_mw, min(end_mw, left_mw)
            online = online and left_mw > 0
            yield drop, end_mw


def _reachable(
    rest: Situation, known: list[Restriction], duties_yield: bool
) -> tuple[list[Window], list[Restriction]]:
    """Return windows that the unit can meet together, and the caps that come too soon for it."""
    windows = [each.window for each in known]
    if not windows or _can_meet(rest, windows):
        return windows, []
    met: list[Window] = []
    missed = []
    for each in sorted(filter(_is_cap, known), key=lambda each: each.begin_s):
        if _can_meet(rest, [*met, _cap(each.window)]):
            met.append(_cap(each.window))
        else:
            missed.append(each)
    holdings = [window for window in windows if isinstance(window, Holding)]
    duties = [w for w in windows if w.must_run and not isinstance(w, Holding)]
    duties = [duty.model_copy(update={"max_output_mw": None}) for duty in duties]
    if not duties_yield and not _can_meet(rest, [*met, *duties]):
        bound = _under(rest, [*met, *duties])
        raise InfeasibleError(obstacle(bound.unit, bound.opening, bound.ahead))
    stops = [cap for cap in met if not _output_left(rest.unit, cap.max_output_mw or 0.0)]
    for duty in duties:
        for part in _around(duty, stops, rest):
            met += _delayed(part, rest, met)
    for holding in holdings:
        for part in [holding] if _can_meet(rest, [*met, holding]) else _by_interval(holding, rest):
            met += [part] if _can_meet(rest, [*met, part]) else []
    return met, missed


def _by_interval(holding: Holding, rest: Situation) -> list[Holding]:
    edges_s = np.unique(_under(rest, [holding]).ahead.edges_s.clip(*holding.span_s))
    return [holding.between(*span_s) for span_s in pairwise(edges_s.tolist())]


def _around(duty: Window, stops: list[Window], rest: Situation) -> Iterator[Window]:
    """Yield the parts of a duty that leave the unit time to shut down for each stop."""
    begin = max(duty.begin or rest.day.start, rest.day.start)
    for stop in stops:
        if stop.begin:
            end = stop.begin - (rest.unit.shutdown.duration_h + 1) * _HOUR
            if begin < (end := min(end, duty.end or end)):
                yield duty.model_copy(update={"begin": begin, "end": end})
        if stop.end is None:
            return
        begin = max(begin, stop.end)
    if duty.end is None or begin < duty.end:
        yield duty.model_copy(update={"begin": begin})


def _delayed(duty: Window, rest: Situation, others: list[Window]) -> list[Window]:
    """Return the duty from the first moment at which the unit can meet it, if there is one."""
    begin = duty.begin or rest.day.start
    last = min(begin + _LONGEST_DELAY, duty.end or begin + _LONGEST_DELAY)
    while begin < last:
        later = duty.model_copy(update={"begin": begin})
        if _can_meet(rest, [*others, later]):
            return [later]
        begin += dt.timedelta(minutes=int(rest.day.minutes[-1]))
    return []


def _under(rest: Situation, windows: list[Window]) -> Situation:
    return replace(rest, unit=with_windows(rest.unit, [*rest.unit.availability, *windows]))


def _can_meet(rest: Situation, windows: list[Window]) -> bool:
    bound = _under(rest, windows)
    return is_feasible(bound.unit, bound.opening, bound.ahead)


def _breaks(schedule: Schedule) -> bool:
    return any(violation.rule == "availability" for violation in schedule.violations())


def _is_cap(restriction: Restriction) -> bool:
    return restriction.window.max_output_mw is not None


def _cap(window: Window) -> Window:
    return window.model_copy(update={"must_run": False, "min_output_mw": None})


def _output_left(unit: Unit, cap_mw: float) -> float:
    """Return the most that a unit can give under a cap, which is 0 below its minimum output."""
    return cap_mw if cap_mw >= unit.min_output_mw else 0.0
