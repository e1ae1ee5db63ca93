"""What is known of a reserve auction before its gate, and what it is worth to offer there."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from schedmodel.errors import InputError
from schedmodel.market import DAY, Market, days_between
from schedmodel.prices import LARGEST_PRICE, Floats, Prices
from schedmodel.series import NO_VALUES, Series
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding, Payment, Reserve

RECENT_DAYS = 14
"""Without a forecast, a block needs a result in so many days before its own."""
_WEEK = 7
_FITTED_DAYS = 9 * _WEEK
_RIDGE = 0.1

DailySeries = Callable[[str, dt.date], Series]
"""A function from a reserve's name and a delivery day to that day's prices, which may be empty."""


@dataclass(frozen=True, eq=False)
class Lot:
    """A lot is one block of one reserve, which a unit could offer."""

    reserve: Reserve
    block: Holding
    """The block carries the most MW that the unit can hold, and the price that it can expect."""
    marginal_prices: Floats
    """The auction is taken to clear at one of these, each as likely as any other. They rise."""
    is_forecast: bool

    def best_price(self, cost: float) -> tuple[float, float]:
        """Give the price to ask for what costs so much per MW and hour, and the expected gain."""
        return _best_price(self.reserve, self.marginal_prices, cost)


class ReserveMarket:
    """The fleet's reserves, with their price forecasts and their auctions' marginal prices."""

    def __init__(
        self,
        market: Market,
        reserves: Sequence[Reserve],
        forecast: DailySeries,
        results: DailySeries,
    ) -> None:
        self.market, self.reserves = market, reserves
        self.forecast, self.results = cache(forecast), cache(results)
        self._by_block, self._outlook = cache(self._results_by_block), cache(self._outlook_before)
        self._lots = cache(self._open_lots)

    def lots(self, unit: Unit, day: dt.date, seen_from: dt.date | None = None) -> list[Lot]:
        """List the blocks of a day for which the unit has capacity and a price can be expected.

        Only results from before the delivery day `seen_from`, by default `day`, are used.
        """
        return [
            lot
            for reserve in self.reserves
            if (mw := (unit.reserve_mw or {}).get(reserve.name))
            for lot in self._lots(reserve, mw, day, seen_from or day)
        ]

    def blocks_within(self, unit: Unit, prices: Prices) -> list[Holding]:
        """List what a unit could sell at the forecast in the time that these prices cover."""
        days = days_between(self.market.day_of(prices.start), self.market.day_of(prices.end))
        return blocks_inside((lot.block for day in days for lot in self.lots(unit, day)), prices)

    def with_hindsight(self) -> "ReserveMarket":
        """Return a market whose forecast is this one's marginal prices."""
        return ReserveMarket(
            self.market, self.reserves, self.results, daily_series({}, self.market)
        )

    def marginal_price(self, block: Holding) -> float:
        """Return the price up to which offers for a block were accepted, or NaN."""
        assert block.begin is not None  # every block has ends
        return _price(self.results(block.reserve, self.market.day_of(block.begin)), block.begin)

    def _open_lots(self, reserve: Reserve, mw: float, day: dt.date, before: dt.date) -> list[Lot]:
        lots = []
        for begin, end in reserve.blocks(day, self.market):
            prices = np.array([_price(self.forecast(reserve.name, day), begin)])
            if not (is_forecast := not math.isnan(prices[0])):
                prices = self._outlook(reserve, before)[self._place(reserve, begin)]
            if (prices := np.sort(prices[~np.isnan(prices)])).size:
                expected = prices[0] if is_forecast else _best_price(reserve, prices, 0.0)[1]
                block = reserve.holding(begin, end, mw, round(float(expected), 9), "planned")
                lots.append(Lot(reserve, block, prices, is_forecast))
        return lots

    def _outlook_before(self, reserve: Reserve, day: dt.date) -> Floats:
        past = days_between(day - _FITTED_DAYS * DAY, day - DAY)
        return possible_prices(np.array([self._by_block(reserve, each) for each in past]))

    def _results_by_block(self, reserve: Reserve, day: dt.date) -> Floats:
        prices = np.full(round(24 / reserve.block_h), np.nan)
        for begin, _, price in self.results(reserve.name, day).rows():
            prices[self._place(reserve, begin)] = price
        return prices

    def _place(self, reserve: Reserve, begin: dt.datetime) -> int:
        clock = begin.astimezone(self.market.zone)
        return int((clock.hour + clock.minute / 60) // reserve.block_h)


def possible_prices(results: Floats) -> Floats:
    """From past results, with a row for each day, give a row of likely prices for each block.

    A regression predicts a block from its last price and its mean over the last week, on prices
    squashed by asinh. Each of its past errors gives one possible price. Until there is a week of
    errors, the recent results themselves are the possible prices. What is not known is NaN.
    """
    recent = results[-RECENT_DAYS:].T
    squashed = np.arcsinh(results)
    last = squashed.copy()
    for day in range(1, len(last)):
        last[day] = np.where(np.isnan(last[day]), last[day - 1], last[day])
    week = sliding_window_view(last, _WEEK, axis=0)
    terms = np.stack([np.ones(week.shape[:2]), week[..., -1], week.mean(axis=-1)], axis=-1)
    is_known = ~np.isnan(terms[:-1, :, -1] + squashed[_WEEK:])
    if is_known.any(axis=1).sum() < _WEEK:
        return recent
    x, y = terms[:-1][is_known], squashed[_WEEK:][is_known]
    weights = np.linalg.solve(x.T @ x + _RIDGE * np.eye(3), x.T @ y)
    prices = np.sinh(np.add.outer(terms[-1] @ weights, y - x @ weights)).round(2)
    return np.where(
        np.isnan(recent).all(axis=1, keepdims=True), np.nan, prices.clip(max=LARGEST_PRICE)
    )


def reserve_award(offer: Holding, paid: Payment, marginal_price: float) -> Holding:
    """Settle an offer. One that is refused wins 0 MW, and without a price it stays an offer."""
    if math.isnan(marginal_price):
        return offer
    return offer.changed(
        mw=offer.mw * (offer.price <= marginal_price),
        price=offer.price if paid == "as_bid" else marginal_price,
        status="won",
    )


def daily_series(named: Mapping[str, Series], market: Market) -> DailySeries:
    """Turn each reserve's whole series into a look-up by name and delivery day."""
    days = {name: series.by_day(market) for name, series in named.items()}
    return lambda name, day: days.get(name, {}).get(day, NO_VALUES)


def blocks_inside(blocks: Iterable[Holding], prices: Prices) -> list[Holding]:
    """Keep the blocks that lie wholly inside the prices. None of them may split an interval."""
    edges_s, first_s, last_s = set(prices.edges_s.tolist()), *prices.edges_s[[0, -1]]
    inside = [each for each in blocks if first_s <= each.span_s[0] and each.span_s[1] <= last_s]
    for each in inside:
        if not edges_s.issuperset(each.span_s):
            raise InputError(
                f"the block of {each.reserve} {each.span_text} splits an interval of the power "
                "prices. Give those in shorter intervals, or correct block_h."
            )
    return inside


def _price(series: Series, instant: dt.datetime) -> float:
    return float(series.at(np.array([int(instant.timestamp())]))[0])


def _best_price(reserve: Reserve, marginal_prices: Floats, cost: float) -> tuple[float, float]:
    """Find the offer price with the highest expected gain.

    Paid as cleared, it is best to ask the cost. Paid as bid, asking more wins less often.
    """
    least = math.ceil(cost * 100 - 1e-6) / 100
    if reserve.paid == "as_cleared":
        return least, float(((marginal_prices - cost) * (marginal_prices >= least)).mean())
    asks = np.append(least, np.maximum(np.floor(marginal_prices * 100 + 1e-6) / 100, least))
    gains = (asks - cost) * (1 - marginal_prices.searchsorted(asks) / len(marginal_prices))
    return float(asks[gains.argmax()]), float(gains.max())
