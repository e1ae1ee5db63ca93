"""What a desk knew of prices at each past gate, for a backtest."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from schedmodel.guess import BuiltInForecast, built_in_forecast
from schedmodel.history import Days, PriceHistory, days_before
from schedmodel.horizon import Horizon, fitting_basis, horizon_of
from schedmodel.market import DAY, Market
from schedmodel.prices import Prices
from schedmodel.regression import WEEK_DAYS
from schedmodel.trading.scenarios import Scenarios, scenarios_for


def forecasts_by_lead(issues: Sequence[tuple[dt.datetime, Prices]], market: Market) -> list[Days]:
    """Pick each day's latest issue before its own gate, before the gate a day earlier, and so on.

    `issues` are in order of time. An issue counts for the delivery days that it prices whole.
    """
    by_lead: list[dict[dt.date, Prices]] = [{} for _ in range(market.lookahead_days + 1)]
    for issued, prices in issues:
        for day, forecast in prices.whole_days(market.zone).items():
            for lead, forecasts in enumerate(by_lead):
                if issued < market.gate_closure_for(day - lead * DAY):
                    forecasts[day] = forecast
    return [*by_lead]


class GateForecasts:
    """Gives each day's horizon and scenarios, using nothing that came after that day's gate.

    A day without a forecast gets the built-in one, or prices of 0 if no prices come before it.
    All units and strategies share the answers.
    """

    def __init__(self, market: Market, by_lead: Sequence[Days], cleared: Days) -> None:
        self.market, self.cleared = market, cleared
        self.history = PriceHistory(by_lead[0], cleared, market.zone, by_lead[1:])
        self.built_in: dict[dt.date, BuiltInForecast] = {}
        self.days_without_history: set[dt.date] = set()
        self.days_of_made_up_errors: set[dt.date] = set()
        self.horizon, self.scenarios = cache(self._horizon), cache(self._scenarios)

    def forecast(self, day: dt.date) -> Prices:
        if day in self.history.forecasts:
            return self.history.forecasts[day]
        if day not in self.built_in:
            found = built_in_forecast(day, self.history.past(day), self.market.zone)
            if found is None:
                self.days_without_history.add(day)
                return replace(self.cleared[day], values=np.zeros(len(self.cleared[day])))
            self.built_in[day] = found
        return self.built_in[day].prices

    def _horizon(self, day: dt.date) -> Horizon:
        history = self.history
        # These are the forecasts that a store would hold at the gate, the built-in ones too.
        week = days_before(day, WEEK_DAYS)
        known = {past: history.forecasts[past] for past in week if past in history.forecasts}
        known |= {past: self.built_in[past].prices for past in week if past in self.built_in}
        known[day] = self.forecast(day)
        for lead, forecasts in enumerate(history.earlier_forecasts, 1):
            if (later := day + lead * DAY) in forecasts:
                known[later] = forecasts[later]
        past = fitting_basis(day, history.forecasts, self.cleared)
        return horizon_of(day, known, self.market, past)

    def _scenarios(self, day: dt.date) -> Scenarios:
        horizon = self.horizon(day)
        known_days, is_built_in = len(horizon.known_days), day in self.built_in
        found = scenarios_for(day, horizon.prices, known_days, self.history, is_built_in)
        if found.remark:
            self.days_of_made_up_errors.add(day)
        return found
