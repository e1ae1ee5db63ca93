"""A linear Pyomo model read into plain arrays, which serve any number of solves and threads."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr as nodes
from pyomo.core.base.expression import ExpressionData, ScalarExpression
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.repn import generate_standard_repn

from schedmodel.errors import InputError
from schedmodel.prices import Floats, Ints

Bounds = tuple[Floats, Floats]
"""The lower and the upper bound of each column or row."""


@dataclass(frozen=True, eq=False)
class MatrixRows:
    """Constraints as a sparse matrix, stored row by row."""

    bounds: Bounds
    starts: Ints
    columns: Ints
    coefficients: Floats


class Columns:
    """The variables of a model in a fixed order. Expressions in them can be read as arrays."""

    def __init__(self, model: Any) -> None:
        # A dict, because a Pyomo `Reference` lists a variable twice.
        unique = {id(v): v for v in model.component_data_objects(pyo.Var)}
        self.variables = list(unique.values())
        self._column = {key: column for column, key in enumerate(unique)}
        lower, upper = np.array([bounds_of(v) for v in self.variables], dtype=np.float64).T
        self.bounds: Bounds = lower.copy(), upper.copy()
        self.integers = self.of(v for v in self.variables if not v.is_continuous())
        self._quantities: dict[int, tuple[Ints, Ints, Floats, Floats]] = {}

    def of(self, variables: Iterable[Any]) -> Ints:
        """Give the column of each variable."""
        return np.array([self._column[id(variable)] for variable in variables], dtype=np.int64)

    def alias(self, twin: Any, variable: Any) -> None:
        """Read `twin` as `variable` from here on. The caller has to keep `twin` alive."""
        self._column[id(twin)] = self._column[id(variable)]

    def linear(self, expression: Any) -> tuple[Floats, float]:
        """Give an objective's coefficient for each column, and its constant."""
        terms: dict[int, float] = {}
        try:
            constant = self._collect(expression, 1.0, terms)
        except (KeyError, _NotLinearError) as error:
            raise _refusal("the objective", error) from None
        coefficients = np.zeros(len(self.variables))
        coefficients[list(terms)] = list(terms.values())
        if not (np.isfinite(coefficients).all() and math.isfinite(constant)):
            raise InputError("the objective holds a figure that is not finite. Correct it.")
        return coefficients, constant

    def weighted(
        self, terms: Iterable[tuple[Any, Floats]], constant: float
    ) -> tuple[Floats, float]:
        """Do as `linear` does, for a sum of indexed components with a weight for each member.

        Each component is read only once, so new weights cost next to nothing.
        """
        total = np.zeros(len(self.variables))
        for quantity, weights in terms:
            if id(quantity) not in self._quantities:
                self._quantities[id(quantity)] = self._read(quantity)
            members, columns, coefficients, constants = self._quantities[id(quantity)]
            total += np.bincount(columns, weights.ravel()[members] * coefficients, len(total))
            constant += float(weights.ravel() @ constants)
        return total, constant

    def rows(self, constraints: Iterable[Any]) -> MatrixRows:
        """Read constraints into a row each."""
        lower, upper, starts = [], [], []
        columns: list[int] = []
        coefficients: list[float] = []
        for constraint in constraints:
            terms: dict[int, float] = {}
            try:
                low, high = self._collect_relation(constraint, terms)
            except (KeyError, _NotLinearError) as error:
                raise _refusal(f"the constraint {constraint.name}", error) from None
            if not math.isfinite(sum(terms.values())) or math.isnan(low) or math.isnan(high):
                name = f"the constraint {constraint.name}"
                raise InputError(f"{name} holds a figure that is not finite. Correct it.")
            lower.append(low)
            upper.append(high)
            starts.append(len(columns))
            columns += terms
            coefficients += terms.values()
        return MatrixRows(
            (np.array(lower, dtype=np.float64), np.array(upper, dtype=np.float64)),
            np.array(starts, dtype=np.int64),
            np.array(columns, dtype=np.int64),
            np.array(coefficients, dtype=np.float64),
        )

    def _read(self, quantity: Any) -> tuple[Ints, Ints, Floats, Floats]:
        """Give the member, column and coefficient of each entry, and each member's constant."""
        entries, constants = [], []
        for number, member in enumerate(quantity.values()):
            terms: dict[int, float] = {}
            constants.append(self._collect(member, 1.0, terms))
            entries += [(number, *term) for term in terms.items()]
        members, columns, coefficients = np.array(entries).reshape(-1, 3).T
        return members.astype(np.int64), columns.astype(np.int64), coefficients, np.array(constants)

    def _collect_relation(self, constraint: Any, terms: dict[int, float]) -> tuple[float, float]:
        """Put a constraint's coefficients into `terms`, and give the bounds on their sum."""
        relation = constraint.expr
        if type(relation) is nodes.RangedExpression:
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            constant = self._collect(body, 1.0, terms)
            low, high = -math.inf if low is None else low, math.inf if high is None else high
            return low - constant, high - constant
        left, right = relation.args
        high = -self._collect(left, 1.0, terms) - self._collect(right, -1.0, terms)
        return high if type(relation) is nodes.EqualityExpression else -math.inf, high

    def _collect(self, node: Any, factor: float, terms: dict[int, float]) -> float:
        """Add `factor` times an expression's coefficients to `terms`, and give its constant.

        Pyomo's general reader is several times slower, so it gets only the unusual nodes.
        """
        kind = type(node)
        if kind is nodes.MonomialTermExpression or kind is nodes.ProductExpression:
            coefficient, operand = node.args
            if type(coefficient) in _NUMBERS:
                factor, node, kind = factor * coefficient, operand, type(operand)
        if kind is VarData or kind is ScalarVar:
            column = self._column[id(node)]
            terms[column] = terms.get(column, 0.0) + factor
            return 0.0
        if kind in _SUMS:
            constant = 0.0
            for term in node.args:
                constant += self._collect(term, factor, terms)
            return constant
        if kind in _NUMBERS:
            return float(factor * node)
        if kind is nodes.NegationExpression:
            return self._collect(node.args[0], -factor, terms)
        general = generate_standard_repn(node, quadratic=False)
        if not general.is_linear():
            raise _NotLinearError
        for coefficient, variable in zip(general.linear_coefs, general.linear_vars, strict=True):
            column = self._column[id(variable)]
            terms[column] = terms.get(column, 0.0) + factor * coefficient
        return float(factor * general.constant)


def bounds_of(variable: Any) -> tuple[float, float]:
    """Give the range of a variable. One that is fixed outside its bounds has an empty range."""
    low, high = variable.bounds
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    if not variable.fixed:
        return low, high
    if variable.value is None:
        raise InputError(f"the variable {variable.name} is fixed without a value. Give it one.")
    return max(low, variable.value), min(high, variable.value)


def constraints_of(block: Any) -> list[Any]:
    """List the active constraints of a block and of the blocks inside it."""
    return list(block.component_data_objects(pyo.Constraint, active=True))


_NUMBERS = frozenset({float, int})
# A named expression is a sum of its one argument.
_SUMS = frozenset({nodes.LinearExpression, nodes.SumExpression, ExpressionData, ScalarExpression})


class _NotLinearError(Exception):
    """An expression multiplies variables, or applies a function to one."""


def _refusal(name: str, error: Exception) -> InputError:
    if isinstance(error, _NotLinearError):
        return InputError(f"{name} is not linear. Write it as a sum of numbers times variables.")
    return InputError(f"{name} uses a variable of another model. Use this model's own.")
