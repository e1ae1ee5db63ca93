"""What a schedule earns, costs and burns. Every profit in the product comes from here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from schedmodel.prices import Bools, Floats, Prices
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.rates import curve_of, rates_of
from schedmodel.unit.reserves import revenue_of


@dataclass(frozen=True, eq=False)
class Accounts:
    """The energy, money and fuel of a schedule, with one value for each interval."""

    energy_mwh: Floats
    revenue: Floats
    reserve_revenue: Floats
    """The revenue from reserve is already counted in `revenue`."""
    variable_cost: Floats
    no_load_cost: Floats
    startup_cost: Floats
    shutdown_cost: Floats
    fuel_mwh: Floats
    """`fuel_mwh` and `co2_t` are zero for a unit whose costs are given in money."""
    co2_t: Floats

    @property
    def cost(self) -> Floats:
        return self.variable_cost + self.no_load_cost + self.startup_cost + self.shutdown_cost

    @property
    def profit(self) -> Floats:
        return self.revenue - self.cost


def accounts_of(
    unit: Unit,
    prices: Prices,
    before: Sequence[State] | Mapping[int, State],
    online: Bools,
    output_mw: Floats,
) -> Accounts:
    """Work out the accounts of a schedule.

    `before[t]` is the state in which interval t opens. It is read only for the first interval,
    and for those in which the unit starts.
    """
    rates = rates_of(unit, prices)
    points = np.empty(len(online) + 1)
    points[0], points[1:] = before[0].output_mw, output_mw
    was_online = np.empty(len(online), np.bool_)
    was_online[0], was_online[1:] = before[0].online, online[:-1]
    half_hours = rates.hours / 2
    energy = (points[:-1] + points[1:]) * half_hours
    segment_mwh = energy[:, None]
    if len(rates.edges_mw) > 2:
        filled = rates.fill(points)
        segment_mwh = (filled[:-1] + filled[1:]) * half_hours[:, None]
    startup_cost, fuel = np.zeros(len(online)), np.zeros(len(online))
    for t in (online > was_online).nonzero()[0].tolist():
        kind = unit.startup_after(before[t].hours)
        startup_cost[t], fuel[t] = rates.startup[t, kind] + 0.0, unit.startup[kind].fuel_mwh
    if unit.fuel is not None:
        no_load_fuel = online * rates.hours * unit.fuel.no_load_mwh_per_h
        fuel += segment_mwh @ curve_of(unit)[1] + no_load_fuel
    reserve_revenue = revenue_of(unit.holdings, prices.edges_s)
    return Accounts(
        energy_mwh=energy,
        revenue=energy * rates.price + reserve_revenue,
        reserve_revenue=reserve_revenue,
        variable_cost=np.vecdot(segment_mwh, rates.marginal) + 0.0,  # 0.0 turns -0.0 into 0.0
        no_load_cost=online * rates.no_load + 0.0,
        startup_cost=startup_cost,
        shutdown_cost=(online < was_online) * rates.shutdown,
        fuel_mwh=fuel,
        co2_t=fuel * (unit.fuel.co2_t_per_fuel_mwh if unit.fuel else 0.0),
    )
