"""Lays rows out as a table that fits a given width. No value is left out, and no number is cut.

A table that is too wide gets, in this order and only as far as it helps: headings over several
lines, captions for the values that many rows share, and further panels below the first. Rich's
tables shorten their cells to fit, and are slow on a year of rows.
"""

import datetime as dt
import textwrap
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, zip_longest
from typing import Any, Literal

_GAP = "  "
_ROWS_PER_CAPTION = 2
"""A caption takes up lines of its own, so it has to stand for this many rows on average."""
_PROSE_LINES, _PROSE_WIDTH = 3, 30
"""Text is wrapped until it has this many lines, and then no further than to this width."""


@dataclass(frozen=True, eq=False)
class _Column:
    key: str
    cells: list[str]
    kind: Literal["amount", "count", "instant", "text"]
    is_folded: bool = False
    """A folded column's heading may go over several lines."""

    @cached_property
    def width(self) -> int:
        heading = self.key.split("_") if self.is_folded else [self.key]
        return max(map(_width, {*heading, *self.cells}))

    @cached_property
    def least_width(self) -> int:
        """Give the width down to which its text may be wrapped."""
        if self.kind != "text" or not self.is_folded:
            return self.width
        words = {
            word for cell in {self.key.replace("_", " "), *self.cells} for word in cell.split()
        }
        return max(*map(_width, words), min(self.width // _PROSE_LINES, _PROSE_WIDTH))

    def heading(self, width: int) -> list[str]:
        is_whole = _width(self.key) <= width
        return [self.key] if is_whole else _wrapped(self.key.replace("_", " "), width)


_Panel = list[tuple[_Column, int]]
"""A panel is the columns that stand side by side, each with its width."""


def table_lines(
    rows: Sequence[Mapping[str, Any]], zone: dt.tzinfo = dt.UTC, width: int | None = None
) -> Iterator[str]:
    """Yield the lines of a table, with instants in `zone`. Empty columns are left out."""
    values = {key: [row[key] for row in rows] for key in rows[0]}
    columns = [_column(key, each, zone) for key, each in values.items() if set(each) != {None}]
    if width is None or _span([column.width for column in columns]) <= width:
        yield from _panel_lines([(column, column.width) for column in columns], range(len(rows)))
        return
    columns = [replace(column, is_folded=True) for column in columns]
    captions, panels = list[_Column](), _panels(columns, width)
    if len(panels) > 1 and len(rows) == 1:
        yield from _record_lines(columns, width)
        return
    if len(panels) > 1 or any(room < column.width for column, room in panels[0]):
        shared, rest = _split_off_captions(columns)
        if len(fewer := _panels(rest, width)) < max(len(panels), 2):
            captions, panels = shared, fewer
    sections = groupby(range(len(rows)), lambda k: [column.cells[k] for column in captions])
    for number, (cells, section) in enumerate(sections):
        indices = list(section)
        yield from [""] * bool(number)
        yield from _caption_lines(captions, cells, width)
        for place, panel in enumerate(panels):
            own = [column for column, _ in panel if not place or column not in dict(panels[0])]
            filled = [k for k in indices if any(column.cells[k] for column in own)]
            yield from [""] * bool(place and filled)
            yield from _panel_lines(panel, filled) if filled else ()


def harmless(text: str) -> str:
    """Escape control characters. Names come from files, and a terminal would obey them."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def _column(key: str, values: list[Any], zone: dt.tzinfo) -> _Column:
    types = set(map(type, values))
    instants = [value for value in values if isinstance(value, dt.datetime)]
    # The zone's name tells the two hours apart that share a time when the clocks go back.
    pattern = f"%Y-%m-%d %H:%M{':%S' * any(each.second for each in instants)} %Z"

    def cell(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:z,.2f}"
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, dt.datetime):
            return value.astimezone(zone).strftime(pattern)
        return "" if value is None else harmless(str(value)).replace("\n", " ")

    cells = list(map(cell, values))
    if types & {int, float}:
        return _Column(key, cells, "amount" if float in types else "count")
    return _Column(key, cells, "instant" if instants else "text")


def _split_off_captions(columns: list[_Column]) -> tuple[list[_Column], list[_Column]]:
    """Find the leading columns that seldom change, and the other labels that never do."""
    captions, rest = list[_Column](), list(columns)
    most = max(1, len(columns[0].cells) // _ROWS_PER_CAPTION)
    while len(rest) > 1 and rest[0].kind != "amount":
        first, times = rest[0], []
        if first.kind == "instant":  # its date goes into the caption, and its time stays
            times = [replace(first, cells=[cell[11:] for cell in first.cells])]
            first = _Column("date", [cell[:10] for cell in first.cells], "text")
        leading = zip(*(column.cells for column in (*captions, first)), strict=True)
        if sum(1 for _ in groupby(leading)) > most:
            break
        is_new = all(column.cells != first.cells for column in captions)
        captions, rest = captions + [first] * is_new, times + rest[1:]
        if times:
            break
    same = [each for each in rest[1:] if each.kind != "amount" and len(set(each.cells)) == 1]
    return captions + same, [column for column in rest if column not in same]


def _panels(columns: list[_Column], width: int) -> list[_Panel]:
    """Fill panels from the left. Each repeats the leading columns that tell the rows apart."""
    labels = list[_Column]()
    for column in columns[:-1]:
        if column.kind == "amount" or _span([c.width for c in (*labels, column)]) > width * 0.6:
            break
        labels.append(column)
        if len(set(zip(*(label.cells for label in labels), strict=True))) == len(column.cells):
            break
    groups = [list(labels)]
    for column in columns[len(labels) :]:
        least = [each.width if each in labels else each.least_width for each in groups[-1]]
        if _span([*least, column.least_width]) > width and groups[-1] != labels:
            groups.append(list(labels))
        groups[-1].append(column)
    return [_squeezed(group, labels, width) for group in groups]


def _squeezed(columns: list[_Column], labels: list[_Column], width: int) -> _Panel:
    """Narrow the widest text until the panel fits. Only as a last resort does a word break."""
    room = {column: column.width for column in columns}
    texts = [column for column in columns if column.kind == "text"]
    for least in ({c: c.least_width for c in texts if c not in labels}, dict.fromkeys(texts, 8)):
        while _span(list(room.values())) > width:
            loose = [column for column in least if room[column] > least[column]]
            if not loose:
                break
            room[max(loose, key=room.__getitem__)] -= 1
    return list(room.items())


def _panel_lines(panel: _Panel, indices: Sequence[int]) -> Iterator[str]:
    def line(cells: Sequence[str]) -> str:
        padded = []
        for cell, (column, room) in zip(cells, panel, strict=True):
            blank = " " * (room - _width(cell))
            padded.append(blank + cell if column.kind in ("amount", "count") else cell + blank)
        return _GAP.join(padded).rstrip()

    headings = [column.heading(room)[::-1] for column, room in panel]
    yield from map(line, reversed(list(zip_longest(*headings, fillvalue=""))))
    for k in indices:
        cells = (_wrapped(column.cells[k], room) for column, room in panel)
        yield from map(line, zip_longest(*cells, fillvalue=""))


def _record_lines(columns: list[_Column], width: int) -> Iterator[str]:
    """Lay a single row out downward, with a line for each column."""
    indent = max(_width(column.key) for column in columns) + len(_GAP)
    for column in columns:
        cell = column.cells[0]
        lines = _wrapped(cell, max(width - indent, 8)) if column.kind == "text" else [cell]
        for key, text in zip_longest([column.key], lines, fillvalue=""):
            yield key.ljust(indent) + text


def _caption_lines(columns: list[_Column], cells: list[str], width: int) -> Iterator[str]:
    line = ""
    for part in (f"{c.key}: {cell}" for c, cell in zip(columns, cells, strict=True) if cell):
        if line and _span([_width(line), _width(part)]) > width:
            yield from _wrapped(line, width)
            line = ""
        line += _GAP * bool(line) + part
    yield from _wrapped(line, width) if line else ()


def _wrapped(text: str, width: int) -> list[str]:
    if _width(text) <= width:
        return [text]
    letters = width if _width(text) == len(text) else width // 2
    return textwrap.wrap(text, max(letters, 1), break_on_hyphens=False)


def _span(widths: list[int]) -> int:
    return sum(widths) + len(_GAP) * (len(widths) - 1)


def _width(text: str) -> int:
    """Count the places that text takes in a terminal, where an East Asian letter takes two."""
    if text.isascii():
        return len(text)
    letters = [letter for letter in text if not unicodedata.combining(letter)]
    return len(letters) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in letters)
