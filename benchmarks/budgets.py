"""Yearly budgets of starts, hours, energy and fuel in four market years, rolled with `dp`."""

import sys
from pathlib import Path

import numpy as np

from benchmarks.commands import reference
from flows.fleet import read_fleet
from flows.steps.price_files import fuel_for, read_for
from marketfiles.options import ReadOptions
from schedmodel import Prices, Schedule
from schedmodel.engines import Method
from schedmodel.limits import Limit, Station
from schedmodel.limits.budget import Budget
from schedmodel.limits.planning import plan_station
from schedmodel.limits.usage import charged, quick_optimum, usage_of, use_by_interval
from schedmodel.market import DAY
from schedmodel.trading.situation import Situation

GAS = Path(__file__).parents[1] / "examples" / "combined-cycle.toml"
CASES = (
    ("de-2024.csv", 2024, "iberia.toml", 2, "max_online_h", 0.5),
    ("de-2024.csv", 2024, "iberia.toml", 0, "max_energy_mwh", 0.5),
    ("de-2024.csv", 2024, "iberia.toml", 0, "min_energy_mwh", 1.3),
    ("es-2024.csv", 2024, "iberia.toml", 2, "max_starts", 0.5),
    ("es-2024.csv", 2024, "iberia.toml", 0, "max_online_h", 0.5),
    ("de-2016-2017.csv", 2017, "germany.toml", 0, "max_starts", 0.5),
    ("de-2016-2017.csv", 2017, "germany.toml", 1, "max_online_h", 0.5),
    ("de-2021.csv", 2021, GAS, 0, "max_fuel_mwh", 0.5),
)
"""Each gives prices, year, fleet, unit, key, and the amount as a share of the use without it."""


def bound(free: Schedule, limit: Limit) -> float:
    """Find the least Lagrangian bound on the profit, by bisection on the charge."""
    low, high, best = 0.0, 1e6, free.profit
    for _ in range(32):
        charge = (low + high) / 2
        dearer = charged(free.unit, free.prices, {limit.quantity: limit.sign * charge})
        found = quick_optimum(*dearer, free.opening)
        best = min(best, found.profit + limit.sign * charge * limit.amount)
        is_missed = limit.sign * (usage_of(found)[limit.quantity] - limit.amount) > 0
        low, high = (charge, high) if is_missed else (low, charge)
    return best


def measure(series: str, year: int, fleet_name: str | Path, k: int, key: str, share: float) -> bool:
    fleet = read_fleet(reference("fleets", str(fleet_name)))
    market, unit = fleet.market, fleet.units[k].model_copy(update={"availability": ()})
    options = ReadOptions(column="cleared" if year == 2017 else None)
    days = read_for(fleet, reference("series", series), "cleared", options)[0].prices.whole_days(
        market.zone
    )
    fuel, _ = fuel_for(fleet, reference("series", "de-2021-fuel.csv") if unit.fuel else None)
    dates = [day for day in days if day.year == year]
    unit = unit.model_copy(update={"initial": unit.initial.model_copy(update={"date": dates[0]})})
    state = unit.accept(unit.initial.state)
    free = quick_optimum(
        unit, fuel.add_to(Prices.join([days[d] for d in dates]), unit, market), state
    )
    table = {"name": "budget", "units": [unit.name], "per": "year"}
    use = use_by_interval(free, Limit.parse({**table, key: 0}).quantity)[1]
    limit = Limit.parse({**table, key: int(share * use.sum())})

    budget, profit = Budget(Station((unit,), (limit,)), market, {unit.name: {}}, days, fuel), 0.0
    for day in dates:
        known = Prices.join([days[d] for d in (day, day + DAY, day + 2 * DAY) if d in days])
        situation = Situation(unit, state, fuel.add_to(known, unit, market), len(days[day]))
        (plan,) = plan_station(budget, day, [(situation, ())], Method("dp"))
        budget.book(day, plan.schedule)
        state, profit = plan.schedule.end_state, profit + plan.schedule.profit
    used = sum(usage[limit.quantity] for usage in budget.usage[unit.name].values())
    best, unpriced = bound(free, limit), free.accounts.profit[np.cumsum(use) <= limit.amount].sum()
    as_they_come = f", spent as it comes {100 * unpriced / best:.1f}%" if limit.sign > 0 else ""
    print(
        f"{series} {unit.name} {key} = {limit.amount:,.0f}: used {used:,.0f}, "
        f"{100 * profit / best:.1f}% of {best:,.0f}{as_they_come}",
        flush=True,
    )
    return limit.sign * (used - limit.amount) <= 1e-3


def main() -> int:
    kept = [measure(*case) for case in CASES]
    return 0 if all(kept) else 1


if __name__ == "__main__":
    sys.exit(main())
