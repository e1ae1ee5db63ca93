"""The output and its range.

The upper bounds follow the ramps away from a start and toward a stop (Gentile, Morales-España and
Ramos 2017). They hold for each segment of the cost curve, or a fraction of a start could use the
cheap segments of a fraction that is running (Knueven, Ostrowski and Watson 2020).
"""

from typing import Any, TypeVar

import pyomo.environ as pyo

from schedmodel.milp.timeline import Start, Timeline
from schedmodel.milp.variables import Block, on_trajectories

Event = TypeVar("Event")


def add_output(b: Block, line: Timeline) -> None:
    """Define the output: a trajectory's, or the minimum output and what lies above it."""
    passing = on_trajectories(b, line)

    @b.Constraint(b.intervals)
    def output_level(b: Block, t: int) -> Any:
        dispatched = line.unit.min_output_mw * b.dispatchable[t] + b.above_min[t]
        return b.output[t] == dispatched + sum(mw * binary for mw, binary in passing[t])

    if not line.lowest_above_min:
        return  # the bounds of `above_min` say it all

    @b.Constraint(b.intervals)
    def min_output(b: Block, t: int) -> Any:
        first = sum(min(s.low, 0) * b.start[s.kind, s.first_on] for s in line.arriving[t])
        return b.above_min[t] >= first + min(line.stop_low, 0) * b.stop[t]


def add_max_output(b: Block, line: Timeline) -> None:
    """Bound each segment by its width, less what a near start or stop puts out of reach."""
    after_start, before_stop = _highest_after_starts(line), _highest_before_stops(line)
    b.max_output = pyo.Constraint(pyo.Any)
    for t in line.intervals:
        for s, (bottom, top) in line.segments.items():
            top = min(top, line.highest_mw[t] - line.unit.min_output_mw)
            rising = _out_of_reach(after_start[t], bottom, top)
            falling = _out_of_reach(before_stop[t], bottom, top)
            for row, (starts, stops) in enumerate(_exclusive_sets(rising, falling)):
                b.max_output[s, row, t] = (
                    b.segment[t, s]
                    + sum(mw * b.start[start.kind, start.first_on] for start, mw in starts.items())
                    + sum(mw * b.stop[point] for point, mw in stops.items())
                    <= max(top - bottom, 0) * b.dispatchable[t]
                )


def _highest_after_starts(line: Timeline) -> dict[int, dict[Start, float]]:
    """For each point, give the most above the minimum that each recent start can have reached.

    A start is listed only where its run is sure to last, and while it is below the maximum.
    """
    unit = line.unit
    highest: dict[int, dict[Start, float]] = {t: {} for t in line.intervals}
    for start in line.starts:
        for t in range(start.arrival, min(start.earliest_stop, line.last) + 1):
            mw = start.high + unit.ramp_up_mw_per_h * (line.time_h[t] - line.time_h[start.arrival])
            if mw >= unit.max_output_mw - unit.min_output_mw:
                break
            highest[t][start] = mw
    return highest


def _highest_before_stops(line: Timeline) -> dict[int, dict[int, float]]:
    """For each point, give the most above the minimum from which each near stop can be reached.

    A stop is listed only if no run that begins after the point could end in it.
    """
    unit = line.unit
    highest: dict[int, dict[int, float]] = {t: {} for t in line.intervals}
    for t in range(max(line.carried_arrival, 0), line.last):
        later_run_ends = line.last
        for point in range(t, line.last):
            if point > t:
                ends = (start.earliest_stop for start in line.arriving[point])
                later_run_ends = min(later_run_ends, min(ends, default=line.last))
            mw = line.stop_high + unit.ramp_down_mw_per_h * (line.time_h[point] - line.time_h[t])
            if point >= later_run_ends or mw >= unit.max_output_mw - unit.min_output_mw:
                break
            if point in line.stops:
                highest[t][point] = mw
    return highest


def _out_of_reach(highest: dict[Event, float], bottom: float, top: float) -> dict[Event, float]:
    """Give the megawatts of a segment that each start or stop puts out of reach."""
    return {event: top - max(mw, bottom) for event, mw in highest.items() if max(mw, bottom) < top}


def _exclusive_sets(
    starts: dict[Start, float], stops: dict[int, float]
) -> list[tuple[dict[Start, float], dict[int, float]]]:
    """Cover the starts and stops with one or two sets, of which a run can have one member each."""
    soonest_stop = min((start.earliest_stop for start in starts), default=float("inf"))
    too_soon = {point: mw for point, mw in stops.items() if point < soonest_stop}
    if len(too_soon) == len(stops):
        return [(starts, stops)]
    too_late = {start: mw for start, mw in starts.items() if start.earliest_stop > max(stops)}
    return [(starts, too_soon), (too_late, stops)]
