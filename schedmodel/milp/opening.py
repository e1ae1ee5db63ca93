"""The opening state, as bounds on the variables."""

from dataclasses import dataclass, field
from typing import Any

from schedmodel.engines import FEASIBLE_MW
from schedmodel.errors import InfeasibleError
from schedmodel.milp.timeline import Path
from schedmodel.milp.variables import Variables
from schedmodel.state import State


@dataclass
class Carried:
    fixed: list[tuple[Any, float]] = field(default_factory=list)
    """Variables, each with the value that it must take."""
    allowed: list[Any] = field(default_factory=list)
    """Variables that are held at 0 by default, and may now be 1."""
    path: Path = field(default_factory=dict)
    """The rest of the trajectory that is under way."""


def carry(v: Variables, opening: State) -> Carried:
    line, model = v.line, v.model
    is_up = opening.phase == "running" or (opening.phase == "starting" and not opening.trajectory_h)
    above_min = opening.output_mw - line.unit.min_output_mw if is_up else 0.0
    carried = Carried([(model.is_up[0], float(is_up)), (model.above_min[0], above_min)])
    if opening.phase in ("off", "stopping"):
        _carry_stop(v, opening, carried)
    else:
        _carry_run(v, opening, carried)
    lowest, highest = line.room.lowest_mw[0], line.room.highest_mw[0]
    if not lowest - FEASIBLE_MW <= opening.output_mw <= highest + FEASIBLE_MW:
        raise InfeasibleError("the opening output is outside a window")
    if not line.fits(carried.path):
        raise InfeasibleError("the trajectory under way runs into a window")
    return carried


def _carry_run(v: Variables, opening: State, carried: Carried) -> None:
    line = v.line
    arrival = 0
    if opening.trajectory_h:
        kind = line.unit.startup_named(opening.startup)
        arrival, carried.path = line.way_up(kind, 0, opening.trajectory_h)
        if arrival <= line.last:
            carried.fixed.append((v.model.carried_arrival[arrival], 1.0))
    earliest_stop = line.earliest_stop(arrival, -opening.hours)
    carried.fixed += [(v.stop(point), 0.0) for point in line.stops if point < earliest_stop]
    carried.fixed += [(v.start(s), 0.0) for s in line.starts if s.first <= earliest_stop + 1]


def _carry_stop(v: Variables, opening: State, carried: Carried) -> None:
    line, unit = v.line, v.line.unit
    first_off, offline_from_h = 0, -opening.hours
    if opening.phase == "stopping":
        stop = line.way_down(0, opening.trajectory_h or 0.0)
        first_off, offline_from_h = stop.first_off, line.time_h[stop.first_off - 1]
        carried.path = stop.path
    for start in line.starts:
        off_h = line.time_h[start.first - 1] - offline_from_h
        if start.first <= first_off or off_h < line.least_off_h(start.kind):
            carried.fixed.append((v.start(start), 0.0))
        elif start.kind == unit.startup_after(off_h):
            carried.allowed.append(v.model.after_opening[start.kind, start.first])
