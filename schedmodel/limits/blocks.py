"""Schedules for an exclusive group, none of which takes a unit beyond its share of a limit."""

from dataclasses import replace

import numpy as np

from schedmodel.dp import Optima
from schedmodel.limits.allowance import NOISE
from schedmodel.limits.pricing import size_of
from schedmodel.limits.shares import at_prices_of, keeps_limits
from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.trading.orders import Run
from schedmodel.trading.situation import Situation
from schedmodel.trading.steering import end_values, optima_above

# Surcharges to try, as multiples of what the forecast pays for one start, hour or MWh.
_SURCHARGES = 2.0 ** np.arange(-7, 9)


def optima_within_share(
    situation: Situation, base: Schedule, room_mw: float, scenarios: Floats, later: Floats
) -> Optima:
    """Find what `optima_above` finds, but within the unit's share.

    Where a scenario's optimum uses too much, a rising surcharge on that use turns it into one that
    fits. If none does, the scenario gets the baseline.
    """
    optima = optima_above(situation, base, room_mw, scenarios, later)
    if not situation.allowances:
        return optima
    days = _schedules(situation, optima)
    unfit = redone = [k for k, day in enumerate(days) if not keeps_limits(situation, day)]
    if not redone:
        return optima
    tight = [
        each
        for each in situation.allowances
        if each.limit.per and any(each.for_the_day().misses([days[k]])[0] > NOISE for k in unfit)
    ]
    level = 1 + float(np.abs(scenarios[0]).mean())
    for factor in _SURCHARGES.tolist() if tight else ():
        dearer = [
            replace(each, price=factor * level * size_of(each.limit.quantity, [situation.unit]))
            for each in tight
        ]
        steered = at_prices_of(dearer, situation)
        found = optima_above(steered, base, room_mw, scenarios[unfit], later)
        for k, day in zip(unfit, _schedules(situation, found), strict=True):
            days[k] = day
        if not (unfit := [k for k in unfit if not keeps_limits(situation, days[k])]):
            break
    for k in unfit:
        days[k] = base
    profit = optima.profit.copy()
    values = end_values(situation, [days[k].end_state for k in redone], later)
    for k, value in zip(redone, values.tolist(), strict=True):
        accounts = days[k].accounts
        profit[k] = accounts.energy_mwh @ scenarios[k] - accounts.cost.sum() + value
    online, output_mw = np.array([d.online for d in days]), np.array([d.output_mw for d in days])
    return Optima(profit, online, output_mw)


def _schedules(situation: Situation, optima: Optima) -> list[Schedule]:
    runs = map(Run, optima.online, optima.output_mw)
    return [situation.following(run) for run in runs]
