"""What the exchange allows. Its rules change, so they are settings."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from schedmodel.market import Market
from schedmodel.prices import Floats
from schedmodel.spec import Flag, NonNegative, Number, Positive, Spec
from schedmodel.trading.orders import Strategy

Tick = Annotated[Number, Field(ge=1e-6)]

# In ticks. Without it 1.1 / 0.1, which is 11.000000000000002, would round up to 12.
_NOISE = 1e-7


class Bidding(Spec):
    """The table `[bidding]` of a fleet file."""

    strategy: Strategy | None = None
    """If it is set, the service bids."""
    price_tick_per_mwh: Tick = 0.01
    volume_tick_mw: Tick = 0.1
    max_block_mw: Positive = 900.0
    max_blocks: Annotated[int, Field(strict=True, ge=1, le=1000)] = 24
    max_exclusive_groups: Annotated[int, Field(strict=True, ge=0)] | None = None
    """An export for one portfolio may hold so many groups. Without it, any number."""
    block_gaps: Flag = True
    """If true, a block may sell nothing between two intervals in which it sells."""
    imbalance_cost_per_mwh: NonNegative = 20.0
    """Without an imbalance price, an imbalance fares this much worse than the cleared price."""

    def on(self, day: dt.date, market: Market) -> "Rules":
        """Return the rules of one delivery day, with the market's limits on the price grid."""
        tick = self.price_tick_per_mwh
        floor, cap = _up(market.min_price_on(day), tick), -_up(-market.max_price_per_mwh, tick)
        return Rules(self, float(floor), float(cap))


@dataclass(frozen=True)
class Rules:
    """The exchange's rules on one delivery day."""

    settings: Bidding
    floor: float
    cap: float

    def limit_price(self, cost_per_mwh: ArrayLike) -> Floats:
        """Round a cost up to a limit price. One that lies above the cap cannot be offered."""
        return np.maximum(_up(cost_per_mwh, self.settings.price_tick_per_mwh), self.floor)

    def volume(self, mean_mw: ArrayLike, most_mw: float) -> Floats:
        """Round to the nearest tick that is not above `most_mw`."""
        tick = self.settings.volume_tick_mw
        nearest = np.floor(np.asarray(mean_mw) / tick + 0.5 + _NOISE) * tick
        return tidy(np.minimum(nearest, -_up(-most_mw, tick)))


def tidy(ticks: ArrayLike) -> Floats:
    """Round sums and differences of ticks to numbers as a person would write them."""
    return np.asarray(np.round(np.asarray(ticks, dtype=np.float64), 9) + 0.0)


def _up(values: ArrayLike, tick: float) -> Floats:
    return tidy(np.ceil(np.asarray(values) / tick - _NOISE) * tick)
