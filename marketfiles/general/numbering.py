"""Which column numbers the hours or periods of a day."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from marketfiles.cells.names import HOURS, PERIODS
from marketfiles.table import Column, Table
from marketfiles.timing.periods import period_number

FEWEST_HOURS = 20
_CLOCK = re.compile(
    r"\D{0,20}?(\d\d?[AB]?:\d\d.*?|\d\d? ?[-\u2013] ?\d\d?|\d\d? ?[ap]m)[ABX*]?", re.I
)


@lru_cache(maxsize=1024)
def hour_label(text: str) -> str | None:
    """Give the time of day or the period's number that a label such as `HE 3` holds."""
    if clock := _CLOCK.fullmatch(text):
        return clock[1]
    number = period_number(text)
    return None if number is None else str(number)


def counts_hours(cells: Sequence[str]) -> bool:
    """Tell whether the cells label the hours or periods of a day, one after the other."""
    if len(cells) < FEWEST_HOURS:
        return False
    labels = list(filter(None, map(hour_label, cells)))
    numbers = [int(label) for label in labels if label.isdecimal()]
    steps = sum(later == earlier + 1 for earlier, later in pairwise(numbers))
    return (
        max(len(labels) - len(numbers), steps + 1 if min(numbers, default=0) <= 1 else 0)
        >= FEWEST_HOURS
    )


def period_column(table: Table, date: Column) -> Column | None:
    numbered = [
        column
        for column in table.columns
        if column.cells != date.cells and column.mostly(lambda c: period_number(c) is not None)
    ]
    hours = [column for column in numbered if HOURS.used_in(column.name)]
    periods = [column for column in numbered if PERIODS.used_in(column.name)]
    hours, periods = (
        [c for c in named if not c.mostly(has_decimals)] for named in (hours, periods)
    )
    minutes = table.find("minute")
    if hours and minutes and "0" in {cell.lstrip("0") or "0" for cell in hours[0].cells}:
        return _quarters(hours[0], minutes)
    if hours and periods and set(periods[0].cells) == set("1234") and _shows_its_first(hours[0]):
        return _quarters(hours[0], periods[0])
    named = sorted(hours + periods, key=lambda column: -len(set(column.cells)))
    return next(iter(named or filter(_counts_up, numbered)), None)


def has_decimals(cell: str) -> bool:
    return bool(re.search(r"\d[.,]\d*[1-9]", cell))


def _shows_its_first(hours: Column) -> bool:
    """Tell whether the hours surely count from 0 or from 1. One spring day runs from 1 to 23."""
    numbers = set(map(period_number, hours.cells))
    return bool(numbers & {0, 24}) or numbers == set(range(1, 24))


def _quarters(hours: Column, parts: Column) -> Column:
    """Join an hour and its quarter (or minute) into the number of the quarter-hour in the day."""
    numbers = [period_number(cell) for cell in hours.cells]
    first = 0 if 0 in numbers else 1
    steps = sorted(set(parts.cells), key=lambda cell: (len(cell), cell))
    cells = [
        label if hour is None else str((hour - first) * len(steps) + steps.index(part) + 1)
        for label, hour, part in zip(hours.cells, numbers, parts.cells, strict=True)
    ]
    return Column("period", cells)


def _counts_up(column: Column) -> bool:
    numbers = [period_number(cell) or 0 for cell in column.cells[:100]]
    return 2 * sum(b == a + 1 for a, b in pairwise(numbers)) > len(numbers)
