"""A stored schedule's energy and costs, counted a second time.

`schedmodel.accounts` wrote the stored figures, so nothing here may use it. This module reads the
unit's own figures and walks along the stored rows, one number at a time.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from db.records import Record, StoredPlan
from schedmodel.trading.interrupted import drops_of
from schedmodel.unit.costs import CARBON
from schedmodel.unit.reserves import Holding

COSTS = ("variable_cost", "no_load_cost", "startup_cost", "shutdown_cost")
FUELS = ("output_fuel", "no_load_fuel", "start_fuel")
_NOISE_H = 1e-9


class CostSheet:
    """What a unit burns and pays on one day, at that day's fuel prices."""

    def __init__(self, plan: StoredPlan) -> None:
        self._unit, fuel = plan.unit, plan.unit.fuel
        curve = fuel.heat_rate_mwh_per_mwh if fuel else plan.unit.marginal_cost or 0.0
        self._segments = (
            [(segment.up_to_mw, segment.slope) for segment in curve]
            if isinstance(curve, tuple)
            else [(math.inf, curve)]
        )
        self._heat_price = self.no_load_fuel_mwh_per_h = self.co2_t_per_fuel_mwh = 0.0
        if fuel:
            quotes = {name: float(each[0]) for name, each in plan.schedule.prices.fuels.items()}
            carbon = quotes.get(CARBON, 0.0) * fuel.co2_t_per_fuel_mwh
            self._heat_price = quotes[fuel.price_names[0]] + carbon
            self.no_load_fuel_mwh_per_h = fuel.no_load_mwh_per_h
            self.co2_t_per_fuel_mwh = fuel.co2_t_per_fuel_mwh
        no_load_fuel_cost = self.no_load_fuel_mwh_per_h * self._heat_price
        self.no_load_per_h = plan.unit.no_load_cost_per_h + no_load_fuel_cost

    def fuel_mwh_per_h(self, output_mw: float) -> float:
        return self._along_the_curve(output_mw) if self._unit.fuel else 0.0

    def variable_per_h(self, output_mw: float) -> float:
        if self._unit.fuel is None:
            return self._along_the_curve(output_mw)
        other = self._unit.fuel.other_cost_per_mwh * max(output_mw, 0.0)
        return self.fuel_mwh_per_h(output_mw) * self._heat_price + other

    def start_after(self, off_h: float) -> tuple[float, float]:
        """Return the cost and the fuel of a start after so many hours off-line."""
        reached = [kind for kind in self._unit.startup if kind.after_off_h <= off_h + _NOISE_H]
        kind = reached[-1] if reached else self._unit.startup[0]
        return kind.cost + kind.fuel_mwh * self._heat_price, kind.fuel_mwh

    def _along_the_curve(self, output_mw: float) -> float:
        """A meter may read more than the maximum output. The segment that holds it then goes on."""
        total = below_mw = 0.0
        for up_to_mw, slope in self._segments:
            if output_mw <= up_to_mw or up_to_mw >= self._unit.max_output_mw:
                return total + max(output_mw - below_mw, 0.0) * slope
            total, below_mw = total + (up_to_mw - below_mw) * slope, up_to_mw
        return total


@dataclass(frozen=True)
class Stretch:
    """A stretch is an interval, or its part before or after a drop. Output is linear along it."""

    begin_s: int
    end_s: int
    begin_mw: float
    end_mw: float
    online: bool

    @property
    def hours(self) -> float:
        return (self.end_s - self.begin_s) / 3600

    def output_at(self, instant_s: float) -> float:
        share = (instant_s - self.begin_s) / (self.end_s - self.begin_s)
        return self.begin_mw + share * (self.end_mw - self.begin_mw)


class Recount:
    """A second count of one version of a schedule. `intervals` has each stored interval's sums."""

    def __init__(self, plan: StoredPlan) -> None:
        self.plan, self.costs = plan, CostSheet(plan)
        self.stretches: list[Stretch] = []
        # These three follow the unit through the day, and are left as it ends the day.
        self.online, self.output_mw = plan.opening.online, plan.opening.output_mw
        self.hours = plan.opening.hours
        self.intervals = [self._count(row) for row in plan.intervals]

    def total(self, key: str) -> float:
        return math.fsum(sums[key] for sums in self.intervals)

    def _count(self, row: Record) -> dict[str, float]:
        sums = dict.fromkeys(("energy_mwh", "starts", "online_h", *FUELS, *COSTS), 0.0)
        for stretch in self._split(row):
            self._add(stretch, sums)
        sums["fuel_mwh"] = sum(sums[key] for key in FUELS)
        sums["co2_t"] = sums["fuel_mwh"] * self.costs.co2_t_per_fuel_mwh
        held = reserve_mwh(self.plan.unit.holdings, *span_of(row))
        sums["reserve_revenue"] = math.fsum(each.price * mwh for each, mwh in held)
        sums["revenue"] = sums["energy_mwh"] * row.price + sums["reserve_revenue"]
        sums["cost"] = sum(sums[key] for key in COSTS)
        return sums | {"profit": sums["revenue"] - sums["cost"]}

    def _split(self, row: Record) -> Iterator[Stretch]:
        begin_s, end_s = span_of(row)
        for drop in drops_of(self.plan.schedule):
            if begin_s < drop.at_s < end_s:
                yield Stretch(begin_s, drop.at_s, self.output_mw, drop.from_mw, drop.was_online)
                begin_s = drop.at_s
            if drop.at_s == begin_s:
                self.output_mw = drop.to_mw
                if not drop.to_mw:  # it is off-line at once, with no shut-down to pay for
                    self.online, self.hours = False, 0.0
        yield Stretch(begin_s, end_s, self.output_mw, row.output_mw, row.online)

    def _add(self, stretch: Stretch, sums: dict[str, float]) -> None:
        costs, hours, ends = self.costs, stretch.hours, (stretch.begin_mw, stretch.end_mw)
        sums["energy_mwh"] += sum(ends) / 2 * hours
        sums["variable_cost"] += sum(map(costs.variable_per_h, ends)) / 2 * hours
        sums["output_fuel"] += sum(map(costs.fuel_mwh_per_h, ends)) / 2 * hours
        if stretch.online:
            sums["no_load_cost"] += costs.no_load_per_h * hours
            sums["no_load_fuel"] += costs.no_load_fuel_mwh_per_h * hours
            sums["online_h"] += hours
        if stretch.online and not self.online:
            cost, fuel_mwh = costs.start_after(self.hours)
            sums["startup_cost"] += cost
            sums["start_fuel"] += fuel_mwh
            sums["starts"] += 1
        if self.online and not stretch.online:
            sums["shutdown_cost"] += self.plan.unit.shutdown.cost
        self.hours = hours + (self.hours if stretch.online == self.online else 0.0)
        self.online, self.output_mw = stretch.online, stretch.end_mw
        self.stretches.append(stretch)


@lru_cache(maxsize=16)
def recount(plan: StoredPlan) -> Recount:
    """Count a schedule once, for all the checks of its day."""
    return Recount(plan)


def reserve_mwh(
    holdings: Iterable[Holding], begin_s: int, end_s: int
) -> Iterator[tuple[Holding, float]]:
    """Yield each holding with its MW times the hours that it has between these instants."""
    for each in holdings:
        if (inside_s := min(end_s, each.span_s[1]) - max(begin_s, each.span_s[0])) > 0:
            yield each, each.mw * inside_s / 3600


def span_of(interval: Record) -> tuple[int, int]:
    begin_s = int(interval.start.timestamp())
    return begin_s, begin_s + 60 * interval.minutes
