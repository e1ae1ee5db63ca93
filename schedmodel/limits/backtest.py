"""A station's history, replayed day by day within its limits."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from schedmodel.engines import Method, TimeLimitError
from schedmodel.errors import PlanningError
from schedmodel.limits import Station
from schedmodel.limits.budget import Budget
from schedmodel.limits.optimum import solve_station
from schedmodel.limits.planning import LimitedPlan, plan_station
from schedmodel.limits.usage import Usage
from schedmodel.schedule import Schedule
from schedmodel.trading.backtest import Backtester
from schedmodel.trading.backtest_results import Replay
from schedmodel.trading.orders import Strategy
from schedmodel.trading.reserve_offers import after_auction
from schedmodel.trading.settlement import Settlement
from schedmodel.trading.situation import Situation

_NO_OPTIMUM = (
    "no optimum within the limits was found in time, so perfect foresight ignores them. "
    "Raise time_limit_s in [planning]"
)


class StationBacktester:
    """Plans a station's units together. Each unit then bids and is settled by itself."""

    def __init__(
        self,
        backtester: Backtester,
        station: Station,
        periods: Mapping[str, list[dt.date]],
        time_limit_s: float | None = None,
    ) -> None:
        self.backtester, self.station, self.periods = backtester, station, periods
        self.method = Method("dp", time_limit_s)
        self.remarks: dict[str, None] = {}
        """The remarks say where a limit was missed, or a search was cut short."""

    def perfect_foresight(self) -> list[Schedule]:
        """Find the station's optimum at the cleared prices, by the rules of `solve`."""
        backtester, units = self.backtester, self.station.units
        prices, choices = zip(
            *(backtester.hindsight(unit, self.periods[unit.name]) for unit in units), strict=True
        )
        reserves = dict(zip(self.station.names, choices, strict=True))
        try:
            found = solve_station(self.station, prices, backtester.market, self.method, reserves)
        except TimeLimitError:
            self.remarks[_NO_OPTIMUM] = None
            return [backtester.perfect_foresight(unit, self.periods[unit.name]) for unit in units]
        self.remarks |= {
            f"with perfect foresight, {how.remark}": None for _, how in found if how.remark
        }
        return [schedule for schedule, _ in found]

    def replays(
        self, perfect: Sequence[Schedule], strategy: Strategy, on_day: Callable[[], None]
    ) -> list[Replay]:
        """Trade the days in order, each from the states and the use that the ones before left."""
        backtester, names = self.backtester, self.station.names
        past = {**backtester.forecasts.history.forecasts, **backtester.cleared}
        usage: dict[str, dict[dt.date, Usage]] = {name: {} for name in names}
        budget = Budget(self.station, backtester.market, usage, past, backtester.fuel)
        states = {each.unit.name: each.opening for each in perfect}
        traded: dict[str, list[tuple[Schedule, Settlement]]] = {name: [] for name in names}
        for day in max((self.periods[name] for name in names), key=len):
            situations = [
                backtester.situation(unit, states[unit.name], day)
                for unit in self.station.units
                if day >= self.periods[unit.name][0]
            ]
            try:
                days = self.trade(budget, situations, day, strategy)
            except PlanningError as error:
                raise PlanningError(f"{strategy} stopped on {day}: {error}") from None
            for schedule, settlement in days:
                budget.book(day, schedule)
                states[schedule.unit.name] = schedule.end_state
                traded[schedule.unit.name].append((schedule, settlement))
                on_day()
        return [
            backtester.replay_of(best, self.periods[name], strategy, traded[name])
            for name, best in zip(names, perfect, strict=True)
        ]

    def trade(
        self, budget: Budget, situations: list[Situation], day: dt.date, strategy: Strategy
    ) -> list[tuple[Schedule, Settlement]]:
        """Take one day from the station's plans through the auctions to its settlements."""
        plans = self._plans(budget, situations, day)
        if auctions := self.backtester.auctions:
            situations = [
                after_auction(replace(situation, allowances=plan.shares), day, auctions)
                for situation, plan in zip(situations, plans, strict=True)
            ]
            plans = self._plans(budget, situations, day)
        if remark := plans[0].provenance.remark:
            self.remarks[f"under {strategy}, {remark}"] = None
        return [
            self.backtester.sell(
                replace(each, allowances=plan.shares), plan.schedule, day, strategy
            )
            for each, plan in zip(situations, plans, strict=True)
        ]

    def _plans(
        self, budget: Budget, situations: list[Situation], day: dt.date
    ) -> list[LimitedPlan]:
        # Perfect foresight fails on limits that cannot be met, so a miss here is the strategy's.
        units = [(situation, ()) for situation in situations]
        return plan_station(budget, day, units, self.method, limits_yield=True)
