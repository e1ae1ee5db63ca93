"""Rows of text cells, from whichever kind of file."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from marketfiles.cells.numbers import Typed

_FIRST_REAL_YEAR = 1905


@dataclass(frozen=True)
class Sheet:
    rows: list[list[str]]
    """The cells are trimmed, and blank rows are left out."""
    lines: Sequence[int]
    noun: str
    """Messages use this word for a row of this kind of file."""
    separator: str = ""
    title: str = ""
    name: str = ""
    """A workbook's sheet has one, which may be the date of its rows."""

    @classmethod
    def of(cls, values: Iterable[Iterable[object]], noun: str, first: int = 1) -> "Sheet":
        numbered = enumerate(([cell_of(value) for value in row] for row in values), first)
        filled = [(line, row) for line, row in numbered if any(row)]
        return cls([row for _, row in filled], [line for line, _ in filled], noun)

    def place(self, row: int) -> str:
        return f"{self.noun} {self.lines[row]}"


def cell_of(value: object) -> str:
    """Give a typed value in the one spelling that cannot be misread."""
    if isinstance(value, str):
        return value if isinstance(value, Typed) else value.replace("\xa0", " ").strip()
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return Typed(str(value).removesuffix(".0"))
    if isinstance(value, dt.date) and _FIRST_REAL_YEAR > value.year >= 1899:
        # A spreadsheet's 24:00 is the midnight after its day zero.
        at_midnight = not isinstance(value, dt.datetime) or value.time() == dt.time()
        return "24:00" if at_midnight else value.isoformat()
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, dt.timedelta):
        hours, minutes = divmod(round(value.total_seconds() / 60), 60)
        return f"{hours:02}:{minutes:02}"
    return "" if value is None else str(value)
