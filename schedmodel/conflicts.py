"""The rules that conflict in a model to which the caller has added rules of their own."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from schedmodel.engines import TimeLimitError
from schedmodel.milp.highs import Program, has_solution
from schedmodel.milp.matrix import Columns, MatrixRows, bounds_of, constraints_of
from schedmodel.milp.model import fill_block
from schedmodel.obstacles import (
    Rule,
    in_the_way,
    is_feasible,
    liftable_rules,
    needed_among,
    obstacle,
    without,
)

_MOST_NAMED = 4


def own_rules(model: Any) -> list[Any]:
    """List the constraints that were added to a model, and its variables with changed bounds."""
    built = {id(component) for component in model.built_constraints}
    added = [row for row in constraints_of(model) if id(row.parent_component()) not in built]
    return added + [v for v, bounds in model.built_bounds if bounds_of(v) != bounds]


def conflict(model: Any, deadline: float) -> str:
    """Say why a model has no solution. Past the deadline, say as much as is known by then."""
    problems = [block.problem for block in model.unit.values()]
    for problem in problems:
        if not is_feasible(problem.unit, problem.opening, problem.prices):
            return obstacle(problem.unit, problem.opening, problem.prices)
    trial, own = _Trial(model, deadline), own_rules(model)
    liftable = [(p.unit.name, rule) for p in problems for rule in liftable_rules(p.unit, p.prices)]
    cause = "the time limit ended the search for the rules in the way"
    with suppress(TimeLimitError):
        if not trial.is_feasible([]):
            return "no schedule exists: the bounds of an added variable contradict each other."
        own = needed_among(own, lambda kept: not trial.is_feasible(kept))
        if not own:
            return "no schedule exists: a constraint of the model itself was changed. Add your own."
        rules = needed_among(liftable, lambda lifted: trial.is_feasible(own, lifted))
        cause = "no change of a minimum time, a ramp or an availability window would help"
        if rules:
            cause = in_the_way([f"{rule} of unit {name!r}" for name, rule in rules])
    together = " together" if len(own) > 1 else ""
    return (
        f"no schedule meets {_named(own)}{together}: {cause}. Relax or remove one of these rules."
    )


class _Trial:
    """A model that is solved again with only some added rules, and with units' rules lifted."""

    def __init__(self, model: Any, deadline: float) -> None:
        self._model, self._deadline, self._columns = model, deadline, Columns(model)
        self._built_bounds = np.array(self._columns.bounds)
        built = self._columns.of(variable for variable, _ in model.built_bounds)
        self._built_bounds[:, built] = np.transpose([bounds for _, bounds in model.built_bounds])
        self._twins: dict[tuple[str, frozenset[Rule]], tuple[Any, MatrixRows]] = {}

    def is_feasible(self, own: list[Any], lifted: Sequence[tuple[str, Rule]] = ()) -> bool:
        columns = self._columns
        rows = [columns.rows(rule for rule in own if rule.ctype is pyo.Constraint)]
        for name in self._model.unit:
            rows.append(self._unit_rows(name, frozenset(r for unit, r in lifted if unit == name)))
        lower, upper = self._built_bounds.copy()
        changed = columns.of(rule for rule in own if rule.ctype is pyo.Var)
        lower[changed], upper[changed] = columns.bounds[0][changed], columns.bounds[1][changed]
        program = Program((lower, upper), columns.integers, rows, np.zeros(len(lower)))
        return has_solution(program, self._deadline)

    def _unit_rows(self, name: str, lifted: frozenset[Rule]) -> MatrixRows:
        """Build the unit again without these rules, and read it over the model's own columns.

        Dropping rows would not do, since a ramp or a minimum time also tightens other families.
        """
        if (name, lifted) not in self._twins:
            block, twin = self._model.unit[name], pyo.ConcreteModel()
            fill_block(twin, replace(block.problem, unit=without(block.problem.unit, lifted)))
            for variable in twin.component_objects(pyo.Var):
                original = block.component(variable.local_name)
                for index, member in variable.items():
                    self._columns.alias(member, original[index])
            self._twins[name, lifted] = twin, self._columns.rows(constraints_of(twin))
        return self._twins[name, lifted][1]


def _named(rules: list[Any]) -> str:
    """Name constraints and bounds, but only the first few of each component."""
    by_component = defaultdict(list)
    for rule in rules:
        name = rule.name
        if rule.ctype is pyo.Var:
            name = f"{name} fixed at {rule.value:g}" if rule.fixed else f"the bounds of {name}"
        by_component[rule.parent_component().name].append(name)
    names = []
    for component, members in by_component.items():
        names += members[:_MOST_NAMED]
        if len(members) > _MOST_NAMED:
            names.append(f"{len(members) - _MOST_NAMED} more of {component}")
    return " and ".join(names)
