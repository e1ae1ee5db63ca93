"""The search for an optimum by HiGHS, and its proof.

Each solve gets a solver of its own, so nothing that was solved before chooses among equal optima.
Pyomo's interface to HiGHS is not used, because it redirects the whole process's output.
"""

import contextlib
import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import highspy
import numpy as np

from schedmodel.engines import FEASIBLE_MW, TimeLimitError
from schedmodel.errors import InfeasibleError, PlanningError
from schedmodel.highs import new_highs
from schedmodel.milp.matrix import Bounds, MatrixRows
from schedmodel.prices import Floats, Ints

SOLVER = f"HiGHS {new_highs().version()}"

Hint = tuple[Ints, Floats]
"""Columns, and values for them that should settle every integer."""

_INTEGRAL = 1e-9
_TYPICAL_GAIN = 1e4
_OPTIONS = {
    "presolve": "off",  # on one unit's relaxation it takes longer than the simplex method
    "mip_abs_gap": 0.0,
    "primal_feasibility_tolerance": FEASIBLE_MW,
    "mip_feasibility_tolerance": FEASIBLE_MW,
}
_NO_SUB_SEARCHES = {
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_NO_HEURISTICS = {
    **_NO_SUB_SEARCHES,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
}
# For a few units, plain branching finds good schedules sooner than restarts and sub-searches do.
_PLAIN_BRANCHING = {**_NO_SUB_SEARCHES, "mip_allow_restart": False}
_FEW_COLUMNS = 5000


@dataclass(frozen=True, eq=False)
class Program:
    """A mixed-integer linear program that maximises `gains @ x + constant`."""

    bounds: Bounds
    integers: Ints
    rows: Sequence[MatrixRows]
    gains: Floats
    constant: float = 0.0


@dataclass(frozen=True, eq=False)
class Solution:
    """A value for each column that meets every row."""

    values: Floats
    gap: float = 0.0
    """HiGHS has proved that no solution is better by more than this share of the objective."""
    timed_out: bool = False


class _UndecidedError(PlanningError):
    """HiGHS has neither an optimum nor a proof that there is none."""


def deadline_after(seconds: float | None) -> float:
    """Give the reading of `time.monotonic` at which a time limit that begins now is up."""
    return math.inf if seconds is None else time.monotonic() + seconds


def maximise(program: Program, deadline: float, hint: Hint | None = None) -> Floats:
    """Give the optimal value of each column, or raise `TimeLimitError` at the deadline.

    A hint only saves time, however good or bad it is.
    """
    solution = best_solution(program, deadline, hint)
    if solution.timed_out:
        raise TimeLimitError("HiGHS proved no optimum in time")
    return solution.values


def best_solution(
    program: Program, deadline: float, hint: Hint | None = None, gap: float = 0.0
) -> Solution:
    """Give a solution within `gap` of the optimum, or the best one found by the deadline."""
    bounds, integers = program.bounds, program.integers
    if (bounds[0] > bounds[1]).any():
        raise InfeasibleError("a bound contradicts another")
    program = _scaled(program)
    solver, gains = _Solver(program, deadline, gap), program.gains
    if gap:  # whoever allows a gap expects a search, which solves the relaxation itself
        return solver.search(bounds, None)
    try:
        relaxed = solver.relax(bounds)
    except _UndecidedError:  # a relaxation can be ill-conditioned where no whole solution is
        return solver.search(bounds, None)
    if _is_whole(relaxed[integers]):
        return Solution(relaxed)
    reduced_costs = np.abs(solver.reduced_costs()[integers])
    known = None
    if hint is not None:
        with contextlib.suppress(InfeasibleError, _UndecidedError):
            hinted = solver.relax(_fixed(bounds, *hint))
            known = hinted if _is_whole(hinted[integers]) else None
    if known is not None:
        short, rounding = gains @ (relaxed - known), 1e-12 * (1 + np.abs(gains) @ np.abs(relaxed))
        if short <= rounding:
            return Solution(known)
        # By duality, no better solution moves an integer whose reduced cost exceeds the shortfall.
        settled = integers[reduced_costs > short + 1e3 * rounding + 1e-3]
        bounds = _fixed(bounds, settled, relaxed[settled].round())
    return solver.search(bounds, known)


def has_solution(program: Program, deadline: float) -> bool:
    """Say whether any values meet every row, whatever they gain."""
    try:
        best_solution(replace(program, gains=np.zeros_like(program.gains)), deadline)
    except InfeasibleError:
        return False
    return True


def _scaled(program: Program) -> Program:
    """Scale down huge costs, as in a currency with small units, on which the simplex method fails.

    The median sets the scale, so that one prohibitive cost does not drown the others.
    """
    sizes = np.abs(program.gains[program.gains != 0])
    excess = float(np.median(sizes)) / _TYPICAL_GAIN if sizes.size else 0.0
    if excess <= 1:
        return program
    scale = 2.0 ** -math.ceil(math.log2(excess))
    return replace(program, gains=program.gains * scale, constant=program.constant * scale)


def _is_whole(values: Floats) -> bool:
    return bool(np.abs(values - values.round()).max(initial=0) <= _INTEGRAL)


def _fixed(bounds: Bounds, columns: Ints, values: Floats) -> Bounds:
    """Give the bounds with these columns fixed, but never outside their old bounds."""
    lower, upper = bounds[0].copy(), bounds[1].copy()
    lower[columns] = upper[columns] = np.clip(values, lower[columns], upper[columns])
    return lower, upper


class _Solver:
    """One program in one HiGHS instance, solved with or without its integrality."""

    def __init__(self, program: Program, deadline: float, gap: float) -> None:
        self._program, self._deadline = program, deadline
        self._all = np.arange(len(program.gains), dtype=np.int32)
        self._highs = highs = new_highs()
        self._set({**_OPTIONS, "mip_rel_gap": gap})
        highs.addVars(len(self._all), *program.bounds)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        highs.changeColsCost(len(self._all), self._all, program.gains)
        highs.changeObjectiveOffset(program.constant)
        for rows in program.rows:
            entries = len(rows.columns), rows.starts, rows.columns, rows.coefficients
            status = highs.addRows(len(rows.starts), *rows.bounds, *entries)
            if status == highspy.HighsStatus.kError:
                raise PlanningError("HiGHS refused the model. Look for an extreme figure in it.")

    def relax(self, bounds: Bounds) -> Floats:
        """Give the optimum within these bounds, with no column held to whole values."""
        self._highs.changeColsBounds(len(self._all), self._all, *bounds)
        return self._run()

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def search(self, bounds: Bounds, known: Floats | None) -> Solution:
        """Branch and bound, beginning with a known solution if there is one."""
        highs, integers = self._highs, self._program.integers
        highs.clearSolver()
        highs.changeColsBounds(len(self._all), self._all, *bounds)
        self._hold_integers(whole=True)
        self._set({"presolve": "choose"})
        if known is not None:
            self._set(_NO_HEURISTICS)  # they would look for what is most likely in hand
            highs.setSolution(len(known), self._all, known)
        elif len(self._all) <= _FEW_COLUMNS:
            self._set(_PLAIN_BRANCHING)
        try:
            values, timed_out = self._run(), False
        except TimeLimitError:
            if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
                raise
            values, timed_out = np.array(highs.getSolution().col_value), True
        gap = highs.getInfo().mip_gap
        # The search accepts integers that are nearly whole, so the rest is solved again exactly.
        self._hold_integers(whole=False)
        self._deadline = math.inf
        try:
            with contextlib.suppress(_UndecidedError):
                values = self.relax(_fixed(bounds, integers, values[integers].round()))
        except InfeasibleError:
            raise PlanningError(
                "HiGHS's schedule holds only while some binary is not quite whole. Look for a huge "
                "coefficient on one, and make it no larger than it has to be."
            ) from None
        return Solution(values, gap, timed_out)

    def _hold_integers(self, whole: bool) -> None:
        integers = self._program.integers
        kinds = np.full(len(integers), whole, dtype=np.uint8)
        self._highs.changeColsIntegrality(len(kinds), integers, kinds)

    def _set(self, options: Mapping[str, object]) -> None:
        for option, value in options.items():
            self._highs.setOptionValue(option, value)

    def _run(self) -> Floats:
        highs, known = self._highs, highspy.HighsModelStatus
        status, left_s = known.kTimeLimit, self._deadline - time.monotonic()
        if left_s > 0:
            self._set({"time_limit": highs.getRunTime() + left_s})  # its clock runs on across runs
            highs.run()
            status = highs.getModelStatus()
        if status == known.kTimeLimit:
            raise TimeLimitError("HiGHS found no schedule in time")
        if status == known.kUnboundedOrInfeasible:
            bounded = np.isfinite(self._program.bounds).all() or not self._program.gains.any()
            solvable = not bounded and has_solution(self._program, self._deadline)
            status = known.kUnbounded if solvable else known.kInfeasible
        if status == known.kInfeasible:
            raise InfeasibleError("HiGHS finds no schedule")
        if status == known.kUnbounded:
            raise _UndecidedError("the objective is unbounded. Give your own variables bounds.")
        if status != known.kOptimal:
            reason = highs.modelStatusToString(status)
            raise _UndecidedError(f"HiGHS stopped without an optimum: {reason}.")
        return np.array(highs.getSolution().col_value)
