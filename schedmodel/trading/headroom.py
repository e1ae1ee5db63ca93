"""How much of its reserves a schedule really holds."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from schedmodel.prices import Floats, Ints
from schedmodel.schedule import Schedule
from schedmodel.state import MW_NOISE
from schedmodel.trading.interrupted import InterruptedSchedule
from schedmodel.unit.bounds import availability_bounds
from schedmodel.unit.reserves import Holding, headroom_mw


def held_parts(schedule: Schedule, holdings: Sequence[Holding]) -> list[Holding]:
    """Cut holdings down to the time and the MW for which a schedule has the headroom.

    Where it is too little for all of them, the earlier ones in the list have it. A part that is
    not held at all has 0 MW.
    """
    legs = schedule.legs if isinstance(schedule, InterruptedSchedule) else [schedule]
    return [part for leg in legs for part in _held_in(leg, holdings)] if holdings else []


def _held_in(schedule: Schedule, holdings: Sequence[Holding]) -> Iterable[Holding]:
    unit, prices = schedule.unit, schedule.prices
    bounds = availability_bounds(unit, prices)
    points = np.append(schedule.opening.output_mw, schedule.output_mw)
    floors = np.maximum(bounds.lowest_mw, unit.min_output_mw)
    at_points = np.array([bounds.highest_mw - points, points - floors])
    room_mw = np.minimum(at_points[:, :-1], at_points[:, 1:])
    room_mw *= schedule.online & (room_mw.min(axis=0) >= -MW_NOISE)
    for name in dict.fromkeys(each.reserve for each in holdings):
        own = (each for each in holdings if each.reserve == name and each.mw)
        parts = [part for each in own for part in _fitted(each, room_mw, prices.edges_s)]
        room_mw -= headroom_mw(parts, prices.edges_s)
        yield from parts


def _fitted(holding: Holding, room_mw: Floats, edges_s: Ints) -> Iterable[Holding]:
    inside = holding.hours_in(edges_s).nonzero()[0]
    free = room_mw[[holding.up_mw > 0, holding.down_mw > 0]].min(axis=0)[inside]
    held = np.where(free >= holding.mw - MW_NOISE, holding.mw, np.floor(free.clip(0) * 1e3) / 1e3)
    for mw, run in groupby(zip(inside, held.tolist(), strict=True), key=lambda pair: pair[1]):
        ends_s = edges_s[[edge for t, _ in run for edge in (t, t + 1)]][[0, -1]]
        yield holding.between(*ends_s.clip(*holding.span_s).tolist()).changed(mw=mw)


def held_mw(sold: Holding, held: Iterable[Holding]) -> float:
    """Give the mean MW that these holdings provide of a block that is sold."""
    edges_s = np.array(sold.span_s, np.int64)
    parts = (each for each in held if each.reserve == sold.reserve)
    mwh = sum(min(each.mw, sold.mw) * each.hours_in(edges_s).item() for each in parts)
    return round(mwh / sold.hours, 9) if mwh else 0.0


def shortfall_text(schedule: Schedule, sold: Iterable[Holding]) -> str | None:
    """Say how much of the reserve that is sold for its intervals a schedule does not hold."""
    held, missing = schedule.unit.holdings, dict[str, float]()
    for each in sold:
        if each.hours_in(schedule.prices.edges_s).any() and (mw := each.mw - held_mw(each, held)):
            missing[each.reserve] = missing.get(each.reserve, 0.0) + mw * each.hours
    amounts = " and ".join(f"{mwh:,.1f} MW·h of {name}" for name, mwh in missing.items())
    return f"{amounts} cannot be held, and will earn nothing" if missing else None
