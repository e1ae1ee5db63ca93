"""What a unit uses of each quantity, and the unit as it looks when that use has a price."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from schedmodel.engines import engine_named
from schedmodel.limits import Quantity
from schedmodel.prices import Floats, Ints, Prices
from schedmodel.schedule import Schedule
from schedmodel.series import Series
from schedmodel.state import State
from schedmodel.trading.delivery import delivery_of
from schedmodel.trading.interrupted import InterruptedSchedule
from schedmodel.unit import Unit
from schedmodel.unit.reserves import headroom_mw

Usage = Mapping[Quantity, float]
"""A usage is one unit's total of each quantity over one day."""

SUMMED: tuple[Quantity, ...] = ("starts", "online_h", "energy_mwh", "fuel_mwh")


def use_by_interval(schedule: Schedule, quantity: Quantity) -> tuple[Floats, Floats]:
    """Return each interval's start in seconds, and its use. A drop splits its interval in two."""
    if isinstance(schedule, InterruptedSchedule):
        starts, uses = zip(*(use_by_interval(leg, quantity) for leg in schedule.legs), strict=True)
        return np.concatenate(starts), np.concatenate(uses)
    online = schedule.online
    if quantity == "starts":
        use = (online > np.append(schedule.opening.online, online[:-1])).astype(np.float64)
    elif quantity == "online_h":
        use = online * schedule.prices.hours
    else:
        use = getattr(schedule.accounts, quantity)
    return schedule.prices.edges_s[:-1].astype(np.float64), use


def usage_of(schedule: Schedule) -> Usage:
    return {each: math.fsum(use_by_interval(schedule, each)[1].tolist()) for each in SUMMED}


def metered_usage(schedule: Schedule, meter: Series) -> Usage:
    """Count what really ran, by the rules that cost a metered day in its settlement."""
    own_s = schedule.prices.edges_s
    edges_s = np.union1d(own_s, np.clip([meter.starts_s, meter.ends_s], *own_s[[0, -1]])).astype(
        np.int64
    )
    usage = {}
    for quantity in SUMMED:
        unit, prices = _counting(schedule.unit, schedule.prices, quantity)
        delivery = delivery_of(replace(schedule, unit=unit, prices=prices), meter, edges_s)
        usage[quantity] = float(delivery.cost.sum())
    return usage


def outputs_at(schedule: Schedule, instants_s: Ints) -> Floats:
    """Give the output at each instant after the opening, with the upward reserve beside it."""
    edges_s = schedule.prices.edges_s
    points = np.append(schedule.opening.output_mw, schedule.output_mw)
    points += upward_reserve_mw(schedule.unit, schedule.prices)
    return np.asarray(np.interp(instants_s, edges_s, points, right=0.0) * (instants_s > edges_s[0]))


def upward_reserve_mw(unit: Unit, prices: Prices) -> Floats:
    """Give the MW that may be called at each point. A connection has to leave room for them."""
    up_mw = np.pad(headroom_mw(unit.holdings, prices.edges_s)[0], 1)
    return np.asarray(np.maximum(up_mw[:-1], up_mw[1:]))


def charged(unit: Unit, prices: Prices, charges: Usage) -> tuple[Unit, Prices]:
    """Add a charge for each start, hour or MWh to the unit's costs, so that any engine sees it."""
    if not any(charges.values()):
        return unit, prices
    per_start, per_h, per_mwh, per_fuel = (charges.get(quantity, 0.0) for quantity in SUMMED)
    changes: dict[str, object] = {
        "startup": tuple(k.model_copy(update={"cost": k.cost + per_start}) for k in unit.startup),
        "no_load_cost_per_h": unit.no_load_cost_per_h + per_h,
    }
    if unit.fuel:
        other, name = unit.fuel.other_cost_per_mwh + per_mwh, unit.fuel.price_names[0]
        changes["fuel"] = unit.fuel.model_copy(update={"other_cost_per_mwh": other})
        prices = replace(prices, fuels={**prices.fuels, name: prices.fuels[name] + per_fuel})
    elif isinstance(unit.marginal_cost, tuple):
        changes["marginal_cost"] = tuple(
            each.model_copy(update={"cost": each.cost + per_mwh}) for each in unit.marginal_cost
        )
    else:
        changes["marginal_cost"] = (unit.marginal_cost or 0.0) + per_mwh
    return unit.model_copy(update=changes), prices


def extreme_use(
    unit: Unit, opening: State, prices: Prices, quantity: Quantity, sign: int = 1
) -> Schedule:
    """Find the schedule that uses the least, or with `sign` -1 the most, whatever it costs."""
    counted = "energy_mwh" if quantity == "output_mw" else quantity
    return quick_optimum(*_counting(unit, prices, counted, sign), opening)


def quick_optimum(unit: Unit, prices: Prices, opening: State) -> Schedule:
    """Take `dp`'s optimum unchecked. It is only counted, and never run."""
    found = engine_named("dp")(unit, opening, prices)
    return Schedule(unit, opening, prices, found.online > 0.5, found.output_mw)


def _counting(unit: Unit, prices: Prices, quantity: Quantity, sign: int = 1) -> tuple[Unit, Prices]:
    """Make a unit whose only cost is its use of one quantity, and prices that pay it nothing."""
    free = {"cost": 0.0}
    changes = {
        "fuel": unit.fuel and unit.fuel.model_copy(update={"other_cost_per_mwh": 0.0}),
        "marginal_cost": None if unit.fuel else 0.0,
        "no_load_cost_per_h": 0.0,
        "startup": tuple(kind.model_copy(update=free) for kind in unit.startup),
        "shutdown": unit.shutdown.model_copy(update=free),
    }
    zeros = np.zeros(len(prices))
    fuels = dict.fromkeys(unit.fuel.price_names if unit.fuel else (), zeros)
    nothing = Prices(prices.start, prices.minutes, zeros, fuels)
    return charged(unit.model_copy(update=changes), nothing, {quantity: float(sign)})
