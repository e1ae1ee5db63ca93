"""Optima in which the unit is free to choose its reserves. Only the Pyomo model can do that."""

from collections.abc import Sequence

from schedmodel.engines import Method
from schedmodel.prices import Prices
from schedmodel.schedule import Schedule
from schedmodel.solving import Provenance, optimum
from schedmodel.state import State
from schedmodel.trading.reserve_market import blocks_inside
from schedmodel.trading.restrictions import Restriction
from schedmodel.trading.run_through import within_reach
from schedmodel.trading.situation import Situation
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding

_DAYS_KEPT, _DAYS_SEEN = 7, 10


def optimum_with_reserves(
    unit: Unit, opening: State, prices: Prices, choices: Sequence[Holding], method: Method
) -> tuple[Schedule, Provenance]:
    """Find the best schedule and reserves together. The schedule's unit holds what was chosen."""
    if not (paying := [each for each in choices if each.price > 0]):
        return optimum(unit, opening, prices, method)
    from schedmodel import build_model, solve_model  # Pyomo takes a second to load

    model = build_model([unit], prices, {unit.name: opening}, reserves={unit.name: paying})
    return solve_model(model, time_limit_s=method.time_limit_s)[unit.name], model.provenance


def optimum_week_by_week(
    unit: Unit, opening: State, prices: Prices, choices: Sequence[Holding], midnights: Sequence[int]
) -> Schedule:
    """Come near that optimum over a long time, which as one model takes gigabytes.

    Each week's reserves are chosen with three more days in view, and the schedule is the optimum
    for them. `midnights` are the places of the days' edges in the prices, the last one included.
    """
    method, state, chosen = Method("dp"), opening, list[Holding]()
    for day in range(0, len(midnights), _DAYS_KEPT) if choices else ():
        edges = midnights[day : day + _DAYS_SEEN + 1]
        is_last = edges[-1] == len(prices)
        count = edges[-1 if is_last else _DAYS_KEPT] - edges[0]
        week = Situation(unit, state, prices.part(edges[0], edges[-1]), count)
        ahead = week.horizon if is_last else week.to_optimise
        inside = blocks_inside(choices, week.horizon)
        best = optimum_with_reserves(unit, state, ahead, inside, method)[0].part(0, count)
        state, chosen = best.end_state, chosen + best.holdings
        if is_last:
            break
    units = dict.fromkeys([unit, unit.holding(chosen)])
    return max(
        (optimum(each, opening, prices, method)[0] for each in units), key=lambda s: s.profit
    )


def planned_reserves(
    situation: Situation,
    restrictions: Sequence[Restriction],
    choices: Sequence[Holding],
    method: Method,
) -> list[Restriction]:
    """Choose what a plan is to hold.

    The plan then takes that as given. So it is the optimum for its stored windows, which any
    engine can check.
    """
    if not (inside := blocks_inside(choices, situation.horizon)):
        return []
    bound = within_reach(situation, restrictions)
    best, _ = optimum_with_reserves(bound.unit, bound.opening, bound.to_optimise, inside, method)
    return [Restriction("reserve", each) for each in best.unit.holdings if each.status == "planned"]
