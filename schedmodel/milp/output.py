"""The range of the output.

The upper bounds follow the ramps away from a start and toward a stop (Gentile, Morales-España and
Ramos 2017). They hold for each segment of the cost curve, or a fraction of a start could use the
cheap segments of a fraction that is running (Knueven, Ostrowski and Watson 2020).
"""

from collections.abc import Iterator
from typing import Any, TypeVar

from schedmodel.milp.reach import Reach
from schedmodel.milp.variables import Variables

Event = TypeVar("Event")


def add_output(v: Variables) -> None:
    reach = Reach(v.line)
    for k in v.line.intervals:
        if v.deepest:
            first = sum(min(start.low, 0) * v.start(start) for start in v.arriving[k])
            last = min(v.line.stop_low, 0) * v.stop(k)
            v.rows("min_output").add(v.model.above_min[k] >= first + last)
        for segment, (bottom, top) in v.bands.items():
            for ceiling in _ceilings(v, reach, k, bottom, min(top, v.line.headroom(k))):
                v.rows("max_output").add(v.model.segment[k, segment] <= ceiling)


def _ceilings(v: Variables, reach: Reach, k: int, bottom: float, top: float) -> Iterator[Any]:
    """Upper bounds on the part of the output between two levels."""
    rising = _held_back(reach.after_start[k], bottom, top)
    falling = _held_back(reach.before_stop[k], bottom, top)
    # A start and a stop share a row only if one run cannot have both.
    safe_from = min((start.earliest_stop for start in rising), default=v.line.last + 1)
    before_any_start = {point: mw for point, mw in falling.items() if point < safe_from}
    pairs = [(rising, before_any_start)]
    if len(before_any_start) < len(falling):
        last_stop = max(falling)
        pairs.append(({s: mw for s, mw in rising.items() if s.earliest_stop > last_stop}, falling))
    for starts, stops in pairs:
        yield (
            max(top - bottom, 0) * v.model.is_up[k]
            - sum(mw * v.start(start) for start, mw in starts.items())
            - sum(mw * v.stop(point) for point, mw in stops.items())
            + max(stops.values(), default=0) * v.still_climbing(k)
        )


def _held_back(highest: dict[Event, float], bottom: float, top: float) -> dict[Event, float]:
    """How much of a band each start or stop puts out of reach."""
    return {event: top - max(mw, bottom) for event, mw in highest.items() if max(mw, bottom) < top}
