"""What a given day leads to, if all that follows it is done as well as can be."""

import math

from schedmodel.engines import Method
from schedmodel.errors import InfeasibleError
from schedmodel.prices import Prices
from schedmodel.schedule import Schedule
from schedmodel.solving import optimum

FAST = Method("dp")


def horizon_value(day: Schedule, horizon: Prices) -> float:
    """The day's profit, and the optimum over the rest of a horizon that begins with it."""
    if len(day.prices) == len(horizon):
        return day.profit
    rest = horizon.part(len(day.prices), len(horizon))
    try:
        return day.profit + optimum(day.unit, day.end_state, rest, FAST)[0].profit
    except InfeasibleError:
        return -math.inf
