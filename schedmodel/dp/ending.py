"""What the states at the cut are worth: nothing, or their mean value over later scenarios.

Trajectories that cross the cut leave no choice, so the mean prices value them exactly. Only what
follows a choice has to be averaged here.
"""

from schedmodel.dp.backward import arrival_of, best_start
from schedmodel.dp.compiling import compiled
from schedmodel.dp.functions import add_share, restrict
from schedmodel.dp.horizon import last_point
from schedmodel.dp.pieces import NEVER, append, lift
from schedmodel.dp.running import best_output, onward, release_of
from schedmodel.dp.tables import CUT, FREE, SCRATCH, STARTING, Problem, Record


@compiled
def cut_at(problem: Problem, cut: int) -> None:
    """Decide up to this point only, and give every state there a value of zero."""
    problem.cursor.cut = cut
    count = append(problem.pieces[CUT], 0, 0.0, problem.unit.max_mw, 0.0, 0.0)
    for row in range(len(problem.points)):
        point = problem.points[row]
        point.off_value, point.off_at_cut, point.cut_at, point.cut_end = 0.0, 0.0, 0, count
        for kind in range(problem.starts.shape[1]):
            problem.starts[row, kind].after_cut = 0.0


@compiled
def add_scenario(problem: Problem, later: Problem, opening: Record, share: float) -> None:
    """Add a share of the values in `later`, which is swept from its end back to the cut."""
    points, cut, before = problem.points, problem.cursor.cut, len(problem.points) - 1
    for k in range(cut, last_point(problem)):
        points[k].off_value += share * later.points[k].off_value
    for k in range(cut):
        since_h = points[k].time_h
        points[k].off_at_cut += share * best_start(later, cut, since_h, k)[0]
        for kind in range(problem.starts.shape[1]):
            value = _after_arrival(later, cut, kind, arrival_of(later, k, kind, since_h), since_h)
            problem.starts[k, kind].after_cut += share * value
    points[before].off_at_cut += share * best_start(later, cut, opening.since_h, before)[0]
    if opening.phase == STARTING:
        arrival = arrival_of(later, 0, opening.kind, opening.trajectory_since_h)
        value = _after_arrival(later, cut, opening.kind, arrival, opening.since_h)
        problem.starts[before, opening.kind].after_cut += share * value
    _add_functions(problem, later, share)


@compiled
def _after_arrival(later: Problem, cut: int, kind: int, arrival: int, since_h: float) -> float:
    if not cut < arrival <= last_point(later):
        return 0.0
    transition = later.transitions[kind]
    return best_output(
        later, arrival, release_of(later, since_h), transition.low_mw, transition.high_mw, 0.0
    )[0]


@compiled
def _add_functions(problem: Problem, later: Problem, share: float) -> None:
    """Add to the function of each release that a run can have at the cut."""
    points, cut, stop = problem.points, problem.cursor.cut, problem.transitions[-1]
    totals, sums, scratch = problem.pieces[CUT], problem.pieces[FREE], problem.pieces[SCRATCH]
    used = 0
    for release in range(cut, max(cut, release_of(problem, points[cut - 1].time_h)) + 1):
        row, at, end = onward(later, cut, release)
        count = restrict(later.pieces[row, at:end], 0.0, problem.unit.max_mw, scratch)
        stop_value = later.points[cut].stop_value
        if release == cut and stop_value > NEVER:  # each scenario may choose to stop at once
            count = lift(scratch, count, stop.low_mw, stop.high_mw, stop_value, 0.0)
        point = points[release]
        count = add_share(totals[point.cut_at : point.cut_end], scratch[:count], share, sums[used:])
        point.cut_at, point.cut_end = used, used + count
        used += count
    for index in range(used):
        totals[index] = sums[index]
