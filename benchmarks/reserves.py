"""What reserves add to a real year, and their cost in time against Egret without them."""

import importlib.util
import sys
from dataclasses import replace

from benchmarks.commands import reference, verdict
from benchmarks.plants import Case, rolling_cases, with_limits
from benchmarks.rivals import egret_profit
from benchmarks.stopwatch import Stopwatch
from flows.fleet import Fleet, read_fleet
from flows.steps.backtest import Files, backtest_fleet
from flows.steps.price_files import read_for
from flows.steps.reserve_files import market_in_file
from schedmodel.engines import Method
from schedmodel.trading.reserve_planning import optimum_with_reserves

WINDOWS = 30
AIM_PERCENT = 1.0


def main() -> int:
    if not importlib.util.find_spec("egret"):
        raise SystemExit("Egret is missing. Install benchmarks/requirements.txt.")
    fleet, prices = (
        read_fleet(reference("fleets", "germany-2024.toml")),
        reference("series", "de-2024.csv"),
    )
    files = Files(prices, prices, reserve=reference("reserves", "aFRR2024.csv"))
    return 0 if all([_is_quick(fleet, files), *_gains(fleet, files)]) else 1


def _is_quick(fleet: Fleet, files: Files) -> bool:
    """Egret knows no trajectories, so it gets each plant with limits in their place."""
    assert files.reserve is not None
    auctions = market_in_file(fleet, files.reserve, "reserve-forecast")[0]
    year = read_for(fleet, files.cleared, "cleared")[0].prices
    year = year.part(
        year.starts().index(fleet.market.begin_of(fleet.units[0].initial.date)), len(year)
    )

    def solve(case: Case) -> None:
        choices = auctions.blocks_within(case.unit, case.prices)
        optimum_with_reserves(case.unit, case.opening, case.prices, choices, Method())

    solvers = {"with limits": solve, "whole": solve, "Egret": egret_profit}
    cases = {
        name: [
            case
            for unit in fleet.units
            for case in rolling_cases(unit if name == "whole" else with_limits(unit), year, WINDOWS)
        ]
        for name in solvers
    }
    for name, solver in solvers.items():
        solver(cases[name][0])
    watch = Stopwatch()
    for k in range(len(cases["Egret"])):
        for name, solver in solvers.items():
            with watch.timing(name):
                solver(cases[name][k])
    means = watch.means_ms()
    print("CPU ms for 48 hours:", ", ".join(f"{name} {ms:.0f}" for name, ms in means.items()))
    slower = max(means["with limits"], means["whole"])
    return verdict(
        "The slower with two reserves / Egret with none", slower / means["Egret"], most=2
    )


def _gains(fleet: Fleet, files: Files) -> list[bool]:
    without, with_reserves = (
        backtest_fleet(fleet, each, ["self", "exclusive"])
        for each in (replace(files, reserve=None), files)
    )
    if failures := without.failures + with_reserves.failures:
        raise SystemExit("\n".join(failures))
    return [
        verdict(
            f"{one.unit}, {one.strategy}: % added to {one.profit:,.0f}",
            100 * (other.profit / one.profit - 1),
            AIM_PERCENT,
        )
        for one, other in zip(without.replays, with_reserves.replays, strict=True)
    ]


if __name__ == "__main__":
    sys.exit(main())
