"""The backward pass: what starts, shut-downs and waits are worth, from the cut to the opening."""

from schedmodel.dp.compiling import compiled
from schedmodel.dp.functions import restrict
from schedmodel.dp.horizon import allows, last_point, point_from, point_profit, trajectory_profit
from schedmodel.dp.pieces import NEVER, beats
from schedmodel.dp.running import best_output, release_of, step_back
from schedmodel.dp.tables import CUT, FREE, OFF, STARTING, STOPPING, Problem, Record
from schedmodel.engines import FEASIBLE_MW


@compiled
def sweep(problem: Problem, first: int) -> None:
    """Fill the tables from the cut back to point `first`."""
    points, cut, free = problem.points, problem.cursor.cut, problem.pieces[FREE]
    problem.cursor.held_by = -1
    end = points[cut]
    at_cut = problem.pieces[CUT, end.cut_at : end.cut_end]
    end.free_at, end.free_end = 0, restrict(at_cut, 0.0, problem.unit.max_mw, free)
    end.stop_value = stop_value(problem, cut, end.time_h, NEVER)
    least = points[-1].off_at_cut
    for k in range(cut):
        least = min(least, points[k].off_at_cut)
    for kind in range(problem.starts.shape[1]):
        problem.starts[cut, kind].assured = least
    for k in range(cut - 1, first - 1, -1):
        point, later = points[k], points[k + 1]
        later.stop_matters = 0
        function = free[later.free_at : later.free_end]
        count = step_back(problem, k + 1, function, later.stop_value, free[later.free_end :])
        point.free_at, point.free_end = later.free_end, later.free_end + count
        _value_starts(problem, k)
        value, point.restart, point.restart_kind = best_start(problem, k + 1, point.time_h, k)
        point.off_value = value - problem.shutdown_cost[k] if point.latest_start > k else NEVER
        point.stop_value = stop_value(problem, k, point.time_h, NEVER)


@compiled
def _value_starts(problem: Problem, k: int) -> None:
    """Value each start that leaves 0 MW at point k, unless waiting is sure to earn as much."""
    point, starts = problem.points[k], problem.starts
    release, worst = release_of(problem, point.time_h), -NEVER
    for kind in range(starts.shape[1] - 1, -1, -1):
        start, next_one = starts[k, kind], starts[k + 1, kind]
        waiting = next_one.assured if point.latest_start > k else NEVER
        cost, value = problem.startup_cost[k, kind], NEVER
        if point.lowest_mw <= FEASIBLE_MW:
            # A run that may stop at once earns at least as much, and is far cheaper to value.
            value = start_value(problem, k, kind, point.time_h, k, k) - cost
        if beats(value, waiting) and release > arrival_of(problem, k, kind, point.time_h):
            value = start_value(problem, k, kind, point.time_h, release, k) - cost
        start.value = value if beats(value, waiting) else NEVER
        worst = min(worst, start.value)  # a unit that waits for this start may be colder by then
        start.assured, start.best = max(waiting, worst), k
        if k + 1 < problem.cursor.cut and point.latest_start > k:
            rival = next_one.best
            start.best = k if beats(start.value, starts[rival, kind].value) else rival


@compiled
def arrival_of(problem: Problem, k: int, kind: int, since_h: float) -> int:
    """Give the first dispatchable point of a start that is under way, or begins, at point k."""
    return max(point_from(problem, since_h + problem.transitions[kind].duration_h), k + 1)


@compiled
def start_value(
    problem: Problem, k: int, kind: int, since_h: float, release: int, row: int
) -> float:
    """Give what the points after k earn, for a start that left 0 MW at `since_h`."""
    arrival, transition = arrival_of(problem, k, kind, since_h), problem.transitions[kind]
    value = trajectory_profit(problem, kind, since_h, k + 1, arrival)
    if arrival > problem.cursor.cut:
        return value + float(problem.starts[row, kind].after_cut)
    return (
        value
        + best_output(problem, arrival, release, transition.low_mw, transition.high_mw, 0.0)[0]
    )


@compiled
def last_online(problem: Problem, k: int, since_h: float) -> int:
    """Give the last on-line point of a shut-down that is under way, or begins, at point k."""
    return max(point_from(problem, since_h + problem.transitions[-1].duration_h) - 1, k)


@compiled
def stop_value(problem: Problem, k: int, since_h: float, unfinished: float) -> float:
    """Give what the points after k earn, for a shut-down that began at `since_h`."""
    last = last_online(problem, k, since_h)
    value = trajectory_profit(problem, len(problem.transitions) - 1, since_h, k + 1, last + 1)
    return value + (unfinished if last == last_point(problem) else problem.points[last].off_value)


@compiled
def best_start(problem: Problem, first: int, since_h: float, row: int) -> tuple[float, int, int]:
    """Find the best start from point `first` on, for a unit that is off-line since `since_h`.

    The result is its value, point and type. The point is the cut if it is best to wait until then.
    Among equals the latest wins.
    """
    starts, cut, latest_start = (
        problem.starts,
        problem.cursor.cut,
        problem.points[first].latest_start,
    )
    value = problem.points[row].off_at_cut if latest_start >= cut else NEVER
    point, best_kind, stop = cut, 0, min(latest_start + 1, cut)
    for kind in range(starts.shape[1] - 1, -1, -1):
        wait_h = max(problem.unit.min_down_h, problem.transitions[kind].after_off_h)
        begin = max(point_from(problem, since_h + wait_h), first)
        if begin >= stop:
            continue
        best = starts[begin, kind].best
        latest, earliest = (best, best) if best < stop else (stop - 1, begin)
        for k in range(latest, earliest - 1, -1):
            if beats(starts[k, kind].value, value):
                value, point, best_kind = starts[k, kind].value, k, kind
        stop = begin
    return value, point, best_kind


@compiled
def opening_value(problem: Problem, opening: Record) -> float:
    """Give the optimal profit from a state at point 0."""
    before, output = len(problem.points) - 1, opening.output_mw
    if not allows(problem.points[0], output):
        return NEVER
    if opening.phase == OFF:
        return best_start(problem, 0, opening.since_h, before)[0]
    if opening.phase == STOPPING:
        return point_profit(problem, 0, output) + stop_value(
            problem, 0, opening.trajectory_since_h, 0.0
        )
    release = release_of(problem, opening.since_h)
    if opening.phase == STARTING:
        value = start_value(problem, 0, opening.kind, opening.trajectory_since_h, release, before)
        return point_profit(problem, 0, output) + value
    return best_output(problem, 0, release, output, output, 0.0)[0]
