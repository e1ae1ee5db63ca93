"""Local clock times as instants. Both are seconds since 1970, the former as if clocks were UTC."""

import datetime as dt
from collections import Counter
from zoneinfo import ZoneInfo

import numpy as np

from marketfiles.cells.times import DAY_S
from marketfiles.faults import Place
from marketfiles.options import setting
from marketfiles.reading import Request
from schedmodel.errors import InputError
from schedmodel.prices import Bools, Ints


def clock_time(wall: int) -> dt.datetime:
    return dt.datetime.fromtimestamp(wall, dt.UTC).replace(tzinfo=None)


def offset_at(wall: int, zone: ZoneInfo, fold: int = 0) -> int:
    offset = zone.utcoffset(clock_time(wall).replace(fold=fold))
    return int(offset.total_seconds()) if offset else 0


def shown(instant: int, zone: ZoneInfo | None) -> str:
    """An instant as a message gives it."""
    return dt.datetime.fromtimestamp(instant, zone or dt.UTC).isoformat(" ", "minutes")


def required_zone(request: Request, place: str) -> ZoneInfo:
    if request.zone is None:
        raise InputError(
            f"{place}: the time is local, and the file names no time zone. "
            f"Give the market's with {setting('timezone', 'Europe/Madrid')}."
        )
    return request.zone


def both_offsets(wall: Ints, zone: ZoneInfo) -> tuple[Ints, Ints]:
    """The offsets before and after a clock change. They differ in a skipped or repeated hour."""
    days, day_of_row = np.unique(wall // DAY_S, return_inverse=True)
    opening = np.array([offset_at(day * DAY_S, zone) for day in days.tolist()], dtype=np.int64)
    closing = np.array([offset_at((day + 1) * DAY_S, zone, 1) for day in days.tolist()])
    before, after = opening[day_of_row], opening[day_of_row]
    for row in np.flatnonzero((opening != closing)[day_of_row]).tolist():
        before[row], after[row] = (offset_at(int(wall[row]), zone, fold) for fold in (0, 1))
    return before, after


def instants_of(
    wall: Ints, priced: Bools, place: Place, request: Request, repeated: Bools | None = None
) -> tuple[Ints, Bools]:
    """The instants, and which rows have one: feeds leave an empty row for the skipped hour.

    `repeated` marks the second pass through the autumn hour. Without it, order tells.
    """
    zone = required_zone(request, place(0))
    before, after = both_offsets(wall, zone)
    skipped = before < after
    for row in np.flatnonzero(skipped & priced)[:1].tolist():
        raise InputError(
            f"{place(row)}: {clock_time(int(wall[row])):%Y-%m-%d %H:%M} does not exist in "
            f"{zone.key}, where clocks skip that hour. Remove the row, or if the file is on "
            "another clock, name it in the header, as in 'start (UTC)'."
        )
    if repeated is None:
        repeated = _second_passes(wall, before > after, place, request)
    return wall - np.where(repeated, after, before), ~skipped


def _second_passes(wall: Ints, twice: Bools, place: Place, request: Request) -> Bools:
    second = np.zeros(len(wall), dtype=bool)
    days = wall // DAY_S
    for day in np.unique(days[twice]).tolist():
        rows = np.flatnonzero(twice & (days == day)).tolist()
        steps = np.diff(wall[~twice & (days == day)])
        backwards = bool(steps.size and (steps < 0).all())
        if (steps < 0).any():
            request.warn(
                f"{place(rows[0])}: the rows around the repeated hour are not in rising order, "
                f"so the {'lower' if backwards else 'upper'} of two rows with the same time was "
                "taken for the earlier. Check that, or give the stamps their UTC offsets."
            )
        seen: Counter[int] = Counter()
        for row in reversed(rows) if backwards else rows:
            second[row] = seen[int(wall[row])] % 2 == 1
            seen[int(wall[row])] += 1
    return second
