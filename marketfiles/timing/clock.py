"""Local clock times as instants. Both are seconds since 1970, the former as if clocks were UTC."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from marketfiles.cells.times import DAY_S, HOUR_S
from marketfiles.faults import Place
from marketfiles.options import setting
from marketfiles.reading import Request
from schedmodel.errors import InputError
from schedmodel.prices import Bools, Floats, Ints

_OTHER_CLOCK = "If the file is on another clock, name it in the header, as in 'start (UTC)'."


@dataclass(frozen=True)
class Entries:
    """Values with their times, in the order of the file."""

    instants: Ints
    values: Floats
    """A value is NaN where its row has none."""
    place: Place
    lengths: Ints | None = None
    """The intervals' lengths are in seconds, and None unless the file states them."""

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        """Put entries that all state their lengths one after the other."""
        firsts = np.cumsum([0, *(len(part.values) for part in parts)])

        def place(index: int) -> str:
            at = int(np.searchsorted(firsts, index, side="right")) - 1
            return parts[at].place(index - int(firsts[at]))

        return cls(
            np.concatenate([part.instants for part in parts]),
            np.concatenate([part.values for part in parts]),
            place,
            np.concatenate([part.lengths for part in parts if part.lengths is not None]),
        )

    def only(self, which: Ints | Bools) -> "Entries":
        rows = np.flatnonzero(which) if which.dtype == bool else which
        return Entries(
            self.instants[rows],
            self.values[rows],
            lambda index: self.place(int(rows[index])),
            None if self.lengths is None else self.lengths[rows],
        )


def clock_time(wall: int) -> dt.datetime:
    return dt.datetime.fromtimestamp(wall, dt.UTC).replace(tzinfo=None)


def offset_at(wall: int, zone: dt.tzinfo, fold: int = 0) -> int:
    offset = zone.utcoffset(clock_time(wall).replace(fold=fold))
    return int(offset.total_seconds()) if offset else 0


def shown(instant: int, zone: dt.tzinfo | None) -> str:
    """Spell an instant for a message."""
    return dt.datetime.fromtimestamp(instant, zone or dt.UTC).isoformat(" ", "minutes")


def required_zone(request: Request, place: str) -> dt.tzinfo:
    if request.zone is None:
        raise InputError(
            f"{place}: the time is local, and the file names no time zone. "
            f"Give the market's with {setting('timezone', 'Europe/Madrid')}."
        )
    return request.zone


def both_offsets(wall: Ints, zone: dt.tzinfo) -> tuple[Ints, Ints]:
    """Give the offsets before and after a clock change, which differ in the hour it affects."""
    days, day_of_row = np.unique(wall // DAY_S, return_inverse=True)
    opening = np.array([offset_at(day * DAY_S, zone) for day in days.tolist()], dtype=np.int64)
    closing = np.array([offset_at((day + 1) * DAY_S, zone, 1) for day in days.tolist()])
    before, after = opening[day_of_row], opening[day_of_row]
    for row in np.flatnonzero((opening != closing)[day_of_row]).tolist():
        before[row], after[row] = (offset_at(int(wall[row]), zone, fold) for fold in (0, 1))
    return before, after


def in_utc(
    entries: Entries, request: Request, offsets: Floats | None = None, repeated: Bools | None = None
) -> Entries:
    """Turn clock times into instants, by their `offsets` or, where those are NaN, by the zone.

    `repeated` marks the second pass through the autumn hour. Without it, order tells. A forecast
    that has 24 hours on every day loses the skipped hour, and has the repeated one twice.
    """
    wall = entries.instants
    offsets = np.full(len(wall), np.nan) if offsets is None else offsets
    is_local, stated = np.isnan(offsets), np.nan_to_num(offsets).astype(np.int64)
    if not is_local.any():
        return replace(entries, instants=wall - stated)
    zone = required_zone(request, entries.place(int(np.argmax(is_local))))
    before, after = (np.where(is_local, side, stated) for side in both_offsets(wall, zone))
    skipped = before < after  # feeds leave an empty row for this hour
    for row in np.flatnonzero(skipped & ~np.isnan(entries.values))[:1].tolist():
        fault = (
            f"{entries.place(row)}: {clock_time(int(wall[row])):%Y-%m-%d %H:%M} does not exist in "
            f"{zone}, where the clock change skips that hour"
        )
        if request.subject != "forecast":
            raise InputError(f"{fault}. Remove the row. {_OTHER_CLOCK}")
        request.warn(f"{fault}, so its price was dropped. {_OTHER_CLOCK}")
    if repeated is None:
        repeated = _second_passes(wall, before > after, entries.place, request)
    rows = np.flatnonzero(~skipped)
    instants = (wall - np.where(repeated, after, before))[rows]
    if request.subject == "forecast":
        lacks = (before > after) & ~np.isin(wall // DAY_S, wall[repeated] // DAY_S)
        again = np.flatnonzero(
            lacks & (wall + HOUR_S <= wall.max()) & ~np.isin(wall - after, instants)
        )
        for row in again[:1].tolist():
            request.warn(
                f"{entries.place(row)}: the clock change in {zone} repeats the hour from "
                f"{clock_time(int(wall[row])):%Y-%m-%d %H:%M}, which the file has only once, so "
                f"its price was used for both. {_OTHER_CLOCK}"
            )
        rows, instants = np.append(rows, again), np.append(instants, (wall - after)[again])
    return replace(entries.only(rows), instants=instants)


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
