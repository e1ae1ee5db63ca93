"""A schedule, sold at any price."""

import numpy as np

from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.trading.orders import Bid, Order
from schedmodel.trading.rules import Rules
from schedmodel.trading.situation import run_of


def price_taking(schedule: Schedule, rules: Rules, mean_mw: Floats | None = None) -> Order:
    """Offer the schedule's energy at the floor price, or only the part that `mean_mw` gives."""
    if mean_mw is None:
        mean_mw = schedule.accounts.energy_mwh / schedule.prices.hours
    volume = rules.volume(mean_mw, schedule.unit.max_output_mw)
    return Order("price_taking", volume, np.where(volume > 0, rules.floor, 0.0), run_of(schedule))


def self_bid(plan: Schedule, rules: Rules) -> Bid:
    return Bid("self", [price_taking(plan, rules)], rules.settings.volume_tick_mw)
