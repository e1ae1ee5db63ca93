"""Two units under one limit: a group for each within its share, or one group for the station.

The product only makes the first kind of orders. The second is built here, to see what it adds.
"""

import datetime as dt
import sys
from dataclasses import replace
from itertools import permutations

import numpy as np

from benchmarks.commands import reference
from flows.fleet import read_fleet
from flows.steps.price_files import read_for
from marketfiles.options import ReadOptions
from schedmodel import Schedule
from schedmodel.limits import Limit, Station
from schedmodel.limits.allowance import are_met, left_after
from schedmodel.limits.backtest import StationBacktester
from schedmodel.limits.blocks import optima_within_share
from schedmodel.limits.budget import Budget
from schedmodel.limits.planning import plan_station
from schedmodel.market import days_between
from schedmodel.prices import Floats
from schedmodel.trading.backtest import Backtester
from schedmodel.trading.exclusive import _greedy
from schedmodel.trading.forecasts import GateForecasts
from schedmodel.trading.orders import Run
from schedmodel.trading.settlement import at_prices
from schedmodel.trading.situation import Situation
from schedmodel.trading.steering import baseline, end_values

DATES = days_between(dt.date(2017, 1, 1), dt.date(2017, 1, 28))
LIMITS = ({"max_output_mw": 650}, {"max_energy_mwh": 12000, "per": "day"})


def optima(situation: Situation, rows: Floats, later: Floats) -> list[Schedule]:
    found = optima_within_share(situation, baseline(situation), np.inf, rows, later)
    return [situation.following(run) for run in map(Run, found.online, found.output_mw)]


def one_group(
    together: StationBacktester, budget: Budget, situations: list[Situation], day: dt.date
) -> list[Schedule]:
    """Offer 24 profiles of the station, and return the one that the auction accepts.

    For each scenario there are three: the units within their shares, and each taking what it
    wants before the other.
    """
    backtester = together.backtester
    plans = plan_station(
        budget, day, [(each, ()) for each in situations], together.method, limits_yield=True
    )
    scenarios, horizon = backtester.forecasts.scenarios(day), situations[0].horizon
    rows, later = scenarios.day[::4], scenarios.later
    whole = budget.allowances(day, together.station.units, horizon)
    shared = [replace(s, allowances=p.shares) for s, p in zip(situations, plans, strict=True)]
    profiles = [tuple(plan.schedule for plan in plans)]
    profiles += zip(*(optima(each, scenarios.day, later) for each in shared), strict=True)
    for first, second in permutations(situations):
        leading = optima(
            replace(first, allowances=left_after(whole, [baseline(second)])), rows, later
        )
        for row, lead in zip(rows, leading, strict=True):
            (rest,) = optima(
                replace(second, allowances=left_after(whole, [lead])), row[None], later
            )
            profiles.append((lead, rest) if first is situations[0] else (rest, lead))
    profiles = [tuple(map(baseline, situations)), *(p for p in profiles if are_met(whole, p))]
    energy = np.array([sum(each.accounts.energy_mwh for each in profile) for profile in profiles])
    net_cost = sum(
        np.array([each.accounts.cost.sum() for each in own])
        - end_values(situation, [each.end_state for each in own], later)
        for situation, own in zip(situations, zip(*profiles, strict=True), strict=True)
    )
    surplus = energy @ scenarios.day.T - np.asarray(net_cost)[:, None]
    offered = [0, 1, *_greedy(surplus - surplus[0], 23)]
    cleared = at_prices(situations[0].day, backtester.cleared[day])
    accepted = max(offered, key=(energy @ cleared.values - net_cost).__getitem__)
    return [replace(each, prices=cleared) for each in profiles[accepted]]


def main() -> int:
    fleet, series = (
        read_fleet(reference("fleets", "germany.toml")),
        reference("series", "de-2016-2017.csv"),
    )
    forecast, cleared = (
        read_for(fleet, series, kind, ReadOptions(column=kind))[0].prices.whole_days(
            fleet.market.zone
        )
        for kind in ("forecast", "cleared")
    )
    backtester = Backtester(GateForecasts(fleet.market, [forecast], cleared), fleet.bidding)
    names = [unit.name for unit in fleet.units]
    for table in LIMITS:
        station = Station(fleet.units, (Limit.parse({"name": "x", "units": names, **table}),))
        together = StationBacktester(backtester, station, dict.fromkeys(names, DATES))
        free = [backtester.perfect_foresight(unit, DATES) for unit in fleet.units]
        divided = sum(each.profit for each in together.replays(free, "exclusive", lambda: None))
        budget = Budget(station, fleet.market, {name: {} for name in names})
        states, grouped = [each.opening for each in free], 0.0
        for day in DATES:
            situations = [
                backtester.situation(*each, day) for each in zip(fleet.units, states, strict=True)
            ]
            days = one_group(together, budget, situations, day)
            states, grouped = (
                [each.end_state for each in days],
                grouped + sum(d.profit for d in days),
            )
        print(f"{table}: divided {divided:,.0f}, one group {grouped:,.0f}", flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
