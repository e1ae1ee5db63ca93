"""How long intervals last, where the file gives only one time for each."""

import datetime as dt
from collections import Counter
from itertools import pairwise

import numpy as np

from marketfiles.cells.zones import CENTRAL_EUROPE
from schedmodel.prices import INTERVAL_MINUTES, Ints
from schedmodel.spec import time_zone

LENGTHS_S = tuple(60 * minutes for minutes in INTERVAL_MINUTES)
SHORTEST_DAY_S = 23 * 3600
_NEIGHBOURS = 12
_FEWEST_EQUAL_STEPS = 6


def lengths_between(instants: Ints, zone: dt.tzinfo | None) -> Ints:
    """Return the length that each step should have. Where a step differs, the run is broken.

    Markets change their interval between delivery days. So half an hour among quarter-hours is
    a missing row, and only a step that is kept up for a day counts as a change.
    """
    steps = np.diff(instants)
    lengths = steps.copy()
    edges = [0, *(np.flatnonzero(np.diff(steps)) + 1).tolist(), len(steps)]
    if len(edges) == 2:
        return lengths
    doubtful = [
        (first, stop)
        for first, stop in pairwise(edges)
        if steps[first] not in LENGTHS_S or not _is_kept_up(instants, first, stop, zone)
    ]
    for first, stop in doubtful:
        usual = _usual(steps[max(0, first - _NEIGHBOURS) : stop + _NEIGHBOURS])
        if usual != steps[first]:
            lengths[first:stop] = usual
            return lengths
    if doubtful:  # two lengths share a day about evenly
        lengths[:] = steps.min()
    for edge in edges[1:-1]:
        if zone and not _is_midnight(int(instants[edge]), zone):
            lengths[edge - 1 : edge + 1] = steps[edge - 1 : edge + 1].min()
    return lengths


def lengths_among_gaps(instants: Ints) -> Ints:
    """Return a length for each step, where rows may be missing.

    A step that comes several times in a row is a length. Any other may span a gap, so the
    interval there lasts as long as the one before.
    """
    steps = np.diff(instants)
    edges = np.array([0, *(np.flatnonzero(np.diff(steps)) + 1), len(steps)])
    repeats = np.repeat(np.diff(edges), np.diff(edges))
    is_length = (repeats >= _FEWEST_EQUAL_STEPS) & np.isin(steps, LENGTHS_S)
    if not is_length.any():
        return np.full(len(steps), steps.min())
    latest = np.maximum.accumulate(np.where(is_length, np.arange(len(steps)), np.argmax(is_length)))
    return np.minimum(steps, steps[latest])


def _is_kept_up(instants: Ints, first: int, stop: int, zone: dt.tzinfo | None) -> bool:
    """Tell whether a step lasts for a day, or for the part of one at an end of the file."""
    if instants[stop] - instants[first] >= SHORTEST_DAY_S:
        return True
    if stop - first < 2 or (first > 0 and stop < len(instants) - 1):
        return False
    return _is_midnight(int(instants[first or stop]), zone or dt.UTC)


def _is_midnight(instant: int, zone: dt.tzinfo) -> bool:
    """Europe's coupled markets all change days by Central European time."""
    clocks = (zone, time_zone(CENTRAL_EUROPE))
    return any(dt.datetime.fromtimestamp(instant, clock).time() == dt.time() for clock in clocks)


def _usual(steps: Ints) -> int:
    counts = Counter(steps.tolist())
    if counts.most_common(1)[0][0] < min(LENGTHS_S):
        return int(counts.most_common(1)[0][0])
    usual: int = max(counts, key=lambda step: (step in LENGTHS_S, counts[step], -step))
    return usual
