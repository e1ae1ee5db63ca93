"""When a unit is dispatchable and on-line. The minimum up time is Rajan and Takriti's (2005)."""

from typing import Any

import pyomo.environ as pyo

from schedmodel.milp.timeline import Start, Timeline
from schedmodel.milp.variables import Block, none_of, on_trajectories, started


def add_commitment(b: Block, line: Timeline) -> None:
    """Tie the starts and stops to the points at which the unit is dispatchable and on-line."""
    passing = on_trajectories(b, line)

    @b.Constraint(b.intervals)
    def commitment(b: Block, t: int) -> Any:
        arrivals = started(b, line.arriving[t]) + int(t == line.carried_arrival)
        return b.dispatchable[t] + b.stop[t - 1] == b.dispatchable[t - 1] + arrivals

    @b.Constraint(b.intervals)
    def online_status(b: Block, t: int) -> Any:
        return b.online[t] == b.dispatchable[t] + sum(binary for _, binary in passing[t])

    @b.Constraint()
    def horizon_end(b: Block) -> Any:
        return none_of(sum(b.stop[t] for t in line.points if t not in line.stops))


def add_min_up_time(b: Block, line: Timeline) -> None:
    """Keep the unit dispatchable from the arrival of each start until its earliest stop."""
    too_recent: dict[int, list[Start]] = {t: [] for t in line.intervals}
    for start in line.starts:
        for t in range(start.arrival, min(start.earliest_stop, line.last) + 1):
            too_recent[t].append(start)

    @b.Constraint(b.intervals)
    def min_up_time(b: Block, t: int) -> Any:
        if not too_recent[t]:
            return pyo.Constraint.Skip
        return started(b, too_recent[t]) <= b.dispatchable[t]
