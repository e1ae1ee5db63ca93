"""Which columns of a table tell the time, and in what way."""

import re
from dataclasses import dataclass
from itertools import chain

from marketfiles.cells.names import Vocabulary, key, words
from marketfiles.cells.times import (
    date_and_time,
    is_day_count,
    looks_dated,
    split_ranges,
    time_of_day,
)
from marketfiles.cells.zones import zone_in
from marketfiles.faults import NoTableError, listed, quoted
from marketfiles.general.numbering import HOURS, PERIODS, has_decimals, period_column
from marketfiles.header import TIME_WORDS
from marketfiles.table import Column, Table, unmerged
from schedmodel.errors import InputError

STARTS = Vocabulary(
    "start starts starting begin beginning from von ab anfang beginn inicio desde debut hb"
)
ENDS = Vocabulary("end ends ending to until till bis ende fin hasta he")
_NOT_DELIVERY = Vocabulary(
    "issue issued created creation updated modified published publication generated run as "
    "asof origin vintage erstellt stand emision auction"
)
_DELIVERY = Vocabulary("delivery target valid lieferung liefertag entrega livraison")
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
    """Whole stamps in `date`, or a `date` with a `time` of day, or a `date` with a `period`."""

    date: Column
    time: Column | None = None
    period: Column | None = None
    end: Column | None = None

    @property
    def heading(self) -> str:
        return " ".join(part.heading for part in (self.date, self.time, self.period) if part)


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
    """Without those that tell when a forecast was made."""
    dated = [column for column in table.columns if _is_dated(column, table)]
    return [c for c in dated if not _NOT_DELIVERY.used_in(c.name) or _names_delivery(c)] or dated


def the_date(table: Table, dates: list[Column]) -> Column:
    """The column of delivery days, with merged cells filled in."""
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
    """Such a column is no price, even if it is not needed for the time either."""
    if _is_dated(column, table):
        return True
    vocabularies = (HOURS, PERIODS, STARTS, ENDS, _CALENDAR)
    named = all(any(word in known for known in vocabularies) for word in words(column.name))
    return named and bool(words(column.name)) and not any(map(has_decimals, column.sample))


def _is_dated(column: Column, table: Table) -> bool:
    named = TIME_WORDS.used_in(column.name) or STARTS.used_in(column.name)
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
    start = _best([column for column in columns if column not in ends] or ends)
    same_clock = (c for c in ends if start not in ends and _clock(c) == _clock(start))
    return start, next(same_clock, None)


def _clock(column: Column) -> tuple[bool, bool]:
    time = time_of_day(date_and_time(column.sample[0])[1])
    return bool(time and time.zone), zone_in(column.heading) == "UTC"


def _names_delivery(column: Column) -> bool:
    return _DELIVERY.used_in(column.name) or STARTS.used_in(column.name)


def _best(columns: list[Column]) -> Column:
    """The one that varies most, is named as the delivery time, and states its zone."""
    if len(columns) == 1:
        return columns[0]
    counts = {column: len(set(column.cells)) for column in columns}
    ranks = {
        column: (
            counts[column] > 0.9 * max(counts.values()),
            _DELIVERY.used_in(column.name),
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
    """Equal, or the same time on two clocks, as `start_utc` and `start` with its offset are."""
    on_two_clocks = any(_clock(one)) and (zone_in(one.heading) != zone_in(other.heading))
    return one.cells == other.cells or on_two_clocks
