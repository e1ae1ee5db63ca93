"""A unit, a horizon and opening states, put into the tables that compiled code reads."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from schedmodel.dp import tables
from schedmodel.dp.tables import Given, Problem, Table
from schedmodel.prices import Prices
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.bounds import availability_bounds
from schedmodel.unit.rates import rates_of


class Inputs:
    """All that depends neither on power prices nor on the opening state. It is only read."""

    def __init__(self, unit: Unit, prices: Prices) -> None:
        rates, room = rates_of(unit, prices), availability_bounds(unit, prices)
        self.given = Given(
            rates.hours,
            rates.marginal,
            rates.no_load,
            room.lowest_mw,
            room.highest_mw,
            room.must_be_on,
            room.must_be_off,
            len(prices) - prices.unpriced,
        )
        low, high, stop = unit.min_output_mw, unit.max_output_mw, unit.shutdown
        ramps = (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h)
        ways = [(w.after_off_h, *w.output_range(low, high), w.duration_h) for w in unit.startup]
        ways.append((np.inf, *stop.output_range(low, high), stop.duration_h))
        paths = [(0.0, *(way.trajectory_mw or ())) for way in unit.startup]
        paths.append((*(stop.trajectory_mw or ()), 0.0))
        width = max(map(len, paths))
        self._fixed = (
            np.array([(low, high, *ramps, unit.min_up_h, unit.min_down_h)], tables.UNIT)[0],
            np.array(ways, tables.TRANSITION),
            np.array([path + path[-1:] * (width - len(path)) for path in paths], np.float64),
            rates.edges_mw,
            rates.startup,
            rates.shutdown,
        )
        self._kinds = len(unit.startup)

    def problem(self, room_for_pieces: int) -> Problem:
        """Make fresh tables for one thread to fill."""
        count, segments = self.given.marginal.shape
        return Problem(
            *self._fixed,
            np.empty(tables.QUARTERS_PER_H * count + 1, np.int64),
            np.empty(count + 2, tables.POINT),
            np.empty((count + 1, segments), tables.LINE),
            np.empty((count + 2, self._kinds), tables.START),
            np.empty((tables.SPARE + 1, room_for_pieces), tables.PIECE),
            np.zeros(1, tables.CURSOR)[0],
        )


@dataclass(frozen=True)
class _Horizon:
    """Prices that are equal to others if they give a unit the same inputs."""

    key: Hashable
    prices: Prices = field(compare=False)


def inputs_of(unit: Unit, prices: Prices) -> Inputs:
    """Give a unit's inputs. Recent ones are kept, since making them takes longer than solving."""
    key = (
        prices.minutes.tobytes(),
        prices.unpriced,
        unit.availability and prices.start,
        unit.fuel and tuple((name, series.tobytes()) for name, series in prices.fuels.items()),
    )
    return _kept(unit, _Horizon(key, prices))


@lru_cache(maxsize=8)
def _kept(unit: Unit, horizon: _Horizon) -> Inputs:
    return Inputs(unit, horizon.prices)


def openings_of(unit: Unit, states: Sequence[State]) -> Table:
    """Put opening states into a table."""
    return np.array([_opening(unit, state) for state in states], tables.OPENING)


def _opening(unit: Unit, state: State) -> tuple[float, float, float, int, int]:
    phase, kind = tables.DISPATCHABLE, 0
    if state.phase == "off":
        phase = tables.OFF
    elif state.phase == "stopping":
        phase = tables.STOPPING
    elif state.phase == "starting" and state.trajectory_h:
        phase, kind = tables.STARTING, unit.startup.index(unit.startup_named(state.startup))
    return -state.hours, state.output_mw, -(state.trajectory_h or 0.0), phase, kind
