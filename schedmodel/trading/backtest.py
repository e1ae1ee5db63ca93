"""History replayed day by day, through the code that plans, bids and settles for the store.

A day knows the forecasts issued before its gate, its fuel prices, and earlier cleared prices,
for power and for reserves.
"""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from schedmodel.engines import Method
from schedmodel.errors import PlanningError
from schedmodel.fuel_prices import FuelPrices
from schedmodel.prices import Prices
from schedmodel.rolling import plan_day
from schedmodel.schedule import Schedule
from schedmodel.state import State
from schedmodel.trading.backtest_results import Replay
from schedmodel.trading.clearing import award_of, best_block
from schedmodel.trading.dispatch import dispatch
from schedmodel.trading.forecasts import GateForecasts
from schedmodel.trading.orders import Strategy
from schedmodel.trading.position import Position
from schedmodel.trading.reserve_market import ReserveMarket
from schedmodel.trading.reserve_offers import after_auction
from schedmodel.trading.reserve_planning import optimum_week_by_week
from schedmodel.trading.rules import Bidding
from schedmodel.trading.settlement import Settlement, at_prices, settle
from schedmodel.trading.situation import Situation
from schedmodel.trading.strategies import make_bid
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding

_DP = Method("dp")


class Backtester:
    """Replays any unit under any strategy, on one set of prices and settings."""

    def __init__(
        self,
        forecasts: GateForecasts,
        settings: Bidding,
        fuel: FuelPrices | None = None,
        auctions: ReserveMarket | None = None,
    ) -> None:
        self.forecasts, self.settings, self.fuel = forecasts, settings, fuel or FuelPrices()
        self.market, self.cleared = forecasts.market, forecasts.cleared
        self.auctions = auctions
        self.first_capped_day: dict[str, dt.date] = {}
        """For each unit, the first day on which the market's cap kept some output from a bid."""

    def perfect_foresight(self, unit: Unit, dates: Sequence[dt.date]) -> Schedule:
        """Find the optimum at the cleared prices, on the intervals that the forecasts can sell."""
        prices, choices = self.hindsight(unit, dates)
        midnights = np.cumsum([0, *(len(self.forecasts.forecast(day)) for day in dates)]).tolist()
        opening = unit.accept(unit.initial.state)
        return optimum_week_by_week(unit, opening, prices, choices, midnights)

    def hindsight(self, unit: Unit, dates: Sequence[dt.date]) -> tuple[Prices, list[Holding]]:
        """Give the prices that cleared, and the blocks of reserve that could have been sold."""
        days = [at_prices(self.forecasts.forecast(day), self.cleared[day]) for day in dates]
        prices = self.fuel.add_to(Prices.join(days), unit, self.market)
        auctions = self.auctions
        return prices, auctions.with_hindsight().blocks_within(unit, prices) if auctions else []

    def replay(
        self,
        perfect: Schedule,
        dates: list[dt.date],
        strategy: Strategy,
        on_day: Callable[[], None] = lambda: None,
    ) -> Replay:
        """Trade the days in order, each from the state in which the one before ended."""
        unit, state, traded = perfect.unit.holding([]), perfect.opening, []
        for day in dates:
            try:
                schedule, settlement = self.trade(unit, state, day, strategy)
            except PlanningError as error:
                raise PlanningError(f"{strategy} stopped on {day}: {error}") from None
            traded.append((schedule, settlement))
            state = schedule.end_state
            on_day()
        return self.replay_of(perfect, dates, strategy, traded)

    def replay_of(
        self,
        perfect: Schedule,
        dates: list[dt.date],
        strategy: Strategy,
        traded: Sequence[tuple[Schedule, Settlement]],
    ) -> Replay:
        """Join one unit's traded days."""
        schedules, days = zip(*traded, strict=True)
        online = np.concatenate([schedule.online for schedule in schedules])
        output = np.concatenate([schedule.output_mw for schedule in schedules])
        counts = np.array([len(schedule.prices) for schedule in schedules])
        unit = perfect.unit.holding(each for schedule in schedules for each in schedule.holdings)
        return Replay(
            strategy,
            dates,
            replace(perfect, unit=unit, online=online, output_mw=output),
            np.array([day.profit for day in days]),
            float(sum(np.abs(day.imbalance_mwh).sum() for day in days)),
            perfect,
            np.add.reduceat(perfect.accounts.profit, counts.cumsum() - counts),
            np.concatenate([self.forecasts.forecast(day).values for day in dates]),
            sells_reserve=self.auctions is not None,
        )

    def trade(
        self, unit: Unit, opening: State, day: dt.date, strategy: Strategy
    ) -> tuple[Schedule, Settlement]:
        """Take one day from its plan through the auction to its settlement."""
        situation = self.situation(unit, opening, day)
        if self.auctions:
            situation = after_auction(situation, day, self.auctions)
        plan, _ = plan_day(
            situation.unit, situation.opening, situation.horizon, situation.count, _DP
        )
        return self.sell(situation, plan, day, strategy)

    def sell(
        self, situation: Situation, plan: Schedule, day: dt.date, strategy: Strategy
    ) -> tuple[Schedule, Settlement]:
        """Bid a plan, clear the orders, dispatch and settle."""
        rules = self.settings.on(day, self.market)
        bid = make_bid(strategy, situation, plan, rules, lambda: self.forecasts.scenarios(day))
        if bid.is_capped:
            self.first_capped_day.setdefault(plan.unit.name, day)
        cleared = at_prices(situation.day, self.cleared[day])
        award = award_of(bid, cleared, best_block(bid, cleared))
        position = Position.of_auction(situation.day, award.sold_mw, bid.volume_tick_mw)
        room = tuple(share.for_the_day() for share in situation.allowances)
        schedule = dispatch(replace(situation, allowances=room), award, position)
        return schedule, settle(schedule, position, cleared, self.settings.imbalance_cost_per_mwh)

    def situation(self, unit: Unit, opening: State, day: dt.date) -> Situation:
        """Give the whole horizon the day's own fuel prices, since later ones were not known."""
        horizon = self.forecasts.horizon(day)
        quotes = self.fuel.add_to(self.forecasts.forecast(day), unit, self.market).fuels
        fuels = {name: np.full(len(horizon.prices), series[0]) for name, series in quotes.items()}
        prices = replace(horizon.prices, fuels=fuels)
        return Situation(unit, unit.accept(opening), prices, horizon.day_intervals)
