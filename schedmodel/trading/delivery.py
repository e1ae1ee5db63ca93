"""What a unit delivered, and what that cost: by the meter where there is one, else as scheduled."""

from dataclasses import dataclass, replace

import numpy as np

from schedmodel.prices import Bools, Floats, Ints
from schedmodel.schedule import Schedule
from schedmodel.series import Series
from schedmodel.state import MW_NOISE, State
from schedmodel.trading.interrupted import drops_of
from schedmodel.unit.rates import rates_of

# Below this share of the maximum output, a meter shows a unit that is not running.
_IDLE = 0.05


@dataclass(frozen=True, eq=False)
class Delivery:
    """A delivery is the energy and the cost of what ran, in each interval that was asked for."""

    scheduled_mwh: Floats
    metered_mwh: Floats
    """The metered energy is NaN where there is no reading."""
    energy_mwh: Floats
    online: Bools
    variable_cost: Floats
    no_load_cost: Floats
    startup_cost: Floats
    shutdown_cost: Floats
    end_state: State | None
    """The meter's state at midnight, or None unless that differs from the schedule's."""

    @property
    def cost(self) -> Floats:
        return self.variable_cost + self.no_load_cost + self.startup_cost + self.shutdown_cost


def delivery_of(schedule: Schedule, meter: Series, edges_s: Ints) -> Delivery:
    """Work out the energy and the cost of what ran in each interval between the edges.

    `edges_s` must include the edges of the schedule's intervals and of the readings.
    """
    unit, prices, accounts = schedule.unit, schedule.prices, schedule.accounts
    index = np.searchsorted(prices.edges_s, edges_s[:-1], side="right") - 1
    hours, is_first = np.diff(edges_s) / 3600, np.diff(index, prepend=-1) > 0
    share = hours / prices.hours[index]
    scheduled_mwh, metered_mw = accounts.energy_mwh[index] * share, meter.at(edges_s[:-1])
    scheduled = Delivery(
        scheduled_mwh=scheduled_mwh,
        metered_mwh=metered_mw * hours,
        energy_mwh=scheduled_mwh,
        online=schedule.online[index],
        variable_cost=accounts.variable_cost[index] * share,
        no_load_cost=accounts.no_load_cost[index] * share,
        startup_cost=accounts.startup_cost[index] * is_first,
        shutdown_cost=accounts.shutdown_cost[index] * is_first,
        end_state=None,
    )
    scheduled_mw = scheduled_mwh / hours
    differs = np.abs(metered_mw - scheduled_mw) > MW_NOISE
    if not differs.any():
        return scheduled
    rates = rates_of(unit, prices)
    cost_per_h = (rates.fill(np.nan_to_num(metered_mw)) * rates.marginal[index]).sum(axis=1)
    metered = replace(
        scheduled,
        energy_mwh=np.where(differs, scheduled.metered_mwh, scheduled_mwh),
        variable_cost=np.where(differs, cost_per_h * hours, scheduled.variable_cost),
    )
    idle, busy = metered_mw < _IDLE * unit.max_output_mw, metered_mw > unit.min_output_mw / 2
    # The mean of an interval in which the unit trips says nothing about its minutes after the trip.
    is_due = scheduled.online & (scheduled_mw >= unit.min_output_mw - MW_NOISE)
    # A start or a shut-down beside such a stretch did not happen either.
    stopped = _spread(differs & idle & is_due, idle)
    started = _spread(differs & busy & (scheduled_mw <= MW_NOISE), busy & ~stopped)
    stopped &= ~started & (scheduled_mw > MW_NOISE)
    started &= ~scheduled.online
    if not (stopped | started).any():
        return metered
    online = (scheduled.online | started) & ~stopped
    before = np.concatenate([[schedule.opening.online], online[:-1]])
    agreed = ~(stopped | started)
    elapsed = _hours_in_state(schedule, edges_s, online, agreed)
    kinds = [unit.startup_after(off_h) for off_h in elapsed[:-1].tolist()]
    return replace(
        metered,
        online=online,
        no_load_cost=np.where(
            agreed, scheduled.no_load_cost, online * rates.no_load[index] * share
        ),
        startup_cost=np.where(
            online, ~before * rates.startup[index, kinds], agreed * scheduled.startup_cost
        ),
        shutdown_cost=(before & agreed) * scheduled.shutdown_cost,
        end_state=_end_state(schedule, agreed, online, float(elapsed[-1]), float(metered_mw[-1])),
    )


def _spread(seeds: Bools, possible: Bools) -> Bools:
    """Extend each seed over the unbroken stretch of possible intervals in which it lies."""
    stretch = np.cumsum(~possible)
    return possible & np.isin(stretch, stretch[seeds & possible])


def _hours_in_state(schedule: Schedule, edges_s: Ints, online: Bools, agreed: Bools) -> Floats:
    """Count the hours since the unit last went on-line or off-line, at each edge."""
    begins_s, ends_s, own_s = edges_s[:-1], edges_s[1:], schedule.prices.edges_s
    changes = online != np.append(schedule.opening.online, online[:-1])
    since_s = np.where(changes, begins_s, edges_s[0] - 3600 * schedule.opening.hours)
    # The whole interval of a trip is marked off-line, although the unit ran until that instant.
    for trip in (drop for drop in drops_of(schedule) if not drop.to_mw):
        first_s = own_s[own_s <= trip.at_s][-1]
        ran = agreed & ~online & (first_s <= begins_s) & (begins_s < trip.at_s)
        since_s[ran] = np.minimum(ends_s[ran], trip.at_s)
    elapsed = (ends_s - np.maximum.accumulate(since_s)) / 3600
    return np.append(schedule.opening.hours, elapsed.round(9))


def _end_state(
    schedule: Schedule, agreed: Bools, online: Bools, hours: float, last_mw: float
) -> State | None:
    unit, end = schedule.unit, schedule.end_state
    if not agreed[-1]:
        output_mw = min(max(last_mw, unit.min_output_mw), unit.max_output_mw)
        return State("running", hours, output_mw) if online[-1] else State("off", hours, 0.0)
    last_change = np.flatnonzero(online != online[-1]).max(initial=0)
    counts_on = agreed[last_change:].all() or hours < (end.trajectory_h or 0)
    return None if counts_on or hours == end.hours else replace(end, hours=hours)
