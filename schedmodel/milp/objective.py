"""What a unit earns and what it costs over the horizon, as expressions in its variables."""

from typing import Any

import numpy as np

from schedmodel.milp.variables import Block
from schedmodel.state import State
from schedmodel.unit.rates import Rates


def revenue_of(b: Block, rates: Rates) -> Any:
    """Give the energy of each interval at its price."""
    return sum(price * b.energy[t] for t, price in enumerate(rates.price.tolist()))


def cost_of(b: Block, rates: Rates, opening: State) -> Any:
    """Give the sum of the variable, no-load, start-up and shut-down costs."""
    by_type = enumerate(rates.startup.T.tolist())
    return (
        _variable_cost(b, rates, opening)
        + sum(cost * b.online[t] for t, cost in enumerate(rates.no_load.tolist()))
        + sum(cost * b.start[kind, t] for kind, costs in by_type for t, cost in enumerate(costs))
        + sum(cost * b.shutdown[t] for t, cost in enumerate(rates.shutdown.tolist()) if cost)
    )


def _variable_cost(b: Block, rates: Rates, opening: State) -> Any:
    """Charge all energy at the first segment's rate, and the difference in each later segment."""
    total = sum(cost * b.energy[t] for t, cost in enumerate(rates.marginal[:, 0].tolist()))
    for s in range(1, rates.marginal.shape[1]):
        # Output is linear between points, so a point pays for half of both intervals beside it.
        halves = (rates.marginal[:, s] - rates.marginal[:, 0]) * rates.hours / 2
        at_opening, *at_points = np.convolve(halves, [1, 1]).tolist()
        total += at_opening * float(rates.fill(opening.output_mw)[s])
        total += sum(cost * b.output_in_segment[t, s] for t, cost in enumerate(at_points))
    return total
