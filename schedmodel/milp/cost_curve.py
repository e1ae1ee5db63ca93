"""The segments of the cost curve. Binaries keep them in order only where a later one is cheaper.

That is the incremental model of Markowitz and Manne (1957), with each convex stretch as one step.
"""

from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from schedmodel.milp.timeline import Timeline
from schedmodel.milp.variables import Block, on_trajectories


def add_cost_curve(b: Block, line: Timeline) -> None:
    """Split the output into the curve's segments, which the objective prices one by one."""

    @b.Constraint(b.intervals)
    def cost_curve(b: Block, t: int) -> Any:
        filled = sum(b.segment[t, s] for s in line.segments)
        return b.above_min[t] == line.lowest_above_min * b.dispatchable[t] + filled

    edges_mw = line.curve.edges_mw
    if len(edges_mw) == 2:
        return
    passing = on_trajectories(b, line)
    lowest_mw = line.unit.min_output_mw + line.lowest_above_min

    @b.Expression(b.intervals, range(1, len(edges_mw) - 1))
    def output_in_segment(b: Block, t: int, s: int) -> Any:
        bottom, top = edges_mw[s : s + 2]
        fixed = [(lowest_mw, b.dispatchable[t]), *passing[t]]
        chosen = b.segment[t, s] if s in line.segments else 0
        return chosen + sum((min(mw, top) - bottom) * on for mw, on in fixed if mw > bottom)

    _add_segment_order(b, line)


def kinks_of(line: Timeline) -> list[int]:
    """List the segments that a solver would fill too early, since the one before is dearer."""
    return [s for s in list(line.segments)[1:] if s in line.curve.falls_into]


def _add_segment_order(b: Block, line: Timeline) -> None:
    kinks = kinks_of(line)
    if not kinks:
        return
    b.past_kink = pyo.Var(b.intervals, kinks, domain=pyo.Binary)
    b.segment_order = pyo.Constraint(pyo.Any)
    for first, following in pairwise([min(line.segments), *kinks, max(line.segments) + 1]):
        for s in range(first, following):
            width = line.segments[s][1] - line.segments[s][0]
            for t in line.intervals:
                filled = b.segment[t, s]
                if first in kinks:
                    b.segment_order["empty", s, t] = filled <= width * b.past_kink[t, first]
                if following in kinks:
                    b.segment_order["full", s, t] = filled >= width * b.past_kink[t, following]
