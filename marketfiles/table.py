"""Named columns of cells, and where each row stands in the file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from marketfiles.cells.names import key
from marketfiles.cells.units import rates_in, without_unit

SECTION = "(section)"
"""The name of the column that gives each row the title above it, where titles differ."""
_SAMPLE = 60


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: Sequence[str]
    below: str = ""
    """The column's cell in a row of units under the header, if there is such a row."""

    @property
    def heading(self) -> str:
        return f"{self.name} {self.below}".strip()

    @cached_property
    def label(self) -> str:
        """A person asks for the column by this name."""
        return without_unit(self.name)

    @cached_property
    def sample(self) -> list[str]:
        """The sample has filled cells from the top and from all along the column."""
        filled = list(filter(None, self.cells))
        return filled[:_SAMPLE] + filled[_SAMPLE :: len(filled) // _SAMPLE + 1]

    def take(self, rows: Sequence[int]) -> "Column":
        return replace(self, cells=[self.cells[row] for row in rows])

    def mostly(self, test: Callable[[str], object]) -> bool:
        return 2 * sum(1 for cell in self.sample if test(cell)) > len(self.sample)


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    lines: Sequence[int]
    noun: str
    separator: str = ""
    title: str = ""
    """The title is whatever text stands above the header."""
    footnote: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    @property
    def titles(self) -> list[str]:
        """These titles hold for the rows: their sections' own if they name a unit, else all."""
        sections = [c for c in self.columns if c.name == SECTION]
        own = list(dict.fromkeys(sections[0].cells)) if sections else []
        return own if own and all(map(rates_in, own)) else [self.title, *own, self.footnote]

    def place(self, row: int) -> str:
        return f"{self.noun} {self.lines[row]}"

    def find(self, *names: str) -> Column | None:
        """Find the column with the first of these names, whatever its case, spacing and unit."""
        by_key = {key(column.label): column for column in reversed(self.columns)}
        return next((by_key[key(name)] for name in names if key(name) in by_key), None)

    def has(self, *names: str) -> bool:
        return all(map(self.find, names))

    def __getitem__(self, names: str | tuple[str, ...]) -> Column:
        column = self.find(names) if isinstance(names, str) else self.find(*names)
        if column is None:
            raise KeyError(names)
        return column

    def where(self, keep: Iterable[bool]) -> "Table":
        rows = [row for row, kept in enumerate(keep) if kept]
        return self if len(rows) == len(self) else self.take(rows)

    def take(self, rows: Sequence[int]) -> "Table":
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=[self.lines[row] for row in rows])


def unmerged(cells: Iterable[str]) -> list[str]:
    """A spreadsheet keeps the text of merged cells in the first of them."""
    filled: list[str] = []
    for cell in cells:
        filled.append(cell or (filled[-1] if filled else ""))
    return filled
