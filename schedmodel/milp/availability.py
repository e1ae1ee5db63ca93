"""Outages, derates and must-run windows."""

from typing import Any

import pyomo.environ as pyo

from schedmodel.engines import FEASIBLE_MW
from schedmodel.milp.timeline import OPENING, Timeline, Trajectory
from schedmodel.milp.variables import Block, none_of, started


def add_availability(b: Block, line: Timeline) -> None:
    """Hold the output and the on-line status within what the windows leave at each point."""
    if not line.unit.availability:
        return
    b.availability = pyo.Constraint(pyo.Any)
    for t in line.points:
        if line.highest_mw[t] < line.unit.max_output_mw:
            b.availability["cap", t] = b.output[t] <= line.highest_mw[t] * b.online[t]
        if line.lowest_mw[t] > 0:
            b.availability["floor", t] = b.output[t] >= line.lowest_mw[t]
        if t in line.must_be_off:
            b.availability["outage", t] = b.online[t] == 0
        if t in line.must_be_on or (line.lowest_mw[t] > 0 and t != OPENING):
            b.availability["must_run", t] = b.dispatchable[t] == 1

    # For whole binaries this follows from the above. It keeps fractions of them out too.
    @b.Constraint()
    def trajectory_availability(b: Block) -> Any:
        starts = (start for start in line.starts if not _fits(line, start.trajectory))
        stops = (t for t, stop in line.stops.items() if not _fits(line, stop.trajectory))
        return none_of(started(b, starts) + sum(b.stop[t] for t in stops))


def _fits(line: Timeline, trajectory: Trajectory) -> bool:
    return all(
        line.lowest_mw[t] <= output_mw <= line.highest_mw[t] + FEASIBLE_MW
        and t not in line.must_be_off
        for t, output_mw in trajectory.items()
    )
