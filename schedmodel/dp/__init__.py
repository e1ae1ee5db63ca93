"""An exact dynamic program, with piecewise-linear value functions of output and no megawatt grid.

The idea of carrying whole functions along a run is from Frangioni and Gentile (2006) and from
Wuijts, van den Akker and van den Broek (2021). Here they run backward in time and need not be
concave. Among equal optima it stays off-line longest, stops soonest and gives the least output.
"""

import numpy as np

from schedmodel.dp.compiling import SOLVER
from schedmodel.dp.job import Job
from schedmodel.dp.scenarios import Optima, solve_scenarios, state_values
from schedmodel.engines import Dispatch
from schedmodel.errors import InfeasibleError
from schedmodel.prices import Prices
from schedmodel.state import State
from schedmodel.unit import Unit

__all__ = ["Optima", "optimize", "solve_scenarios", "state_values"]


def optimize(unit: Unit, opening: State, prices: Prices) -> Dispatch:
    """Find the most profitable dispatch, or raise `InfeasibleError`."""
    only_scenario = np.array(prices.values, dtype=np.float64, ndmin=2)
    profits, online, output = Job(unit, [opening], prices).solve(only_scenario, len(prices))
    profit = profits.item()
    if profit == -np.inf:
        raise InfeasibleError(f"no schedule of unit {unit.name!r} obeys every rule.")
    return Dispatch(online[0].astype(np.float64), output[0], profit, SOLVER)
