"""What a unit earns and what it costs: quantities of its block, each with its rates in money."""

from typing import Any, NamedTuple

import numpy as np

from schedmodel.milp.variables import Block
from schedmodel.prices import Floats
from schedmodel.state import State
from schedmodel.unit.rates import Rates


class MoneyTerms(NamedTuple):
    """A sum of money: the constant, plus each member of each quantity times its rate."""

    terms: list[tuple[Any, Floats]]
    """Indexed variables or expressions, each with a rate for every member, in their order."""
    constant: float = 0.0

    def expression(self) -> Any:
        """Write the sum as a Pyomo expression."""
        return self.constant + sum(
            rate * member
            for quantity, rates in self.terms
            for member, rate in zip(quantity.values(), rates.ravel().tolist(), strict=True)
            if rate
        )


def revenue_of(b: Block, rates: Rates) -> MoneyTerms:
    """Give the energy of each interval at its price."""
    return MoneyTerms([(b.energy, rates.price)])


def cost_of(b: Block, rates: Rates, opening: State) -> MoneyTerms:
    """Give the variable, no-load, start-up and shut-down costs."""
    terms = [
        (b.energy, rates.marginal[:, 0]),
        (b.online, np.append(0.0, rates.no_load)),  # the opening point is paid for
        (b.start, rates.startup.T),
        (b.shutdown, rates.shutdown),
    ]
    if rates.marginal.shape[1] == 1:
        return MoneyTerms(terms)
    # All energy has paid the first segment's rate, and the later segments pay the difference.
    # Output is linear between points, so a point pays for half of both intervals beside it.
    halves = (rates.marginal[:, 1:] - rates.marginal[:, :1]) * rates.hours[:, None] / 2
    at_points = halves.copy()
    at_points[:-1] += halves[1:]
    at_opening = float(halves[0] @ rates.fill(opening.output_mw)[1:])
    return MoneyTerms([*terms, (b.output_in_segment, at_points)], at_opening)


def profit_of(b: Block, rates: Rates, opening: State) -> MoneyTerms:
    """Give the revenue less the cost."""
    revenue, cost = revenue_of(b, rates), cost_of(b, rates, opening)
    terms = revenue.terms + [(quantity, -rates) for quantity, rates in cost.terms]
    return MoneyTerms(terms, revenue.constant - cost.constant)
