"""The best schedules of a station's units within its allowances."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from schedmodel.engines import Method
from schedmodel.errors import InfeasibleError
from schedmodel.limits import Limit, Station
from schedmodel.limits.allowance import NOISE, Allowance, allowance_over, are_met, charges_of
from schedmodel.limits.usage import charged
from schedmodel.market import Market
from schedmodel.prices import Prices
from schedmodel.schedule import Schedule
from schedmodel.solving import Provenance, optimum
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding

Problem = tuple[Unit, State, Prices]
Choices = Mapping[str, Sequence[Holding]]
"""The blocks of reserve that each unit is free to sell, by the unit's name."""


@dataclass(frozen=True)
class Miss:
    """A limit is missed, although the schedules come as near to it as they can."""

    limit: Limit
    begin_s: int
    text: str


def optimum_within(
    problems: Sequence[Problem],
    allowances: Sequence[Allowance],
    method: Method,
    reserves: Choices | None = None,
    present_until_s: float = math.inf,
) -> list[tuple[Schedule, Provenance]]:
    """Find the best schedules at the allowances' prices. The accounts are free of those prices.

    Units are solved alone first, since that is the optimum if it keeps the limits. Where nothing
    keeps them, the schedules miss them least, above all before `present_until_s`.
    """
    steered = []
    for unit, opening, prices in problems:
        dearer, own_prices = charged(unit, prices, charges_of(allowances, unit.name))
        steered.append((dearer, opening, own_prices))
    names = [unit.name for unit, _, _ in problems]
    paying = {name: [c for c in (reserves or {}).get(name, ()) if c.price > 0] for name in names}
    found = [optimum(*each, Method("dp") if any(paying.values()) else method) for each in steered]
    if any(paying.values()) or not are_met(allowances, [each for each, _ in found]):
        found = _together(steered, allowances, method, paying, present_until_s)
    results = []
    for (unit, _, prices), (schedule, how) in zip(problems, found, strict=True):
        holding = unit.model_copy(update={"availability": schedule.unit.availability})
        booked = replace(schedule, unit=holding, prices=prices)
        results.append((booked, replace(how, horizon_profit=booked.profit)))
    return results


def solve_station(
    station: Station,
    prices: Sequence[Prices],
    market: Market,
    method: Method,
    reserves: Choices | None = None,
) -> list[tuple[Schedule, Provenance]]:
    """Find the optimum over one horizon, from the initial states. Each unit has its own prices."""
    if station.fault:
        raise InfeasibleError(station.fault)
    problems = [
        (unit, unit.accept(unit.initial.state), own)
        for unit, own in zip(station.units, prices, strict=True)
    ]
    allowances = []
    for limit in station.limits:
        whole = max((own for unit, _, own in problems if unit.name in limit.units), key=len)
        allowance = allowance_over(limit, whole, market, limit.used)
        is_inside = allowance.edges_s[:-1] >= whole.edges_s[0]
        binds = is_inside | (limit.sign > 0)
        allowances.append(replace(allowance, amounts=allowance.amounts * binds))
    found = optimum_within(problems, allowances, method, reserves)
    require_met(misses_of(allowances, [schedule for schedule, _ in found], market))
    return found


def misses_of(
    allowances: Sequence[Allowance], schedules: Sequence[Schedule], market: Market
) -> list[Miss]:
    """List the first miss of each limit. To give up a precaution is none."""
    found = []
    for each in allowances:
        misses = each.misses(schedules)
        misses[0] -= each.precaution
        for span in np.flatnonzero(misses > NOISE)[:1].tolist():
            overspent = max(each.used - each.limit.amount, 0) * (not span and each.limit.sign > 0)
            text = each.miss_text(span, misses[span] + overspent, market)
            found.append(Miss(each.limit, int(each.edges_s[span]), text))
    return found


def require_met(misses: Sequence[Miss]) -> None:
    if misses:
        raise InfeasibleError(
            f"{misses_text(misses)}. Change the limit, or the windows or states in its way."
        )


def misses_text(misses: Sequence[Miss]) -> str:
    return "; ".join(f"limit {m.limit.name!r} cannot be met: {m.text} at best" for m in misses)


def solve_nearest_to_limits(
    model: Any, allowances: Sequence[Allowance], present_until_s: float, time_limit_s: float | None
) -> dict[str, Schedule]:
    """Solve a model that has limits. If they cannot be met, first find the least misses."""
    from schedmodel.extending import solve_model  # Pyomo takes a second to load
    from schedmodel.limits.model import allow_misses

    def solve() -> dict[str, Schedule]:
        explains = not allowances
        return solve_model(model, time_limit_s=time_limit_s, certify=False, name_conflict=explains)

    try:
        return solve()
    except InfeasibleError:
        if not allowances:
            raise
        profit = model.profit.expr
    model.profit.set_value(-allow_misses(model, allowances, present_until_s))
    solve()
    for miss in (*model.miss.values(), *model.precaution.values()):
        miss.setub(miss.value + NOISE / 100 if miss.value > NOISE / 100 else 0)
    model.profit.set_value(profit)
    return solve()


def _together(
    problems: Sequence[Problem],
    allowances: Sequence[Allowance],
    method: Method,
    reserves: Choices,
    present_until_s: float,
) -> list[tuple[Schedule, Provenance]]:
    from schedmodel.limits.model import add_limits
    from schedmodel.milp.model import UnitProblem, model_of

    model = model_of([UnitProblem(*each, reserves.get(each[0].name, ())) for each in problems])
    add_limits(model, allowances)
    schedules = solve_nearest_to_limits(model, allowances, present_until_s, method.time_limit_s)
    return [(schedules[unit.name], model.provenance) for unit, _, _ in problems]
