"""Read a table by what its columns hold and what its headings say."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from marketfiles.cells.dates import date_order, read_days
from marketfiles.cells.names import HOURS
from marketfiles.cells.numbers import read_numbers
from marketfiles.cells.times import date_and_time, split_ranges
from marketfiles.cells.units import StatedUnit
from marketfiles.faults import within
from marketfiles.general.conventions import is_result, with_conventions, with_zone_column, zone_of
from marketfiles.general.selection import select
from marketfiles.general.timing import HOUR_RANGE, Timing, issue_column, timing_of
from marketfiles.general.wide import unstacked
from marketfiles.reading import Reading, Request
from marketfiles.table import Column, Table
from marketfiles.timing.periods import numbered_series, read_periods
from marketfiles.timing.run import instant_at, overlaid, require_unbroken
from marketfiles.timing.stamped import read_instants, stamped_series
from marketfiles.values import as_power, column_values
from schedmodel.prices import Floats, Ints, utc_text
from schedmodel.series import Series

Issues = tuple[tuple[dt.datetime, Series], ...]


def read_table(table: Table, request: Request, container: str) -> Reading:
    """Read the series that is asked for. The `container` is CSV, JSON or the like."""
    by_day = unstacked(table, request.value_name)
    whole = by_day or table
    timing = timing_of(whole)
    chosen = select(whole, timing.columns, request, _named_issue(whole, timing))
    table = chosen.table
    if table is not whole:
        timing = timing_of(table)
    from_market = is_result(table, chosen.column)
    request = with_conventions(request, timing, table, from_market)
    series, unit, issues = read_column(table, timing, chosen.column, request)
    layout = "one row per day" if by_day else "numbered periods" if timing.period else "time stamps"
    zone, from_market = request.options.timezone, from_market and not issues
    return Reading(
        series, f"{container} with {layout}", zone, chosen.name, unit, from_market, issues
    )


def read_column(
    table: Table, timing: Timing, column: Column, request: Request
) -> tuple[Series, StatedUnit, Issues]:
    """Read one column at the times of its rows. Where issues overlap, the latest one holds."""
    values, unit = column_values(table, column, request)
    issues = _issues(table, timing, values, request)
    if issues:
        series = overlaid([series for _, series in issues])
        if request.is_day_ahead:
            require_unbroken(series, request)
    else:
        series = _timed(table, timing, values, request)
    return as_power(series, unit) if request.subject == "output" else series, unit, issues


def stamps_of(table: Table, timing: Timing) -> Sequence[str]:
    """Spell each row's time as one stamp, or as a range of two."""
    cells = timing.date.cells
    if timing.time:
        pairs = zip(_dates(timing.date), timing.time.cells, strict=True)
        cells = [f"{date}T{_as_range(time) or '?'}" for date, time in pairs]
    return with_zone_column(cells, table)


def _named_issue(table: Table, timing: Timing) -> Column | None:
    """A column such as `updated` may tell of each row, but `issued` always tells of a forecast."""
    column = issue_column(table, timing.columns)
    return column if column and "issue" in column.name.casefold() else None


def _issues(table: Table, timing: Timing, values: Floats, request: Request) -> Issues:
    column = issue_column(table, timing.columns)
    if column is None:
        return ()
    distinct = len(set(zip(*(part.cells for part in timing.columns), strict=True)))
    if distinct >= 0.9 * len(table) and not _named_issue(table, timing):
        return ()
    # One issue may be too short to show whether the day or the month comes first.
    starts = Column("", split_ranges(timing.date.cells)[0])
    request = request.given(date_order=date_order(_dates(starts), table.place, request, True))
    on_its_clock = request.given(timezone=zone_of(column.heading, request))
    rows = defaultdict(list)
    for row, second in enumerate(read_instants(column.cells, table.place, on_its_clock).tolist()):
        rows[second].append(row)
    single = request
    if min(map(len, rows.values())) == 1 and not timing.period and not request.options.minutes:
        single = request.given(minutes=_shortest_step(table, timing, request))
    issues = []
    for second, own in sorted(rows.items()):
        if not np.isnan(values[own]).all() or len(rows) == 1:
            part = table.take(own)
            with within(f"the issue of {utc_text(instant_at(second))}"):
                series = _timed(
                    part, timing.take(own), values[own], single if len(own) == 1 else request
                )
            issues.append((instant_at(second), series))
    return tuple(issues)


def _shortest_step(table: Table, timing: Timing, request: Request) -> int | None:
    """An issue of one row has the interval of the file as a whole, in minutes."""
    instants = read_instants(split_ranges(stamps_of(table, timing))[0], table.place, request)
    return int(steps.min()) // 60 if (steps := np.diff(np.unique(instants))).size else None


def _timed(table: Table, timing: Timing, values: Floats, request: Request) -> Series:
    if timing.period:
        return _numbered(table, timing.date, timing.period, values, request)
    ends = timing.end.cells if timing.end else None
    cells = stamps_of(table, timing)
    return stamped_series(cells, values, table.place, request, ends, _lengths(table))


def _numbered(
    table: Table, date: Column, period: Column, values: Floats, request: Request
) -> Series:
    dates = _dates(date)
    order = date_order(dates, table.place, request, unbroken=True)
    days = np.array(read_days(dates, table.place, order), dtype=np.int64)
    numbers = read_periods(period.cells, table.place)
    if HOURS.used_in(period.name) and numbers.max() <= 25 and not _counts_parts(period):
        request = request.given(minutes=60)
        if numbers.min() == 0 and (request.options.stamps == "end" or _zero_comes_last(numbers)):
            cells = [f"{day}T{hour}:00" for day, hour in zip(dates, numbers.tolist(), strict=True)]
            return stamped_series(cells, values, table.place, request)
    elif not HOURS.used_in(period.name) and not request.options.stamps:
        request = request.given(stamps="end")  # periods count from 1, unless there is a 0
    return numbered_series(days, numbers, values, table.place, request)


def _zero_comes_last(hours: Ints) -> bool:
    """1, 2, ..., 23, 0 are readings of the clock, and may be the ends of the hours."""
    return bool(hours[0] == 1 and hours[-1] == 0 and (np.diff(hours) % 24 <= 2).all())


def _counts_parts(period: Column) -> bool:
    return bool(re.search(r"half|quarter|q\d", f"{period.name} {period.cells[0]}", re.IGNORECASE))


def _dates(column: Column) -> list[str]:
    dates = {cell: date_and_time(cell)[0] for cell in set(column.cells)}
    return [dates[cell] for cell in column.cells]


def _as_range(time: str) -> str:
    found = HOUR_RANGE.fullmatch(time)
    return f"{found[1]} - {found[2]}" if found else time


def _lengths(table: Table) -> Ints | None:
    """Read a column `minutes`, as this program's own output has it, in seconds."""
    column = table.find("minutes")
    if column is None:
        return None
    minutes, _ = read_numbers(column.cells, table.place, ".")
    return np.round(60 * np.nan_to_num(minutes)).astype(np.int64)
