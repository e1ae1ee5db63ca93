"""Find the tables on a sheet: below titles and export details, above totals and notes."""

import re
from collections import Counter
from itertools import pairwise, zip_longest

from marketfiles import limits
from marketfiles.cells.names import TIME_WORDS, TOTALS, Vocabulary, key, words
from marketfiles.cells.numbers import is_number
from marketfiles.cells.times import looks_dated
from marketfiles.cells.units import is_quantity, is_unit
from marketfiles.faults import NoTableError, quoted
from marketfiles.files.sheet import Sheet
from marketfiles.general.numbering import FEWEST_HOURS
from marketfiles.table import SECTION, Column, Table, unmerged
from schedmodel.errors import InputError

_SUMMARY = TOTALS | Vocabulary("base baseload peak offpeak")
_COUNTERS = Vocabulary("year month day date hour he period quarter minute minutes id")
_SEARCHED_ROWS = 200
_WIDEST = 2_000


def tables_of(sheet: Sheet) -> list[Table]:
    """List the tables from top to bottom. A header that comes again begins no new one."""
    tables: list[Table] = []
    top = 0
    while top < len(sheet.rows):
        try:
            table, top = _table_at(sheet, top)
        except NoTableError:
            if tables and not any(any(map(looks_dated, row)) for row in sheet.rows[top:]):
                break  # notes at the foot
            raise
        tables.append(table)
        limits.MEMBERS.check(len(tables))
    if not tables:
        raise _no_table()
    return tables


def _table_at(sheet: Sheet, top: int) -> tuple[Table, int]:
    """Return the first table from a row on, and the row at which the next one begins."""
    head = [row[:_WIDEST] for row in sheet.rows[top : top + _SEARCHED_ROWS]]
    first, time_at = _first_data_row(head)
    above = sheet.rows[top : top + first]
    named_at, names, units = _header(above, time_at)
    titles = [row for at, row in enumerate(above) if named_at is None or at < named_at]
    between = [] if named_at is None else above[named_at + 1 + bool(units) :]
    kept, sections, stop = _data_rows(sheet, top + first, time_at, above)
    rows = [sheet.rows[index] for index in kept]
    if not rows:
        raise _no_table()
    width = len(names) or max(map(len, rows))
    limits.COLUMNS.check(width)
    limits.CELLS.check(width * len(rows))
    if sheet.separator:
        _check_widths(sheet, kept, names)
    columns = [
        Column(name or "", [row[at] if at < len(row) else "" for row in rows], below or "")
        for at, name, below in zip_longest(range(width), names, units[:width])
    ]
    columns = [column for column in columns if column.name or any(column.cells)]
    footnote = sections.pop(len(sheet.rows), "")
    if sections:
        opening = _text(between or titles, " ") or "first"
        cells = unmerged(sections.get(index, "" if n else opening) for n, index in enumerate(kept))
        columns.append(Column(SECTION, cells))
    title = "\n".join([sheet.title, _text(titles + between, "\n")]).strip()
    lines = [sheet.lines[index] for index in kept]
    return Table(columns, lines, sheet.noun, sheet.separator, title, footnote), stop


def _data_rows(
    sheet: Sheet, first: int, time_at: int, above: list[list[str]]
) -> tuple[list[int], dict[int, str], int]:
    """Return the rows of data, the notes among them by the row below each, and the table's end."""
    kept: list[int] = []
    sections: dict[int, str] = {}
    notes: list[int] = []
    for index in range(first, len(sheet.rows)):
        row = sheet.rows[index]
        is_plain = time_at < len(row) and row[time_at][:1].isdigit() and row[0][:1] != "#"
        if is_plain or not _is_aside(row, time_at, above):
            if notes:
                sections[index] = _text([sheet.rows[at] for at in notes], " ")
                notes = []
            kept.append(index)
        elif _is_note(row, above):
            if kept and _is_names(row) and TIME_WORDS.used_in(" ".join(row)):
                return kept, sections, (notes or [index])[0]
            notes.append(index)
    sections[len(sheet.rows)] = _text([sheet.rows[at] for at in notes], "\n")
    return kept, sections, len(sheet.rows)


def _is_note(row: list[str], above: list[list[str]]) -> bool:
    is_the_header = row in above and _is_names(row)
    return not (row[0].startswith("#") or is_the_header or any(map(is_number, row)))


def _text(rows: list[list[str]], between: str) -> str:
    return between.join(" ".join(filter(None, row)) for row in rows)


def _first_data_row(head: list[list[str]]) -> tuple[int, int]:
    """Return its index, and that of its first dated cell."""
    for index, row in enumerate(head):
        time_at = next((at for at, cell in enumerate(row) if looks_dated(cell)), None)
        if time_at is not None and not _is_detail(head, index, time_at):
            # A row with a mistyped date is data, to be refused by name.
            while index > 1 and _is_mistyped(head[index - 1], head[: index - 1]):
                index -= 1
            return index, time_at
    for index, row in enumerate(head[:-1]):  # dates in a form that only the header explains
        time_at = next((at for at, cell in enumerate(row) if TIME_WORDS.used_in(cell)), None)
        if time_at is not None and _is_names(row) and any(map(is_number, head[index + 1])):
            return index + 1, time_at
    raise _no_table()


def _is_detail(head: list[list[str]], index: int, time_at: int) -> bool:
    """Tell a line such as `Exported;2025-01-31` above the header."""
    row = head[index]
    if row[0].startswith("#"):
        return True
    if _filled(row) == 1:  # a date as a title, unless it is the first of a column of them
        return not any(looks_dated(cell) for below in head[index + 1 : index + 2] for cell in below)
    if time_at == 0 or is_number(row[0]):
        return False
    following = list(enumerate(head[index + 1 : index + 12], index + 1))
    return any(
        _is_names(later)
        and later not in head[:index]
        and any(looks_dated(cell) for below in head[at + 1 : at + 3] for cell in below)
        and (TIME_WORDS.used_in(" ".join(later)) or not any(map(is_number, row)))
        for at, later in following
    )


def _is_mistyped(row: list[str], above: list[list[str]]) -> bool:
    if _is_names(row):
        return False
    return any(map(is_number, row)) and any(
        len(names) >= len(row) and _is_names(names) and TIME_WORDS.used_in(" ".join(names))
        for names in above[-5:]
    )


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _is_names(row: list[str]) -> bool:
    numbers = [cell for cell in row if is_number(cell)]
    hours = len(numbers) >= FEWEST_HOURS and all(cell.isdigit() for cell in numbers)
    return _filled(row) > 1 and (hours or not numbers) and not any(map(looks_dated, row))


def _header(above: list[list[str]], time_at: int) -> tuple[int | None, list[str], list[str]]:
    """Return where the names stand, the names, and the row of units under them."""
    rows = [at for at, row in enumerate(above) if any(row[1:]) and not any(map(looks_dated, row))]
    if not rows:
        return None, [], []
    at, units = rows[-1], []
    if at - 1 in rows and _is_units(above[at], above[at - 1], time_at):
        at, units = at - 1, above[at]
    names = [" ".join(name.lstrip("#").split()) for name in above[at]]
    repeated = {name for name, count in Counter(names).items() if name and count > 1}
    if repeated and at - 1 in rows and len(names) < FEWEST_HOURS:
        # Groups such as ES and PT, each over its own `price`.
        padded = (above[at - 1] + [""] * len(names))[: len(names)]
        groups = unmerged(padded)
        names = [
            f"{g} {n}".strip() if n in repeated else n for g, n in zip(groups, names, strict=True)
        ]
    return at, names, units


def _is_units(row: list[str], above: list[str], time_at: int) -> bool:
    named_above = bool("".join(above[time_at : time_at + 1]))
    if named_above and not "".join(row[time_at : time_at + 1]):
        return True
    if TIME_WORDS.used_in(" ".join(row)) and not TIME_WORDS.used_in(" ".join(above)):
        return False
    others = [cell for at, cell in enumerate(row) if cell and at != time_at]
    return any(is_unit(cell) or (is_quantity(cell) and len(words(cell)) == 1) for cell in others)


def _is_aside(row: list[str], time_at: int, above: list[list[str]]) -> bool:
    """Tell a comment, a total, a note, or the header again where two files were joined."""
    if row[0].startswith("#") or row in above:
        return True
    if any(map(looks_dated, row[time_at : time_at + 1])):
        return False
    labels = (cell for cell in row if cell and not is_number(cell))
    return not any(map(is_number, row)) or _SUMMARY.used_in(key(next(labels, "").split(" ")[0]))


def _check_widths(sheet: Sheet, kept: list[int], names: list[str]) -> None:
    """`12,5` between commas would otherwise be read as 12."""
    width = max((at + 1 for at, name in enumerate(names) if name), default=0)
    for index in kept if width else ():
        row = sheet.rows[index]
        overflows = len(row) > width and any(map(is_number, row[width:]))
        if overflows or (len(row) > len(names) and sheet.separator == "," and _is_cut(row, names)):
            raise InputError(
                f"{sheet.place(index)}: {quoted(sheet.separator.join(row))} has more fields than "
                "the header. Name every column, and quote numbers that hold the separator."
            )


def _is_cut(row: list[str], names: list[str]) -> bool:
    """Tell whether two neighbours look like the halves of one number."""
    return any(
        re.fullmatch(r"\D?\d+,\d+", f"{left},{right}") and not _COUNTERS.used_in(name)
        for name, (left, right) in zip(names, pairwise(row), strict=False)
    )


def _no_table() -> NoTableError:
    return NoTableError(
        "no row has a date and a price. Give a header such as start,price and under it rows "
        "such as 2025-01-31T00:00:00+01:00,63.33."
    )
