"""The engines against each other, and against Egret and PyPSA on real prices."""

import argparse
import importlib.util
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.plants import PAPER, PLANTS, WINDOW_H, Case, rolling_cases, with_limits
from benchmarks.rivals import egret_profit, pypsa_profit
from benchmarks.stopwatch import Stopwatch
from dayahead.demo.series import PAPER_DAY, PAPER_START
from marketfiles.options import ReadOptions
from marketfiles.read import read_prices
from schedmodel import DayaheadError, InputError, Prices, Unit, dp, milp, solve

RIVALS = {"Egret": egret_profit, "PyPSA": pypsa_profit}
LONGER = 10

Means = dict[str, float]
"""Milliseconds for one solve, by who solved."""


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prices", type=Path, help="a file of hourly prices")
    parser.add_argument("--column", help="its column, if it has several")
    parser.add_argument("--days", type=int, default=30, help="windows for each plant")
    options = parser.parse_args(arguments)
    try:
        _require_rivals()
        prices = _hourly_prices(options.prices, options.column, options.days)
        return _report(prices, options.days)
    except DayaheadError as error:
        print(error, file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1


def _report(prices: Prices, days: int) -> int:
    shared = {unit.name: time_month(with_limits(unit), prices, days, True) for unit in PLANTS}
    mean = {name: fmean(each[name] for each in shared.values()) for name in shared[PLANTS[0].name]}
    _print_times(f"{WINDOW_H} hours, plants with limits", shared | {"mean": mean})
    whole = {unit.name: time_month(unit, prices, days, False) for unit in PLANTS}
    _print_times(f"{WINDOW_H} hours, plants with start types, trajectories and curves", whole)
    week, growth = time_paper_week(), time_growth(prices, days)
    _print_times("The paper's 168 hours, build included", {PAPER.name: week})
    _print_times("dp by horizon", {"mean": growth})
    rival, most = min(RIVALS, key=mean.__getitem__), math.inf
    ratios = [
        ("paper / milp", week["paper"] / week["milp"], 20, most),
        (f"{rival} / milp", mean[rival] / mean["milp"], 10, most),
        (f"{rival} / dp", mean[rival] / mean["dp"], 2000, most),
        (f"dp at {LONGER} times the horizon / dp", growth["long"] / growth["short"], 0, 15),
    ]
    print()
    for name, ratio, low, high in ratios:
        target = f"at least {low:,}" if low else f"at most {high:g}"
        print(f"{name}: {ratio:,.1f} ({target}: {'met' if low <= ratio <= high else 'MISSED'})")
    return int(not all(low <= ratio <= high for _, ratio, low, high in ratios))


def time_month(unit: Unit, prices: Prices, days: int, with_rivals: bool) -> Means:
    """All take turns on each window. No time counts unless all reach the same optimum."""
    cases = rolling_cases(unit, prices, days)
    rivals = RIVALS if with_rivals else {}
    first, scenarios = cases[0], np.array([case.prices.values for case in cases])
    solve(_unseen(unit, "warm-up"), first.prices)
    for rival in rivals.values():
        rival(first)
    # Each way of calling milp pays for one build of its own.
    watch, planned, alone = Stopwatch(), _unseen(unit, "planned"), _unseen(unit, "alone")
    for case in cases:
        profits = {}
        for name, rival in rivals.items():
            with watch.timing(name):
                profits[name] = rival(case)
        with watch.timing("milp"):
            profits["milp"] = solve(planned, case.prices, case.opening).profit
        with watch.timing("milp, no hint"):
            profits["milp, no hint"] = milp.optimize(alone, case.opening, case.prices).profit
        with watch.timing("dp, one call"):
            profits["dp"] = dp.optimize(unit, case.opening, case.prices).profit
        with watch.timing("dp", days):
            _solve_in_a_row(cases)
        with watch.timing("dp, batch", days):
            dp.solve_scenarios(unit, case.opening, case.prices, scenarios, threads=1)
        _require_same(profits, case)
    return watch.means_ms()


def time_paper_week(rounds: int = 3) -> Means:
    prices, watch = Prices.of(PAPER_START, PAPER_DAY * 7), Stopwatch()
    for number in range(rounds):
        unit, profits = _unseen(PAPER, str(number)), {}
        for engine in ("paper", "milp"):
            with watch.timing(engine):
                profits[engine] = solve(unit, prices, engine=engine).profit
        alone = _unseen(unit, "alone")
        with watch.timing("milp, no hint"):
            profits["milp, no hint"] = milp.optimize(alone, unit.initial.state, prices).profit
        _require_same(dict(profits), Case(unit, unit.initial.state, prices))
    return watch.means_ms()


def time_growth(prices: Prices, days: int, rounds: int = 20) -> Means:
    horizons = {
        name: [case for unit in PLANTS for case in rolling_cases(unit, prices, days, hours)]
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
        dp.optimize(case.unit, case.opening, case.prices)


def _unseen(unit: Unit, mark: str) -> Unit:
    """The same unit under a name for which no model is kept."""
    return unit.model_copy(update={"name": f"{unit.name}, {mark}"})


def _require_same(profits: dict[str, float], case: Case) -> None:
    low, high = min(profits.values()), max(profits.values())
    if not math.isclose(low, high, rel_tol=1e-6, abs_tol=0.01):
        raise DayaheadError(f"{case.unit.name} from {case.prices.start}: optima differ: {profits}")


def _require_rivals() -> None:
    if not all(map(importlib.util.find_spec, ("egret", "pypsa"))):
        raise InputError("Egret or PyPSA is missing. Install benchmarks/requirements.txt.")


def _hourly_prices(path: Path | None, column: str | None, days: int) -> Prices:
    if path is None:
        folder = os.environ.get("DAYAHEAD_REFERENCE_DATA")
        if not folder:
            raise InputError("real prices are needed. Give --prices or DAYAHEAD_REFERENCE_DATA.")
        path = Path(folder, "series", "es-2024.csv")
    if days < 1:
        raise InputError("--days must be 1 or more.")
    prices = read_prices(path, ReadOptions(column=column)).prices
    needed = 24 * (days - 1) + LONGER * WINDOW_H
    if len(prices) < needed or (prices.minutes[:needed] != 60).any():
        raise InputError(
            f"{path.name} must begin with {needed} hourly prices. Choose another file."
        )
    return prices


def _print_times(title: str, columns: dict[str, Means]) -> None:
    print(f"\n{title} (ms of CPU time a solve)\n{'':16}", *(f"{name:>10}" for name in columns))
    for row in next(iter(columns.values())):
        print(f"{row:16}", *(f"{means[row]:10.3f}" for means in columns.values()), flush=True)


if __name__ == "__main__":
    sys.exit(main())
