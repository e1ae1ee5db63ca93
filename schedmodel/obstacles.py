"""Why no schedule exists, found by solving again with one rule lifted at a time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from schedmodel.engines import engine_named
from schedmodel.errors import InfeasibleError
from schedmodel.prices import Prices, utc_text
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.availability import Window

_STEEP_MW_PER_H = 1e9


def is_feasible(unit: Unit, opening: State, prices: Prices) -> bool:
    try:
        engine_named("dp")(unit, opening, replace(prices, unpriced=len(prices)))
    except InfeasibleError:
        return False
    return True


def obstacle(unit: Unit, opening: State, prices: Prices) -> str:
    """The first window that cannot be met, the rule in its way, and the cure."""

    def feasible(windows: list[Window], **lifted: Any) -> bool:
        changed = unit.model_copy(update={"availability": tuple(windows), **lifted})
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
    lifts = {
        f"min_up_time ({unit.min_up_h:g} h)": {"min_up_h": 0.0},
        f"min_down_time ({unit.min_down_h:g} h)": {"min_down_h": 0.0},
        f"ramp_down ({unit.ramp_down_mw_per_h:g} MW/h)": {"ramp_down_mw_per_h": _STEEP_MW_PER_H},
        f"ramp_up ({unit.ramp_up_mw_per_h:g} MW/h)": {"ramp_up_mw_per_h": _STEEP_MW_PER_H},
    }
    rules = _rules_in_the_way(lifts, lambda lifted: feasible(windows[:count], **lifted))
    cause = f"{' and '.join(rules)} {'are' if len(rules) > 1 else 'is'} in the way"
    if not rules:
        cause = _too_sudden(unit, window, prices)
    return (
        f"{situation}, and cannot meet {window}{f' after {clash}' if clash else ''}: {cause}. "
        f"{cure}; else move or shorten the window in the fleet file."
    )


def _rules_in_the_way(
    lifts: dict[str, dict[str, float]], helps: Callable[[dict[str, float]], bool]
) -> list[str]:
    """A set of rules whose lifting is enough, and of which none can be spared."""

    def enough(rules: list[str]) -> bool:
        return helps({key: value for rule in rules for key, value in lifts[rule].items()})

    needed = list(lifts)
    if not enough(needed):
        return []
    for rule in reversed(lifts):
        without = [other for other in needed if other != rule]
        if enough(without):
            needed = without
    return needed


def _too_sudden(unit: Unit, window: Window, prices: Prices) -> str:
    if window.must_run:
        rule = "startup_trajectory" if unit.startup[-1].duration_h else "startup_limit"
    else:
        rule = "shutdown_trajectory" if unit.shutdown.duration_h else "shutdown_limit"
    if window.span_s[0] < prices.edges_s[1]:
        return f"the window holds from that instant on, which leaves no time for {rule}"
    return f"there is too little time for {rule}"
