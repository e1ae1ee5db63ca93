"""A unit at the opening of a delivery day, with all that lies ahead of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from schedmodel.engines import Dispatch
from schedmodel.errors import PlanningError
from schedmodel.limits.allowance import Allowance
from schedmodel.prices import Bools, Floats, Prices
from schedmodel.rolling import has_a_future, tails_past
from schedmodel.schedule import Schedule, snapped
from schedmodel.state import State
from schedmodel.trading.orders import Run
from schedmodel.unit import Unit


@dataclass(frozen=True, eq=False)
class Situation:
    unit: Unit
    opening: State
    horizon: Prices
    """The horizon is the one that the day was planned over, with the unit's fuel prices."""
    count: int
    """The first `count` intervals of the horizon are the delivery day."""
    pinned_to: Schedule | None = None
    """If it is given, the day has to end in the same state as this schedule."""
    allowances: tuple[Allowance, ...] = ()
    """Each allowance is what one limit leaves to this unit."""

    @cached_property
    def day(self) -> Prices:
        return self.horizon.part(0, self.count)

    @cached_property
    def ahead(self) -> Prices:
        """Return the horizon, and unpriced intervals up to the last window the day can affect."""
        return self.horizon.with_unpriced(tails_past(self.unit, self.horizon)[-1])

    @property
    def to_optimise(self) -> Prices:
        """Return the horizon as a plan sees it, or `ahead` if a window reaches past its end."""
        end_s = self.horizon.edges_s[-1]
        reaches_past = any(window.span_s[1] > end_s for window in self.unit.availability)
        return self.ahead if reaches_past else self.horizon

    @cached_property
    def later(self) -> Prices:
        return self.ahead.part(self.count, len(self.ahead))

    def has_a_future(self, end_state: State) -> bool:
        return has_a_future(self.unit, end_state, self.later)

    def keeps_the_pin(self, schedule: Schedule) -> bool:
        """Say whether a schedule ends in the state to which the day is pinned, if there is one."""
        return self.pinned_to is None or schedule.end_state == self.pinned_to.end_state

    def following(self, run: Run) -> Schedule:
        """Return the schedule of these outputs from the opening state. It may break the rules."""
        return Schedule(self.unit, self.opening, self.day, run.online, run.output_mw)

    def checked(self, online: Bools, output_mw: Floats) -> Schedule:
        """Take the noise out of a solver's answer, and refuse it if it breaks a rule."""
        dispatch = Dispatch(online.astype(np.float64), output_mw, 0.0, "")
        schedule = snapped(self.unit, self.opening, self.day, dispatch)
        for violation in schedule.violations():
            raise PlanningError(f"a schedule for the auction was refused: {violation}.")
        return schedule

    def without_costs(self) -> "Situation":
        """Make the unit free to run, for questions about what it can do at all."""
        unit, free = self.unit, {"cost": 0.0}
        changes = {
            "fuel": None,
            "marginal_cost": 0.0,
            "no_load_cost_per_h": 0.0,
            "startup": tuple(kind.model_copy(update=free) for kind in unit.startup),
            "shutdown": unit.shutdown.model_copy(update=free),
        }
        return replace(self, unit=unit.model_copy(update=changes))

    def mean_mw(self, output_mw: Floats) -> Floats:
        """Return the mean power of each interval, for one row of outputs or many."""
        points = np.insert(output_mw, 0, self.opening.output_mw, axis=-1)
        return np.asarray((points[..., :-1] + points[..., 1:]) / 2)


def run_of(schedule: Schedule) -> Run:
    return Run(schedule.online, schedule.output_mw)
