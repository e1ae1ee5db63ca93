"""A station's plans for one day, and each unit's share of what the limits leave."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from schedmodel.engines import Method
from schedmodel.limits.allowance import NOISE, Allowance, left_after
from schedmodel.limits.budget import Budget
from schedmodel.limits.optimum import Choices, misses_of, misses_text, optimum_within, require_met
from schedmodel.limits.shares import can_go_on, share_of, with_run_out
from schedmodel.limits.usage import extreme_use
from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.solving import Provenance
from schedmodel.trading.interrupted import drops_of
from schedmodel.trading.restrictions import Restriction
from schedmodel.trading.run_through import plan_around, run_through, within_reach
from schedmodel.trading.situation import Situation

UnitDay = tuple[Situation, Sequence[Restriction]]
"""One unit's day to plan, and the trips, derates and reserves to plan it around."""


@dataclass(frozen=True, eq=False)
class LimitedPlan:
    """A unit's plan for a day, with its share of each limit that it is under."""

    schedule: Schedule
    provenance: Provenance
    shares: tuple[Allowance, ...] = ()


def plan_station(
    budget: Budget,
    day: dt.date,
    units: Sequence[UnitDay],
    method: Method,
    *,
    reserves: Choices | None = None,
    taken: Mapping[str, Floats] | None = None,
    limits_yield: bool = False,
) -> list[LimitedPlan]:
    """Plan the units together, with the reserves that they do best to hold.

    A limit that cannot be met on this day is an `InfeasibleError`, unless `limits_yield`. Then, as
    when only a later day misses it, the plans come as near as they can and say so.
    """
    bound = [within_reach(*each) for each in units]
    ahead = max(map(with_run_out, bound), key=len)
    allowances = budget.allowances(day, [each.unit for each in bound], ahead, taken)
    found = _dropping_plans(units, bound, allowances, method)
    rest = [each for each in bound if each.unit.name not in found]
    left = left_after(allowances, [schedule for schedule, _ in found.values()])
    together = _plans(rest, left, method, reserves, ahead.unpriced) if rest else []
    found |= {schedule.unit.name: (schedule, how) for schedule, how in together}
    courses = [found[each.unit.name][0] for each in bound]
    misses = misses_of(allowances, courses, budget.market)
    end_s = budget.market.end_of(day).timestamp()
    require_met([miss for miss in misses if miss.begin_s < end_s and not limits_yield])
    plans = []
    for situation, course in zip(bound, courses, strict=True):
        own = [each for each in allowances if course.unit.name in each.limit.units]
        how = found[course.unit.name][1]
        remarks = [how.remark, misses_text(misses) or _overspent(allowances, day)]
        plans.append(
            LimitedPlan(
                course.part(0, situation.count),
                replace(how, remark="; ".join(filter(None, remarks)) or None),
                tuple(share_of(each, course, courses, situation.count) for each in own),
            )
        )
    return plans


def _plans(
    situations: Sequence[Situation],
    allowances: Sequence[Allowance],
    method: Method,
    reserves: Choices | None,
    tail: int,
) -> list[tuple[Schedule, Provenance]]:
    """Solve over the horizon. Only if the day then leads into a dead end is the tail added."""
    count, end_s = situations[0].count, situations[0].day.edges_s[-1]
    for unpriced in (0, tail):
        problems = [(s.unit, s.opening, s.horizon.with_unpriced(unpriced)) for s in situations]
        found = optimum_within(problems, allowances, method, reserves, end_s)
        days = [schedule.part(0, count) for schedule, _ in found]
        maxima = [each for each in allowances if each.limit.sign > 0]
        has_futures = (s.has_a_future(d.end_state) for s, d in zip(situations, days, strict=True))
        if all(has_futures) and can_go_on(situations, days, maxima):
            break
    return found


def _dropping_plans(
    units: Sequence[UnitDay],
    bound: Sequence[Situation],
    allowances: Sequence[Allowance],
    method: Method,
) -> dict[str, tuple[Schedule, Provenance]]:
    """Plan those units first whose output has to drop at once, which no model can express."""
    found: dict[str, tuple[Schedule, Provenance]] = {}
    provenances = []

    def steer(rest: Situation) -> Schedule:
        ((course, how),) = _plans(
            [rest], rest.allowances, method, None, with_run_out(rest).unpriced
        )
        provenances.append(how)
        return course.part(0, rest.count)

    for situation, restrictions in units:
        name = situation.unit.name
        if restrictions and drops_of(plan_around(situation, restrictions, Method("dp"))[0]):
            others = [
                found[other.unit.name][0] if other.unit.name in found else _least(other)
                for other in bound
                if other.unit.name != name
            ]
            own = [a for a in allowances if a.limit.sign > 0 or a.limit.units == (name,)]
            limited = replace(situation, allowances=left_after(own, others))
            found[name] = run_through(limited, restrictions, steer), provenances[-1]
    return found


def _least(situation: Situation) -> Schedule:
    course = extreme_use(situation.unit, situation.opening, situation.ahead, "energy_mwh")
    return course.part(0, situation.count)


def _overspent(allowances: Sequence[Allowance], day: dt.date) -> str:
    return "; ".join(
        f"limit {limit.name!r} is already overspent by {limit.amount_text(excess)} "
        f"{limit.period_text(day)}, so nothing of it is left"
        for limit, excess in ((each.limit, each.used - each.limit.amount) for each in allowances)
        if limit.sign > 0 and excess > NOISE
    )
