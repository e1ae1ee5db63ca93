"""The results of a backtest."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from schedmodel.market import Market
from schedmodel.prices import Floats
from schedmodel.schedule import Schedule
from schedmodel.trading.orders import Strategy


@dataclass(frozen=True, eq=False)
class Replay:
    """A replay is the result of trading one unit under one strategy.

    Both schedules cover all days, and are valued at the cleared prices.
    """

    strategy: Strategy
    dates: list[dt.date]
    schedule: Schedule
    daily_profit: Floats
    """The cost of imbalances is taken off."""
    imbalance_mwh: float
    perfect: Schedule
    """The schedule of perfect foresight is the optimum over the whole period as one horizon."""
    perfect_daily_profit: Floats
    forecast: Floats
    """Each interval was planned on this forecast price."""
    sells_reserve: bool = False

    @property
    def unit(self) -> str:
        return self.schedule.unit.name

    @property
    def profit(self) -> float:
        return math.fsum(self.daily_profit)

    def row(self) -> dict[str, Any]:
        best, worst = self.perfect.profit, int(self.daily_profit.argmin())
        online = np.concatenate([[self.schedule.opening.online], self.schedule.online])
        cleared = self.perfect.prices
        error = self.forecast - cleared.values
        reserve = {"reserve_revenue": math.fsum(self.schedule.accounts.reserve_revenue)}
        return {
            "unit": self.unit,
            "strategy": self.strategy,
            "days": len(self.dates),
            "profit": self.profit,
            "perfect_foresight_profit": best,
            "percent_of_optimum": 100 * self.profit / best if best > 0 else None,
            "starts": int((online[1:] & ~online[:-1]).sum()),
            "losing_days": int((self.daily_profit < -0.005).sum()),
            "worst_day": self.dates[worst],
            "worst_day_profit": float(self.daily_profit[worst]),
            "imbalance_mwh": self.imbalance_mwh,
            "forecast_mae": float(np.average(np.abs(error), weights=cleared.hours)),
            "forecast_bias": float(np.average(error, weights=cleared.hours)),
            **(reserve if self.sells_reserve else {}),
        }


@dataclass(frozen=True, eq=False)
class Backtest:
    """A backtest holds the replays that succeeded. `failures` says why the others did not."""

    market: Market
    replays: list[Replay]
    warnings: list[str]
    failures: list[str]

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [replay.row() for replay in self.replays]
