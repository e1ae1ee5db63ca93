"""A schedule in which the output drops at an instant, as it does when a unit trips."""

import datetime as dt
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from schedmodel.accounts import Accounts
from schedmodel.checker import Violation
from schedmodel.prices import Ints, Prices
from schedmodel.schedule import Schedule
from schedmodel.state import State


@dataclass(frozen=True)
class Drop:
    """The output falls at once, with no ramp and no trajectory. At 0 MW the unit is off-line."""

    at_s: int
    """The instant is a whole minute, in seconds since the epoch."""
    was_online: bool
    from_mw: float
    to_mw: float

    @property
    def at(self) -> dt.datetime:
        return dt.datetime.fromtimestamp(self.at_s, dt.UTC)

    def applied_to(self, state: State) -> State:
        return replace(state, output_mw=self.to_mw) if self.to_mw else State("off", 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class InterruptedSchedule(Schedule):
    """Between its drops it is a run of ordinary schedules, which give its states and accounts."""

    drops: tuple[Drop, ...] = ()

    @cached_property
    def legs(self) -> list[Schedule]:
        """Return the stretches between the drops. A drop inside an interval splits it in two."""
        edges, prices = self._edges_s, self.prices
        index = np.searchsorted(prices.edges_s, edges[:-1], side="right") - 1
        fuels = {name: series[index] for name, series in prices.fuels.items()}
        split = Prices(prices.start, np.diff(edges) // 60, prices.values[index], fuels)
        online, output = self.online[index], self.output_mw[index]
        legs, state, first = [], self.opening, 0
        for drop in (*self.drops, None):
            stop = int(np.searchsorted(edges, drop.at_s)) if drop else len(split)
            if stop > first:
                if drop and drop.at_s not in prices.edges_s:
                    online[stop - 1], output[stop - 1] = drop.was_online, drop.from_mw
                leg = (split.part(first, stop), online[first:stop], output[first:stop])
                legs.append(Schedule(self.unit, state, *leg))
                state = legs[-1].end_state
            state, first = drop.applied_to(state) if drop else state, stop
        return legs

    @cached_property
    def states(self) -> list[State]:
        every = [state for leg in self.legs for state in leg.states]
        return [every[k - 1] for k in np.searchsorted(self._edges_s, self.prices.edges_s[1:])]

    @cached_property
    def accounts(self) -> Accounts:
        firsts = np.searchsorted(self._edges_s, self.prices.edges_s[:-1])
        columns = (
            np.concatenate([getattr(leg.accounts, column.name) for leg in self.legs])
            for column in fields(Accounts)
        )
        return Accounts(*(np.add.reduceat(column, firsts) for column in columns))

    def violations(self, whole_horizon: bool = False) -> list[Violation]:
        """List the rules that it breaks. In a split interval only availability can be judged."""
        inner = [drop.at_s for drop in self.drops if drop.at_s not in self.prices.edges_s]
        split = {*inner, *self.prices.edges_s[np.searchsorted(self.prices.edges_s, inner) - 1]}
        return [
            violation
            for leg in self.legs
            for violation in leg.violations()
            if violation.rule == "availability" or violation.start.timestamp() not in split
        ]

    def part(self, first: int, stop: int) -> Schedule:
        begin_s, end_s = self.prices.edges_s[[first, stop]]
        inside = [drop for drop in self.drops if begin_s <= drop.at_s < end_s]
        return with_drops(super().part(first, stop), inside)

    @cached_property
    def _edges_s(self) -> Ints:
        return np.union1d(self.prices.edges_s, [drop.at_s for drop in self.drops]).astype(np.int64)


def with_drops(schedule: Schedule, drops: list[Drop]) -> Schedule:
    if not drops:
        return schedule
    parts = {field.name: getattr(schedule, field.name) for field in fields(Schedule)}
    return InterruptedSchedule(**parts, drops=tuple(drops))


def drops_of(schedule: Schedule) -> tuple[Drop, ...]:
    return schedule.drops if isinstance(schedule, InterruptedSchedule) else ()
