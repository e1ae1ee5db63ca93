"""What a schedule earns, costs and burns. Every profit in the product comes from here."""

from dataclasses import dataclass

import numpy as np

from schedmodel.prices import Bools, Floats, Prices
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.rates import curve_of, rates_of


@dataclass(frozen=True, eq=False)
class Accounts:
    """One value for each interval."""

    energy_mwh: Floats
    revenue: Floats
    variable_cost: Floats
    no_load_cost: Floats
    startup_cost: Floats
    shutdown_cost: Floats
    fuel_mwh: Floats
    """Zero for a unit whose costs are given in money, as is `co2_t`."""
    co2_t: Floats

    @property
    def cost(self) -> Floats:
        return self.variable_cost + self.no_load_cost + self.startup_cost + self.shutdown_cost

    @property
    def profit(self) -> Floats:
        return self.revenue - self.cost


def accounts_of(
    unit: Unit, prices: Prices, before: list[State], online: Bools, output_mw: Floats
) -> Accounts:
    """`before` holds the state in which each interval opens."""
    rates = rates_of(unit, prices)
    points = np.concatenate([[before[0].output_mw], output_mw])
    was_online = np.concatenate([[before[0].online], online[:-1]])
    filled = rates.fill(points)
    segment_mwh = (filled[:-1] + filled[1:]) / 2 * rates.hours[:, None]
    energy = (points[:-1] + points[1:]) / 2 * rates.hours
    starts = np.zeros_like(rates.startup)
    for interval in np.flatnonzero(online & ~was_online):
        starts[interval, unit.startup_after(before[interval].hours)] = 1
    fuel = np.zeros(len(prices))
    if unit.fuel is not None:
        fuel = (
            (segment_mwh * curve_of(unit)[1]).sum(axis=1)
            + online * rates.hours * unit.fuel.no_load_mwh_per_h
            + starts @ [kind.fuel_mwh for kind in unit.startup]
        )
    return Accounts(
        energy_mwh=energy,
        revenue=energy * rates.price + 0.0,  # adding 0.0 turns -0.0 into 0.0
        variable_cost=(segment_mwh * rates.marginal).sum(axis=1) + 0.0,
        no_load_cost=online * rates.no_load + 0.0,
        startup_cost=(starts * rates.startup).sum(axis=1) + 0.0,
        shutdown_cost=(was_online & ~online) * rates.shutdown,
        fuel_mwh=fuel,
        co2_t=fuel * (unit.fuel.co2_t_per_fuel_mwh if unit.fuel else 0.0),
    )
