"""Many price scenarios in one call.

A scenario is a row of power prices. The instants, the fuel prices and the unpriced intervals come
from one `Prices`, whose own power prices are not used. States are in their normal form, as
`Unit.accept` and a schedule give them. `threads` defaults to all cores, and changes no result.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from schedmodel.dp.job import Job
from schedmodel.errors import InfeasibleError, InputError
from schedmodel.prices import LARGEST_PRICE, Bools, Floats, Prices
from schedmodel.state import State
from schedmodel.unit import Unit


@dataclass(frozen=True, eq=False)
class Optima:
    """Optimal schedules, with a row for each scenario and a column for each interval."""

    profit: Floats
    """With later scenarios, it includes the mean value of the end state."""
    online: Bools
    output_mw: Floats


def solve_scenarios(
    unit: Unit,
    opening: State,
    prices: Prices,
    scenarios: ArrayLike,
    later_scenarios: ArrayLike | None = None,
    threads: int | None = None,
) -> Optima:
    """Find the optimal schedule for each scenario, or raise `InfeasibleError` if there is none.

    With `later_scenarios`, `scenarios` prices only the first intervals of `prices`, and
    `later_scenarios` the rest. Each schedule covers the first intervals, and has the highest sum
    of its own profit and the mean of its end state's `state_values` over all the later scenarios.
    A shut-down may then be under way at its end, if that finishes within `prices`.
    """
    rows = _rows(scenarios)
    scheduled, later = rows.shape[1], None
    if later_scenarios is not None:
        tails = _rows(later_scenarios)
        later = _fitted(prices, np.hstack([np.zeros((len(tails), scheduled)), tails]))
        rows = np.hstack([rows, np.tile(tails.mean(axis=0), (len(rows), 1))])
    job = Job(unit, [opening], prices)
    profit, online, output = job.solve(_fitted(prices, rows), scheduled, later, threads)
    if profit.min() == -np.inf:
        raise InfeasibleError(f"no schedule of unit {unit.name!r} obeys every rule.")
    return Optima(profit[:, 0], online, output.round(9))


def state_values(
    unit: Unit,
    states: Sequence[State],
    prices: Prices,
    scenarios: ArrayLike,
    threads: int | None = None,
) -> Floats:
    """Give the optimal profit from each state (rows) in each scenario (columns).

    The states are at the start of `prices`. One from which no schedule obeys the rules is worth
    minus infinity. One pass for each scenario serves all the states, so they cost little.
    """
    rows = _fitted(prices, _rows(scenarios))
    return Job(unit, states, prices).solve(rows, scheduled=0, threads=threads)[0].T


def _rows(scenarios: ArrayLike) -> Floats:
    try:
        rows = np.array(scenarios, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"these scenarios are not rows of prices: {error}") from None
    if rows.ndim != 2 or not rows.size:
        raise InputError("scenarios need one row of prices each, and at least one price.")
    if not np.abs(rows).max() <= LARGEST_PRICE:
        row, column = np.argwhere(~(np.abs(rows) <= LARGEST_PRICE))[0]
        raise InputError(
            f"price {column + 1} of scenario {row + 1} is {rows[row, column]}. Give a real price."
        )
    return rows


def _fitted(prices: Prices, rows: Floats) -> Floats:
    if rows.shape[1] != len(prices):
        raise InputError(
            f"the scenarios price {rows.shape[1]} intervals, and the horizon has {len(prices)}. "
            "Give a price for each."
        )
    return rows
