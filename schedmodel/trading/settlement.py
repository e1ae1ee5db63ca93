"""How a day is settled.

Its profit is the auction's MWh at the cleared price, plus each trade at its own price, plus what
was delivered less what was sold at the imbalance price, less the cost of what ran. Reserve that was
won is paid for as far as it was held.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from schedmodel.prices import Floats, Ints, Prices
from schedmodel.schedule import Schedule
from schedmodel.series import NO_VALUES, Series
from schedmodel.trading.clearing import resampled
from schedmodel.trading.delivery import Delivery, delivery_of
from schedmodel.trading.position import Position
from schedmodel.unit.reserves import revenue_of


@dataclass(frozen=True, eq=False)
class Outturn:
    """The outturn is what is measured after delivery. Any of it may be missing."""

    meter: Series = NO_VALUES
    long: Series = NO_VALUES
    """A surplus earns this imbalance price."""
    short: Series = NO_VALUES
    """A shortfall pays this one."""


NOT_MEASURED = Outturn()


@dataclass(frozen=True, eq=False)
class Settlement:
    """A settlement values a day in the intervals of `cleared`, the shortest of any input."""

    cleared: Prices
    position: Position
    delivery: Delivery
    imbalance_mwh: Floats
    """The imbalance is delivered less sold energy, apart from what rounded volumes explain."""
    imbalance_price: Floats
    is_provisional: bool
    """An imbalance price was missing, and the cleared price, made worse, stands in for it."""
    reserve_revenue: Floats | None = None
    """The revenue from reserve is None for a unit that sells none."""

    @property
    def auction_revenue(self) -> Floats:
        """Value the auction's volumes at the cleared price, as the exchange's invoice does."""
        auction_mwh = self.position.auction_mw * self.cleared.hours
        return auction_mwh * self.cleared.values + 0.0  # adding 0.0 turns -0.0 into 0.0

    @property
    def imbalance_revenue(self) -> Floats:
        """Value the imbalance at its price, and the rounding of volumes at the cleared price."""
        rounding_mwh = self.delivery.energy_mwh - self.imbalance_mwh - self.position.sold_mwh
        rounding = rounding_mwh.round(12) * self.cleared.values
        return self.imbalance_mwh * self.imbalance_price + rounding + 0.0

    @property
    def imbalance_cost(self) -> Floats:
        """Return how much worse the imbalance fared than it would have at the cleared price."""
        return self.imbalance_mwh * (self.cleared.values - self.imbalance_price) + 0.0

    @property
    def profits(self) -> Floats:
        revenue = self.auction_revenue + self.position.trade_revenue + self.imbalance_revenue
        reserve_revenue = 0.0 if self.reserve_revenue is None else self.reserve_revenue
        return revenue + reserve_revenue - self.delivery.cost

    @property
    def profit(self) -> float:
        return math.fsum(self.profits)


def settle(
    schedule: Schedule,
    position: Position,
    cleared: Prices,
    imbalance_cost_per_mwh: float,
    outturn: Outturn = NOT_MEASURED,
) -> Settlement:
    """Value one day. Series of different interval lengths meet at the shortest."""
    series = (outturn.meter, outturn.long, outturn.short)
    edges = [instants for each in series if len(each) for instants in (each.starts_s, each.ends_s)]
    position = position.split_at(schedule.prices.edges_s, *edges)
    starts_s, hours = position.edges_s[:-1], position.hours
    intervals = Prices(schedule.prices.start, np.diff(position.edges_s) // 60, np.zeros(len(hours)))
    cleared = at_prices(intervals, cleared)
    delivery = delivery_of(schedule, outturn.meter, position.edges_s)
    scheduled_mw = delivery.scheduled_mwh / hours
    excess_mwh = (scheduled_mw - position.due_mw(scheduled_mw)) * hours
    imbalance = excess_mwh + (delivery.energy_mwh - delivery.scheduled_mwh)
    published = np.where(imbalance > 0, outturn.long.at(starts_s), outturn.short.at(starts_s))
    assumed = cleared.values - np.sign(imbalance) * imbalance_cost_per_mwh
    is_missing = np.isnan(published)
    price = np.where(is_missing, assumed, published)
    reserve = _reserve_revenue(schedule, delivery, position.edges_s)
    return Settlement(
        cleared, position, delivery, imbalance, price, bool(is_missing.any()), reserve
    )


def _reserve_revenue(schedule: Schedule, delivery: Delivery, edges_s: Ints) -> Floats | None:
    """Value the reserve that was won, except where the meter shows an unscheduled standstill."""
    if not schedule.reserve_mw:
        return None
    won = (each for each in schedule.unit.holdings if each.status == "won")
    index = np.searchsorted(schedule.prices.edges_s, edges_s[:-1], side="right") - 1
    return np.where(schedule.online[index] & ~delivery.online, 0.0, revenue_of(won, edges_s))


def at_prices(day: Prices, cleared: Prices) -> Prices:
    """Give each of the day's intervals its mean cleared price, which is what an order earns."""
    return replace(day, values=resampled(cleared.values, cleared, day))
