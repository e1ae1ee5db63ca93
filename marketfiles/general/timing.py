"""Which columns of a table tell the time, and in what way."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

from marketfiles.cells.dates import day_number
from marketfiles.cells.names import (
    DELIVERY,
    ENDS,
    HOURS,
    ISSUED,
    NOT_DELIVERY,
    PERIODS,
    STARTS,
    TIME_WORDS,
    Vocabulary,
    key,
    words,
)
from marketfiles.cells.times import (
    DAY_S,
    date_and_time,
    is_day_count,
    looks_dated,
    split_ranges,
    time_of_day,
)
from marketfiles.cells.zones import fixed_offset, states_a_zone
from marketfiles.faults import NoTableError, listed, quoted
from marketfiles.general.numbering import has_decimals, period_column
from marketfiles.table import SECTION, Column, Table, unmerged
from marketfiles.timing.lengths import LENGTHS_S
from schedmodel.errors import InputError

HOUR_RANGE = re.compile(r"(\d\d?(?::\d\d)?) ?[-\u2013] ?(\d\d?(?::\d\d)?)")
_CLOCK_TIME = re.compile(r"\d\d?(?:[AB]?:\d\d|h\d\d| ?[ap]\.?m| uhr| ?[-\u2013] ?\d\d?$).*", re.I)
_FOUR_DIGITS = re.compile(r"[012]\d[0134][05]")
_CALENDAR_PARTS = (
    ("year", "ano", "jahr", "annee", "anno"),
    ("month", "mes", "monat", "mois", "mese"),
    ("day", "dia", "tag", "jour", "giorno"),
)
_CALENDAR = Vocabulary(" ".join([*chain(*_CALENDAR_PARTS), "minute minutes week weekday of"]))


@dataclass(frozen=True)
class Timing:
    """The `date` holds whole stamps, or it goes with a `time` of day or with a `period`."""

    date: Column
    time: Column | None = None
    period: Column | None = None
    end: Column | None = None

    @property
    def columns(self) -> list[Column]:
        return [part for part in (self.date, self.time, self.period, self.end) if part]

    @property
    def heading(self) -> str:
        return " ".join(part.heading for part in (self.date, self.time, self.period) if part)

    def take(self, rows: Sequence[int]) -> "Timing":
        time, period, end = (
            part and part.take(rows) for part in (self.time, self.period, self.end)
        )
        return Timing(self.date.take(rows), time, period, end)


def timing_of(table: Table) -> Timing:
    dated = dated_columns(table)
    stamps = [column for column in dated if _has_times(column)]
    dates = [column for column in dated if column not in stamps]
    clocks = list(filter(_is_clock, table.columns))
    if stamps:
        start, end = _start_and_end(stamps + [c for c in dates if len(table) == 1])
        if end is None and not ENDS.used_in(start.name):
            end = next((column for column in clocks if ENDS.used_in(column.name)), None)
        return Timing(start, end=end)
    date = the_date(table, dates)
    if clocks:
        time, end = _start_and_end(clocks)
        return Timing(date, time=time, end=end)
    period = period_column(table, date)
    if period is None and len(table) > 1:
        raise NoTableError(
            f"{table.place(0)}: {quoted(date.cells[0])} has no time of day, and no column numbers "
            "the hours. Add one, or give each hour a column under a header from 1 to 24."
        )
    return Timing(date, period=period)


def dated_columns(table: Table) -> list[Column]:
    """List the columns of dates, without those that tell when a forecast was made."""
    dated = [column for column in table.columns if _is_dated(column, table)]
    return [c for c in dated if not NOT_DELIVERY.used_in(c.name) or _names_delivery(c)] or dated


def issue_column(table: Table, times: Sequence[Column]) -> Column | None:
    """Find the column that tells when a forecast was made."""
    used = {column.name for column in times}
    named = [c for c in table.columns if ISSUED.used_in(c.name) and not _names_delivery(c)]
    dated = [c for c in named if c.name not in used and c.mostly(_is_stamp)]
    return max(dated, key=lambda column: "issue" in column.name.casefold(), default=None)


def _is_stamp(cell: str) -> bool:
    return looks_dated(cell) or is_day_count(cell)


def the_date(table: Table, dates: list[Column]) -> Column:
    """Give the column of delivery days, with merged cells filled in."""
    if dates:
        date = _best([column for column in dates if not ENDS.used_in(column.name)] or dates)
        return Column(date.name, unmerged(date.cells), date.below)
    parts = [table.find(*names) for names in _CALENDAR_PARTS]
    if all(parts):
        cells = zip(*(part.cells for part in parts if part), strict=True)
        return Column("date", ["-".join(fields) for fields in cells])
    raise NoTableError(
        f"{table.place(0)}: no column holds dates. Give time stamps such as "
        "2025-01-31T00:00:00+01:00, or dates beside hour numbers."
    )


def is_about_time(column: Column, table: Table) -> bool:
    """Tell a column that holds no values, even if it is not needed for the time either."""
    if _is_dated(column, table):
        return True
    vocabularies = (HOURS, PERIODS, STARTS, ENDS, _CALENDAR)
    named = all(any(word in known for known in vocabularies) for word in words(column.name))
    return named and bool(words(column.name)) and not any(map(has_decimals, column.sample))


def _is_dated(column: Column, table: Table) -> bool:
    if column.name == SECTION:
        return False
    named = any(said.used_in(column.name) for said in (TIME_WORDS, STARTS, ISSUED))
    if column.mostly(is_day_count):
        return named or ENDS.used_in(column.name)
    if column.mostly(str.isdigit) and column is not table.columns[0]:
        # Nine digits are a time if the heading says so, and otherwise a node's number.
        named |= not column.name or bool({"unix", "epoch", "end", "ts"} & set(words(column.name)))
        return named and column.mostly(looks_dated)
    return column.mostly(looks_dated)


def _is_clock(column: Column) -> bool:
    named = key(column.name) in HOURS or key(column.name) == "time"
    return column.mostly(_CLOCK_TIME.fullmatch) or (named and column.mostly(_FOUR_DIGITS.fullmatch))


def _has_times(column: Column) -> bool:
    starts, _ = split_ranges(column.sample)
    times = (time_of_day(date_and_time(cell)[1]) for cell in starts)
    return any(time and time.seconds for time in times)


def _start_and_end(columns: list[Column]) -> tuple[Column, Column | None]:
    ends = [c for c in columns if ENDS.used_in(c.name) and not STARTS.used_in(c.name)]
    starts = [column for column in columns if column not in ends]
    if len(starts) == 2 and not ends and not any(c.name for c in starts) and _closes(*starts):
        return starts[0], starts[1]
    if not any(map(_tells_its_zone, starts)) and (zoned := list(filter(_tells_its_zone, ends))):
        return _best(zoned), None  # as `GMTIntervalEnd` does, beside `Interval`
    start = _best(starts or ends)
    same_clock = (c for c in ends if start not in ends and _clock(c) == _clock(start))
    return start, next(same_clock, None)


def _clock(column: Column) -> tuple[bool, bool]:
    time = time_of_day(date_and_time(column.sample[0])[1])
    return bool(time and time.zone), bool({"utc", "gmt"} & set(words(column.heading)))


def _tells_its_zone(column: Column) -> bool:
    return _clock(column)[0] or states_a_zone(column.heading)


def _names_delivery(column: Column) -> bool:
    return DELIVERY.used_in(column.name) or STARTS.used_in(column.name)


def _best(columns: list[Column]) -> Column:
    """Choose the one that varies most, is named as the delivery time, and states its zone."""
    if len(columns) == 1:
        return columns[0]
    counts = {column: len(set(column.cells)) for column in columns}
    ranks = {
        column: (
            counts[column] > 0.9 * max(counts.values()),
            DELIVERY.used_in(column.name),
            any(_clock(column)),
            STARTS.used_in(column.name),
        )
        for column in columns
    }
    first, *equals = [column for column in columns if ranks[column] == max(ranks.values())]
    rivals = [other for other in equals if not _agree(first, other)]
    if rivals:
        raise InputError(
            f"the columns {listed([column.name for column in (first, *rivals)])} give different "
            "times. Put 'delivery' in the name of the one that the prices are for."
        )
    return first


def _agree(one: Column, other: Column) -> bool:
    """Tell whether two columns are equal, or give the same time on two clocks."""
    zones = [{*words(c.heading)} & {"utc", "gmt"} or states_a_zone(c.heading) for c in (one, other)]
    on_two_clocks = any(_clock(one)) and zones[0] != zones[1]
    return (
        one.cells == other.cells
        or on_two_clocks
        or (_clock(one)[0] and _clock(other)[0] and _steps(one, other) == {0})
    )


def _closes(starts: Column, ends: Column) -> bool:
    return _steps(starts, ends) <= set(LENGTHS_S)


def _steps(one: Column, other: Column) -> set[int | None]:
    """Give the seconds from one column's stamps to the other's, in their first rows."""
    pairs = zip(map(_second, one.cells[:2]), map(_second, other.cells[:2]), strict=True)
    return {None if first is None or last is None else last - first for first, last in pairs}


def _second(stamp: str) -> int | None:
    date, text = date_and_time(stamp)
    day, time = day_number(date, "dmy") or day_number(date, "mdy"), time_of_day(text)
    if day is None or time is None:
        return None
    return day * DAY_S + time.seconds - (fixed_offset(time.zone) or 0)
