"""The public `solve`, checker included, beside Egret and PyPSA on real prices."""

import argparse
import importlib.util
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from benchmarks.commands import verdict
from benchmarks.plants import PAPER, PLANTS, WINDOW_H, Case, rolling_cases, with_limits
from benchmarks.rivals import egret_profit, pypsa_profit
from benchmarks.stopwatch import Stopwatch
from dayahead.demo.series import PAPER_DAY, PAPER_START
from marketfiles.options import ReadOptions
from marketfiles.read import read_prices
from schedmodel import DayaheadError, InputError, Prices, Unit, solve

LONGER = 10
PYPSA_EVERY = 10
"""PyPSA takes seconds for a window, so it gets only a sample of them."""

Means = dict[str, float]
"""Milliseconds for one solve, by who solved."""


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prices", type=Path, help="a file of hourly prices")
    parser.add_argument("--column", help="its column, if it has several")
    parser.add_argument("--windows", type=int, default=30, help="for each plant")
    options = parser.parse_args(arguments)
    try:
        _require_rivals()
        prices = _hourly_prices(options.prices, options.column, options.windows)
        return _report(prices, options.windows)
    except DayaheadError as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1


def _report(prices: Prices, windows: int) -> int:
    reduced = {
        unit.name: time_windows(rolling_cases(with_limits(unit), prices, windows), True)
        for unit in PLANTS
    }
    mean = {row: fmean(each[row] for each in reduced.values()) for row in reduced[PLANTS[0].name]}
    _print_times(f"{WINDOW_H} hours, plants with limits", reduced | {"mean": mean})
    whole = {
        unit.name: time_windows(rolling_cases(unit, prices, windows), False) for unit in PLANTS
    }
    _print_times(f"{WINDOW_H} hours, plants with start types, trajectories and curves", whole)
    week, growth = time_paper_week(), time_growth(prices, windows)
    _print_times("The paper's 168 hours, build included", {PAPER.name: week})
    _print_times("dp by horizon", {"mean": growth})
    print()
    met = [
        verdict(f"Egret / {row}", mean["Egret"] / mean[row], least=least)
        for row, least in (("milp, seen unit", 20), ("milp, new unit", 5), ("dp", 500))
    ]
    longer = growth["long"] / growth["short"]
    met.append(verdict(f"dp at {LONGER} times the horizon", longer, most=15))
    print(f"{'paper / milp':58}{week['paper'] / week['milp']:9.2f}")
    return 0 if all(met) else 1


def time_windows(cases: list[Case], with_rivals: bool) -> Means:
    """All take turns on each window. No time counts unless all reach the same optimum."""
    solve(cases[0].unit, cases[0].prices)
    if with_rivals:
        egret_profit(cases[0])
        pypsa_profit(cases[0])
    watch = Stopwatch()
    for number, case in enumerate(cases):
        unit, opening, prices, profits = case.unit, case.opening, case.prices, {}
        if with_rivals:
            with watch.timing("Egret"):
                profits["Egret"] = egret_profit(case)
            if number % PYPSA_EVERY == 0:
                with watch.timing("PyPSA"):
                    profits["PyPSA"] = pypsa_profit(case)
        new = _unseen(unit, str(number))
        with watch.timing("milp, new unit"):
            profits["new"] = solve(new, prices, opening).profit
        with watch.timing("milp, seen unit"):
            profits["seen"] = solve(unit, prices, opening).profit
        with watch.timing("milp, dp off"):
            profits["dp off"] = solve(unit, prices, opening, certify=False).profit
        with watch.timing("dp, lone call"):
            profits["dp"] = solve(unit, prices, opening, "dp").profit
        with watch.timing("dp", len(cases)):
            _solve_in_a_row(cases)
        _require_same(profits, case)
    return watch.means_ms()


def time_paper_week(rounds: int = 3) -> Means:
    prices, watch = Prices.of(PAPER_START, PAPER_DAY * 7), Stopwatch()
    for number in range(rounds):
        unit, profits = _unseen(PAPER, str(number)), {}
        for engine in ("paper", "milp"):
            with watch.timing(engine):
                profits[str(engine)] = solve(unit, prices, engine=engine).profit
        _require_same(profits, Case(unit, unit.initial.state, prices))
    return watch.means_ms()


def time_growth(prices: Prices, windows: int, rounds: int = 5) -> Means:
    horizons = {
        name: [case for unit in PLANTS for case in rolling_cases(unit, prices, windows, hours)]
        for name, hours in (("short", WINDOW_H), ("long", LONGER * WINDOW_H))
    }
    watch = Stopwatch()
    for _ in range(rounds):
        for name, cases in horizons.items():
            with watch.timing(name, len(cases)):
                _solve_in_a_row(cases)
    return watch.means_ms()


def _solve_in_a_row(cases: list[Case]) -> None:
    for case in cases:
        solve(case.unit, case.prices, case.opening, "dp")


def _unseen(unit: Unit, mark: str) -> Unit:
    """Give the same unit under a name for which no model is kept."""
    return unit.model_copy(update={"name": f"{unit.name}, {mark}"})


def _require_same(profits: dict[str, float], case: Case) -> None:
    low, high = min(profits.values()), max(profits.values())
    if not math.isclose(low, high, rel_tol=1e-6, abs_tol=0.01):
        raise DayaheadError(f"{case.unit.name} from {case.prices.start}: optima differ: {profits}")


def _require_rivals() -> None:
    if not all(map(importlib.util.find_spec, ("egret", "pypsa"))):
        raise InputError("Egret or PyPSA is missing. Install benchmarks/requirements.txt.")


def _hourly_prices(path: Path | None, column: str | None, windows: int) -> Prices:
    if path is None:
        folder = os.environ.get("DAYAHEAD_REFERENCE_DATA")
        if not folder:
            raise InputError("real prices are needed. Give --prices or DAYAHEAD_REFERENCE_DATA.")
        path = Path(folder, "series", "es-2024.csv")
    if windows < 1:
        raise InputError("--windows must be 1 or more.")
    prices = read_prices(path, ReadOptions(column=column)).prices
    needed = 24 * (windows - 1) + LONGER * WINDOW_H
    if len(prices) < needed or (prices.minutes != 60).any():
        raise InputError(
            f"{path.name} must hold at least {needed} prices, all hourly. Choose another file."
        )
    return prices


def _print_times(title: str, columns: dict[str, Means]) -> None:
    print(f"\n{title} (ms of CPU time a solve)\n{'':16}", *(f"{name:>10}" for name in columns))
    for row in next(iter(columns.values())):
        print(f"{row:16}", *(f"{means[row]:10.3f}" for means in columns.values()), flush=True)


if __name__ == "__main__":
    sys.exit(main())
