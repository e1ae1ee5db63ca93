"""What else the unit could have done, found by planning the day again under other rules.

An alternative is forced with one more availability window, so it obeys all that a plan obeys.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

from schedmodel.errors import InfeasibleError
from schedmodel.horizon_value import FAST
from schedmodel.obstacles import is_feasible
from schedmodel.prices import Prices
from schedmodel.rolling import plan_day
from schedmodel.schedule import Schedule
from schedmodel.unit.availability import Window

CENT = 0.005
_STEEP_MW_PER_H = 1e9


@dataclass(frozen=True, eq=False)
class Rule:
    name: str
    setting: str
    lifted: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.name} ({self.setting})"


@dataclass(frozen=True)
class Alternative:
    day: Schedule
    loss: float
    """Over the whole horizon, against the stored plan."""


class Alternatives:
    def __init__(self, day: Schedule, horizon: Prices, horizon_profit: float) -> None:
        self.day, self.horizon, self.horizon_profit = day, horizon, horizon_profit

    def off(self, first: int, stop: int) -> Window:
        return self._window(first, stop, max_output_mw=0.0)

    def running(self, first: int, stop: int) -> Window:
        return self._window(first, stop, must_run=True)

    def best(self, windows: list[Window]) -> Alternative | None:
        """Of the schedules that meet any one of these windows."""
        found = filter(None, (self._solve([window]) for window in windows))
        return min(found, key=lambda alternative: alternative.loss, default=None)

    def in_the_way(self, window: Window) -> tuple[Rule, ...]:
        """The fewest rules without which the window could be met. None, if lifting all fails."""
        rules = self._rules
        sets = (chosen for n in range(len(rules)) for chosen in combinations(rules, n + 1))
        return next((chosen for chosen in sets if self._solve([window], chosen)), ())

    @cached_property
    def costly_rules(self) -> list[tuple[Rule, Alternative]]:
        """Each rule without which the horizon would earn more, and the day as it would be."""
        lifted = ((rule, self._solve([], [rule])) for rule in self._rules)
        return [(rule, other) for rule, other in lifted if other and other.loss < -CENT]

    @cached_property
    def _rules(self) -> list[Rule]:
        unit = self.day.unit
        return [
            *self._availability(),
            Rule("min_up_time", f"{unit.min_up_h:g} h", {"min_up_h": 0.0}),
            Rule("min_down_time", f"{unit.min_down_h:g} h", {"min_down_h": 0.0}),
            *(
                Rule(name, f"{getattr(unit, key):g} MW/h", {key: _STEEP_MW_PER_H})
                for name in ("ramp_down", "ramp_up")
                for key in [f"{name}_mw_per_h"]
            ),
        ]

    def _availability(self) -> Iterator[Rule]:
        begin_s = self.horizon.edges_s[0]
        ahead = [window for window in self.day.unit.availability if window.span_s[1] > begin_s]
        ahead.sort(key=lambda window: window.span_s)
        if ahead:
            more = f", or one of {len(ahead) - 1} later" if len(ahead) > 1 else ""
            yield Rule("availability", f"{ahead[0]}{more}", {"availability": ()})

    def _solve(self, windows: list[Window], without: Iterable[Rule] = ()) -> Alternative | None:
        day = self.day
        changes = {key: value for rule in without for key, value in rule.lifted.items()}
        kept = changes.get("availability", day.unit.availability)
        unit = day.unit.model_copy(update=changes | {"availability": (*kept, *windows)})
        # Asked first, because `plan_day` would spend many solves on saying why not.
        if not is_feasible(unit, day.opening, self.horizon):
            return None
        try:
            other, how = plan_day(unit, day.opening, self.horizon, len(day.prices), FAST)
        except InfeasibleError:
            return None
        return Alternative(other, self.horizon_profit - how.horizon_profit)

    def _window(self, first: int, stop: int, **rule: object) -> Window:
        instant = self.horizon.instant
        return Window.parse({"from": instant(first), "to": instant(stop), **rule})
