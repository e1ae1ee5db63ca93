"""What bidding asks of the dp engine: the least run, each scenario's best, and end states' values.

No schedule from here leaves the unit in a state from which the later days cannot be planned.
"""

import numpy as np

from schedmodel.dp import Optima, state_values
from schedmodel.dp.job import Job
from schedmodel.dp.tables import Given
from schedmodel.errors import InfeasibleError
from schedmodel.limits.shares import connection_mw
from schedmodel.obstacles import obstacle
from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.state import State
from schedmodel.trading.situation import Situation


def baseline(situation: Situation) -> Schedule:
    """Find the least that the opening state, the windows and a pinned end force the unit to run."""
    least = _best(situation, _job(situation.without_costs()), price=-1.0)
    # Two start types may begin alike, and only the plan is then sure to end in its own.
    return least if situation.keeps_the_pin(least) else situation.pinned_to or least


def optima_above(
    situation: Situation, base: Schedule, room_mw: float, scenarios: Floats, later: Floats
) -> Optima:
    """Find for each scenario the best schedule between `base` and `room_mw` above it.

    Its profit includes the mean value of its end state over the `later` scenarios.
    """
    job, count = _job(situation), situation.count
    given, points = job.given, slice(1, count + 1)
    lowest, highest, on = given.lowest_mw.copy(), given.highest_mw.copy(), given.must_be_on.copy()
    lowest[points] = np.maximum(lowest[points], base.output_mw)
    most_mw = np.clip(connection_mw(situation), base.output_mw, base.output_mw + room_mw)
    highest[points] = np.minimum(highest[points], most_mw)
    on[:count] |= base.output_mw > 0
    job.given = given._replace(lowest_mw=lowest, highest_mw=highest, must_be_on=on)
    return _solve(situation, job, scenarios, later)


def end_values(situation: Situation, states: list[State], later: Floats) -> Floats:
    """Value each state at the day's end, as its mean profit over the `later` scenarios."""
    rows = _padded(situation, later)
    return np.asarray(state_values(situation.unit, states, situation.later, rows, 1).mean(axis=1))


def _job(situation: Situation) -> Job:
    job = Job(situation.unit, [situation.opening], situation.ahead)
    if situation.pinned_to:
        job.given = _ending_like(situation.pinned_to, job.given)
    return job


def _ending_like(plan: Schedule, given: Given) -> Given:
    """Add the bounds under which a day ends in the plan's state.

    A state counts the hours since the unit last went on-line or off-line, so that switch stays
    where it is. So do the last output, and any trajectory that is under way at the end.
    """
    lowest, highest = given.lowest_mw.copy(), given.highest_mw.copy()
    on, off = given.must_be_on.copy(), given.must_be_off.copy()
    count, online = len(plan.online), plan.online
    since = np.flatnonzero(online != online[-1]).max(initial=0)
    on[since:count] |= online[since:]
    off[since:count] |= ~online[since:]
    for point in range(count, 0, -1):
        state = plan.states[point - 1]
        if not state.online:
            break
        lowest[point] = highest[point] = state.output_mw
        if state.phase == "running":
            break
    return given._replace(lowest_mw=lowest, highest_mw=highest, must_be_on=on, must_be_off=off)


def _best(situation: Situation, job: Job, price: float) -> Schedule:
    found = _solve(situation, job, np.full((1, situation.count), price), np.zeros((1, 0)))
    return situation.checked(found.online[0], found.output_mw[0])


def _solve(situation: Situation, job: Job, scenarios: Floats, later: Floats) -> Optima:
    later = _padded(situation, later)
    rows = np.hstack([scenarios, np.tile(later.mean(axis=0), (len(scenarios), 1))])
    tails = np.hstack([np.zeros((len(later), situation.count)), later])
    profit, online, output = job.solve(rows, situation.count, tails)
    if profit.min() == -np.inf:
        raise InfeasibleError(obstacle(situation.unit, situation.opening, situation.ahead))
    if situation.pinned_to:  # a state is compared exactly, and dp has a tolerance
        output[:, -1] = situation.pinned_to.output_mw[-1]
    return Optima(profit[:, 0], online, output.round(9))


def _padded(situation: Situation, later: Floats) -> Floats:
    unpriced = np.zeros((len(later), len(situation.later) - later.shape[1]))
    return np.hstack([later, unpriced])
