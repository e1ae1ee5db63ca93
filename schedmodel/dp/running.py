"""The value of being on-line, as a function of output.

The *onward* function of point k is the most that the points after k can earn if the unit is still
dispatchable at the next one. It depends on the run's *release*: the first point at which the
minimum up time lets a shut-down begin. The *free* functions, of a run that is already released, are
kept for every point. The *held* ones are rolled back from them, for one release at a time.
"""

from schedmodel.dp.compiling import compiled
from schedmodel.dp.functions import add_curve, best_in_reach, covers, restrict
from schedmodel.dp.horizon import last_point, point_from
from schedmodel.dp.pieces import NEVER, beats, height, lift, within
from schedmodel.dp.tables import (
    CUT,
    FREE,
    HELD,
    QUARTERS_PER_H,
    SCRATCH,
    SPARE,
    Problem,
    Table,
)
from schedmodel.engines import FEASIBLE_MW

# A little more than the backward pass allows, so that rounding never strands the forward pass.
_REACH_MW = 1.01 * FEASIBLE_MW


@compiled
def release_of(problem: Problem, online_since_h: float) -> int:
    """Give the first point at which the minimum up time lets a run begin its shut-down."""
    served = point_from(problem, online_since_h + problem.unit.min_up_h)
    if served > last_point(problem):
        return last_point(problem)
    duration_h = problem.transitions[-1].duration_h
    if not duration_h:
        return served
    # The shut-down's own points count, so it only has to end later than that point.
    return point_from(problem, problem.points[served].time_h - duration_h + 1 / QUARTERS_PER_H)


@compiled
def step_back(problem: Problem, k: int, later: Table, stop_value: float, out: Table) -> int:
    """Step from the onward function of point k to that of the point before.

    A shut-down may begin at k for `stop_value`. Where that changes anything, the point says so.
    """
    unit, point, stop = problem.unit, problem.points[k], problem.transitions[-1]
    after, at_point = problem.pieces[SCRATCH], problem.pieces[SPARE]
    count = restrict(later, max(unit.min_mw, point.lowest_mw), point.highest_mw, after)
    if stop_value > NEVER:
        low, high = within(stop.low_mw, stop.high_mw, point.lowest_mw, point.highest_mw)
        if low <= high and not covers(after[:count], low, high, stop_value):
            count = lift(after, count, low, high, stop_value, 0.0)
            point.stop_matters = 1
    count = add_curve(after[:count], problem.edges_mw, problem.margins[k], at_point)
    hours = point.time_h - problem.points[k - 1].time_h
    down, up = min(unit.ramp_down * hours, unit.max_mw), min(unit.ramp_up * hours, unit.max_mw)
    return best_in_reach(at_point[:count], down, up, out)


@compiled
def onward(problem: Problem, k: int, release: int) -> tuple[int, int, int]:
    """Locate the onward function of point k in `pieces`. It lasts until another release's call."""
    points, cursor = problem.points, problem.cursor
    if release > cursor.cut:
        parting, held_by = cursor.cut, release
        row, at, end = CUT, points[release].cut_at, points[release].cut_end
    else:
        # Held and free functions part at the last forbidden shut-down that is worth making.
        parting = max(release - 1, k)
        while parting > k and not points[parting].stop_matters:
            parting -= 1
        held_by = parting
        row, at, end = FREE, points[parting].free_at, points[parting].free_end
    if parting == k:
        return row, at, end
    if cursor.held_by != held_by:
        cursor.held_by, cursor.held_from = held_by, parting
        points[parting].held_end = 0
    while cursor.held_from > k:
        later, earlier = points[cursor.held_from], points[cursor.held_from - 1]
        if cursor.held_from < parting:
            row, at, end = HELD, later.held_at, later.held_end
        out = problem.pieces[HELD, later.held_end :]
        count = step_back(problem, cursor.held_from, problem.pieces[row, at:end], NEVER, out)
        earlier.held_at, earlier.held_end = later.held_end, later.held_end + count
        cursor.held_from -= 1
    return HELD, points[k].held_at, points[k].held_end


@compiled
def best_output(
    problem: Problem, k: int, release: int, low: float, high: float, floor: float
) -> tuple[float, float, bool]:
    """Find the best output from `low` to `high` at point k, and give its value first.

    The last result says whether a shut-down begins there. To go on instead, the output must be
    `floor` or more. Among equals a stop wins, and then the lowest output.
    """
    point, stop, edges = problem.points[k], problem.transitions[-1], problem.edges_mw
    row, at, end = onward(problem, k, release)
    function = problem.pieces[row, at:end]
    value, output, stops = NEVER, 0.0, False
    # Piece -1 stands for the shut-down.
    for index in range(-1 if k >= release else 0, len(function)):
        if index < 0:
            left, right = within(stop.low_mw, stop.high_mw, point.lowest_mw, point.highest_mw)
            intercept, slope = point.stop_value, 0.0
        else:
            piece = function[index]
            lowest = max(floor, point.lowest_mw)
            left, right = within(piece.left, piece.right, lowest, point.highest_mw)
            intercept, slope = piece.intercept, piece.slope
        if left > right or left > high + _REACH_MW or right < low - _REACH_MW:
            continue
        left, right = min(max(low, left), right), min(max(high, left), right)
        for segment in range(len(edges) - 1):
            if edges[segment] <= right and left <= edges[segment + 1]:
                line = problem.margins[k, segment]
                rises = slope + line.slope > 0
                first, last = max(left, edges[segment]), min(right, edges[segment + 1])
                lower = intercept + slope * first + height(line, first)
                upper = intercept + slope * last + height(line, last)
                found, level = (upper, last) if rises and beats(upper, lower) else (lower, first)
                if beats(found, value):
                    value, output, stops = found, level, index < 0
    return value, output, stops
