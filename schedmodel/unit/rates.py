"""What each interval pays and charges, with a unit's fuel figures turned into money."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from schedmodel.errors import InputError
from schedmodel.prices import Floats, Prices
from schedmodel.unit import Unit
from schedmodel.unit.costs import CARBON, Fuel


@dataclass(frozen=True, eq=False)
class Rates:
    """A unit's prices and costs, with a row for each interval. Unpriced intervals hold zeros."""

    hours: Floats
    price: Floats
    edges_mw: Floats
    """The ends of the cost curve's segments, from 0 MW to the maximum output."""
    marginal: Floats
    """The cost per MWh, with a column for each segment."""
    no_load: Floats
    """The no-load cost of the whole interval."""
    startup: Floats
    """The cost of a start, with a column for each start type."""
    shutdown: Floats

    def fill(self, output_mw: ArrayLike) -> Floats:
        """Give the megawatts that each output takes from each segment, along a new last axis."""
        above = np.asarray(output_mw, dtype=np.float64)[..., None] - self.edges_mw[:-1]
        widths = self.edges_mw[1:] - self.edges_mw[:-1]
        widths[-1] = np.inf
        return np.asarray(np.minimum(np.maximum(above, 0.0), widths))


def rates_of(unit: Unit, prices: Prices) -> Rates:
    """Work out the unit's rates in each interval, at that interval's fuel and carbon prices."""
    heat = None if unit.fuel is None else _cost_of_heat(unit.name, unit.fuel, prices).tobytes()
    priced, costs = _costs(unit, prices.hours.tobytes(), prices.unpriced, heat)
    return Rates(prices.hours, prices.values * priced, *costs)


@lru_cache(maxsize=8)
def _costs(
    unit: Unit, hours: bytes, unpriced: int, heat_cost: bytes | None
) -> tuple[Floats, tuple[Floats, ...]]:
    """Give 1 for each priced interval, and the fields of `Rates` from `edges_mw` on.

    The engine and the accounts ask for the same costs, day after day. They share the arrays, and
    must not write to them. The arguments are bytes, because arrays cannot be hashed.
    """
    lengths = np.frombuffer(hours)
    priced = (np.arange(len(lengths)) < len(lengths) - unpriced).astype(np.float64)
    edges_mw, marginal = curve_of(unit)
    no_load: float | Floats = unit.no_load_cost_per_h
    startup = np.array([kind.cost for kind in unit.startup])
    if unit.fuel and heat_cost:
        heat = np.frombuffer(heat_cost)
        marginal = heat[:, None] * marginal + unit.fuel.other_cost_per_mwh
        no_load = no_load + heat * unit.fuel.no_load_mwh_per_h
        startup = startup + np.outer(heat, [kind.fuel_mwh for kind in unit.startup])
    return priced, (
        edges_mw,
        marginal * priced[:, None],
        no_load * lengths * priced,
        startup * priced[:, None],
        unit.shutdown.cost * priced,
    )


def curve_of(unit: Unit) -> tuple[Floats, Floats]:
    """Give the segments' ends, and their slopes in money or, for a unit with fuel, in heat."""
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
    return np.asarray(prices.fuels[fuel.price_names[0]] + carbon, dtype=np.float64)
