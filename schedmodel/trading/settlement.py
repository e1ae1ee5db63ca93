"""From an award to the schedule that is run, and what that earns at the cleared prices."""

import math
from dataclasses import dataclass, replace

import numpy as np

from schedmodel.prices import Floats, Prices
from schedmodel.schedule import Schedule
from schedmodel.state import MW_NOISE
from schedmodel.trading.clearing import Award, resampled
from schedmodel.trading.orders import Bid
from schedmodel.trading.redispatch import redispatched
from schedmodel.trading.situation import Situation
from schedmodel.trading.steering import closest


@dataclass(frozen=True, eq=False)
class Settlement:
    """Arrays have one value for each interval."""

    schedule: Schedule
    """At the cleared prices. All of its energy earns them, and an imbalance costs extra."""
    sold_mwh: Floats
    imbalance_mwh: Floats
    """Produced less sold. What the rounding of volumes explains does not count."""
    imbalance_cost: Floats

    @property
    def profits(self) -> Floats:
        return self.schedule.accounts.profit - self.imbalance_cost

    @property
    def profit(self) -> float:
        return math.fsum(self.profits)


def at_prices(day: Prices, cleared: Prices) -> Prices:
    """An order has one volume for its whole interval, and so earns the interval's mean price."""
    return replace(day, values=resampled(cleared.values, cleared, day))


def delivery(situation: Situation, bid: Bid, award: Award) -> Schedule:
    """The awarded schedule if the unit can run it, and else the nearest that it can."""
    schedule = situation.following(award.run)
    if schedule.violations() or not situation.has_a_future(schedule.end_state):
        schedule = closest(situation, award.run.output_mw)
    if bid.strategy == "curve" and _imbalance(schedule, award.sold_mw, bid.volume_tick_mw).any():
        return redispatched(situation, schedule, award.sold_mw)
    return schedule


def settlement_of(
    schedule: Schedule, sold_mw: Floats, cleared: Prices, tick_mw: float, cost_per_mwh: float
) -> Settlement:
    imbalance = _imbalance(schedule, sold_mw, tick_mw)
    return Settlement(
        replace(schedule, prices=at_prices(schedule.prices, cleared)),
        sold_mw * schedule.prices.hours,
        imbalance,
        np.abs(imbalance) * cost_per_mwh,
    )


def _imbalance(schedule: Schedule, sold_mw: Floats, tick_mw: float) -> Floats:
    hours = schedule.prices.hours
    excess_mw = schedule.accounts.energy_mwh / hours - sold_mw
    return np.where(np.abs(excess_mw) >= max(tick_mw - MW_NOISE, MW_NOISE), excess_mw * hours, 0.0)
