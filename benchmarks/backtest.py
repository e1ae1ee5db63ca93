"""Real years of bidding against perfect foresight, and the time against Egret's solves."""

import datetime as dt
import importlib.util
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.commands import reference, verdict
from benchmarks.plants import rolling_cases, with_limits
from benchmarks.rivals import egret_profit
from benchmarks.stopwatch import Stopwatch
from dayahead.cli.output import emit
from flows.fleet import Fleet, read_fleet
from flows.steps.backtest import Files, backtest_fleet
from marketfiles.options import ReadOptions
from marketfiles.read import read_prices
from schedmodel.market import DAY, days_between
from schedmodel.trading.backtest_results import Backtest

FIRST_DAY = dt.date(2017, 1, 1)
EGRET_SOLVES = 200
PUBLISHED, BUILT_IN = "Germany 2017, published forecasts", "Germany 2017, built-in forecast"
FORESEEN = "Germany 2017, the look-ahead's true prices as earlier issues"
NAIVE = "Spain 2024, each day's prices as the next day's forecast"
# What `exclusive` has to earn, in percent of the optimum.
LEAST_PERCENT = {
    PUBLISHED: {"ccgt": 98.8, "coal": 97.0},
    BUILT_IN: {"ccgt": 98.5, "coal": 95.5},
    FORESEEN: {"ccgt": 99.5, "coal": 99.5},
    NAIVE: {"ccgt": 96.36, "coal": 94.23, "peaker": 94.41},
}


def main() -> int:
    if not importlib.util.find_spec("egret"):
        raise SystemExit("Egret is missing. Install benchmarks/requirements.txt.")
    fleet, series = read_fleet(reference("fleets", "germany.toml")), reference("series")
    path, cleared = series / "de-2016-2017.csv", ReadOptions(column="cleared")
    files = Files(path, path, ReadOptions(column="forecast"), cleared)
    year = read_prices(path, cleared).prices
    year = year.part(year.starts().index(fleet.market.begin_of(FIRST_DAY)), len(year))
    cases = [
        case
        for unit in fleet.units
        for case in rolling_cases(with_limits(unit), year, EGRET_SOLVES // len(fleet.units))
    ]
    backtest_fleet(fleet, files, to=FIRST_DAY)
    egret_profit(cases[0])
    watch = Stopwatch()
    # Half of Egret's solves go before the backtest and half after, in case the machine drifts.
    for case in cases[::2]:
        with watch.timing("Egret"):
            egret_profit(case)
    with watch.timing("backtest"):
        result = backtest_fleet(fleet, files)
    for case in cases[1::2]:
        with watch.timing("Egret"):
            egret_profit(case)
    means = watch.means_ms()
    ours, theirs = means["backtest"] / 1e3, means["Egret"] * len(cases) / 1e3
    print(f"CPU time: the backtest {ours:.1f} s, {len(cases)} solves by Egret {theirs:.1f} s")
    met = [verdict("The backtest's time as a share of Egret's", ours / theirs, most=1)]
    met += _show(PUBLISHED, result)
    met += _show(BUILT_IN, backtest_fleet(fleet, Files(None, path, None, cleared), ["exclusive"]))
    iberia, spain = read_fleet(reference("fleets", "iberia.toml")), series / "es-2024.csv"
    with tempfile.TemporaryDirectory() as folder:
        made = Path(folder, "forecast.csv")
        made.write_text("".join(_foreseen(fleet, path)), encoding="utf-8")
        foreseen = backtest_fleet(fleet, Files(made, path, None, cleared), ["exclusive"])
        met += _show(FORESEEN, foreseen)
        made.write_text("".join(_naive(spain)), encoding="utf-8")
        met += _show(NAIVE, backtest_fleet(iberia, Files(made, spain)))
    return 0 if all(met) else 1


def _foreseen(fleet: Fleet, path: Path) -> Iterator[str]:
    """Issue each day's forecast with the look-ahead's true prices, to check that issues count."""
    market = fleet.market
    forecasts, cleared = (
        read_prices(path, ReadOptions(column=column)).prices.whole_days(market.zone)
        for column in ("forecast", "cleared")
    )
    yield "issued,start,price\n"
    for day, forecast in forecasts.items():
        issued = market.gate_closure_for(day) - dt.timedelta(hours=1)
        later = days_between(day + DAY, day + market.lookahead_days * DAY)
        for prices in (forecast, *(cleared[each] for each in later if each in cleared)):
            for start, price in zip(prices.starts(), prices.values, strict=True):
                yield f"{issued.isoformat()},{start.isoformat()},{price}\n"


def _naive(path: Path) -> Iterator[str]:
    prices = read_prices(path, ReadOptions()).prices
    yield "start,price\n"
    shifted = [*prices.values[:24], *prices.values[:-24]]
    for start, price in zip(prices.starts(), shifted, strict=True):
        yield f"{start.isoformat()},{price}\n"


def _show(title: str, result: Backtest) -> list[bool]:
    """Print the rows, and say for each unit with an aim whether `exclusive` meets it and `self`."""
    if result.failures:
        raise SystemExit("\n".join(result.failures))
    print(f"\n{title}")
    emit(result.rows, "table")
    percent = {(row["unit"], row["strategy"]): row["percent_of_optimum"] for row in result.rows}
    return [
        verdict(
            f"{unit}: exclusive, % of the optimum",
            percent[unit, "exclusive"],
            max(least, percent.get((unit, "self"), 0)),
        )
        for unit, least in LEAST_PERCENT.get(title, {}).items()
    ]


if __name__ == "__main__":
    sys.exit(main())
