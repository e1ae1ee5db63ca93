"""Which column numbers the hours or periods of a day."""

import re
from itertools import pairwise

from marketfiles.cells.names import Vocabulary
from marketfiles.table import Column, Table
from marketfiles.timing.periods import period_number

HOURS = Vocabulary("hour hours hr h he hb hora horas stunde heure ora uur timme godzina")
PERIODS = Vocabulary(
    "period periodo periode interval intervalo intervall quarter qh viertelstunde slot position "
    "mtu isp sp time"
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
    """Do the hours count from 0 or from 1 for certain? One spring day runs from 1 to 23."""
    numbers = set(map(period_number, hours.cells))
    return bool(numbers & {0, 24}) or numbers == set(range(1, 24))


def _quarters(hours: Column, parts: Column) -> Column:
    """An hour and its quarter (or minute), as the number of the quarter-hour in the day."""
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
