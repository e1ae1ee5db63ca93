"""Values that are dated by a day and the number of an hour or a period in it."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from marketfiles.cells.dates import date_of
from marketfiles.cells.times import DAY_S, HOUR_S
from marketfiles.faults import Place, quoted
from marketfiles.options import setting
from marketfiles.reading import Request
from marketfiles.timing.clock import Entries, in_utc, offset_at, required_zone
from marketfiles.timing.lengths import LENGTHS_S
from marketfiles.timing.run import series_from
from schedmodel.errors import InputError
from schedmodel.prices import Floats, Ints
from schedmodel.series import Series

# 3, H03, Hour 3B, 2* or H3Q2. A letter or star marks the repeated hour, which order tells anyway.
_LABEL = re.compile(r"[^\d:]{0,30}?(\d{1,3})(?:[.,]0+)? ?[abxh*]?(?:[ _]?q([1-4]))?", re.I)


def period_number(label: str) -> int | None:
    found = _LABEL.fullmatch(label)
    if not found or label.startswith("-"):
        return None
    return 4 * (int(found[1]) - 1) + int(found[2]) if found[2] else int(found[1])


def read_periods(labels: Sequence[str], place: Place) -> Ints:
    numbers = {label: period_number(label) for label in dict.fromkeys(labels)}
    for label, number in numbers.items():
        if number is None:
            raise InputError(
                f"{place(labels.index(label))}: {quoted(label)} is not the number of an hour or "
                "a period. Number them from 1 in each day."
            )
    return np.array([numbers[label] for label in labels], dtype=np.int64)


@dataclass(frozen=True)
class _Day:
    number: int
    midnight: int
    seconds: int
    rows: Ints

    def is_filled_by(self, periods: int, length: int) -> bool:
        """Tables with fixed columns have those of a 24 or 25-hour day on every day."""
        return periods * length in (self.seconds, DAY_S, DAY_S + HOUR_S)


def numbered_series(
    days: Ints, numbers: Ints, values: Floats, place: Place, request: Request
) -> Series:
    """Date the values. If need be, `stamps` tells counting from 1 (`end`) from counting from 0."""
    calendar = _calendar(days, required_zone(request, place(0)))
    positions = numbers - _first_number(calendar, numbers, place, request)
    entries = Entries(positions, values, place)
    lengths = _lengths(calendar, entries, request)
    dated = [
        _dated(day, length, entries.only(day.rows), request)
        for day, length in zip(calendar, lengths, strict=True)
    ]
    return series_from(Entries.joined(dated), request)


def _calendar(days: Ints, zone: dt.tzinfo) -> list[_Day]:
    order = np.argsort(days, kind="stable")
    distinct, firsts = np.unique(days[order], return_index=True)
    calendar = []
    for day, rows in zip(distinct.tolist(), np.split(order, firsts[1:]), strict=True):
        begin, end = (at * DAY_S - offset_at(at * DAY_S, zone) for at in (day, day + 1))
        calendar.append(_Day(day, begin, end - begin, rows))
    return calendar


def _first_number(calendar: list[_Day], numbers: Ints, place: Place, request: Request) -> int:
    if numbers.min() == 0:
        return 0
    tops = ((day, int(numbers[day.rows].max())) for day in calendar)
    if any(day.is_filled_by(top, length) for day, top in tops for length in LENGTHS_S):
        return 1
    if request.options.stamps is None:
        raise InputError(
            f"{place(0)}: no day is whole, so hour 1 may end or start at 01:00. "
            f"Say which with {setting('stamps', 'end', 'start')}."
        )
    return int(request.options.stamps == "end")


def _lengths(calendar: list[_Day], entries: Entries, request: Request) -> list[int]:
    """Go by each day's highest number. Lengths never grow: 24 rows after 96 are part of a day."""
    if request.options.minutes:
        return [60 * request.options.minutes] * len(calendar)
    shown = []
    for day in calendar:
        count = int(entries.instants[day.rows].max()) + 1
        fitting = [length for length in LENGTHS_S if day.is_filled_by(count, length)]
        shown.append(fitting[0] if fitting else min(LENGTHS_S) if count > 50 else None)
    known = next(filter(None, shown), None)
    if known is None:
        raise InputError(
            f"{entries.place(0)}: no day is whole, so the length of a period is not known. "
            f"Say it with {setting('minutes', 60, 30, 15)}."
        )
    lengths = []
    for length in shown:
        known = min(known, length or known)
        lengths.append(known)
    return lengths


def _dated(day: _Day, length: int, entries: Entries, request: Request) -> Entries:
    """Periods count elapsed time, unless they skip or repeat a number as the clock does."""
    elapsed, priced = entries.instants * length, ~np.isnan(entries.values)
    entries = replace(entries, lengths=np.full(len(elapsed), length))
    last = int(elapsed[priced].max(initial=0)) + length
    if day.seconds > DAY_S and length == HOUR_S:
        elapsed = _with_hour_25_in_place(elapsed)
    repeats = len(np.unique(elapsed)) < len(elapsed) and elapsed.max() < DAY_S
    is_an_hour_short = last == DAY_S < day.seconds
    if (
        day.seconds < last <= DAY_S
        or (day.seconds > DAY_S and repeats)
        or (is_an_hour_short and request.subject == "forecast")
    ):
        on_the_clock = replace(entries, instants=day.number * DAY_S + elapsed)
        return in_utc(on_the_clock.only(elapsed < DAY_S), request)
    if last > day.seconds or is_an_hour_short:
        row = int(np.argmax(np.where(priced, elapsed, -1)))
        why = "" if day.seconds == DAY_S else ", because of the clock change"
        raise InputError(
            f"{entries.place(row)}: {date_of(day.number)} has {day.seconds // length} periods of "
            f"{length // 60} minutes in {request.options.timezone}{why}, but the file numbers "
            f"{last // length}. Give one {request.noun} for each."
        )
    return replace(entries, instants=day.midnight + elapsed).only(elapsed < day.seconds)


def _with_hour_25_in_place(elapsed: Ints) -> Ints:
    """California numbers the repeated hour 25, as in 1, 2, 25, 3."""
    others = elapsed[elapsed != DAY_S].tolist()
    row = int(np.argmax(elapsed))
    if len(others) == len(elapsed) - 1 and 0 < row < 5 and all(a < b for a, b in pairwise(others)):
        return np.where(elapsed == DAY_S, elapsed[row - 1], elapsed)
    return elapsed
