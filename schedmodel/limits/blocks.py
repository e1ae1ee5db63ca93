"""Schedules for an exclusive group, none of which takes a unit beyond its share of a limit."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from schedmodel.dp import Optima
from schedmodel.limits.pricing import size_of
from schedmodel.limits.shares import at_prices_of, keeps_limits
from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.trading.orders import Run
from schedmodel.trading.situation import Situation
from schedmodel.trading.steering import end_values, optima_above

Solver = Callable[[Situation, Floats], list[Schedule]]
"""A solver returns the day's best schedule for each row of prices."""

# Surcharges on a start, as multiples of what the forecast pays for a day at full output.
_START_SURCHARGES = 4.0 ** np.arange(-4, 3)
_HALVINGS = 8


def optima_within_share(
    situation: Situation, base: Schedule, room_mw: float, scenarios: Floats, later: Floats
) -> Optima:
    """Find what `optima_above` finds, but within the unit's share.

    Where a scenario's optimum uses too much, dearer starts or else lower prices turn it into one
    that fits. If nothing does, the scenario gets the baseline.
    """
    optima = optima_above(situation, base, room_mw, scenarios, later)
    days = _schedules(situation, optima) if situation.allowances else []
    unfit = [k for k, day in enumerate(days) if not keeps_limits(situation, day)]
    if not unfit:
        return optima

    def solve(steered: Situation, rows: Floats) -> list[Schedule]:
        return _schedules(situation, optima_above(steered, base, room_mw, rows, later))

    rows = scenarios[unfit]
    fitting = _with_fewer_starts(situation, rows, [days[k] for k in unfit], solve)
    if rest := [k for k in range(len(rows)) if k not in fitting]:
        found = _at_lower_prices(situation, rows[rest], solve)
        fitting |= {k: found.get(place, base) for place, k in enumerate(rest)}
    profit = optima.profit.copy()
    values = end_values(situation, [day.end_state for day in fitting.values()], later)
    for (place, day), value in zip(fitting.items(), values.tolist(), strict=True):
        days[unfit[place]] = day
        profit[unfit[place]] = (
            day.accounts.energy_mwh @ rows[place] - day.accounts.cost.sum() + value
        )
    online, output_mw = np.array([d.online for d in days]), np.array([d.output_mw for d in days])
    return Optima(profit, online, output_mw)


def _with_fewer_starts(
    situation: Situation, rows: Floats, days: list[Schedule], solve: Solver
) -> dict[int, Schedule]:
    """Raise the cost of a start for the rows whose days have too many, until those fit."""
    shares = [each for each in situation.allowances if each.limit.quantity == "starts"]
    level = (1 + float(np.abs(situation.day.values).mean())) * size_of("starts", [situation.unit])
    waiting, fitting = dict(enumerate(days)), dict[int, Schedule]()
    for factor in _START_SURCHARGES.tolist():
        over = [k for k, day in waiting.items() if any(s.is_broken_by(day) for s in shares)]
        if not over:
            break
        dearer = at_prices_of([replace(shares[0], price=factor * level)], situation)
        waiting = dict(zip(over, solve(dearer, rows[over]), strict=True))
        fitting |= {k: day for k, day in waiting.items() if keeps_limits(situation, day)}
    return fitting


def _at_lower_prices(situation: Situation, rows: Floats, solve: Solver) -> dict[int, Schedule]:
    """Find for each row, by bisection, the least cut in its prices at which its optimum fits."""
    # At one flat price a unit runs all day or not at all, so a spike follows the forecast's order.
    shape = 1 + situation.day.values.argsort(kind="stable").argsort() / situation.count
    rows = np.where(np.ptp(rows, axis=1, keepdims=True) > 0, rows, rows * shape / 2)
    too_small, enough, fitting = np.zeros(len(rows)), np.abs(rows).max(axis=1), {}
    for _ in range(_HALVINGS):
        cuts = (too_small + enough) / 2
        for k, day in enumerate(solve(situation, rows - cuts[:, None])):
            if keeps_limits(situation, day):
                enough[k], fitting[k] = cuts[k], day
            else:
                too_small[k] = cuts[k]
    return fitting


def _schedules(situation: Situation, optima: Optima) -> list[Schedule]:
    runs = map(Run, optima.online, optima.output_mw)
    return [situation.following(run) for run in runs]
