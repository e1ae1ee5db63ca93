"""The outputs that deliver given volumes most nearly, with the starts and stops fixed."""

import highspy
import numpy as np

from schedmodel.errors import PlanningError
from schedmodel.highs import new_highs
from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.trading.dispatch_bounds import dispatch_bounds
from schedmodel.trading.situation import Situation

# In MWh of imbalance for each MW of movement. It only picks the calmest among equals.
_MOVEMENT = 1e-5


def outputs_for_curve(situation: Situation, schedule: Schedule, sold_mw: Floats) -> Schedule:
    """Find the outputs with the least energy of imbalance, by a linear program."""
    bounds, hours, count = (
        dispatch_bounds(situation, schedule),
        situation.day.hours,
        situation.count,
    )
    highs = new_highs()
    # The points, then for each interval its shortfall, surplus, rise and fall.
    unbounded = np.full(2 * count, np.inf)
    lower = np.concatenate([bounds.lowest_mw, np.zeros(4 * count)])
    upper = np.concatenate([bounds.highest_mw, unbounded, bounds.rise_mw, bounds.fall_mw])
    costs = np.concatenate([np.zeros(count + 1), hours, hours, np.full(2 * count, _MOVEMENT)])
    highs.addVars(len(lower), lower, upper)
    highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    for first, weights, sums in (
        (count + 1, (0.5, 0.5, 1.0, -1.0), sold_mw),
        (3 * count + 1, (1.0, -1.0, 1.0, -1.0), np.zeros(count)),
    ):
        columns = (np.arange(count)[:, None] + [0, 1, first, first + count]).astype(np.int32)
        starts = np.arange(0, columns.size, 4, dtype=np.int32)
        entries = (starts, columns.ravel(), np.tile(weights, count))
        highs.addRows(count, sums, sums, columns.size, *entries)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        status = highs.modelStatusToString(highs.getModelStatus())
        raise PlanningError(f"HiGHS found no outputs for the cleared volumes: {status}.")
    output_mw = np.array(highs.getSolution().col_value[1 : count + 1])
    nearest = situation.checked(schedule.online, output_mw)
    return nearest if situation.has_a_future(nearest.end_state) else schedule
