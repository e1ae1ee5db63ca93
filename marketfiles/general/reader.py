"""Read a table by what its columns hold and what its headings say."""

import re
from collections.abc import Sequence

import numpy as np

from marketfiles.cells.dates import date_order, read_days
from marketfiles.cells.numbers import read_numbers
from marketfiles.cells.times import date_and_time, time_of_day
from marketfiles.cells.zones import fixed_offset, may_ignore_summer_time, zone_in
from marketfiles.faults import quoted
from marketfiles.general.numbering import HOURS
from marketfiles.general.series import series_of
from marketfiles.general.timing import ENDS, STARTS, Timing, timing_of
from marketfiles.general.wide import unstacked
from marketfiles.options import setting
from marketfiles.reading import Reading, Request
from marketfiles.table import Column, Table
from marketfiles.timing.periods import numbered_prices, read_periods
from marketfiles.timing.stamped import stamped_prices
from marketfiles.values import column_prices
from schedmodel.prices import Floats, Ints, Prices

_ZONE_IN_TITLE = re.compile(
    r"(?:time[ _]?zone|\btz\b|zeitzone|zona horaria|fuseau|times?(?:tamps)? (?:are )?in\b).*", re.I
)
_SIDE_IN_TITLE = re.compile(r"(?:hour|interval|period)[ -](?:ending|beginning|starting)", re.I)
_HOUR_RANGE = re.compile(r"(\d\d?(?::\d\d)?) ?[-\u2013] ?(\d\d?(?::\d\d)?)")


def read_table(table: Table, request: Request, kind: str) -> Reading:
    by_day = unstacked(table)
    whole = by_day or table
    timing = timing_of(whole)
    series = series_of(whole, timing, request)
    if series.table is not whole:
        timing = timing_of(series.table)
    request = _with_side(_with_zone(request, timing, series.table), timing, series.table)
    values, unit = column_prices(series.table, series.column, request)
    prices = timed_prices(series.table, timing, values, request)
    layout = "one row per day" if by_day else "numbered periods" if timing.period else "time stamps"
    zone = request.options.timezone
    return Reading(prices, f"{kind} with {layout}", zone, series.name, unit.text, unit.currency)


def timed_prices(table: Table, timing: Timing, values: Floats, request: Request) -> Prices:
    if timing.period:
        return _numbered(table, timing.date, timing.period, values, request)
    cells = timing.date.cells
    if timing.time:
        pairs = zip(_dates(timing.date), timing.time.cells, strict=True)
        cells = [f"{date}T{_as_range(time) or '?'}" for date, time in pairs]
    ends = timing.end.cells if timing.end else None
    cells = _with_zone_column(cells, table)
    return stamped_prices(cells, values, table.place, request, ends, _minutes(table))


def _numbered(
    table: Table, date: Column, period: Column, values: Floats, request: Request
) -> Prices:
    dates = _dates(date)
    order = date_order(dates, table.place, request, unbroken=True)
    days = np.array(read_days(dates, table.place, order), dtype=np.int64)
    numbers = read_periods(period.cells, table.place)
    if HOURS.used_in(period.name) and numbers.max() <= 25 and not _counts_parts(period):
        request = request.given(minutes=60)
        if numbers.min() == 0 and (request.options.stamps == "end" or _zero_comes_last(numbers)):
            cells = [f"{day}T{hour}:00" for day, hour in zip(dates, numbers.tolist(), strict=True)]
            return stamped_prices(cells, values, table.place, request)
    elif not HOURS.used_in(period.name) and not request.options.stamps:
        request = request.given(stamps="end")  # periods count from 1, unless there is a 0
    return numbered_prices(days, numbers, values, table.place, request)


def _zero_comes_last(hours: Ints) -> bool:
    """1, 2, ..., 23, 0 are readings of the clock, and may be the ends of the hours."""
    return bool(hours[0] == 1 and hours[-1] == 0 and (np.diff(hours) % 24 <= 2).all())


def _counts_parts(period: Column) -> bool:
    return bool(re.search(r"half|quarter|q\d", f"{period.name} {period.cells[0]}", re.IGNORECASE))


def _dates(column: Column) -> list[str]:
    dates = {cell: date_and_time(cell)[0] for cell in set(column.cells)}
    return [dates[cell] for cell in column.cells]


def _as_range(time: str) -> str:
    found = _HOUR_RANGE.fullmatch(time)
    return f"{found[1]} - {found[2]}" if found else time


def _minutes(table: Table) -> Ints | None:
    """The lengths in a column `minutes`, as this program's own output has it."""
    column = table.find("minutes")
    if column is None:
        return None
    minutes, _ = read_numbers(column.cells, table.place, ".")
    return np.round(60 * np.nan_to_num(minutes)).astype(np.int64)


def _zone_column(table: Table) -> Column | None:
    return table.find("timezone", "tz", "zeitzone", "utc offset")


def _with_zone_column(cells: Sequence[str], table: Table) -> Sequence[str]:
    """A column of `CEST` and `CET`, or of offsets, belongs to the stamps."""
    zones = _zone_column(table)
    if zones is None or any("/" in zone for zone in zones.sample):
        return cells
    return [
        cell if _has_offset(cell) else f"{cell} {zone}".strip()
        for cell, zone in zip(cells, zones.cells, strict=True)
    ]


def _has_offset(stamp: str) -> bool:
    time = time_of_day(date_and_time(stamp)[1])
    return time is None or fixed_offset(time.zone) is not None


def _with_zone(request: Request, timing: Timing, table: Table) -> Request:
    """A zone that the file names comes before the market's."""
    zones = _zone_column(table)
    in_column = zones.sample[:1] if zones and (timing.period or "/" in zones.cells[0]) else []
    for text in (timing.heading, *in_column, *_ZONE_IN_TITLE.findall(table.title)):
        if zone := zone_in(text):
            if may_ignore_summer_time(text):
                request.warn(
                    f"{quoted(text)} was taken for the clock of {zone}, with its summer time. "
                    "If the file keeps standard time all year, name the offset, as in (UTC-5)."
                )
            return request.given(timezone=zone)
    return request


def _with_side(request: Request, timing: Timing, table: Table) -> Request:
    """So does a heading that says which end of its interval a time names."""
    for text in (timing.heading, *_SIDE_IN_TITLE.findall(table.title)):
        starts, ends = STARTS.used_in(text), ENDS.used_in(text)
        if starts != ends:
            side = "start" if starts else "end"
            if request.options.stamps not in (None, side):
                request.warn(
                    f"{quoted(text)} names the {side} of each interval, so "
                    f"{setting('stamps', request.options.stamps or '')} was not applied."
                )
            return request.given(stamps=side)
    return request
