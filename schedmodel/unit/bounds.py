"""A unit's availability windows, laid over a run of intervals."""

from dataclasses import dataclass

import numpy as np

from schedmodel.prices import Bools, Floats, Prices
from schedmodel.unit import Unit
from schedmodel.unit.reserves import headroom_mw


@dataclass(frozen=True, eq=False)
class AvailabilityBounds:
    """What the windows leave. Point 0 opens the horizon, and point k ends its k-th interval."""

    lowest_mw: Floats
    """The floor at each point: at least the minimum output where it must run, and else 0."""
    highest_mw: Floats
    """The cap at each point: the maximum output, or what windows and reserves leave of it."""
    must_be_on: Bools
    """Whether each interval overlaps a must-run window."""
    must_be_off: Bools
    """Whether each interval overlaps an outage."""


def availability_bounds(unit: Unit, prices: Prices) -> AvailabilityBounds:
    """Apply each window to both ends of every interval that it overlaps."""
    count = len(prices)
    bounds = AvailabilityBounds(
        np.zeros(count + 1),
        np.full(count + 1, unit.max_output_mw),
        np.zeros(count, dtype=np.bool_),
        np.zeros(count, dtype=np.bool_),
    )
    for window in unit.availability:
        begin_s, end_s = window.span_s
        first = int(np.searchsorted(prices.edges_s[1:], begin_s, side="right"))
        stop = int(np.searchsorted(prices.edges_s[:-1], end_s, side="left"))
        if first >= stop:
            continue
        points = slice(first, stop + 1)
        if window.must_run:
            floor_mw = max(unit.min_output_mw, window.min_output_mw or 0.0)
            bounds.lowest_mw[points] = np.maximum(bounds.lowest_mw[points], floor_mw)
            bounds.must_be_on[first:stop] = True
        if window.max_output_mw is not None:
            bounds.highest_mw[points] = np.minimum(bounds.highest_mw[points], window.max_output_mw)
            bounds.must_be_off[first:stop] |= window.max_output_mw == 0
    if holdings := unit.holdings:
        free_mw = np.pad(headroom_mw(holdings, prices.edges_s), ((0, 0), (1, 1)))
        up_mw, down_mw = np.maximum(free_mw[:, :-1], free_mw[:, 1:])
        bounds.highest_mw[:] -= up_mw
        bounds.lowest_mw[:] += down_mw
    return bounds
