"""The segments of the cost curve. Binaries keep them in order only where a later one is cheaper.

That is the incremental model of Markowitz and Manne (1957), with each convex stretch as one step.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from schedmodel.milp.variables import Variables
from schedmodel.unit.rates import Rates


@dataclass(frozen=True)
class Shape:
    """All of the rates that the rows depend on."""

    edges_mw: tuple[float, ...]
    falls_into: tuple[int, ...]
    """The segments that are cheaper than the one before, in any interval."""

    @classmethod
    def of(cls, rates: Rates) -> "Shape":
        falling = (np.diff(rates.marginal, axis=1) < 0).any(axis=0)
        return cls(tuple(rates.edges_mw.tolist()), tuple((np.flatnonzero(falling) + 1).tolist()))


def add_curve(v: Variables, shape: Shape) -> None:
    line, model = v.line, v.model
    segments = list(v.bands)
    kinks = [index for index in shape.falls_into if index in segments[1:]]
    model.past_kink = pyo.Var(line.intervals, kinks, domain=pyo.Binary)
    if not segments:
        return
    rows = v.rows("cost_curve")
    for k in line.intervals:
        filled = sum(model.segment[k, s] for s in segments)
        rows.add(model.above_min[k] == v.deepest * model.is_up[k] + filled)
        for first, stop in pairwise([segments[0], *kinks, segments[-1] + 1]):
            for s in range(first, stop):
                width = v.bands[s][1] - v.bands[s][0]
                if first in kinks:
                    rows.add(model.segment[k, s] <= width * model.past_kink[k, first])
                if stop in kinks:
                    rows.add(model.segment[k, s] >= width * model.past_kink[k, stop])
