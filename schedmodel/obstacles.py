"""Which rule is in the way? It is found by solving again with some of the rules lifted."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from schedmodel.engines import engine_named
from schedmodel.errors import InfeasibleError
from schedmodel.prices import Prices, utc_text
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.availability import Window

Item = TypeVar("Item")

_STEEP_MW_PER_H = 1e9


@dataclass(frozen=True, eq=False)
class Rule:
    """A rule of a unit that can be lifted, under the checker's name for it."""

    name: str
    setting: str
    lifted: dict[str, Any]
    """The unit's keys, with values at which the rule never binds."""

    def __str__(self) -> str:
        return f"{self.name} ({self.setting})"


def liftable_rules(unit: Unit, prices: Prices) -> list[Rule]:
    """List the unit's rules that can be lifted, with the windows that lie ahead as one rule."""
    rules = _technical_rules(unit)
    ahead = [window for window in unit.availability if window.span_s[1] > prices.edges_s[0]]
    if ahead:
        first = min(ahead, key=lambda window: window.span_s)
        more = f", or one of {len(ahead) - 1} later" if len(ahead) > 1 else ""
        rules.insert(0, Rule("availability", f"{first}{more}", {"availability": ()}))
    return rules


def without(unit: Unit, rules: Iterable[Rule]) -> Unit:
    """Give the unit with these rules lifted."""
    return unit.model_copy(update={key: v for rule in rules for key, v in rule.lifted.items()})


def needed_among(items: Sequence[Item], suffice: Callable[[list[Item]], bool]) -> list[Item]:
    """Give items that suffice and of which none can be spared, or none if not even all suffice.

    `suffice` must be false of no items, and stay true when one is added. Earlier items are
    preferred. This is Junker's QuickXplain (2004), which halves the list and so asks seldom.
    """

    def narrow(kept: list[Item], candidates: list[Item], kept_grew: bool) -> list[Item]:
        if kept_grew and suffice(kept):
            return []
        if len(candidates) == 1:
            return candidates
        earlier, later = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        of_later = narrow(kept + earlier, later, True)
        return narrow(kept + of_later, earlier, bool(of_later)) + of_later

    return narrow([], list(items), False) if items and suffice(list(items)) else []


def is_feasible(unit: Unit, opening: State, prices: Prices) -> bool:
    """Say whether any schedule over these intervals obeys all of the unit's rules."""
    try:
        engine_named("dp")(unit, opening, replace(prices, unpriced=len(prices)))
    except InfeasibleError:
        return False
    return True


def obstacle(unit: Unit, opening: State, prices: Prices) -> str:
    """Say why no schedule exists: the first window that is missed, the rule, and the cure."""

    def feasible(windows: list[Window], lifted: Iterable[Rule] = ()) -> bool:
        changed = without(unit, lifted).model_copy(update={"availability": tuple(windows)})
        return is_feasible(changed, opening, prices)

    situation = f"unit {unit.name!r} is {opening} at {utc_text(prices.start)}"
    cure = "If that is not its true state, correct the state"
    if not feasible([]):
        return (
            f"{situation}, and can neither reach its minimum output (ramp_up) nor stop from "
            f"there. {cure}; else change the start's limit_mw and floor_mw, or the ramp."
        )
    windows = sorted(unit.availability, key=lambda window: window.span_s)
    count = next((n for n in range(1, len(windows) + 1) if not feasible(windows[:n])), 0)
    if not count:
        return (
            f"the solver found no schedule, although one exists: {situation}. Try another engine."
        )
    earlier, window = windows[: count - 1], windows[count - 1]
    clash = next(
        (other for other in earlier if feasible([w for w in windows[:count] if w is not other])),
        None,
    )
    rules = needed_among(_technical_rules(unit), lambda lifted: feasible(windows[:count], lifted))
    cause = in_the_way(list(map(str, rules))) if rules else _too_sudden(unit, window, prices)
    return (
        f"{situation}, and cannot meet {window}{f' after {clash}' if clash else ''}: {cause}. "
        f"{cure}; else move or shorten the window in the fleet file."
    )


def rules_against(window: Window, unit: Unit, opening: State, prices: Prices) -> list[str]:
    """Name the rules that keep a unit from meeting one more window, or none if it can."""
    bound = unit.model_copy(update={"availability": (*unit.availability, window)})
    if is_feasible(bound, opening, prices):
        return []
    rules = needed_among(
        _technical_rules(unit), lambda lifted: is_feasible(without(bound, lifted), opening, prices)
    )
    return list(map(str, rules)) or [transition_rule(unit, is_start=window.must_run)]


def transition_rule(unit: Unit, is_start: bool) -> str:
    """Name the rule by which the unit starts or shuts down. It cannot be lifted."""
    name, ways = ("startup", unit.startup) if is_start else ("shutdown", [unit.shutdown])
    return f"{name}_{'trajectory' if any(way.duration_h for way in ways) else 'limit'}"


def in_the_way(rules: list[str]) -> str:
    """Say that these rules are in the way."""
    return f"{' and '.join(rules)} {'are' if len(rules) > 1 else 'is'} in the way"


def _technical_rules(unit: Unit) -> list[Rule]:
    down, up = unit.ramp_down_mw_per_h, unit.ramp_up_mw_per_h
    return [
        Rule("min_up_time", f"{unit.min_up_h:g} h", {"min_up_h": 0.0}),
        Rule("min_down_time", f"{unit.min_down_h:g} h", {"min_down_h": 0.0}),
        Rule("ramp_down", f"{down:g} MW/h", {"ramp_down_mw_per_h": _STEEP_MW_PER_H}),
        Rule("ramp_up", f"{up:g} MW/h", {"ramp_up_mw_per_h": _STEEP_MW_PER_H}),
    ]


def _too_sudden(unit: Unit, window: Window, prices: Prices) -> str:
    rule = transition_rule(unit, is_start=window.must_run)
    if window.span_s[0] < prices.edges_s[1]:
        return f"the window holds from that instant on, which leaves no time for {rule}"
    return f"there is too little time for {rule}"
