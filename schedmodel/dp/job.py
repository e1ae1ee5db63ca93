"""One unit on one horizon, taken through the kernels."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from schedmodel.dp import kernels
from schedmodel.dp.inputs import inputs_of, openings_of
from schedmodel.dp.pieces import BufferFullError
from schedmodel.dp.tables import Problem
from schedmodel.errors import PlanningError
from schedmodel.prices import Bools, Floats, Prices
from schedmodel.state import State
from schedmodel.unit import Unit

# A first guess, which grows when it proves too small.
_PIECES_PER_POINT = 16
_MOST_PIECES = 2**25  # a gigabyte
# Fewer are solved in less time than it takes to start a thread.
_INTERVALS_PER_THREAD = 1000

Results = tuple[Floats, Bools, Floats]
"""The profit from each opening, and each interval's status and output, with a row per scenario."""


class Job:
    """Solves one unit on one horizon, from some opening states and for any rows of prices.

    A caller may replace `given`, but must not write to its arrays, which other jobs share.

    A point's `lowest_mw` must be 0 unless it must be on-line.
    """

    def __init__(self, unit: Unit, openings: Sequence[State], prices: Prices) -> None:
        self.name = unit.name
        self.inputs = inputs_of(unit, prices)
        self.given = self.inputs.given
        self.openings = openings_of(unit, openings)

    def solve(
        self, prices: Floats, scheduled: int, later: Floats | None = None, threads: int | None = 1
    ) -> Results:
        """Schedule the first `scheduled` intervals for each row of `prices`.

        With `later`, the state after them is worth its mean value over those rows.
        """
        room = _PIECES_PER_POINT * (prices.shape[1] + 1)
        while True:
            problem = self.inputs.problem(room)
            try:
                if later is not None:
                    spare = self.inputs.problem(room)
                    kernels.average(problem, spare, self.given, self.openings, later, scheduled)
                return self._solve(problem, prices, scheduled, threads or _cores())
            except BufferFullError:
                if room >= _MOST_PIECES:
                    raise PlanningError(
                        f"unit {self.name!r} needs more memory than the dp engine allows itself. "
                        "Shorten the horizon, or give its cost curve fewer segments."
                    ) from None
                room = min(4 * room, _MOST_PIECES)

    def _solve(self, problem: Problem, prices: Floats, scheduled: int, threads: int) -> Results:
        count = len(prices)
        profit = np.empty((count, len(self.openings)))
        online, output = np.zeros((count, scheduled), np.bool_), np.zeros((count, scheduled))
        threads = min(threads, count, prices.size // _INTERVALS_PER_THREAD)
        if threads <= 1:
            kernels.solve(problem, self.given, self.openings, prices, profit, online, output)
            return profit, online, output

        def solve_part(own: Problem, rows: slice) -> None:
            results = profit[rows], online[rows], output[rows]
            kernels.solve(own, self.given, self.openings, prices[rows], *results)

        ends = [count * part // threads for part in range(threads + 1)]
        first, *others = (slice(*pair) for pair in pairwise(ends))
        # No thread outlives the call, so the process stays safe to fork.
        with ThreadPoolExecutor(len(others)) as pool:
            pending = [pool.submit(solve_part, _copy(problem), rows) for rows in others]
            solve_part(problem, first)
            for part in pending:
                part.result()
        return profit, online, output


def _copy(problem: Problem) -> Problem:
    return Problem._make(table.copy() for table in problem)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
