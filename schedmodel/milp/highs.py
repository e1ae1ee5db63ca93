"""One proof of an optimum by HiGHS, at a gap of zero.

Each gets a solver of its own, so nothing that was solved before chooses among equal optima.
Pyomo's interface to HiGHS is not used, because it redirects the whole process's output.
"""

import contextlib
import math
import time
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from schedmodel.engines import FEASIBLE_MW, TimeLimitError
from schedmodel.errors import InfeasibleError, PlanningError
from schedmodel.milp.matrix import Matrix
from schedmodel.prices import Floats, Ints

_Highs: Any = highspy.Highs
SOLVER = f"HiGHS {_Highs().version()}"

Bounds = tuple[Floats, Floats]
Hint = tuple[Ints, Floats]
"""Columns, and values for them that should settle every binary."""

_INTEGRAL = 1e-9
_TYPICAL_GAIN = 1e4
_OPTIONS = {
    "output_flag": False,
    "threads": 1,  # units run in parallel, and one thread picks the same optimum every time
    "presolve": "off",  # on a relaxation it takes longer than the simplex method
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "primal_feasibility_tolerance": FEASIBLE_MW,
    "mip_feasibility_tolerance": FEASIBLE_MW,
}
_NO_HEURISTICS = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class _StuckError(PlanningError):
    """Neither an optimum nor a proof that there is none."""


def deadline_after(seconds: float | None) -> float:
    return math.inf if seconds is None else time.monotonic() + seconds


def maximise(
    matrix: Matrix,
    gains: Floats,
    bounds: Bounds,
    deadline: float,
    hint: Hint | None = None,
) -> Floats:
    """The optimal value of each column. A hint only saves time, however good or bad it is."""
    if (bounds[0] > bounds[1]).any():
        raise InfeasibleError("a bound contradicts another")
    gains = _scaled(gains)
    solver, binaries = _Solver(matrix, gains, deadline), matrix.binaries
    try:
        relaxed = solver.relax(bounds)
    except _StuckError:  # a relaxation can be ill-conditioned where no whole solution is
        return _searched(solver, bounds, binaries, None)
    if _is_whole(relaxed[binaries]):
        return relaxed
    forgone = np.abs(solver.reduced_costs()[binaries])
    known = None
    if hint is not None:
        with contextlib.suppress(InfeasibleError, _StuckError):
            hinted = solver.relax(_fixed(bounds, *hint))
            known = hinted if _is_whole(hinted[binaries]) else None
    if known is not None:
        gap, rounding = gains @ (relaxed - known), 1e-12 * (1 + np.abs(gains) @ np.abs(relaxed))
        if gap <= rounding:
            return known
        # By duality, no better solution flips a binary whose reduced cost exceeds the gap.
        settled = binaries[forgone > gap + 1e3 * rounding + 1e-3]
        bounds = _fixed(bounds, settled, relaxed[settled].round())
    return _searched(solver, bounds, binaries, known)


def _searched(solver: "_Solver", bounds: Bounds, binaries: Ints, known: Floats | None) -> Floats:
    values = solver.search(bounds, known)
    # The search accepts binaries that are nearly whole, so outputs are solved again exactly.
    with contextlib.suppress(_StuckError):
        values = solver.relax(_fixed(bounds, binaries, values[binaries].round()))
    return values


def _scaled(gains: Floats) -> Floats:
    """The simplex method gives up on huge costs, as in a currency with small units.

    The median sets the scale, so that one prohibitive cost does not drown the others.
    """
    sizes = np.abs(gains[gains != 0])
    excess = float(np.median(sizes)) / _TYPICAL_GAIN if sizes.size else 0.0
    return np.ldexp(gains, -math.ceil(math.log2(excess))) if excess > 1 else gains


def _is_whole(values: Floats) -> bool:
    return bool(np.abs(values - values.round()).max(initial=0) <= _INTEGRAL)


def _fixed(bounds: Bounds, columns: Ints, values: Floats) -> Bounds:
    """Never outside the old bounds."""
    lower, upper = bounds[0].copy(), bounds[1].copy()
    lower[columns] = upper[columns] = np.clip(values, lower[columns], upper[columns])
    return lower, upper


class _Solver:
    def __init__(self, matrix: Matrix, gains: Floats, deadline: float) -> None:
        self._binaries, self._deadline = matrix.binaries.astype(np.int32), deadline
        self._all = np.arange(len(gains), dtype=np.int32)
        self._highs = highs = _Highs()
        self._set(_OPTIONS)
        highs.addVars(len(gains), matrix.lower, matrix.upper)
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        highs.changeColsCost(len(gains), self._all, gains)
        rows = len(matrix.row_starts), matrix.row_lower, matrix.row_upper
        entries = len(matrix.entries), matrix.row_starts, matrix.entry_columns, matrix.entries
        if highs.addRows(*rows, *entries) == highspy.HighsStatus.kError:
            raise PlanningError("HiGHS refused the model. Look for an extreme figure in the unit.")

    def relax(self, bounds: Bounds) -> Floats:
        self._highs.changeColsBounds(len(self._all), self._all, *bounds)
        return self._run()

    def reduced_costs(self) -> Floats:
        return np.array(self._highs.getSolution().col_dual)

    def search(self, bounds: Bounds, known: Floats | None) -> Floats:
        self._highs.clearSolver()
        self._highs.changeColsBounds(len(self._all), self._all, *bounds)
        self._make_binaries(whole=True)
        if known is not None:
            self._set(_NO_HEURISTICS)  # they would look for what is most likely in hand
            self._highs.setSolution(len(known), self._all, known)
        values = self._run()
        self._make_binaries(whole=False)
        return values

    def _make_binaries(self, whole: bool) -> None:
        kinds = np.full(len(self._binaries), whole, dtype=np.uint8)
        self._highs.changeColsIntegrality(len(kinds), self._binaries, kinds)
        self._set({"presolve": "choose" if whole else "off"})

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
            raise TimeLimitError("HiGHS proved no optimum in time")
        if status in (known.kInfeasible, known.kUnboundedOrInfeasible):
            raise InfeasibleError("HiGHS finds no schedule")
        if status != known.kOptimal:
            reason = highs.modelStatusToString(status)
            raise _StuckError(f"HiGHS stopped without an optimum: {reason}. Try the dp engine.")
        return np.array(highs.getSolution().col_value)
