"""Solving a model from `build_model`, with whatever the caller has added to it."""

import math
import time
from typing import Any

import numpy as np
import pyomo.environ as pyo

from schedmodel.conflicts import conflict, own_rules
from schedmodel.engines import Dispatch, TimeLimitError, engine_named
from schedmodel.errors import InfeasibleError, InputError, PlanningError
from schedmodel.milp.highs import SOLVER, Program, Solution, best_solution, deadline_after
from schedmodel.milp.matrix import Columns, constraints_of
from schedmodel.milp.objective import profit_of
from schedmodel.milp.reserves import chosen_holdings
from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.solving import BY_BOUND, BY_DP, Provenance, checked, disagreement, same_profit
from schedmodel.unit.rates import rates_of

_READ = (pyo.Block, pyo.Constraint, pyo.Objective)
_WITHOUT_EFFECT = (pyo.Var, pyo.Param, pyo.Expression, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix)


def solve_model(
    model: Any,
    *,
    time_limit_s: float | None = None,
    gap: float = 0.0,
    certify: bool = True,
    name_conflict: bool = True,
) -> dict[str, Schedule]:
    """Solve a model from `build_model` as it stands, and give each unit's checked schedule.

    The variables get their values, and `model.provenance` says what certifies the optimum. The
    model may be changed and solved again.

    `gap` is the share of the objective by which the result may miss the optimum. At the time
    limit the best schedules so far are returned, with no certificate; if there are none, a
    `PlanningError` is raised. `certify=False` leaves `dp` out. An `InfeasibleError` names the rules
    in conflict, which takes many more solves; `name_conflict=False` saves them.
    """
    if not (0 <= gap < math.inf and (time_limit_s is None or time_limit_s >= 0)):
        raise InputError("gap and time_limit_s must be numbers of 0 or more.")
    began, deadline = time.perf_counter(), deadline_after(time_limit_s)
    columns, program = _program_of(model)
    model.provenance = None
    try:
        solution = best_solution(program, deadline, gap=gap)
    except InfeasibleError:
        cause = conflict(model, deadline) if name_conflict else "no schedule meets every rule."
        raise InfeasibleError(cause) from None
    except TimeLimitError:
        raise TimeLimitError(
            f"HiGHS found no schedule within the time limit of {time_limit_s:g} s. Raise it."
        ) from None
    values = solution.values.copy()
    values[columns.integers] = values[columns.integers].round()
    for variable, value in zip(columns.variables, (values + 0.0).tolist(), strict=True):
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)

    schedules, profit_gains = {}, np.zeros_like(values)
    for name, block in model.unit.items():
        schedules[name], gains = _schedule_of(block, columns, values)
        profit_gains += gains
    maximises_profit = np.allclose(program.gains, profit_gains, rtol=1e-12, atol=1e-9)
    certified_by = None if solution.timed_out else BY_BOUND
    if certify and maximises_profit:
        must_agree = not (gap or solution.timed_out or own_rules(model))
        certified_by = BY_DP if _dp_agrees(schedules, must_agree) else certified_by
    model.provenance = Provenance(
        "milp",
        SOLVER,
        time.perf_counter() - began,
        math.fsum(schedule.profit for schedule in schedules.values()),
        certified_by,
        None if certified_by == BY_DP else _remark(solution, gap, time_limit_s),
    )
    return schedules


def _program_of(model: Any) -> tuple[Columns, Program]:
    """Read the whole model, and refuse any part of it that HiGHS would not get to see."""
    if not hasattr(model, "built_constraints"):
        raise InputError("solve_model takes a model that build_model has made.")
    for kind in model.collect_ctypes(active=True).difference(_READ, _WITHOUT_EFFECT):
        name = next(model.component_objects(kind, active=True)).name
        raise InputError(
            f"{name} is a {kind.__name__}, which HiGHS cannot take. Write it as linear constraints."
        )
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) != 1:
        raise InputError(
            f"the model has {len(objectives)} active objectives, and needs exactly one. "
            "Call model.profit.deactivate() if, and only if, you add your own."
        )
    columns = Columns(model)
    gains, constant = columns.linear(objectives[0].expr)
    sign = 1 if objectives[0].sense == pyo.maximize else -1
    rows = [columns.rows(constraints_of(model))]
    return columns, Program(columns.bounds, columns.integers, rows, sign * gains, sign * constant)


def _schedule_of(block: Any, columns: Columns, values: Floats) -> tuple[Schedule, Floats]:
    """Give a unit's checked schedule, and what each column adds to its profit."""
    unit, opening, prices = block.problem.unit, block.problem.opening, block.problem.prices
    if chosen := chosen_holdings(block, block.problem.reserves):
        unit = unit.holding([*unit.holdings, *chosen])
    # The caller may have changed `block.profit`, and the accounts must match what is booked.
    gains, constant = columns.weighted(*profit_of(block, rates_of(unit, prices), opening))
    online, output = (
        values[columns.of(variable[t] for t in block.intervals)]
        for variable in (block.online, block.output)
    )
    dispatch = Dispatch(online, output, float(gains @ values + constant), SOLVER)
    return checked("milp", unit, opening, prices, dispatch), gains


def _dp_agrees(schedules: dict[str, Schedule], must_agree: bool) -> bool:
    """Say whether each unit earns all that it could alone, which no added rule can exceed."""
    for schedule in schedules.values():
        unit, prices = schedule.unit, schedule.prices
        best = engine_named("dp")(unit, schedule.opening, prices).profit
        if not same_profit(schedule, best):
            if must_agree:
                raise PlanningError(disagreement("milp", unit, prices, schedule.profit, best))
            return False
    return True


def _remark(solution: Solution, gap: float, time_limit_s: float | None) -> str | None:
    within = f"within {100 * solution.gap:.2g}% of HiGHS's bound"
    if solution.timed_out:
        reached = f"the search reached its time limit of {time_limit_s:g} s"
        return f"{reached}, {within}" if math.isfinite(solution.gap) else reached
    return f"the objective is {within}" if gap and solution.gap else None
