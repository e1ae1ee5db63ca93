"""The rules of a unit, checked on a finished schedule.

This package shares no code with the engines or the accounts. It reads the unit's figures and
walks along the schedule, so that a fault in a formulation cannot hide itself.
"""

from collections.abc import Iterator

from schedmodel.checker.rules import RULES, TOLERANCE_MW, Breach, Violation
from schedmodel.checker.walk import Walk
from schedmodel.prices import Bools, Floats, Prices
from schedmodel.state import State
from schedmodel.unit import Unit

__all__ = ["RULES", "Violation", "check"]


def check(
    unit: Unit,
    opening: State,
    prices: Prices,
    online: Bools,
    output_mw: Floats,
    whole_horizon: bool = False,
) -> list[Violation]:
    """List every violation in order of time. Only a whole horizon has to finish its shut-down."""
    walk = Walk(unit, opening)
    on, outputs = online.tolist(), output_mw.tolist()
    for length, is_on, output in zip(prices.hours.tolist(), on, outputs, strict=True):
        walk.step(length, is_on, output)
    if whole_horizon:
        walk.end_horizon()
    breaches = [*walk.breaches, *_in_windows(unit, prices, on, [opening.output_mw, *outputs])]
    breaches.sort(key=lambda breach: breach[0])
    return [
        Violation(rule, unit.name, prices.instant(index), detail)
        for index, rule, detail in breaches
    ]


def _in_windows(
    unit: Unit, prices: Prices, online: list[bool], points: list[float]
) -> Iterator[Breach]:
    """Check both ends of each interval that an availability window overlaps."""
    for window in unit.availability:
        begin, end = window.span_s
        cap, edges = window.max_output_mw, prices.edges_s
        for index in ((edges[:-1] < end) & (edges[1:] > begin)).nonzero()[0].tolist():
            low, high = sorted(points[index : index + 2])
            if window.must_run and (not online[index] or low < unit.min_output_mw - TOLERANCE_MW):
                yield index, "availability", f"it is not running throughout, in {window}"
            elif cap is not None and high > cap + TOLERANCE_MW:
                yield index, "availability", f"it gives {high:g} MW in {window}"
            elif cap == 0 and online[index]:
                yield index, "availability", f"it is on-line in {window}"
