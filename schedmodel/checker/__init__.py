"""The rules of a unit, checked on a finished schedule.

This package shares no code with the engines or the accounts. It reads the unit's figures and
walks along the schedule, so that a fault in a formulation cannot hide itself.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from schedmodel.checker.rules import RULES, TOLERANCE_MW, Breach, Violation
from schedmodel.checker.walk import Walk
from schedmodel.prices import Bools, Floats, Prices
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding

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
    course = (unit, prices, on, [opening.output_mw, *outputs])
    breaches = [*walk.breaches, *_in_windows(*course), *_in_reserve_blocks(*course)]
    breaches.sort(key=lambda breach: breach[0])
    return [
        Violation(rule, unit.name, prices.instant(index), detail)
        for index, rule, detail in breaches
    ]


def _in_windows(
    unit: Unit, prices: Prices, online: list[bool], points: list[float]
) -> Iterator[Breach]:
    """Check both ends of each interval that an availability window overlaps."""
    for window in (each for each in unit.availability if not isinstance(each, Holding)):
        begin, end = window.span_s
        cap, edges = window.max_output_mw, prices.edges_s
        for index in ((edges[:-1] < end) & (edges[1:] > begin)).nonzero()[0].tolist():
            low, high = sorted(points[index : index + 2])
            if window.must_run and (not online[index] or low < unit.min_output_mw - TOLERANCE_MW):
                yield index, "availability", f"it is not running throughout, in {window}"
            elif window.min_output_mw and low < window.min_output_mw - TOLERANCE_MW:
                yield index, "availability", f"it gives {low:g} MW in {window}"
            elif cap is not None and high > cap + TOLERANCE_MW:
                yield index, "availability", f"it gives {high:g} MW in {window}"
            elif cap == 0 and online[index]:
                yield index, "availability", f"it is on-line in {window}"


def _in_reserve_blocks(
    unit: Unit, prices: Prices, online: list[bool], points: list[float]
) -> Iterator[Breach]:
    """Check that an interval's reserves fit between the output and the limits, at both ends."""
    if not (holdings := unit.holdings):
        return
    edges, by_interval = prices.edges_s.tolist(), dict[int, dict[str, Holding]]()
    for each in sorted(holdings, key=lambda each: each.mw):  # a reserve's largest block counts
        first, stop = bisect_right(edges, each.span_s[0]) - 1, bisect_left(edges, each.span_s[1])
        for index in range(max(first, 0), min(stop, len(online))):
            by_interval.setdefault(index, {})[each.reserve] = each
    limits = [(w, *w.span_s) for w in unit.availability if not isinstance(w, Holding)]
    for index, held in by_interval.items():
        up = sum(each.mw for each in held.values() if each.direction in ("up", "both"))
        down = sum(each.mw for each in held.values() if each.direction in ("down", "both"))
        for point in (index, index + 1):
            # A window holds at both ends of the intervals that it overlaps.
            before, after = edges[max(point - 1, 0)], edges[min(point + 1, len(online))]
            near = [window for window, begin, end in limits if begin < after and end > before]
            caps = [w.max_output_mw for w in near if w.max_output_mw is not None]
            low = max([unit.min_output_mw, *(w.min_output_mw or 0.0 for w in near)]) + down
            high = min([unit.max_output_mw, *caps]) - up
            if not (online[index] and low - TOLERANCE_MW <= points[point] <= high + TOLERANCE_MW):
                needs = f"holding {' and '.join(held)} needs it on-line at {low:g} to {high:g} MW"
                yield index, "reserve", f"it gives {points[point]:g} MW, and {needs}"
                break
