"""The dp engine, steered to other ends than one plan. No answer leads into a dead end."""

from dataclasses import replace

import numpy as np

from schedmodel.dp import Optima, state_values
from schedmodel.dp.job import Job
from schedmodel.errors import InfeasibleError
from schedmodel.obstacles import obstacle
from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.state import State
from schedmodel.trading.situation import Situation
from schedmodel.unit.costs import CostSegment


def baseline(situation: Situation) -> Schedule:
    """The least that the opening state and the windows force the unit to produce."""
    return _best(situation, _job(situation.without_costs()), price=-1.0)


def closest(situation: Situation, target_mw: Floats) -> Schedule:
    """The schedule whose outputs lie least far from the targets, summed over time."""
    free, hours = situation.without_costs(), situation.day.hours
    most = free.unit.max_output_mw
    ends = np.unique([most, *target_mw[(target_mw > 0) & (target_mw < most)]])
    segments = tuple(CostSegment(up_to_mw=end, cost=0.0) for end in ends.tolist())
    job = _job(replace(free, unit=free.unit.model_copy(update={"marginal_cost": segments})))
    # A megawatt gains below its point's target and loses above it. A point pays half the costs
    # of both intervals that it touches, so the costs are found from the last point backward.
    gains = np.where(ends <= target_mw[:, None], 1.0, -1.0) * hours[:, None]
    marginal, share = np.zeros_like(job.given.marginal), np.zeros(len(ends))
    for interval in reversed(range(situation.count)):
        share = gains[interval] - share
        marginal[interval] = -2 * share / hours[interval]
    job.given = job.given._replace(marginal=marginal)
    return _best(situation, job, price=0.0)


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
