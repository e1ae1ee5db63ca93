import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from schedmodel.engines import Method
from schedmodel.market import Market
from schedmodel.rolling import plan_day
from schedmodel.trading.rules import Bidding
from schedmodel.trading.scenarios import Scenarios
from schedmodel.trading.situation import Situation
from schedmodel.trading.strategies import make_bid


class Offer:
    """A bid for the first `count` intervals, over scenarios that are scattered around `prices`."""

    def __init__(
        self,
        unit,
        prices,
        strategy="exclusive",
        count=None,
        spread=20,
        cap=4000,
        pin=False,
        **rules,
    ):
        count = count or len(prices)
        market = Market(timezone="Europe/Berlin", currency="EUR", max_price_per_mwh=cap)
        self.rules = Bidding(**rules).on(dt.date(2025, 1, 6), market)
        self.situation = Situation(unit, unit.accept(unit.initial.state), prices, count)
        self.plan = plan_day(unit, self.situation.opening, prices, count, Method("dp"))[0]
        self.situation = replace(self.situation, pinned_to=self.plan if pin else None)
        noise = np.random.default_rng(7).normal(0, spread, (12, len(prices) + 1))
        rows = np.vstack([prices.values, prices.values + noise[:, :1] + noise[:, 1:]])
        self.scenarios = Scenarios(rows[:, :count], rows[:3, count:], None)
        self.bid = make_bid(strategy, self.situation, self.plan, self.rules, lambda: self.scenarios)
        self.base, *self.others = self.bid.orders


@pytest.fixture
def offer():
    return Offer
