"""The compiled functions that Python calls.

numba's cache notices changes only to a function's own file and to its closure. So each kernel is
a closure over a digest of the whole package, and never runs machine code of an older version.
"""

from collections.abc import Callable

from schedmodel.dp.backward import opening_value, sweep
from schedmodel.dp.by_reference import by_reference
from schedmodel.dp.compiling import entry_point, source_digest
from schedmodel.dp.ending import add_scenario, cut_at
from schedmodel.dp.forward import walk
from schedmodel.dp.horizon import last_point, lay_out, set_prices
from schedmodel.dp.pieces import NEVER
from schedmodel.dp.tables import Given, Problem, Table
from schedmodel.prices import Bools, Floats


def _kernels(digest: str) -> tuple[Callable[..., None], Callable[..., None]]:
    def solve(
        tables: Problem,
        given: Given,
        openings: Table,
        prices: Floats,
        profit: Floats,
        online: Bools,
        output: Floats,
    ) -> None:
        """Fill a row of `profit` for each row of `prices`, with a column for each opening.

        If `online` and `output` have columns, they get the schedules from the first opening.
        """
        _ = digest
        problem = by_reference(tables)
        if not problem.cursor.cut:
            lay_out(problem, given)
            cut_at(problem, last_point(problem))
        for scenario in range(len(prices)):
            set_prices(problem, given, prices[scenario])
            sweep(problem, 0)
            for index in range(len(openings)):
                profit[scenario, index] = opening_value(problem, openings[index])
            if output.shape[1] and profit[scenario, 0] > NEVER:
                walk(problem, openings[0], online[scenario], output[scenario])

    def average(
        tables: Problem, spare: Problem, given: Given, openings: Table, prices: Floats, cut: int
    ) -> None:
        """Cut `tables`, and value the states there by their mean over the rows of `prices`."""
        _ = digest
        problem, later = by_reference(tables), by_reference(spare)
        lay_out(problem, given)
        cut_at(problem, cut)
        lay_out(later, given)
        cut_at(later, last_point(later))
        for scenario in range(len(prices)):
            set_prices(later, given, prices[scenario])
            sweep(later, cut)
            add_scenario(problem, later, openings[0], 1 / len(prices))

    return entry_point(solve), entry_point(average)


solve, average = _kernels(source_digest())
