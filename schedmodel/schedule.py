"""What a unit does in a run of intervals, and all that follows from it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from schedmodel.accounts import Accounts, accounts_of
from schedmodel.checker import Violation, check
from schedmodel.engines import Dispatch
from schedmodel.prices import Bools, Floats, Prices, utc_text
from schedmodel.state import MW_NOISE, State
from schedmodel.trace import states_before_starts, trace
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding, mean_mw

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Schedule:
    """When a unit is on-line and what it gives, from its opening state on."""

    unit: Unit
    opening: State
    prices: Prices
    online: Bools
    output_mw: Floats
    """The output at the end of each interval."""

    @cached_property
    def states(self) -> list[State]:
        """The state at the end of each interval."""
        return trace(self.unit, self.opening, self.prices.hours, self.online, self.output_mw)

    @property
    def end_state(self) -> State:
        """The state at the end of the last interval, in which the next horizon opens."""
        return self.states[-1]

    @cached_property
    def accounts(self) -> Accounts:
        """The energy, revenue, costs and fuel of each interval."""
        before = states_before_starts(self.opening, self.prices.hours, self.online)
        return accounts_of(self.unit, self.prices, before, self.online, self.output_mw)

    @cached_property
    def profit(self) -> float:
        """The revenue less all costs, over all intervals."""
        return math.fsum(self.accounts.profit.tolist())

    @property
    def holdings(self) -> list[Holding]:
        """The reserves that it holds in its own intervals."""
        return [each for each in self.unit.holdings if each.hours_in(self.prices.edges_s).any()]

    @property
    def reserve_mw(self) -> dict[str, Floats]:
        """The mean MW in each interval, for each reserve that the unit can hold."""
        return mean_mw(self.unit.reserve_mw or (), self.unit.holdings, self.prices.edges_s)

    def violations(self, whole_horizon: bool = False) -> list[Violation]:
        """List the rules that it breaks. Only a whole horizon has to finish its shut-down."""
        return check(
            self.unit, self.opening, self.prices, self.online, self.output_mw, whole_horizon
        )

    def part(self, first: int, stop: int) -> "Schedule":
        """Cut out the intervals from `first` up to, but without, `stop`."""
        return Schedule(
            self.unit,
            self.states[first - 1] if first else self.opening,
            self.prices.part(first, stop),
            self.online[first:stop],
            self.output_mw[first:stop],
        )

    def rows(self) -> list[dict[str, Any]]:
        """Give one row for each interval, as `dayahead solve` prints it."""
        columns: dict[str, list[Any]] = {
            "unit": [self.unit.name] * len(self.prices),
            "start": [utc_text(start) for start in self.prices.starts()],
            "minutes": self.prices.minutes.tolist(),
            "price": self.prices.values.tolist(),
            "output_mw": self.output_mw.tolist(),
            "energy_mwh": self.accounts.energy_mwh.tolist(),
            "online": self.online.tolist(),
            "phase": [state.phase for state in self.states],
            "profit": self.accounts.profit.tolist(),
        }
        if reserve_mw := self.reserve_mw:
            columns |= {f"reserve_{name}_mw": mw.tolist() for name, mw in reserve_mw.items()}
            columns["reserve_revenue"] = self.accounts.reserve_revenue.tolist()
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def to_frame(self) -> "pd.DataFrame":
        """Give the rows as a data frame, indexed by their start in UTC."""
        import pandas as pd  # slow to import, and no command needs it here

        frame = pd.DataFrame(self.rows())
        return frame.set_index(pd.to_datetime(frame.pop("start"), utc=True))


def with_same_reserves(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Give the rows of several units the same columns. A reserve that a unit lacks has 0 MW."""
    keys = dict.fromkeys(key for columns in dict.fromkeys(map(tuple, rows)) for key in columns)
    is_needed = "reserve_revenue" in keys
    return [{key: row.get(key, 0.0) for key in keys} for row in rows] if is_needed else rows


def snapped(unit: Unit, opening: State, prices: Prices, dispatch: Dispatch) -> Schedule:
    """Round a dispatch, and move each output that is within noise of a limit onto that limit.

    Otherwise solver noise would become tomorrow's opening state.
    """
    limits: list[float | None] = [0.0, unit.min_output_mw, unit.max_output_mw]
    for way in (unit.shutdown, *unit.startup):
        limits += [way.limit_mw, way.floor_mw]
    limits += [mw for w in unit.availability for mw in (w.max_output_mw, w.min_output_mw)]
    output = dispatch.output_mw.round(9)
    # Most outputs are exactly at a limit, and the others repeat, so few are left to look at.
    for value in set(output.tolist()).difference(limits):
        for limit in limits:
            if limit is not None and abs(value - limit) <= MW_NOISE:
                output[output == value] = limit
                break
    return Schedule(unit, opening, prices, dispatch.online > 0.5, output + 0.0)  # never -0.0
