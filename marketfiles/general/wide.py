"""One row for each day and a column for each hour, turned into one row for each hour."""

import re
from dataclasses import replace

from marketfiles.cells.names import words
from marketfiles.cells.numbers import is_blank, is_number
from marketfiles.cells.times import Time, date_and_time, looks_dated, time_of_day
from marketfiles.cells.units import rates_in
from marketfiles.general.timing import ENDS, STARTS, dated_columns, the_date
from marketfiles.header import FEWEST_HOUR_COLUMNS
from marketfiles.table import Column, Table
from marketfiles.timing.periods import period_number

_CLOCK = re.compile(
    r"\D{0,20}?(\d\d?[AB]?:\d\d.*?|\d\d? ?[-\u2013] ?\d\d?|\d\d? ?[ap]m)[ABX*]?", re.I
)


def unstacked(table: Table) -> Table | None:
    """None unless the table is of this kind."""
    labels = {column: label for column in table.columns if (label := _hour_label(column))}
    if len(labels) < FEWEST_HOUR_COLUMNS:
        return None
    date = the_date(table, dated_columns(table))
    if any(time and time.seconds for time in map(_time_in, date.sample)):
        return None  # time stamps beside many numbered models or scenarios

    def spread(column: Column) -> Column:
        return replace(column, cells=[cell for cell in column.cells for _ in labels])

    headings = " ".join(column.heading for column in labels)
    hints = sorted({word for word in words(headings) if word in STARTS or word in ENDS})
    rows = zip(*(column.cells for column in labels), strict=True)
    kept = [column for column in table.columns if column not in labels and _is_text(column)]
    columns = [
        spread(date),
        Column(" ".join(["time", *hints]), list(labels.values()) * len(table)),
        Column("price", [cell for row in rows for cell in row], " ".join(set(rates_in(headings)))),
        *map(spread, kept),
    ]
    lines = [line for line in table.lines for _ in labels]
    title = "\n".join([table.title, *rates_in(date.heading)])
    return replace(table, columns=columns, lines=lines, title=title)


def _hour_label(column: Column) -> str | None:
    if clock := _CLOCK.fullmatch(column.label):
        return clock[1]
    number = period_number(column.label)
    return None if number is None else str(number)


def _time_in(cell: str) -> Time | None:
    return time_of_day(date_and_time(cell)[1])


def _is_text(column: Column) -> bool:
    """Such as a zone or a unit. Daily means and the like are left behind."""
    return not column.mostly(lambda cell: is_number(cell) or is_blank(cell) or looks_dated(cell))
