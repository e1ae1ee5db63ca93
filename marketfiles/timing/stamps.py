"""A column of time stamps, as clock times and whatever offsets they carry."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marketfiles.cells.dates import date_order, read_days
from marketfiles.cells.times import DAY_S, Time, date_and_time, time_of_day
from marketfiles.cells.zones import fixed_offset, named_offset
from marketfiles.faults import Place, quoted
from marketfiles.reading import Request
from marketfiles.timing.clock import clock_time
from schedmodel.errors import InputError
from schedmodel.prices import Bools, Floats, Ints


@dataclass(frozen=True)
class Stamps:
    days: Ints
    seconds: Ints
    """Since the day's midnight, up to 24:00."""
    offsets: Floats
    """NaN where the stamp is local."""

    @property
    def wall(self) -> Ints:
        return self.days * DAY_S + self.seconds

    @property
    def local(self) -> Bools:
        return np.isnan(self.offsets)

    def part(self, rows: slice) -> "Stamps":
        return Stamps(self.days[rows], self.seconds[rows], self.offsets[rows])


def read_stamps(cells: Sequence[str], place: Place, request: Request) -> Stamps:
    dates: list[str] = []
    times: list[str] = []
    shared: dict[str, str] = {}  # years of stamps are made of few dates and times
    for cell in cells:
        date, time = date_and_time(cell)
        dates.append(shared.setdefault(date, date))
        times.append(shared.setdefault(time, time))
    order = date_order(dates, place, request, unbroken=True)
    days = np.array(read_days(dates, place, order), dtype=np.int64)
    clocks = {text: _time(text, cells, times, place) for text in dict.fromkeys(times)}
    seconds = np.array([clocks[text].seconds for text in times], dtype=np.int64)
    fixed = {text: fixed_offset(clock.zone) for text, clock in clocks.items()}
    stamps = Stamps(days, seconds, np.array([fixed[text] for text in times], dtype=np.float64))
    named = {text for text, clock in clocks.items() if clock.zone and fixed[text] is None}
    for row in (row for row, text in enumerate(times) if text in named) if named else ():
        suffix, wall = clocks[times[row]].zone, int(days[row] * DAY_S + seconds[row])
        offset = named_offset(suffix, clock_time(wall), request.zone)
        if offset is None:
            raise InputError(
                f"{place(row)}: in {quoted(cells[row])}, {quoted(suffix)} is not a time zone "
                "in force on that day. Give an offset such as +01:00, or none for local time."
            )
        stamps.offsets[row] = offset
    return stamps


def _time(text: str, cells: Sequence[str], times: list[str], place: Place) -> Time:
    time = time_of_day(text)
    if time is None:
        row = times.index(text)
        raise InputError(
            f"{place(row)}: {quoted(cells[row])} is not a time stamp. "
            "Write it as 2025-01-31T13:00:00+01:00."
        )
    return time
