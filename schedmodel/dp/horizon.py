"""The horizon's points: when they are, what the windows allow there, and what output earns."""

import math

from schedmodel.dp.compiling import compiled
from schedmodel.dp.pieces import NEVER, height
from schedmodel.dp.tables import QUARTERS_PER_H, Given, Problem, Record
from schedmodel.engines import FEASIBLE_MW
from schedmodel.prices import Floats
from schedmodel.state import HOURS_NOISE


@compiled
def lay_out(problem: Problem, given: Given) -> None:
    """Fill in each point's time, its range of output, and when an off-line unit has to start."""
    points, last = problem.points, len(given.hours)
    points[0].time_h, problem.point_at[0], quarter = 0.0, 0, 0
    for k in range(last + 1):
        point = points[k]
        point.lowest_mw, point.highest_mw = given.lowest_mw[k], given.highest_mw[k]
        if k:
            point.time_h = points[k - 1].time_h + given.hours[k - 1]
            if given.must_be_off[k - 1]:
                point.highest_mw = -1.0  # not even on-line at 0 MW
        while quarter < point.time_h * QUARTERS_PER_H:
            quarter += 1
            problem.point_at[quarter] = k
    # A unit that is off-line at a point must start by `latest_start`, unless that is the last.
    points[last].latest_start = last
    for k in range(last - 1, -1, -1):
        points[k].latest_start = k if given.must_be_on[k] else points[k + 1].latest_start


@compiled
def set_prices(problem: Problem, given: Given, price: Floats) -> None:
    """Fill in what each point earns: half of both intervals beside it, since output is linear."""
    for k in range(len(price) + 1):
        intercept, below = -given.no_load[k - 1] if k else 0.0, 0.0
        for segment in range(problem.margins.shape[1]):
            slope = 0.0
            for interval in range(max(k - 1, 0), min(k + 1, given.priced)):
                margin = price[interval] - given.marginal[interval, segment]
                slope += margin * given.hours[interval] / 2
            intercept += (below - slope) * problem.edges_mw[segment]
            line = problem.margins[k, segment]
            line.intercept, line.slope, below = intercept, slope, slope


@compiled
def last_point(problem: Problem) -> int:
    """Give the point that ends the horizon."""
    return len(problem.points) - 2


@compiled
def point_from(problem: Problem, time_h: float) -> int:
    """Give the first point at or after a time, or one more than the last point."""
    last = len(problem.points) - 2
    if time_h - HOURS_NOISE > problem.points[last].time_h:
        return last + 1
    point: int = problem.point_at[math.ceil(max(time_h - HOURS_NOISE, 0.0) * QUARTERS_PER_H)]
    return point


@compiled
def allows(point: Record, output: float) -> bool:
    """Say whether the availability windows allow this output at a point."""
    return bool(point.lowest_mw - FEASIBLE_MW <= output <= point.highest_mw + FEASIBLE_MW)


@compiled
def point_profit(problem: Problem, k: int, output: float) -> float:
    """Give what being on-line at this output earns at point k."""
    if not allows(problem.points[k], output):
        return NEVER
    segment = problem.margins.shape[1] - 1
    while segment and output < problem.edges_mw[segment]:
        segment -= 1
    return height(problem.margins[k, segment], output)


@compiled
def on_trajectory(path: Floats, hours: float) -> float:
    """Give a trajectory's output so long after its beginning, and before its end."""
    whole = int(hours)
    output: float = path[whole] + (hours - whole) * (path[whole + 1] - path[whole])
    return output


@compiled
def trajectory_profit(
    problem: Problem, transition: int, since_h: float, first: int, stop: int
) -> float:
    """Give what a trajectory earns at the points from `first` up to, but without, `stop`."""
    total = 0.0
    for k in range(first, min(stop, len(problem.margins))):
        total += point_profit(
            problem,
            k,
            on_trajectory(problem.trajectories[transition], problem.points[k].time_h - since_h),
        )
    return total
