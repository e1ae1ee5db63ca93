"""What each interval pays and charges, with a unit's fuel figures turned into money."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from schedmodel.errors import InputError
from schedmodel.prices import Floats, Prices
from schedmodel.unit import Unit
from schedmodel.unit.costs import CARBON, Fuel


@dataclass(frozen=True, eq=False)
class Rates:
    """Arrays have one row per interval. Unpriced intervals hold zeros."""

    hours: Floats
    price: Floats
    edges_mw: Floats
    """The ends of the cost curve's segments, from 0 MW to the maximum output."""
    marginal: Floats
    """Per MWh, with a column per segment."""
    no_load: Floats
    """For the whole interval."""
    startup: Floats
    """With a column per start type."""
    shutdown: Floats

    def fill(self, output_mw: ArrayLike) -> Floats:
        """The megawatts that each output takes from each segment, along a new last axis."""
        above = np.asarray(output_mw, dtype=np.float64)[..., None] - self.edges_mw[:-1]
        widths = np.diff(self.edges_mw)
        widths[-1] = np.inf
        return np.asarray(np.clip(above, 0, widths))

    def point_margins(self) -> Floats:
        """The profit of one megawatt of each segment at each of the intervals' ends.

        Output is linear in between, so a point earns half of both intervals that it touches.
        """
        half = (self.price[:, None] - self.marginal) * self.hours[:, None] / 2
        nothing = np.zeros_like(half[:1])
        return np.asarray(np.concatenate([nothing, half]) + np.concatenate([half, nothing]))


def rates_of(unit: Unit, prices: Prices) -> Rates:
    priced = (np.arange(len(prices)) < len(prices) - prices.unpriced).astype(np.float64)
    edges_mw, slopes = curve_of(unit)
    marginal = np.tile(slopes, (len(prices), 1))
    no_load = np.full(len(prices), unit.no_load_cost_per_h)
    startup = np.tile([kind.cost for kind in unit.startup], (len(prices), 1))
    if unit.fuel is not None:
        heat = _cost_of_heat(unit.name, unit.fuel, prices)
        marginal = heat[:, None] * marginal + unit.fuel.other_cost_per_mwh
        no_load = no_load + heat * unit.fuel.no_load_mwh_per_h
        startup = startup + np.outer(heat, [kind.fuel_mwh for kind in unit.startup])
    return Rates(
        hours=prices.hours,
        price=prices.values * priced,
        edges_mw=edges_mw,
        marginal=marginal * priced[:, None],
        no_load=no_load * prices.hours * priced,
        startup=startup * priced[:, None],
        shutdown=unit.shutdown.cost * priced,
    )


def curve_of(unit: Unit) -> tuple[Floats, Floats]:
    """The segments' ends, and their slopes in money or, for a unit with fuel, in heat."""
    curve = unit.fuel.heat_rate_mwh_per_mwh if unit.fuel else unit.marginal_cost or 0.0
    if not isinstance(curve, tuple):
        return np.array([0.0, unit.max_output_mw]), np.array([curve], dtype=np.float64)
    inner = [segment.up_to_mw for segment in curve if segment.up_to_mw < unit.max_output_mw]
    slopes = [segment.slope for segment in curve[: len(inner) + 1]]
    return np.array([0.0, *inner, unit.max_output_mw]), np.array(slopes, dtype=np.float64)


def _cost_of_heat(unit_name: str, fuel: Fuel, prices: Prices) -> Floats:
    for name in fuel.price_names:
        if name not in prices.fuels:
            raise InputError(f"unit {unit_name!r} needs {name} prices, and has none. Give some.")
    carbon = prices.fuels[CARBON] * fuel.co2_t_per_fuel_mwh if fuel.co2_t_per_fuel_mwh else 0.0
    return prices.fuels[fuel.price_names[0]] + carbon
