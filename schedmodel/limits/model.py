"""The limits that units share, as constraints across their blocks."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from schedmodel.limits import Quantity
from schedmodel.limits.allowance import Allowance
from schedmodel.limits.usage import upward_reserve_mw
from schedmodel.milp.variables import Block
from schedmodel.unit.rates import curve_of

# Where limits conflict, a maximum goes before a minimum, and the present before later periods.
_OF_A_MAXIMUM, _OF_THE_PRESENT, _OF_A_PRECAUTION = 100.0, 10.0, 0.01


def add_limits(model: Any, allowances: Sequence[Allowance], count: int | None = None) -> None:
    """Hold the first `count` intervals, or all, to the allowances.

    `model.miss[k, span]` is the amount by which allowance k is missed. It is held at 0 until
    `allow_misses` frees it.
    """
    spans = [(k, span) for k, each in enumerate(allowances) for span in range(len(each.amounts))]
    model.miss = pyo.Var(spans, bounds=(0, 0))
    model.precaution = pyo.Var(range(len(allowances)), bounds=(0, 0))
    model.limit = pyo.Constraint(pyo.Any)
    for k, allowance in enumerate(allowances):
        limit, uses = allowance.limit, defaultdict(list)
        for block in (model.unit[name] for name in limit.units if name in model.unit):
            edges_s = block.problem.prices.edges_s
            in_span = np.searchsorted(allowance.edges_s, edges_s[1:])[:count] - 1
            for span, use in zip(in_span.tolist(), _uses(block, limit.quantity), strict=False):
                uses[span].append(use)
        for span, amount in enumerate(allowance.amounts.tolist()):
            excused = model.miss[k, span] + (0 if span else model.precaution[k])
            if uses[span]:
                model.limit[k, span] = limit.sign * (sum(uses[span]) - amount) <= excused


def allow_misses(model: Any, allowances: Sequence[Allowance], present_until_s: float) -> Any:
    """Free the misses, and return their weighted sum in MWh. A start weighs as a full hour."""
    size_mw = max(block.problem.unit.max_output_mw for block in model.unit.values())
    total = 0
    for k, allowance in enumerate(allowances):
        limit = allowance.limit
        weight = size_mw if limit.quantity in ("starts", "online_h") else 1.0
        model.precaution[k].setub(allowance.precaution)
        total += _OF_A_PRECAUTION * weight * model.precaution[k]
        weight *= _OF_A_MAXIMUM if limit.sign > 0 else 1.0
        for span, begin_s in enumerate(allowance.edges_s[:-1].tolist()):
            model.miss[k, span].setub(None)
            urgency = _OF_THE_PRESENT if begin_s < present_until_s else 1.0
            total += weight * urgency * model.miss[k, span]
    return total


def _uses(b: Block, quantity: Quantity) -> list[Any]:
    """Give what the unit uses in each interval."""
    if quantity == "fuel_mwh":
        return _fuel(b)
    if quantity == "output_mw":
        return _output_with_reserve(b)
    if quantity == "online_h":
        return [hours * b.online[t] for t, hours in enumerate(b.problem.prices.hours.tolist())]
    return list((b.startup if quantity == "starts" else b.energy).values())


def _fuel(b: Block) -> list[Any]:
    """All energy burns at the first segment's rate, and later segments add the difference."""
    unit, opening_mw = b.problem.unit, b.problem.opening.output_mw
    edges_mw, slopes = (each.tolist() for each in curve_of(unit))

    def extra_per_h(t: int) -> Any:
        total = 0
        for s in range(1, len(slopes)):
            at_opening = min(max(opening_mw, edges_mw[s]), edges_mw[s + 1]) - edges_mw[s]
            total += (slopes[s] - slopes[0]) * (b.output_in_segment[t, s] if t >= 0 else at_opening)
        return total

    return [
        slopes[0] * b.energy[t]
        + hours / 2 * (extra_per_h(t - 1) + extra_per_h(t))
        + hours * unit.fuel.no_load_mwh_per_h * b.online[t]
        + sum(kind.fuel_mwh * b.start[k, t] for k, kind in enumerate(unit.startup))
        for t, hours in enumerate(b.problem.prices.hours.tolist())
    ]


def _output_with_reserve(b: Block) -> list[Any]:
    """A point leaves room for the upward reserve of both intervals beside it."""
    problem, edges_s = b.problem, b.problem.prices.edges_s
    held_mw = upward_reserve_mw(problem.unit, problem.prices).tolist()
    chosen = defaultdict(list)
    for k, choice in enumerate(problem.reserves):
        for t in choice.hours_in(edges_s).nonzero()[0].tolist() if choice.up_mw else ():
            chosen[t].append(b.reserve[k])
    if not chosen:
        return [b.output[t] + held_mw[t + 1] for t in b.intervals]
    if b.component("callable") is None:
        b.callable = pyo.Var(b.intervals, within=pyo.NonNegativeReals)
        b.callable_reserve = pyo.Constraint(
            b.intervals, (0, 1), rule=lambda b, t, side: b.callable[t] >= sum(chosen[t + side])
        )
    return [b.output[t] + held_mw[t + 1] + b.callable[t] for t in b.intervals]
