"""From a position to the runnable schedule that is nearest to it.

The imbalance price plays no part, because balancing rules forbid deviating for profit.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from schedmodel.limits.optimum import solve_nearest_to_limits
from schedmodel.limits.shares import keeps_limits
from schedmodel.prices import Floats, Ints, Prices
from schedmodel.schedule import Schedule
from schedmodel.trading.clearing import Award
from schedmodel.trading.curve_outputs import outputs_for_curve
from schedmodel.trading.orders import Run
from schedmodel.trading.position import Position
from schedmodel.trading.restrictions import Restriction
from schedmodel.trading.run_through import run_through
from schedmodel.trading.situation import Situation
from schedmodel.unit.rates import rates_of

# Least imbalance alone would zigzag, since 300, 400, 300 MW delivers as much as a flat 350.
_MOVEMENT = 0.25
# One MWh of imbalance outweighs the margin on so many, so that profit only breaks ties.
_MWH_OF_MARGIN = 2000
_TIME_LIMIT_S = 60


def dispatch(
    situation: Situation,
    award: Award,
    position: Position,
    restrictions: Sequence[Restriction] = (),
    *,
    following: Position | None = None,
    kept: Schedule | None = None,
    duties_yield: bool = True,
) -> Schedule:
    """Return the schedule behind the award where the unit can run it, and else the nearest one.

    `following` is the next day's position, which a schedule that has to deviate also heads for.
    `run_through` explains the other arguments.
    """
    day = situation.day

    def steer(rest: Situation) -> Schedule:
        first = situation.count - rest.count
        sold = position.split_at(day.edges_s)
        index, to_come = _index(day, sold.edges_s), sold.edges_s[:-1] >= day.edges_s[first]
        schedule = rest.following(Run(award.run.online[first:], award.run.output_mw[first:]))
        run_mw = situation.mean_mw(award.run.output_mw)[index]
        due_mw = replace(sold, traded_mw=np.zeros(len(index))).due_mw(run_mw)
        has_trades = sold.traded_mw[to_come].any()
        if award.is_curve and first and not has_trades:
            # Solved again from here, a curve's outputs could come out otherwise for no reason.
            whole = steer(situation)
            going_on = rest.following(Run(whole.online[first:], whole.output_mw[first:]))
            if _is_runnable(rest, going_on):
                return going_on
        if has_trades or not _is_runnable(rest, schedule):
            return nearest(rest, replace(sold, auction_mw=due_mw), following)
        if award.is_curve and (due_mw != run_mw)[to_come].any():
            rest = replace(rest, pinned_to=schedule if award.is_pinned else None)
            return outputs_for_curve(rest, schedule, award.sold_mw[first:])
        return schedule

    return run_through(situation, restrictions, steer, kept, duties_yield)


def nearest(
    situation: Situation, position: Position, following: Position | None = None
) -> Schedule:
    """Find the schedule with the least imbalance and movement, and among those the best profit."""
    import pyomo.environ as pyo  # it takes a second to load, and most days run as they were sold

    from schedmodel import build_model
    from schedmodel.limits.model import add_limits

    unit, opening, day = situation.unit, situation.opening, situation.day
    step_s = int(day.minutes[-1]) * 60
    later = int(following.edges_s[-1] - following.edges_s[0]) // step_s if following else 0
    prices = replace(situation, horizon=day.with_unpriced(later)).ahead
    intervals, hours, sold_mw = np.hstack(
        [_terms(prices, each) for each in (position, following) if each]
    ).tolist()
    model = build_model([unit], prices, {unit.name: opening})
    block, steered = model.unit[unit.name], range(len(day) + later)
    model.imbalance = pyo.Var(range(len(hours)), within=pyo.NonNegativeReals)
    model.movement = pyo.Var(steered, within=pyo.NonNegativeReals)
    model.distances = pyo.ConstraintList()
    points = [opening.output_mw, *(block.output[t] for t in steered)]
    for sign in (1, -1):
        for k, t in enumerate(map(int, intervals)):
            excess = (points[t] + points[t + 1]) / 2 - sold_mw[k]
            model.distances.add(model.imbalance[k] >= sign * excess)
        for t in steered:
            model.distances.add(model.movement[t] >= sign * (points[t + 1] - points[t]))
    distance = sum(length * model.imbalance[k] for k, length in enumerate(hours)) + sum(
        _MOVEMENT * float(prices.hours[t]) * model.movement[t] for t in steered
    )
    rates = rates_of(unit, day)
    margin = 1 + float(np.abs(rates.price).max() + np.abs(rates.marginal).max())
    model.profit.set_value(block.profit / margin - _MWH_OF_MARGIN * distance)
    add_limits(model, situation.allowances, len(day))
    found = solve_nearest_to_limits(model, situation.allowances, math.inf, _TIME_LIMIT_S)[unit.name]
    return situation.checked(found.online[: len(day)], found.output_mw[: len(day)])


def _is_runnable(situation: Situation, schedule: Schedule) -> bool:
    if schedule.violations() or not keeps_limits(situation, schedule):
        return False
    return situation.has_a_future(schedule.end_state)


def _terms(prices: Prices, position: Position) -> Floats:
    """For each part of a position within the prices, give its interval, its hours and its MW."""
    split = position.split_at(prices.edges_s)
    terms = (_index(prices, split.edges_s), split.hours, split.auction_mw + split.traded_mw)
    return np.array(terms, np.float64)[:, terms[0] >= 0]


def _index(prices: Prices, edges_s: Ints) -> Ints:
    return np.searchsorted(prices.edges_s, edges_s[:-1], side="right") - 1
