"""Dividing an allowance among its units, and keeping each unit's orders within its share.

The shares add up to the allowance. So each unit can bid and be cleared by itself, and no
combination of outcomes breaks a limit.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schedmodel.errors import InfeasibleError
from schedmodel.limits.allowance import NOISE, Allowance, are_met, charges_of
from schedmodel.limits.usage import charged, extreme_use, quick_optimum, upward_reserve_mw
from schedmodel.prices import Floats, Prices
from schedmodel.schedule import Schedule
from schedmodel.trading.situation import Situation

_LONGEST_RUN_OUT_H = 31 * 24


def share_of(
    allowance: Allowance, own: Schedule, courses: Sequence[Schedule], day_intervals: int
) -> Allowance:
    """Give one unit what its course over the horizon uses, and a part of what all of them leave."""
    limit = allowance.limit
    sharing = [each for each in courses if each.unit.name in limit.units]
    uses, k = np.array([allowance.use([each]) for each in sharing]), sharing.index(own)
    spare = np.maximum(-allowance.misses(sharing), 0.0)
    if limit.quantity == "starts":
        part = (np.floor(spare + NOISE) + len(sharing) - 1 - k) // len(sharing)
    else:
        # The parts follow what each unit could add, or for a minimum what it could give up.
        sizes = np.array([[each.unit.max_output_mw] for each in sharing])
        weights = {"output_mw": sizes - uses, "online_h": sizes**0}.get(limit.quantity, sizes)
        weights = np.maximum(uses if limit.sign < 0 else weights, NOISE**3)
        part = spare * weights[k] / weights.sum(axis=0)
    later = uses[k] - allowance.use([own.part(0, day_intervals)])
    amounts = np.maximum(uses[k] + limit.sign * part, 0.0)
    return replace(allowance, amounts=amounts, precaution=0.0, planned_later=later)


def as_offered(situation: Situation, plan: Schedule) -> tuple[Situation, Schedule]:
    """Put the limits' prices into the unit's costs, so that they become part of limit prices.

    A pinned day has no more than its plan uses, since later days' orders count on the rest.
    """
    dearer = at_prices_of(situation.allowances, situation)
    if situation.pinned_to:
        shares = tuple(_without_spare(each, plan) for each in situation.allowances)
        dearer = replace(dearer, allowances=shares)
    return dearer, replace(plan, unit=dearer.unit, prices=dearer.day)


def at_prices_of(allowances: Sequence[Allowance], situation: Situation) -> Situation:
    """Add the allowances' prices to the unit's costs."""
    charges = charges_of(allowances, situation.unit.name)
    unit, horizon = charged(situation.unit, situation.horizon, charges)
    return replace(situation, unit=unit, horizon=horizon)


def can_keep_limits(situation: Situation) -> bool:
    """Say whether the unit's best day, or else the least that it can run, keeps its limits."""
    if not situation.allowances:
        return True
    unit, opening, ahead = situation.unit, situation.opening, situation.ahead
    courses = (quick_optimum(unit, ahead, opening), extreme_use(unit, opening, ahead, "energy_mwh"))
    return any(keeps_limits(situation, course.part(0, situation.count)) for course in courses)


def keeps_limits(situation: Situation, day: Schedule) -> bool:
    """Say whether a day stays within the allowances, and leaves a share's later days a way to."""
    shares = [each for each in situation.allowances if each.planned_later is not None]
    if any(each.is_broken_by(day) for each in situation.allowances):
        return False
    return can_go_on([situation], [day], shares)


def can_go_on(
    situations: Sequence[Situation], days: Sequence[Schedule], allowances: Sequence[Allowance]
) -> bool:
    """Say whether each allowance can still be kept after these days, if nothing else counts."""
    for allowance in allowances:
        limit, courses = allowance.limit, list(days)
        for situation, day in zip(situations, days, strict=True):
            unit, end = situation.unit, day.end_state
            if limit.sign < 0 or end.online or unit.availability:
                ahead = with_run_out(situation)
                later = ahead.part(situation.count, len(ahead))
                try:
                    courses.append(extreme_use(unit, end, later, limit.quantity, limit.sign))
                except InfeasibleError:
                    return False
        if not are_met([allowance], courses):
            return False
    return True


def with_run_out(situation: Situation) -> Prices:
    """Return the horizon, with a tail in which the unit can get off-line from any state."""
    unit, horizon = situation.unit, situation.horizon
    start_h = max(kind.duration_h for kind in unit.startup)
    ramp_h = unit.max_output_mw / unit.ramp_down_mw_per_h
    hours = max(unit.min_up_h, start_h + ramp_h) + unit.shutdown.duration_h + 2
    tail = math.ceil(min(hours, _LONGEST_RUN_OUT_H) / horizon.hours[-1])
    return horizon.with_unpriced(max(tail, situation.ahead.unpriced))


def connection_mw(situation: Situation) -> Floats:
    """Give the most output that `max_output_mw` limits leave at the end of each interval."""
    ends_s, most_mw = situation.day.edges_s[1:], np.full(situation.count, np.inf)
    for each in (each for each in situation.allowances if each.limit.per is None):
        held_mw = upward_reserve_mw(situation.unit, situation.ahead)[1 : situation.count + 1]
        most_mw = np.minimum(most_mw, np.interp(ends_s, each.edges_s[1:], each.amounts) - held_mw)
    return most_mw


def _without_spare(share: Allowance, plan: Schedule) -> Allowance:
    if share.limit.per in (None, "day") or share.planned_later is None:
        return share
    planned = share.use([plan]) + share.planned_later
    return replace(share, amounts=np.append(planned[0], share.amounts[1:]))
