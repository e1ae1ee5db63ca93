"""Headroom that is sold as reserve. A unit with nothing to choose gets none of this."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from schedmodel.milp.timeline import Timeline
from schedmodel.milp.variables import Block
from schedmodel.prices import Prices
from schedmodel.unit.bounds import availability_bounds
from schedmodel.unit.reserves import Holding, headroom_mw


def add_reserves(b: Block, line: Timeline, prices: Prices, choices: Sequence[Holding]) -> None:
    """Let the unit hold up to the MW of each choice, on top of the reserves that it has."""
    unit, room = line.unit, availability_bounds(line.unit.holding([]), prices)
    b.reserve = pyo.Var(range(len(choices)), bounds=lambda _, k: (0, choices[k].mw))
    b.reserve_revenue = pyo.Expression(
        expr=sum(each.price * each.hours * b.reserve[k] for k, each in enumerate(choices))
    )
    covering: dict[int, list[int]] = {}
    for k, each in enumerate(choices):
        for t in range(*prices.edges_s.searchsorted(each.span_s)):
            covering.setdefault(t, []).append(k)
    up_mw, down_mw = headroom_mw(unit.holdings, prices.edges_s).tolist()
    # Inside a block, the end of one interval and the beginning of the next give the same rows.
    ends = {
        (p, tuple(ks), up_mw[t], down_mw[t]): t for t, ks in covering.items() for p in (t - 1, t)
    }

    # A run's first or last point may be dispatchable and yet lie below the minimum output.
    at_minimum = b.dispatchable
    if line.lowest_above_min:
        b.at_minimum = at_minimum = pyo.Var(sorted({end[0] for end in ends}), domain=pyo.Binary)
    b.headroom = pyo.Constraint(pyo.Any)
    for (p, ks, given_up, given_down), t in ends.items():
        up: Any = given_up + sum(b.reserve[k] for k in ks if choices[k].up_mw)
        down: Any = given_down + sum(b.reserve[k] for k in ks if choices[k].down_mw)
        top = room.highest_mw.item(p + 1) - unit.min_output_mw
        floor = max(room.lowest_mw.item(p + 1) - unit.min_output_mw, 0)
        if line.lowest_above_min:
            floor += line.lowest_above_min * (1 - at_minimum[p])
            b.headroom["dispatchable", t, p] = at_minimum[p] <= b.dispatchable[p]
        b.headroom["up", t, p] = b.above_min[p] + up <= top * b.dispatchable[p]
        b.headroom["down", t, p] = b.above_min[p] - down >= floor
        for k in ks:
            b.headroom["running", k, t, p] = b.reserve[k] <= choices[k].mw * at_minimum[p]


def chosen_holdings(b: Block, choices: Sequence[Holding]) -> list[Holding]:
    """Read what a solved block holds. It is rounded down, so that noise breaks no bound."""
    sizes = ((b.reserve[k].value * 1e6 + 1e-2) // 1 / 1e6 for k in range(len(choices)))
    return [each.changed(mw=mw) for each, mw in zip(choices, sizes, strict=True) if mw > 0]
