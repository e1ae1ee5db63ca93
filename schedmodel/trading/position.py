"""What is sold in each interval of a day: the auction's result, and later trades."""

from dataclasses import dataclass, replace

import numpy as np

from schedmodel.prices import Floats, Ints, Prices
from schedmodel.state import MW_NOISE


@dataclass(frozen=True, eq=False)
class Position:
    """A position is the power sold in each interval, flat within it. Purchases are negative."""

    edges_s: Ints
    auction_mw: Floats
    traded_mw: Floats
    trade_revenue: Floats
    volume_tick_mw: float
    """The auction's volumes were rounded to it."""

    @classmethod
    def of_auction(cls, day: Prices, sold_mw: Floats, volume_tick_mw: float) -> "Position":
        nothing = np.zeros(len(day))
        return cls(day.edges_s, sold_mw, nothing, nothing, volume_tick_mw)

    @property
    def hours(self) -> Floats:
        return np.diff(self.edges_s) / 3600

    @property
    def sold_mwh(self) -> Floats:
        return (self.auction_mw + self.traded_mw) * self.hours

    def with_trade(self, begin_s: int, end_s: int, volume_mw: float, price: float) -> "Position":
        """Add the part of a trade that falls on this day."""
        split = self.split_at(np.array([begin_s, end_s]))
        starts = split.edges_s[:-1]
        traded = np.where((starts >= begin_s) & (starts < end_s), volume_mw, 0.0)
        return replace(
            split,
            traded_mw=np.round(split.traded_mw + traded, 9) + 0.0,
            trade_revenue=split.trade_revenue + traded * split.hours * price,
        )

    def split_at(self, *instants_s: Ints) -> "Position":
        """Return the same position on shorter intervals, which also end at these instants.

        An interval that is cut falls into equal parts, so that all last 60, 30 or 15 minutes.
        """
        cuts = np.concatenate(instants_s)
        cuts = cuts[(cuts > self.edges_s[0]) & (cuts < self.edges_s[-1])]
        cuts = np.setdiff1d(cuts, self.edges_s)
        if not cuts.size:
            return self
        steps = np.diff(self.edges_s)
        np.gcd.at(steps, self.index_of(cuts), cuts - self.edges_s[self.index_of(cuts)])
        parts = np.diff(self.edges_s) // steps
        return Position(
            self.edges_s[0] + np.concatenate([[0], np.repeat(steps, parts).cumsum()]),
            np.repeat(self.auction_mw, parts),
            np.repeat(self.traded_mw, parts),
            np.repeat(self.trade_revenue / parts, parts),
            self.volume_tick_mw,
        )

    def index_of(self, instants_s: Ints) -> Ints:
        return np.searchsorted(self.edges_s, instants_s, side="right") - 1

    def due_mw(self, scheduled_mw: Floats) -> Floats:
        """Return the power to deliver. A schedule that only rounding keeps from it is due too."""
        sold_mw = self.auction_mw + self.traded_mw
        tolerance = max(self.volume_tick_mw - MW_NOISE, MW_NOISE)
        return np.where(np.abs(scheduled_mw - sold_mw) < tolerance, scheduled_mw, sold_mw)
