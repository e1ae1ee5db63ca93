"""Values that are dated by time stamps, which may open or close their intervals."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from marketfiles.cells.times import DAY_S, HOUR_S, date_and_time, split_ranges, time_of_day
from marketfiles.faults import Place
from marketfiles.options import setting
from marketfiles.reading import Request
from marketfiles.timing.clock import Entries, both_offsets, in_utc, offset_at, required_zone
from marketfiles.timing.lengths import LENGTHS_S
from marketfiles.timing.run import series_from
from marketfiles.timing.stamps import Stamps, read_stamps
from schedmodel.errors import InputError
from schedmodel.prices import Floats, Ints
from schedmodel.series import Series


def stamped_series(
    cells: Sequence[str],
    values: Floats,
    place: Place,
    request: Request,
    ends: Sequence[str] | None = None,
    lengths: Ints | None = None,
) -> Series:
    """Date the values. Unless `ends` or the request says which end is named, the pattern must."""
    cells, range_ends = split_ranges(cells)
    ends = range_ends or ends
    if ends:
        stamps, lengths = _starts_and_lengths(cells, ends, place, request)
    else:
        stamps = read_stamps(cells, place, request)
    side = "start" if ends else request.options.stamps
    if side != "start" and _midnight_closes_its_date(stamps):
        if side is None:
            raise _start_or_end(place(0))
        stamps = replace(stamps, seconds=np.where(stamps.seconds == 0, DAY_S, stamps.seconds))
    if side is None and (stamps.seconds == DAY_S).any() and stamps.seconds.all():
        side = "end"
    entries = Entries(stamps.wall, values, place, lengths)
    if side == "end":
        return _run_of_ends(stamps, entries, request)
    if side is None and _run_from_one_to_midnight(stamps, request):
        raise _start_or_end(place(0))
    return series_from(in_utc(entries, request, stamps.offsets), request)


def read_instants(cells: Sequence[str], place: Place, request: Request) -> Ints:
    """Read stamps that open no interval, such as times of issue, as one instant for each."""
    stamps = read_stamps(cells, place, request)
    offsets = stamps.offsets.copy()
    if stamps.local.any():
        zone = required_zone(request, place(int(np.argmax(stamps.local))))
        offsets[stamps.local] = both_offsets(stamps.wall[stamps.local], zone)[0]
    return stamps.wall - offsets.astype(np.int64)


def _run_of_ends(stamps: Stamps, entries: Entries, request: Request) -> Series:
    """The hour before clocks go forward at 02:00 ends at 03:00 for some, at 02:00 for others."""
    # Mending a clock change in the first attempt would hide that the second one is right.
    strict = replace(request, subject="cleared") if request.is_day_ahead else request
    try:
        return series_from(in_utc(entries, strict, stamps.offsets), request, at_ends=True)
    except InputError as error:
        steps = np.diff(np.unique(entries.instants))
        if not stamps.local.all() or not steps.size:
            raise
        lengths = np.full(len(entries.values), steps.min())
        opening = replace(entries, instants=entries.instants - lengths, lengths=lengths)
        try:
            return series_from(in_utc(opening, request, stamps.offsets), request)
        except InputError:
            raise error from None


def _midnight_closes_its_date(stamps: Stamps) -> bool:
    """Tell whether each date runs 01:00, ..., 23:00, 00:00, which sorting would spoil."""
    midnights = stamps.seconds == 0
    if not midnights.any() or midnights[0]:
        return False
    steps = np.diff(stamps.wall + DAY_S * midnights)
    return bool((np.abs(steps) <= 2 * HOUR_S).all() and (steps[midnights[1:]] > 0).all())


def _run_from_one_to_midnight(stamps: Stamps, request: Request) -> bool:
    """Tell whether the stamps make whole days as ends of intervals, and on no clock as starts."""
    distinct = np.unique(stamps.wall - np.nan_to_num(stamps.offsets).astype(np.int64))
    if len(distinct) < 3:
        return False
    firsts_and_lasts = [(int(stamps.wall.min()), int(stamps.wall.max()))]
    if request.zone and not stamps.local.any():
        local = [dt.datetime.fromtimestamp(int(at), request.zone) for at in distinct[[0, -1]]]
        first, last = (int(at.replace(tzinfo=dt.UTC).timestamp()) for at in local)
        firsts_and_lasts.append((first, last))
    step = int(distinct[1] - distinct[0])
    times = [(first % DAY_S, last % DAY_S) for first, last in firsts_and_lasts]
    return (step, 0) in times and all(first for first, _ in times)


def _starts_and_lengths(
    cells: Sequence[str], ends: Sequence[str], place: Place, request: Request
) -> tuple[Stamps, Ints]:
    if time_of_day(ends[0]):
        dates = (date_and_time(cell)[0] for cell in cells)
        ends = [f"{date}T{end}" for date, end in zip(dates, ends, strict=True)]
    count = len(cells)  # read together, so that day and month are in one order for both
    both = read_stamps([*cells, *ends], lambda row: place(row % count), request)
    starts, closing = both.part(slice(count)), both.part(slice(count, None))
    shift = np.nan_to_num(closing.offsets - starts.offsets).astype(np.int64)
    lengths = closing.wall - starts.wall - shift
    lengths = np.where(lengths % 900 >= 840, lengths + -lengths % 900, lengths)  # 00:00 - 00:59
    zone = request.zone
    for row in np.flatnonzero(~np.isin(lengths, LENGTHS_S)).tolist():
        # Midnight may keep the old date, and exports garble the end at a clock change.
        start, slips = int(starts.wall[row]), [DAY_S]
        if zone and offset_at(start - 2 * HOUR_S, zone) != offset_at(start + 2 * HOUR_S, zone, 1):
            slips += [HOUR_S, -HOUR_S, DAY_S + HOUR_S, DAY_S - HOUR_S]
        mended = (lengths[row] + slip for slip in slips)
        lengths[row] = next((length for length in mended if length in LENGTHS_S), lengths[row])
    return starts, lengths


def _start_or_end(place: str) -> InputError:
    return InputError(
        f"{place}: the times begin one interval after midnight and stop at midnight, so they may "
        f"name the end of each interval. Say which with {setting('stamps', 'end', 'start')}."
    )
