"""The tight mixed-integer formulation, on Pyomo and HiGHS."""

from collections.abc import Hashable
from dataclasses import astuple, dataclass, field
from functools import lru_cache

from schedmodel.engines import Dispatch
from schedmodel.milp.curve import Shape
from schedmodel.milp.formulation import Formulation
from schedmodel.milp.highs import deadline_after
from schedmodel.milp.timeline import Timeline
from schedmodel.prices import Prices
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.bounds import availability_bounds
from schedmodel.unit.rates import rates_of

# A unit's days are planned in a row, so a few models are enough for a fleet of any size.
_MODELS_KEPT = 8
_MOST_INTERVALS_KEPT = 800


@dataclass(frozen=True)
class _Design:
    """Equal to another if it gives the same rows."""

    unit: Unit
    shape: Shape
    grid: Hashable
    prices: Prices = field(compare=False)


def optimize(
    unit: Unit,
    opening: State,
    prices: Prices,
    hint: Dispatch | None = None,
    time_limit_s: float | None = None,
) -> Dispatch:
    deadline, rates = deadline_after(time_limit_s), rates_of(unit, prices)
    grid = tuple(
        array.tobytes() for array in (prices.minutes, *astuple(availability_bounds(unit, prices)))
    )
    formulate = _kept if len(prices) <= _MOST_INTERVALS_KEPT else _formulate
    formulation = formulate(_Design(unit, Shape.of(rates), grid, prices))
    return formulation.solve(opening, rates, hint, deadline)


def _formulate(design: _Design) -> Formulation:
    return Formulation(Timeline(design.unit, design.prices), design.shape)


_kept = lru_cache(_MODELS_KEPT)(_formulate)
