"""The plain tables that compiled code reads and fills.

Point 0 opens the horizon, and point k ends its k-th interval. Times are hours since point 0.
Decisions are made up to the `cut`, which is the last point unless later prices are averaged.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from schedmodel.prices import Floats, Ints

Table = NDArray[Any]
Record = Any


def _layout(floats: str, integers: str = "") -> np.dtype[np.void]:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    return np.dtype(fields, align=True)


LINE = _layout("intercept slope")
PIECE = _layout("left right intercept slope")
UNIT = _layout("min_mw max_mw ramp_up ramp_down min_up_h min_down_h")
TRANSITION = _layout("after_off_h low_mw high_mw duration_h")

POINT = _layout(
    "time_h lowest_mw highest_mw stop_value off_value off_at_cut",
    "latest_start restart restart_kind stop_matters "
    "free_at free_end held_at held_end cut_at cut_end",
)
"""Values count what comes after the point.

`stop_value` is that of beginning a shut-down here. `off_value` is that of being on-line here for
the last time, with the best `restart`; `off_at_cut` is its part from staying off until the cut.
`cut_at` and `cut_end` locate the function at the cut for a run that is released at this point.
"""

START = _layout("value assured after_cut", "best")
"""`assured` is the least that a unit earns which could make this start, now or later.

`best` is the point of this type's best start from here to `latest_start`. `after_cut` is the
value of an arrival beyond the cut.
"""

CURSOR = _layout("", "cut held_by held_from")
"""The cut is 0 in fresh tables. The held functions reach back to `held_from`."""

OPENING = _layout("since_h output_mw trajectory_since_h", "phase kind")

OFF, STARTING, DISPATCHABLE, STOPPING = range(4)
"""An opening's phases. A first point below the minimum output is dispatchable like any other."""

QUARTERS_PER_H = 4


class Given(NamedTuple):
    """What `Rates` and `AvailabilityBounds` say, but for the power prices."""

    hours: Floats
    marginal: Floats
    no_load: Floats
    lowest_mw: Floats
    highest_mw: Floats
    must_be_on: Table
    must_be_off: Table
    priced: int
    """The number of intervals that have a power price. The rest count as zero."""


class Problem(NamedTuple):
    """One thread's tables."""

    unit: Record
    transitions: Table
    """The start types, then the shut-down. `low_mw` and `high_mw` bound their free end."""
    trajectories: Floats
    """For each transition, its trajectory's outputs an hour apart, with both ends."""
    edges_mw: Floats
    startup_cost: Floats
    shutdown_cost: Floats
    point_at: Ints
    """For each quarter of an hour, the first point at or after it."""
    points: Table
    """A row for each point, and a spare last one that stands for the time before the opening."""
    margins: Table
    """For each point and cost segment, what being on-line there earns."""
    starts: Table
    """For each point and start type, the start that leaves 0 MW there. It has a spare row too."""
    pieces: Table
    """The buffers that hold the functions' pieces, in the rows that are named below."""
    cursor: Record


FREE, HELD, CUT, SCRATCH, SPARE = range(5)
"""Free and held functions, those at the cut, and two rows for the steps in between."""
