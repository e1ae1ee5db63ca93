"""The tight mixed-integer formulation, on Pyomo and HiGHS. `model.py` puts it together.

`optimize` solves that model for one unit. Building it takes longer than solving it, so the
constraints that stay the same from day to day are built and read into a matrix once. Each solve
adds the opening state and the objective, from the same functions that `build_model` calls.
"""

from dataclasses import astuple, dataclass, field
from functools import lru_cache

import numpy as np
import pyomo.environ as pyo

from schedmodel.engines import Dispatch
from schedmodel.milp.cost_curve import kinks_of
from schedmodel.milp.highs import SOLVER, Hint, Program, deadline_after, maximise
from schedmodel.milp.matrix import Columns, constraints_of
from schedmodel.milp.model import FAMILIES
from schedmodel.milp.objective import profit_of
from schedmodel.milp.opening import opening_constraints
from schedmodel.milp.timeline import CurveShape, Timeline, UnderWay
from schedmodel.prices import Prices
from schedmodel.state import State
from schedmodel.trace import trace
from schedmodel.unit import Unit
from schedmodel.unit.bounds import availability_bounds
from schedmodel.unit.rates import Rates, rates_of

# A unit's days are planned in a row, so a few models are enough for a fleet of any size.
_MODELS_KEPT = 6
_MOST_INTERVALS_KEPT = 800


def optimize(
    unit: Unit,
    opening: State,
    prices: Prices,
    hint: Dispatch | None = None,
    time_limit_s: float | None = None,
) -> Dispatch:
    """Find and prove the most profitable dispatch. A hint only saves time."""
    deadline, rates = deadline_after(time_limit_s), rates_of(unit, prices)
    grid = (prices.minutes, *astuple(availability_bounds(unit, prices)))
    key = _TimelineKey(
        unit, CurveShape.of(rates), UnderWay.of(opening), tuple(a.tobytes() for a in grid), prices
    )
    compiled = _kept(key) if len(prices) <= _MOST_INTERVALS_KEPT else CompiledUnit(key)
    return compiled.solve(opening, rates, hint, deadline)


@dataclass(frozen=True)
class _TimelineKey:
    """The arguments of a `Timeline`. Two keys are equal if they give the same constraints."""

    unit: Unit
    curve: CurveShape
    under_way: UnderWay | None
    grid: tuple[bytes, ...]
    prices: Prices = field(compare=False)


class CompiledUnit:
    """A unit's variables, and its constraints as a matrix, all but those of the opening state.

    Solving only reads it, so threads may share it.
    """

    def __init__(self, key: _TimelineKey) -> None:
        self.line = Timeline(key.unit, key.prices, key.curve, key.under_way)
        self.block = b = pyo.ConcreteModel()
        for add_family in FAMILIES:
            add_family(b, self.line)
        self.columns = Columns(b)
        self.rows = self.columns.rows(constraints_of(b))
        for constraint in list(b.component_objects(pyo.Constraint)):
            b.del_component(constraint)  # the matrix holds it in a fraction of the memory
        self._online = self.columns.of(b.online[t] for t in self.line.intervals)
        self._output = self.columns.of(b.output[t] for t in self.line.intervals)

    def solve(
        self, opening: State, rates: Rates, known: Dispatch | None, deadline: float
    ) -> Dispatch:
        """Add one day's opening state and objective, and solve with `known` as the hint."""
        b, columns = self.block, self.columns
        opening_rows = columns.rows(constraints_of(opening_constraints(b, self.line, opening)))
        gains, constant = columns.weighted(*profit_of(b, rates, opening))
        program = Program(columns.bounds, columns.integers, [self.rows, opening_rows], gains)
        hint = None if known is None else self._hint(known, opening, rates)
        values = maximise(program, deadline, hint)
        profit = float(gains @ values + constant)
        return Dispatch(values[self._online], values[self._output], profit, SOLVER)

    def _hint(self, known: Dispatch, opening: State, rates: Rates) -> Hint:
        """Fix when the unit is on-line and past each kink. The starts and stops follow."""
        line, online = self.line, known.online > 0.5
        columns, values = [self._online], [online]
        for s in kinks_of(line):
            states = trace(line.unit, opening, rates.hours, online, known.output_mw)
            dispatchable = online & [state.trajectory_h is None for state in states]
            columns.append(self.columns.of(self.block.past_kink[t, s] for t in line.intervals))
            values.append(dispatchable & (known.output_mw > line.curve.edges_mw[s]))
        return np.concatenate(columns), np.concatenate(values).astype(np.float64)


@lru_cache(_MODELS_KEPT)
def _kept(key: _TimelineKey) -> CompiledUnit:
    return CompiledUnit(key)
