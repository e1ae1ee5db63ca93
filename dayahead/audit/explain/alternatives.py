"""What else the unit could have done, found by planning the day again under other rules.

An alternative is forced with one more availability window, so it obeys all that a plan obeys.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from schedmodel.errors import InfeasibleError
from schedmodel.horizon_value import FAST
from schedmodel.obstacles import Rule, is_feasible, liftable_rules, needed_among, without
from schedmodel.prices import Prices
from schedmodel.rolling import plan_day
from schedmodel.schedule import Schedule
from schedmodel.unit.availability import Window

CENT = 0.005


@dataclass(frozen=True)
class Alternative:
    """An alternative is another schedule for the day of a stored plan."""

    day: Schedule
    loss: float
    """The alternative earns this much less than the stored plan, over the whole horizon."""


class Alternatives:
    """Plans a stored day again, with a window added or with rules lifted."""

    def __init__(self, day: Schedule, horizon: Prices, horizon_profit: float) -> None:
        self.day, self.horizon, self.horizon_profit = day, horizon, horizon_profit
        self._rules = liftable_rules(day.unit, horizon)

    def best(self, windows: list[Window]) -> Alternative | None:
        """Give the most profitable schedule that meets any one of these windows."""
        found = filter(None, (self._solve([window]) for window in windows))
        return min(found, key=lambda alternative: alternative.loss, default=None)

    def in_the_way(self, window: Window) -> tuple[Rule, ...]:
        """Give the rules without which the window could be met, or none if lifting all fails."""
        return tuple(needed_among(self._rules, lambda rules: bool(self._solve([window], rules))))

    @cached_property
    def costly_rules(self) -> list[tuple[Rule, Alternative]]:
        """List each rule without which the horizon would earn more, and the day as it would be."""
        lifted = ((rule, self._solve([], [rule])) for rule in self._rules)
        return [(rule, other) for rule, other in lifted if other and other.loss < -CENT]

    def _solve(self, windows: list[Window], lifted: Iterable[Rule] = ()) -> Alternative | None:
        day = self.day
        unit = without(day.unit, lifted)
        unit = unit.model_copy(update={"availability": (*unit.availability, *windows)})
        # Asked first, because `plan_day` would spend many solves on saying why not.
        if not is_feasible(unit, day.opening, self.horizon):
            return None
        try:
            other, how = plan_day(unit, day.opening, self.horizon, len(day.prices), FAST)
        except InfeasibleError:
            return None
        return Alternative(other, self.horizon_profit - how.horizon_profit)
