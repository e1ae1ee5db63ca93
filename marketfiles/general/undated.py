"""Give each row its date, where a sheet has the date in a title or the days across the top."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NoReturn

from marketfiles import limits
from marketfiles.cells.dates import date_of, day_number, looks_like_date
from marketfiles.cells.names import (
    DELIVERY,
    HOURS,
    ISSUED,
    PERIODS,
    PRICES,
    TIME_WORDS,
    TOTALS,
    YEARS,
    key,
    words,
)
from marketfiles.cells.numbers import is_blank, is_number
from marketfiles.cells.times import date_and_time, is_day_count, looks_dated
from marketfiles.cells.units import is_quantity, is_unit
from marketfiles.faults import NoTableError, listed, quoted
from marketfiles.files.sheet import Sheet
from marketfiles.general.numbering import FEWEST_HOURS, counts_hours, hour_label
from schedmodel.errors import InputError

_DATE = re.compile(
    r"(?<!\d)(?:\d{4}[-/.年]\d\d?[-/.月]\d\d?日?|\d\d?[-/.] ?\d\d?[-/.] ?(?:\d{4}|\d\d)|20\d{6}"
    r"|\d\d?(?:\.|st|nd|rd|th)?[ -](?:de )?[^\W\d]{3,10}\.?[ -](?:de )?\d{4}"
    r"|\b[^\W\d]{3,10}\.? \d\d?(?:st|nd|rd|th)?,? \d{4})(?!\d)"
)
_TRADED = re.compile(r"(?:auction|trading|trade|traded) (?:date|day|on)$")
_TIME_FOLLOWS = re.compile(r"[ ,T-]{1,3}(?!00?:00)\d\d?:\d\d")
_WITHOUT_YEAR = re.compile(r"(?:[^\W\d]{2,10}[.,]* )?(\d\d?([-/. ])(?:\d\d?|[^\W\d]{3,10}))\.?")
_SEARCHED_ROWS = 200
_LABEL_COLUMNS = 6

Row = list[str]


@dataclass
class _Block:
    """A header with the rows under it, whose hours run across or, in one column, down."""

    header: Row
    hour_at: int | None
    days_at: dict[int, str] = field(default_factory=dict)
    units: Row = field(default_factory=list)
    waiting: list[tuple[int, Row]] = field(default_factory=list)
    """Under several days, the rows wait here until the block ends."""

    def holds(self, row: Row) -> bool:
        if self.hour_at is None:
            return len(row) >= FEWEST_HOURS and any(map(is_number, row[_LABEL_COLUMNS:]))
        return self.hour_at < len(row) and hour_label(row[self.hour_at]) is not None

    def names(self, value_name: str) -> Row:
        """Give the header for the rows once they are dated."""
        if not self.days_at:
            return ["date", *("" if looks_dated(cell) else cell for cell in self.header)]
        labels = self.header[: min(self.days_at)]
        return [
            "date",
            *(name or "time" * (at == self.hour_at) for at, name in enumerate(labels)),
            f"{value_name} {' '.join(filter(is_unit, labels))}".strip(),
            "unit",
        ]

    def complete_days(self, near: str | None, place: str) -> None:
        self.days_at = {at: _with_year(text, near, place) for at, text in self.days_at.items()}

    def day_by_day(self) -> Iterator[tuple[int, Row]]:
        labels = min(self.days_at, default=0)
        limits.ROWS.check(len(self.days_at) * len(self.waiting))
        for at, day in self.days_at.items():
            for line, row in self.waiting:
                own = (cells[at] if at < len(cells) else "" for cells in (row, self.units))
                yield line, [day, *row[:labels], *own]
        self.waiting.clear()


def with_dates(sheet: Sheet, value_name: str) -> Sheet:
    """Return the sheet with a first column of dates, or as it is if its rows have their own."""
    searched = range(min(len(sheet.rows), _SEARCHED_ROWS))
    if not any(_block_at(sheet.rows, index) for index in searched):
        return sheet
    numbered = list(_dated_rows(sheet, value_name))
    return replace(sheet, rows=[row for _, row in numbered], lines=[line for line, _ in numbered])


def _dated_rows(sheet: Sheet, value_name: str) -> Iterator[tuple[int, Row]]:
    block, day = None, None
    titles = [sheet.name, *sheet.title.splitlines()]
    for index, (line, row) in enumerate(zip(sheet.lines, sheet.rows, strict=True)):
        if block and block.holds(row) and not counts_hours(row) and not _has_own_date(row, []):
            if block.days_at:
                block.waiting.append((line, row))
            elif not TOTALS.used_in(row[0].partition(" ")[0]):
                day, titles = _delivery_day(titles, sheet.place(index)) or day, []
                yield line, [day or _no_date(sheet.place(index)), *row]
            continue
        if block and sheet.rows[index - 1] is block.header and _is_units(row):
            block.units = row
            yield from [] if block.days_at else [(line, ["", *row])]
            continue
        yield from block.day_by_day() if block else ()
        if opened := _block_at(sheet.rows, index):
            block = opened
            if block.days_at:
                day, titles = _delivery_day(titles, None) or day, []
                block.complete_days(day, sheet.place(index))
            else:
                titles += filter(looks_dated, row)
            yield line, block.names(value_name)
        elif any(map(_is_dated_data, sheet.rows[index : index + 2])):
            yield line, row  # a table of the usual kind
        else:
            titles.append(" ".join(filter(None, row)))
            yield line, [" ".join(_DATE.sub("", titles[-1]).split()) or "#"]
    yield from block.day_by_day() if block else ()


def _block_at(rows: list[Row], index: int) -> _Block | None:
    """Recognise a header over rows that have no dates."""
    header, below = rows[index], rows[index + 1 : index + 4]
    if not below or any(_has_own_date(row, header) for row in below if any(map(is_number, row))):
        return None
    if counts_hours(header):
        block = _Block(header, None)
        return block if any(map(block.holds, below)) else None
    days_at = {at: cell for at, cell in enumerate(header) if at and _is_day(cell)}
    has_numbers = any(is_number(cell) and not _is_day(cell) for cell in header)
    if has_numbers or sum(map(bool, header)) + bool(days_at) < 2:
        return None
    first = index + 1 + _is_units(below[0])
    body = rows[first : first + 5 * FEWEST_HOURS]
    for at in range(min(days_at, default=min(len(header), _LABEL_COLUMNS)) if body else 0):
        block = _Block(header, at, days_at)
        labels = [row[at] for row in body if block.holds(row)]
        is_named = len(labels) >= FEWEST_HOURS and (HOURS | PERIODS).used_in(header[at])
        if block.holds(body[0]) and (is_named or counts_hours(list(dict.fromkeys(labels)))):
            return block
    return None


def _is_dated_data(row: Row) -> bool:
    return any(map(is_number, row)) and _has_own_date(row, []) and not counts_hours(row)


def _has_own_date(row: Row, header: Row) -> bool:
    return any(map(looks_dated, row)) or any(
        key(name) in YEARS or (is_day_count(cell) and TIME_WORDS.used_in(name))
        for name, cell in zip(header, row, strict=False)
    )


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if not is_blank(cell) and cell.casefold() != "h"]
    is_measure = [is_unit(cell) or (is_quantity(cell) and len(words(cell)) <= 1) for cell in cells]
    return (
        len(row) > 1
        and any(is_measure)
        and is_measure.count(False) <= 1
        and not any(map(is_number, row))
        and not any(map(PRICES.used_in, row))
    )


def _is_day(cell: str) -> bool:
    short = _WITHOUT_YEAR.fullmatch(cell)
    return looks_dated(cell) or bool(short and looks_like_date(f"{short[1]}{short[2]}2024"))


def _delivery_day(titles: list[str], place: str | None) -> str | None:
    """Find the day of the rows at a `place`. With no place, any date will do that gives a year."""
    dates = [date for title in titles for date in _dates_in(title)]
    best = [text for text, role in dates if role == "delivery"]
    best = best or [text for text, role in dates if role != "issue" or not place]
    if place and len({day_number(text, "dmy") or day_number(text, "mdy") for text in best}) > 1:
        raise InputError(
            f"{place}: the rows have no date, and the title has several: {listed(best)}. "
            "Write 'delivery' before the one that they are for."
        )
    return best[0] if best else None


def _dates_in(title: str) -> Iterator[tuple[str, Literal["delivery", "issue"] | None]]:
    """Yield each date, with what the words before it or a time after it make of it."""
    done = 0
    for found in _DATE.finditer(title):
        before, done = title[done : found.start()], found.end()
        closing = " ".join(words(before)[-3:])
        is_issue = ISSUED.used_in(closing) or _TRADED.search(closing)
        is_issue = is_issue or _TIME_FOLLOWS.match(title, done)
        if looks_like_date(found[0]):
            yield (
                found[0],
                "delivery" if DELIVERY.used_in(before) else "issue" if is_issue else None,
            )


def _with_year(label: str, near: str | None, place: str) -> str:
    """Complete `Thu 13/02` with the year that brings it nearest to the title's date."""
    short = None if looks_dated(label) else _WITHOUT_YEAR.fullmatch(label)
    if short is None:
        return date_and_time(label)[0]
    anchor = (day_number(near, "dmy") or day_number(near, "mdy")) if near else None
    if anchor is None:
        raise InputError(
            f"{place}: the day {quoted(label)} has no year, and no title gives one. Add it."
        )
    year = date_of(anchor).year
    texts = [f"{short[1]}{short[2]}{year + step}" for step in (0, -1, 1)]
    days = {(day_number(text, order), text) for text in texts for order in ("dmy", "mdy")}
    return min(((abs(day - anchor), text) for day, text in days if day), default=(0, texts[0]))[1]


def _no_date(place: str) -> NoReturn:
    raise NoTableError(
        f"{place}: the rows have no date, and no title gives the day of delivery. "
        "Add a column of dates, or a title such as 'Delivery day 2025-01-31'."
    )
