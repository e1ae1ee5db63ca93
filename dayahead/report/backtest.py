"""The page for a backtest: each unit under each strategy, against perfect foresight."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable

from dayahead.report.page import Daily, Figure, Grid, Heading, Output, Overview, Page, Section
from schedmodel.trading.backtest_results import Backtest, Replay

_PERFECT = "Perfect foresight"
_COLUMNS = {
    "unit": Heading("Unit"),
    "strategy": Heading("Strategy"),
    "profit": Heading("Profit"),
    "reserve_revenue": Heading("Reserve revenue"),
    "perfect_foresight_profit": Heading(_PERFECT),
    "percent_of_optimum": Heading("Share, %", ".2f"),
    "starts": Heading("Starts"),
    "losing_days": Heading("Losing days"),
    "worst_day_profit": Heading("Worst day"),
    "imbalance_mwh": Heading("Imbalance, MWh"),
    "forecast_mae": Heading("Forecast error per MWh", ".2f"),
}


def backtest_page(backtest: Backtest) -> Page:
    replays, currency = backtest.replays, backtest.market.currency
    fleet = _fleet(replays)
    best = math.fsum(fleet[_PERFECT].values())
    figures = []
    for name, days in fleet.items():
        profit = math.fsum(days.values())
        share = f"{profit / best:.2%}" if best > 0 and name != _PERFECT else ""
        figures.append(Figure(name, profit, currency, share))
    gaps = {
        name: {day: profit - fleet[_PERFECT][day] for day, profit in days.items()}
        for name, days in fleet.items()
        if name != _PERFECT
    }
    rows = [[row.get(key) for key in _COLUMNS] for row in backtest.rows]
    return Page(
        "Backtest",
        "each day bid on its forecast, and settled at its cleared prices",
        backtest.market,
        figures,
        Grid(list(_COLUMNS.values()), rows).without_empty_columns(),
        [
            Overview("Cumulative profit", fleet, cumulative=True),
            Overview("Cumulative gap to perfect foresight", gaps, cumulative=True),
        ],
        [_section(replay, currency) for replay in replays],
        price_name="Cleared",
    )


def _section(replay: Replay, currency: str) -> Section:
    row = replay.row()
    figures = [
        Figure("Profit", row["profit"], currency),
        Figure(_PERFECT, row["perfect_foresight_profit"], currency),
        Figure("Starts", row["starts"]),
        Figure("Worst day", row["worst_day_profit"], currency, str(row["worst_day"])),
    ]
    output = Output.of(replay.schedule)
    return Section(replay.schedule.unit, figures, output, _fleet([replay]), replay.strategy)


def _fleet(replays: list[Replay]) -> dict[str, Daily]:
    """A strategy that failed for one unit has no total to compare."""
    units = {replay.unit: replay for replay in replays}.values()
    series = {_PERFECT: _by_day(zip(r.dates, r.perfect_daily_profit, strict=True) for r in units)}
    for strategy in dict.fromkeys(replay.strategy for replay in replays):
        own = [replay for replay in replays if replay.strategy == strategy]
        if len(own) == len(units):
            series[strategy] = _by_day(zip(r.dates, r.daily_profit, strict=True) for r in own)
    return series


def _by_day(units: Iterable[Iterable[tuple[dt.date, float]]]) -> Daily:
    days: Daily = defaultdict(float)
    for unit in units:
        for day, profit in unit:
            days[day] += float(profit)
    return days
