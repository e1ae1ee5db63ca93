"""A rising offer curve for each interval, around the plan's starts and stops.

The auction clears each interval by itself, so the volumes may ask for ramps that the unit lacks.
"""

import numpy as np

from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.trading.dispatch_bounds import dispatch_bounds
from schedmodel.trading.orders import Bid, Order
from schedmodel.trading.price_taking import price_taking
from schedmodel.trading.rules import Rules, tidy
from schedmodel.trading.situation import Situation
from schedmodel.unit.rates import rates_of


def curve_bid(situation: Situation, plan: Schedule, rules: Rules) -> Bid:
    """Offer the lowest output at any price, and each cost segment above it at its cost."""
    bounds, rates = dispatch_bounds(situation, plan), rates_of(situation.unit, situation.day)
    least_mw = situation.mean_mw(bounds.lowest_mw[1:])
    spans = rates.fill(bounds.highest_mw) - rates.fill(bounds.lowest_mw)
    widths = (spans[:-1] + spans[1:]) / 2
    limits = rules.limit_price(
        [_rising(*pair) for pair in zip(rates.marginal, widths, strict=True)]
    )
    orders = [price_taking(plan, rules, least_mw)]
    totals = rules.volume(least_mw[:, None] + widths.cumsum(axis=1), situation.unit.max_output_mw)
    wanted = tidy(np.diff(totals, prepend=orders[0].volume_mw[:, None]))
    steps = wanted * (limits <= rules.cap)
    orders += [
        Order("curve", volume, (volume > 0) * limit)
        for volume, limit in zip(steps.T, limits.T, strict=True)
        if volume.any()
    ]
    is_capped = bool((steps != wanted).any())
    return Bid("curve", orders, rules.settings.volume_tick_mw, is_capped=is_capped)


def _rising(costs: Floats, widths: Floats) -> Floats:
    """Make the segments' costs rise, by pooling a cheap one with the dear one below it.

    The cheap one can only be had with the dear one, so both get their mean cost.
    """
    pools: list[tuple[int, float, float]] = []
    for segment in np.flatnonzero(widths > 0).tolist():
        first, width, cost = segment, widths[segment], costs[segment]
        while pools and pools[-1][2] > cost:
            first, lower_width, lower_cost = pools.pop()
            cost = (lower_width * lower_cost + width * cost) / (lower_width + width)
            width += lower_width
        pools.append((first, width, cost))
    rising = costs.copy()
    for first, _, cost in pools:
        rising[first:] = cost
    return rising
