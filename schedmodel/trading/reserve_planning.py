"""Optima in which the unit is free to choose its reserves. Only the Pyomo model can do that."""

from collections.abc import Sequence

from schedmodel.prices import Prices
from schedmodel.schedule import Schedule
from schedmodel.solving import Method, Provenance, optimum
from schedmodel.state import State
from schedmodel.trading.reserve_market import within
from schedmodel.trading.restrictions import Restriction, within_reach
from schedmodel.trading.situation import Situation
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding


def optimum_with_reserves(
    unit: Unit, opening: State, prices: Prices, choices: Sequence[Holding], method: Method
) -> tuple[Schedule, Provenance]:
    """Find the best schedule and reserves together. The schedule's unit holds what was chosen."""
    if not (paying := [each for each in choices if each.price > 0]):
        return optimum(unit, opening, prices, method)
    from schedmodel import build_model, solve_model  # Pyomo takes a second to load

    model = build_model([unit], prices, {unit.name: opening}, reserves={unit.name: paying})
    return solve_model(model, time_limit_s=method.time_limit_s)[unit.name], model.provenance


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
    if not (inside := within(choices, situation.horizon)):
        return []
    bound = within_reach(situation, restrictions)
    best, _ = optimum_with_reserves(bound.unit, bound.opening, bound.to_optimise, inside, method)
    return [Restriction("reserve", each) for each in best.unit.holdings if each.status == "planned"]
