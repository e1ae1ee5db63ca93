"""One unit's model over one run of intervals, for any prices and any opening state."""

import numpy as np

from schedmodel.engines import Dispatch
from schedmodel.milp.commitment import add_commitment
from schedmodel.milp.curve import Shape, add_curve
from schedmodel.milp.downtime import add_downtime
from schedmodel.milp.highs import SOLVER, maximise
from schedmodel.milp.hint import chosen_by
from schedmodel.milp.matrix import Matrix
from schedmodel.milp.opening import carry
from schedmodel.milp.output import add_output
from schedmodel.milp.ramps import add_ramps
from schedmodel.milp.timeline import Timeline
from schedmodel.milp.variables import Variables
from schedmodel.prices import Floats
from schedmodel.state import State
from schedmodel.unit.rates import Rates


class Formulation:
    def __init__(self, line: Timeline, shape: Shape) -> None:
        self.variables = v = Variables(line, shape.edges_mw)
        add_commitment(v)
        add_downtime(v)
        add_curve(v, shape)
        add_output(v)
        add_ramps(v)
        self._matrix = matrix = Matrix(v.model)
        # Each binary puts the unit on-line at some points, with a fixed output at each.
        lowest_mw = line.unit.min_output_mw + v.deepest
        imprints = [(v.model.is_up[k], k, lowest_mw) for k in line.intervals]
        imprints += [(v.start(s), k, mw) for s in line.starts for k, mw in s.path.items()]
        imprints += [(v.stop(j), k, mw) for j, s in line.stops.items() for k, mw in s.path.items()]
        self._imprinted = matrix.columns(binary for binary, _, _ in imprints)
        self._point = np.array([point for _, point, _ in imprints])
        self._output_mw = np.array([output for _, _, output in imprints])
        self._segments = matrix.columns(v.model.segment.values())
        self._segment_at = np.array(list(v.model.segment), dtype=np.int64).reshape(-1, 2).T
        self._starts = matrix.columns(map(v.start, line.starts))
        self._start_at = ([s.first - 1 for s in line.starts], [s.kind for s in line.starts])
        self._stops = matrix.columns(map(v.stop, line.stops))
        self._stop_at = [stop.first_off - 1 for stop in line.stops.values()]
        kinks = matrix.columns(v.model.past_kink.values())
        self._choices = np.concatenate([self._starts, self._stops, kinks])

    def solve(
        self, opening: State, rates: Rates, known: Dispatch | None, deadline: float
    ) -> Dispatch:
        matrix, line = self._matrix, self.variables.line
        carried = carry(self.variables, opening)
        lower, upper = matrix.lower.copy(), matrix.upper.copy()
        fixed = matrix.columns(variable for variable, _ in carried.fixed)
        lower[fixed] = upper[fixed] = [value for _, value in carried.fixed]
        upper[matrix.columns(carried.allowed)] = 1
        margins = rates.point_margins()
        gains = self._gains(rates, margins)
        hint = None
        if known is not None:
            chosen = matrix.columns(chosen_by(self.variables, known, opening, carried.path))
            hint = self._choices, np.isin(self._choices, chosen).astype(np.float64)
        values = maximise(matrix, gains, (lower, upper), deadline, hint)

        online, output = np.zeros(line.last + 1), np.zeros(line.last + 1)
        np.add.at(online, self._point, values[self._imprinted])
        np.add.at(output, self._point, values[self._imprinted] * self._output_mw)
        np.add.at(output, self._segment_at[0], values[self._segments])
        profit = gains @ values + margins[0] @ rates.fill(opening.output_mw)
        for point, output_mw in carried.path.items():
            online[point], output[point] = 1, output_mw
            profit += margins[point] @ rates.fill(output_mw) - rates.no_load[point - 1]
        if opening.phase == "stopping" and len(carried.path) < line.last:
            profit -= rates.shutdown[len(carried.path)]
        return Dispatch(online[1:], output[1:], float(profit), SOLVER)

    def _gains(self, rates: Rates, margins: Floats) -> Floats:
        """What each variable adds to the profit."""
        gains = np.zeros(len(self._matrix.lower))
        earned = (margins[self._point] * rates.fill(self._output_mw)).sum(axis=1)
        np.add.at(gains, self._imprinted, earned - rates.no_load[self._point - 1])
        gains[self._segments] = margins[tuple(self._segment_at)]
        gains[self._starts] -= rates.startup[self._start_at]
        gains[self._stops] -= rates.shutdown[self._stop_at]
        return gains
