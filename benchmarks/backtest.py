"""A real year of bidding against perfect foresight, and its time against Egret's single solves."""

import datetime as dt
import importlib.util
import sys
import tempfile
from pathlib import Path

from benchmarks.commands import reference, verdict
from benchmarks.plants import rolling_cases, with_limits
from benchmarks.rivals import egret_profit
from benchmarks.stopwatch import Stopwatch
from dayahead.cli.output import emit
from flows.fleet import read_fleet
from flows.steps.backtest import Files, backtest_fleet
from marketfiles.options import ReadOptions
from marketfiles.read import read_prices
from schedmodel.trading.replay import Backtest

FIRST_DAY = dt.date(2017, 1, 1)
EGRET_SOLVES = 200
LEAST_PERCENT = {"ccgt": 98.5, "coal": 96.0}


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
    _show("Germany 2017, on real forecasts", result)
    _show("Spain 2024, with each day's prices as the next day's forecast", _spain(series))
    print(f"\nCPU time: the backtest {ours:.1f} s, {len(cases)} solves by Egret {theirs:.1f} s")
    met = [verdict("The backtest's time as a share of Egret's", ours / theirs, most=1)]
    percent = {(row["unit"], row["strategy"]): row["percent_of_optimum"] for row in result.rows}
    for unit, least in LEAST_PERCENT.items():
        aim = max(least, percent[unit, "self"])
        met.append(verdict(f"{unit}: exclusive, % of the optimum", percent[unit, "exclusive"], aim))
    return 0 if all(met) else 1


def _spain(series: Path) -> Backtest:
    """Another market, and a far worse forecast."""
    fleet, path = read_fleet(reference("fleets", "iberia.toml")), series / "es-2024.csv"
    prices = read_prices(path, ReadOptions()).prices
    naive = [*prices.values[:24], *prices.values[:-24]]
    rows = (f"{s.isoformat()},{p}\n" for s, p in zip(prices.starts(), naive, strict=True))
    with tempfile.TemporaryDirectory() as folder:
        forecast = Path(folder, "naive.csv")
        forecast.write_text("start,price\n" + "".join(rows), encoding="utf-8")
        return backtest_fleet(fleet, Files(forecast, path))


def _show(title: str, result: Backtest) -> None:
    if result.failures:
        raise SystemExit("\n".join(result.failures))
    print(f"\n{title}")
    emit(result.rows, "table")


if __name__ == "__main__":
    sys.exit(main())
