"""History replayed day by day, through the code that plans, bids and settles for the store.

A day knows its own forecast and fuel prices, and earlier days' forecasts and cleared prices.
"""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from schedmodel.errors import PlanningError
from schedmodel.fuel_prices import FuelPrices
from schedmodel.guess import HISTORY_DAYS
from schedmodel.horizon import Horizon, horizon_of
from schedmodel.market import DAY, Market, days_between
from schedmodel.prices import Prices
from schedmodel.rolling import plan_day
from schedmodel.schedule import Schedule
from schedmodel.solving import Method, optimum
from schedmodel.state import State
from schedmodel.trading.clearing import award_of, best_block
from schedmodel.trading.history import History
from schedmodel.trading.orders import Strategy
from schedmodel.trading.replay import Replay
from schedmodel.trading.rules import Bidding
from schedmodel.trading.scenarios import Scenarios, scenarios_for
from schedmodel.trading.settlement import Settlement, at_prices, delivery, settlement_of
from schedmodel.trading.situation import Situation
from schedmodel.trading.strategies import make_bid
from schedmodel.unit import Unit

_DP = Method("dp")


class Backtester:
    """The prices that all units and strategies are replayed on."""

    def __init__(
        self,
        market: Market,
        settings: Bidding,
        forecasts: Mapping[dt.date, Prices],
        cleared: Mapping[dt.date, Prices],
        fuel: FuelPrices | None = None,
    ) -> None:
        self.market, self.settings, self.fuel = market, settings, fuel or FuelPrices()
        self.forecasts, self.cleared = forecasts, cleared
        self.first_capped_day: dict[str, dt.date] = {}
        """For each unit, the first day on which the market's cap kept some output from a bid."""
        self._history = History(forecasts, cleared, market.zone)
        self._horizons: dict[dt.date, Horizon] = {}
        self._scenarios: dict[dt.date, Scenarios] = {}

    @property
    def days_of_little_history(self) -> list[dt.date]:
        return sorted(day for day, scenarios in self._scenarios.items() if scenarios.remark)

    def perfect_foresight(self, unit: Unit, dates: Sequence[dt.date]) -> Schedule:
        """On the forecasts' intervals, which are those that the unit can sell."""
        prices = Prices.join([at_prices(self.forecasts[day], self.cleared[day]) for day in dates])
        prices = self.fuel.add_to(prices, unit, self.market)
        return optimum(unit, unit.accept(unit.initial.state), prices, _DP)[0]

    def replay(
        self,
        perfect: Schedule,
        dates: list[dt.date],
        strategy: Strategy,
        on_day: Callable[[], None] = lambda: None,
    ) -> Replay:
        state, days = perfect.opening, []
        for day in dates:
            try:
                days.append(self.trade(perfect.unit, state, day, strategy))
            except PlanningError as error:
                raise PlanningError(f"{strategy} stopped on {day}: {error}") from None
            state = days[-1].schedule.end_state
            on_day()
        online = np.concatenate([day.schedule.online for day in days])
        output = np.concatenate([day.schedule.output_mw for day in days])
        counts = np.array([len(day.sold_mwh) for day in days])
        return Replay(
            strategy,
            dates,
            replace(perfect, online=online, output_mw=output),
            np.array([day.profit for day in days]),
            float(sum(np.abs(day.imbalance_mwh).sum() for day in days)),
            perfect,
            np.add.reduceat(perfect.accounts.profit, counts.cumsum() - counts),
        )

    def trade(self, unit: Unit, opening: State, day: dt.date, strategy: Strategy) -> Settlement:
        situation = self._situation(unit, unit.accept(opening), day)
        plan, _ = plan_day(unit, situation.opening, situation.horizon, situation.count, _DP)
        rules = self.settings.on(day, self.market)
        bid = make_bid(strategy, situation, plan, rules, lambda: self._scenarios_for(day))
        if bid.is_capped:
            self.first_capped_day.setdefault(unit.name, day)
        cleared = at_prices(situation.day, self.cleared[day])
        award = award_of(bid, cleared, best_block(bid, cleared))
        return settlement_of(
            delivery(situation, bid, award),
            award.sold_mw,
            cleared,
            bid.volume_tick_mw,
            self.settings.imbalance_cost_per_mwh,
        )

    def _situation(self, unit: Unit, opening: State, day: dt.date) -> Situation:
        horizon = self._horizon(day)
        quotes = self.fuel.add_to(self.forecasts[day], unit, self.market).fuels
        fuels = {name: np.full(len(horizon.prices), series[0]) for name, series in quotes.items()}
        return Situation(unit, opening, replace(horizon.prices, fuels=fuels), horizon.day_intervals)

    def _horizon(self, day: dt.date) -> Horizon:
        if day not in self._horizons:
            recent = days_between(day - HISTORY_DAYS * DAY, day)
            known = {each: self.forecasts[each] for each in recent if each in self.forecasts}
            self._horizons[day] = horizon_of(day, known, self.market)
        return self._horizons[day]

    def _scenarios_for(self, day: dt.date) -> Scenarios:
        if day not in self._scenarios:
            self._scenarios[day] = scenarios_for(day, self._horizon(day).prices, 1, self._history)
        return self._scenarios[day]
