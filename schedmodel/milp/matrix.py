"""A linear Pyomo model as plain arrays, which serve any number of solves and threads."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from schedmodel.prices import Floats, Ints


class Matrix:
    def __init__(self, model: Any) -> None:
        variables = list(model.component_data_objects(pyo.Var))
        self._column = {id(variable): index for index, variable in enumerate(variables)}
        self.lower, self.upper = _bounds([variable.bounds for variable in variables])
        self.binaries = self.columns(v for v in variables if v.is_binary())
        ranges, constants, starts = [], [], []
        members: list[Any] = []
        coefficients: list[float] = []
        for constraint in model.component_data_objects(pyo.Constraint):
            low, body, high = constraint.to_bounded_expression(evaluate_bounds=True)
            terms = generate_standard_repn(body, quadratic=False)
            ranges.append((low, high))
            constants.append(terms.constant)
            starts.append(len(members))
            members += terms.linear_vars
            coefficients += terms.linear_coefs
        self.row_lower, self.row_upper = (end - constants for end in _bounds(ranges))
        self.row_starts = np.array(starts, dtype=np.int32)
        self.entry_columns = self.columns(members).astype(np.int32)
        self.entries = np.array(coefficients, dtype=np.float64)

    def columns(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._column[id(variable)] for variable in variables], dtype=np.int64)

    def linear(self, expression: Any) -> tuple[Floats, float]:
        """An expression's coefficient for each column, and its constant."""
        terms = generate_standard_repn(expression, quadratic=False)
        coefficients = np.zeros(len(self.lower))
        coefficients[self.columns(terms.linear_vars)] = terms.linear_coefs
        return coefficients, float(terms.constant)


def _bounds(pairs: list[tuple[float | None, float | None]]) -> tuple[Floats, Floats]:
    lower = [-np.inf if low is None else low for low, _ in pairs]
    upper = [np.inf if high is None else high for _, high in pairs]
    return np.array(lower, dtype=np.float64), np.array(upper, dtype=np.float64)
