"""The optimum of a tiny case, by trying every output in every interval.

The checker's walk says which moves are allowed. Windows and money are worked out here afresh.
"""

import copy
import math

from schedmodel.checker.walk import Walk
from tests.support.tiny import between


def brute_force(unit, opening, prices):
    """The best profit, or None if no schedule obeys the rules."""
    moves = [(False, 0.0)] + [(True, output) for output in _levels(unit)]
    reached = {None: (Walk(unit, opening), 0.0)}
    for k, (length, price) in enumerate(zip(prices.hours, prices.values, strict=True)):
        begin, end = prices.edges_s[k : k + 2]
        windows = [w for w in unit.availability if w.span_s[0] < end and begin < w.span_s[1]]
        following = {}
        for before, profit in reached.values():
            for online, output in moves:
                walk = copy.copy(before)
                walk.breaches = []
                walk.step(length, online, output)
                if walk.breaches:
                    continue
                if not all(_allows(w, unit, online, before.output, output) for w in windows):
                    continue
                total = profit + _earned(unit, before, walk, length, price)
                key = tuple(
                    id(value) if name == "starting" else value
                    for name, value in vars(walk).items()
                    if name not in ("unit", "breaches")
                )
                if key not in following or total > following[key][1]:
                    following[key] = walk, total
        reached = following
    for walk, _ in reached.values():
        walk.end_horizon()
    return max((profit for walk, profit in reached.values() if not walk.breaches), default=None)


def _levels(unit):
    levels = set(range(math.floor(unit.max_output_mw) + 1))
    ways = [[0, *kind.trajectory_mw] for kind in unit.startup if kind.trajectory_mw]
    ways += [[*unit.shutdown.trajectory_mw, 0]] if unit.shutdown.trajectory_mw else []
    for points in ways:
        levels |= {between(points, quarter / 4) for quarter in range(4 * len(points))}
    return sorted(map(float, levels))


def _allows(window, unit, online, *outputs):
    floor = max(unit.min_output_mw, window.min_output_mw or 0)
    if window.must_run and not (online and min(outputs) >= floor):
        return False
    cap = window.max_output_mw
    return cap is None or (max(outputs) <= cap and not (cap == 0 and online))


def _earned(unit, before, after, length, price):
    rates = [price * output - _cost_per_h(unit, output) for output in (before.output, after.output)]
    money = length * (sum(rates) / 2 - after.online * unit.no_load_cost_per_h)
    if after.online and not before.online:
        money -= [kind for kind in unit.startup if kind.after_off_h <= before.hours + 1e-9][-1].cost
    if before.online and not after.online:
        money -= unit.shutdown.cost
    return money


def _cost_per_h(unit, output):
    if not isinstance(unit.marginal_cost, tuple):
        return unit.marginal_cost * output
    total, begin = 0.0, 0.0
    for segment in unit.marginal_cost:
        total += segment.cost * max(0.0, min(output, segment.up_to_mw) - begin)
        begin = segment.up_to_mw
    return total
