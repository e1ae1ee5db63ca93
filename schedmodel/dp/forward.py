"""The forward pass: the schedule that earns what the backward pass found."""

from schedmodel.dp.backward import arrival_of, best_start, last_online
from schedmodel.dp.compiling import compiled
from schedmodel.dp.horizon import on_trajectory
from schedmodel.dp.pieces import NEVER
from schedmodel.dp.running import best_output, release_of
from schedmodel.dp.tables import DISPATCHABLE, OFF, STARTING, Problem, Record, Table
from schedmodel.errors import PlanningError
from schedmodel.prices import Floats


@compiled
def walk(problem: Problem, opening: Record, online: Table, output: Floats) -> None:
    """Write each interval up to the cut. They come in as off-line at 0 MW."""
    points, cut = problem.points, problem.cursor.cut
    k, phase, kind, since_h = 0, opening.phase, opening.kind, opening.trajectory_since_h
    release = release_of(problem, opening.since_h)
    low = high = opening.output_mw
    if phase == OFF:
        _, k, kind = best_start(problem, k, opening.since_h, len(points) - 1)
    while k < cut:
        if phase == OFF:
            phase, since_h = STARTING, points[k].time_h
            release = release_of(problem, since_h)
        if phase == STARTING:
            arrival = arrival_of(problem, k, kind, since_h)
            _follow(problem, kind, since_h, k, arrival - 1, online, output)
            if arrival > cut:
                return
            k, phase = arrival, DISPATCHABLE
            low, high = problem.transitions[kind].low_mw, problem.transitions[kind].high_mw
        if phase == DISPATCHABLE:
            k = _dispatch(problem, k, release, low, high, online, output)
            since_h = points[k].time_h
        last = last_online(problem, k, since_h)
        _follow(problem, len(problem.transitions) - 1, since_h, k, last, online, output)
        if last >= cut:
            return
        k, kind, phase = points[last].restart, points[last].restart_kind, OFF


@compiled
def _follow(
    problem: Problem,
    transition: int,
    since_h: float,
    k: int,
    last: int,
    online: Table,
    output: Floats,
) -> None:
    for point in range(k + 1, min(last, len(output)) + 1):
        online[point - 1] = True
        output[point - 1] = on_trajectory(
            problem.trajectories[transition], problem.points[point].time_h - since_h
        )


@compiled
def _dispatch(
    problem: Problem, k: int, release: int, low: float, high: float, online: Table, output: Floats
) -> int:
    """Run from point k on, and give the point at which a shut-down begins, or the cut."""
    unit, floor = problem.unit, 0.0
    while True:
        value, level, stops = best_output(problem, k, release, low, high, floor)
        if value == NEVER:
            raise PlanningError("the dp engine lost its way to rounding. Try another engine.")
        if k:
            online[k - 1], output[k - 1] = True, level
        if stops or k == problem.cursor.cut:
            return k
        hours = problem.points[k + 1].time_h - problem.points[k].time_h
        low, high = level - unit.ramp_down * hours, level + unit.ramp_up * hours
        k, floor = k + 1, unit.min_mw
