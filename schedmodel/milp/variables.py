"""The decisions of one unit, after Morales-España, Gentile and Ramos (2015).

A trajectory is a list of constants on the binary of its start or stop, so that only the output
above the minimum is left to decide.
"""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo

from schedmodel.milp.timeline import Start, Timeline

Block = Any
"""A Pyomo block. Pyomo has no type annotations."""


def add_variables(b: Block, line: Timeline) -> None:
    """Add the sets and variables that several families of constraints share."""
    unit = line.unit
    b.intervals = pyo.Set(initialize=line.intervals)
    b.points = pyo.Set(initialize=line.points)
    b.start_types = pyo.Set(initialize=range(len(unit.startup)))
    b.segments = pyo.Set(initialize=list(line.segments))

    b.output = pyo.Var(b.points, bounds=(0, unit.max_output_mw))
    b.online = pyo.Var(b.points, domain=pyo.Binary)
    b.dispatchable = pyo.Var(b.points, domain=pyo.Binary)
    b.start = pyo.Var(b.start_types, b.intervals, domain=pyo.Binary)
    b.stop = pyo.Var(b.points, domain=pyo.Binary)
    b.above_min = pyo.Var(
        b.points, bounds=(line.lowest_above_min, unit.max_output_mw - unit.min_output_mw)
    )
    widths = {s: (0, top - bottom) for s, (bottom, top) in line.segments.items()}
    b.segment = pyo.Var(b.intervals, b.segments, bounds=lambda _, t, s: widths[s])

    @b.Expression(b.intervals)
    def energy(b: Block, t: int) -> Any:
        half_h = line.hours[t] / 2
        return half_h * b.output[t - 1] + half_h * b.output[t]

    @b.Expression(b.intervals)
    def startup(b: Block, t: int) -> Any:
        return sum(b.start[kind, t] for kind in range(len(unit.startup)))

    going_off: dict[int, list[int]] = {t: [] for t in line.intervals}
    for point, stop in line.stops.items():
        going_off[stop.first_off].append(point)

    @b.Expression(b.intervals)
    def shutdown(b: Block, t: int) -> Any:
        return sum(b.stop[point] for point in going_off[t]) + int(t == line.carried_first_off)


def started(b: Block, starts: Iterable[Start]) -> Any:
    """Give the number of these starts that are made."""
    return sum(b.start[start.kind, start.first_on] for start in starts)


def none_of(binaries: Any) -> Any:
    """Give the constraint that a sum of binaries is 0, or no constraint if the sum is empty."""
    return pyo.Constraint.Skip if isinstance(binaries, int) else binaries == 0


def on_trajectories(b: Block, line: Timeline) -> dict[int, list[tuple[float, Any]]]:
    """For each point, list the outputs that trajectories can have there, each with its binary.

    The trajectory that is under way at the opening has the constant 1 for a binary.
    """
    passing: dict[int, list[tuple[float, Any]]] = {t: [] for t in line.intervals}
    for trajectory, binary in (
        *((start.trajectory, b.start[start.kind, start.first_on]) for start in line.starts),
        *((stop.trajectory, b.stop[point]) for point, stop in line.stops.items()),
        (line.carried_trajectory, 1),
    ):
        for t, output_mw in trajectory.items():
            passing[t].append((output_mw, binary))
    return passing
