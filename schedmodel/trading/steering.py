"""The dp engine, steered to other ends than one plan. No answer leads into a dead end."""

import numpy as np

from schedmodel.dp import Optima, state_values
from schedmodel.dp.job import Job
from schedmodel.errors import InfeasibleError
from schedmodel.obstacles import obstacle
from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.state import State
from schedmodel.trading.situation import Situation


def baseline(situation: Situation) -> Schedule:
    """The least that the opening state and the windows force the unit to produce."""
    return _best(situation, _job(situation.without_costs()), price=-1.0)


def optima_above(
    situation: Situation, base: Schedule, room_mw: float, scenarios: Floats, later: Floats
) -> Optima:
    """For each scenario, the best schedule from `base` to `room_mw` above it.

    Its profit includes the mean value of its end state over the `later` scenarios.
    """
    job, count = _job(situation), situation.count
    given, points = job.given, slice(1, count + 1)
    lowest, highest, on = given.lowest_mw.copy(), given.highest_mw.copy(), given.must_be_on.copy()
    # Above the minimum, the ramps hold every schedule at or above the baseline anyway.
    lowest[points] = np.maximum(
        lowest[points], np.minimum(base.output_mw, situation.unit.min_output_mw)
    )
    highest[points] = np.minimum(highest[points], base.output_mw + room_mw)
    on[:count] |= base.output_mw > 0
    job.given = given._replace(lowest_mw=lowest, highest_mw=highest, must_be_on=on)
    return _solve(situation, job, scenarios, later)


def end_values(situation: Situation, states: list[State], later: Floats) -> Floats:
    """What each state at the day's end is worth, as a mean over the `later` scenarios."""
    rows = _padded(situation, later)
    return np.asarray(state_values(situation.unit, states, situation.later, rows, 1).mean(axis=1))


def _job(situation: Situation) -> Job:
    return Job(situation.unit, [situation.opening], situation.ahead)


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
    return Optima(profit[:, 0], online, output.round(9))


def _padded(situation: Situation, later: Floats) -> Floats:
    unpriced = np.zeros((len(later), len(situation.later) - later.shape[1]))
    return np.hstack([later, unpriced])
