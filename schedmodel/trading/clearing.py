"""What a bid sells at given prices."""

from dataclasses import dataclass

import numpy as np

from schedmodel.prices import Floats, Prices
from schedmodel.trading.orders import Bid, Run

# Prices are decimals, so a mean that equals a limit may miss it by rounding.
_PRICE_NOISE = 1e-9


@dataclass(frozen=True, eq=False)
class Award:
    sold_mw: Floats
    run: Run
    """The unit delivers `sold_mw` by this run, if it opens the day as its orders assumed."""
    block: int | None
    """The index of the accepted block in `Bid.orders`, or None if no block is accepted.

    Order 0 is always the price-taking one, so no block has the index 0. That makes `if block` and
    `block or 0` safe, here and in the callers.
    """
    is_curve: bool = False
    """A curve clears interval by interval, so its run only gives the starts and stops."""
    is_pinned: bool = False
    """The next day's orders rely on the state in which the run ends."""


def best_block(bid: Bid, cleared: Prices) -> int | None:
    """Choose the block with the highest surplus, if any is in the money. An auction may differ."""
    surplus = {
        position: (cleared.values + _PRICE_NOISE - order.limit_price)
        @ (order.volume_mw * cleared.hours)
        for position, order in enumerate(bid.orders)
        if order.type == "block"
    }
    return max((k for k in surplus if surplus[k] >= 0), key=surplus.__getitem__, default=None)


def award_of(bid: Bid, cleared: Prices, block: int | None) -> Award:
    sold_mw = bid.orders[0].volume_mw + (bid.orders[block].volume_mw if block else 0.0)
    for step in (order for order in bid.orders if order.type == "curve"):
        sold_mw = sold_mw + step.volume_mw * (cleared.values + _PRICE_NOISE >= step.limit_price)
    run = bid.orders[block or 0].run
    assert run is not None  # only a curve's steps have none
    return Award(sold_mw, run, block, bid.strategy == "curve", bid.is_pinned)


def nothing_sold(day: Prices) -> Award:
    nothing = np.zeros(len(day))
    return Award(nothing, Run(nothing > 0, nothing), None)


def resampled(values: Floats, source: Prices, target: Prices) -> Floats:
    """Return the mean over each of the target's intervals. Both cover the same time."""
    if np.array_equal(source.minutes, target.minutes):
        return values
    quarters, counts = np.repeat(values, source.minutes // 15), target.minutes // 15
    return np.asarray(np.add.reduceat(quarters, counts.cumsum() - counts) / counts)
