"""Solver noise removed from a dispatch, before it can become tomorrow's state."""

from schedmodel.engines import Dispatch
from schedmodel.prices import Prices
from schedmodel.schedule import Schedule
from schedmodel.state import MW_NOISE, State
from schedmodel.unit import Unit


def snapped(unit: Unit, opening: State, prices: Prices, dispatch: Dispatch) -> Schedule:
    """Round a dispatch, and move each output that is within noise of a limit onto that limit."""
    limits: list[float | None] = [0.0, unit.min_output_mw, unit.max_output_mw]
    for way in (unit.shutdown, *unit.startup):
        limits += [way.limit_mw, way.floor_mw]
    limits += [window.max_output_mw for window in unit.availability]
    output = dispatch.output_mw.round(9)
    # Most outputs are exactly at a limit, and the others repeat, so few are left to look at.
    for value in set(output.tolist()).difference(limits):
        for limit in limits:
            if limit is not None and abs(value - limit) <= MW_NOISE:
                output[output == value] = limit
                break
    return Schedule(unit, opening, prices, dispatch.online > 0.5, output + 0.0)  # never -0.0
