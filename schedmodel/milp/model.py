"""The Pyomo model: a block for each unit, and their profit as the objective.

docs/formulation.md gives each constraint's equation under the name that it has here.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from schedmodel.errors import InputError
from schedmodel.milp.availability import add_availability
from schedmodel.milp.commitment import add_commitment, add_min_up_time
from schedmodel.milp.cost_curve import add_cost_curve
from schedmodel.milp.downtime import add_downtime
from schedmodel.milp.matrix import bounds_of
from schedmodel.milp.objective import cost_of, revenue_of
from schedmodel.milp.opening import opening_constraints
from schedmodel.milp.output import add_max_output, add_output
from schedmodel.milp.ramps import add_ramps
from schedmodel.milp.reserves import add_reserves
from schedmodel.milp.timeline import CurveShape, Timeline, UnderWay
from schedmodel.milp.variables import Block, add_variables
from schedmodel.prices import Prices
from schedmodel.spec import suggest
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.rates import rates_of
from schedmodel.unit.reserves import Holding

FAMILIES = (
    add_variables,
    add_commitment,
    add_min_up_time,
    add_downtime,
    add_output,
    add_max_output,
    add_cost_curve,
    add_ramps,
    add_availability,
)
"""Each adds its part to a unit's block. It may depend on the `Timeline` and on nothing else, since
a compiled block serves every day with the same timeline. Which variables it adds must not depend
on the minimum times, ramps or windows, which the search for a conflict lifts."""


@dataclass(frozen=True, eq=False)
class UnitProblem:
    """What a unit's block is built from. The block keeps it as `problem`."""

    unit: Unit
    opening: State
    prices: Prices
    reserves: Sequence[Holding] = ()
    """The blocks of reserve that the unit may sell, each with its most MW and its price."""


def build_model(
    units: Sequence[Unit],
    prices: Prices,
    states: Mapping[str, State] | None = None,
    *,
    reserves: Mapping[str, Sequence[Holding]] | None = None,
) -> Any:
    """Build a Pyomo `ConcreteModel` that maximises the units' profit at these prices.

    `model.intervals` counts from 0, like the prices. `model.unit[name]` is a unit's block, with
    `output[t]` in MW at the end of interval t, `energy[t]` in MWh, `online[t]`, `startup[t]`,
    `shutdown[t]`, `revenue`, `cost` and `profit`. `output[-1]` and `online[-1]` are the opening's.
    A unit opens in `states[name]`, or else in its initial state. `reserves` is internal.

    Add variables and linear constraints or replace `model.profit`, and then call `solve_model`.
    """
    states = states or {}
    names = [unit.name for unit in units]
    _require_clear_names(names, states)
    problems = []
    for unit in units:
        opening = unit.accept(states.get(unit.name, unit.initial.state))
        problems.append(UnitProblem(unit, opening, prices, (reserves or {}).get(unit.name, ())))
    return model_of(problems)


def model_of(problems: Sequence[UnitProblem]) -> Any:
    """Build the model of units that each have their own prices."""
    model = pyo.ConcreteModel(name="dayahead")
    model.intervals = pyo.Set(initialize=range(len(problems[0].prices)))
    model.unit = pyo.Block([problem.unit.name for problem in problems])
    for problem in problems:
        fill_block(model.unit[problem.unit.name], problem)
    model.profit = pyo.Objective(
        expr=sum(block.profit for block in model.unit.values()), sense=pyo.maximize
    )
    # `solve_model` tells by these what the caller has added or changed since.
    model.built_constraints = list(model.component_objects(pyo.Constraint))
    model.built_bounds = [(v, bounds_of(v)) for v in model.component_data_objects(pyo.Var)]
    return model


def fill_block(b: Block, problem: UnitProblem) -> None:
    """Add all of one unit's variables, constraints and money to an empty block."""
    unit, opening, prices = problem.unit, problem.opening, problem.prices
    rates = rates_of(unit, prices)
    line = Timeline(unit, prices, CurveShape.of(rates), UnderWay.of(opening))
    b.problem = problem
    for add_family in FAMILIES:
        add_family(b, line)
    b.opening = opening_constraints(b, line, opening)
    revenue = revenue_of(b, rates).expression()
    if problem.reserves:
        add_reserves(b, line, prices, problem.reserves)
        revenue += b.reserve_revenue
    b.revenue = pyo.Expression(expr=revenue)
    b.cost = pyo.Expression(expr=cost_of(b, rates, opening).expression())
    b.profit = pyo.Expression(expr=b.revenue - b.cost)


def _require_clear_names(names: list[str], states: Mapping[str, State]) -> None:
    if not names:
        raise InputError("a model needs at least one unit. Give a list of units.")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise InputError(f"{count} units have the name {name!r}. Give each a name of its own.")
    for name in states:
        if name not in names:
            raise InputError(f"states names {name!r}, which is no unit. {suggest(name, names)}")
