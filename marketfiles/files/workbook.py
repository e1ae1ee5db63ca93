"""The sheets of an Excel or OpenDocument workbook."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from marketfiles import limits
from marketfiles.cells.names import key
from marketfiles.faults import listed, quoted
from marketfiles.files.delimited import delimited_sheet
from marketfiles.files.sheet import Sheet
from marketfiles.files.source import archive_of, unpacked
from marketfiles.options import setting
from schedmodel.errors import InputError

_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,7})\d+"[^>/]*>')
_FAR_ROW = re.compile(rb' r="[A-Z]+(\d{5,12})"[^>/]*>')


def workbook_sheets(content: bytes, wanted: str | None) -> Iterator[tuple[str, Sheet]]:
    """Yield the sheet of that name, or else all that are not hidden."""
    if content.startswith(b"PK"):
        _check_extent(content)
    with _reading():
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in workbook.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    if wanted:
        every = [sheet.name for sheet in sheets]
        names = [wanted] if wanted in every else [n for n in every if key(n) == key(wanted)]
        if not names:
            raise InputError(
                f"there is no sheet {quoted(wanted)}. "
                f"Choose from {listed(every)} with {setting('sheet', 'NAME')}."
            )
    rows = 0
    for name in names:
        with _reading():
            cells = workbook.get_sheet_by_name(name)
        rows += cells.height
        limits.ROWS.check(rows)
        limits.CELLS.check(cells.height * cells.width)
        with _reading():
            values = cells.to_python()
        sheet = _unwrapped(Sheet.of(values, "row", first=(cells.start or (0, 0))[0] + 1))
        yield name, replace(sheet, name=name)


def _check_extent(content: bytes) -> None:
    """The library lays out every cell up to the furthest, and dies if that takes all memory."""
    with archive_of(content) as archive:
        for member in archive.infolist():
            xml = unpacked(archive, member)
            columns = max(map(_column_number, set(_FAR_COLUMN.findall(xml))), default=26)
            if columns > 26 or b"worksheets/" in member.filename.encode():
                rows = max(map(int, _FAR_ROW.findall(xml)), default=1000)
                limits.CELLS.check(rows * columns)


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)


def _unwrapped(sheet: Sheet) -> Sheet:
    """Excel puts a CSV with a separator that it does not expect into one column."""
    if not sheet.rows or any(len(row) > 1 for row in sheet.rows):
        return sheet
    split = delimited_sheet("\n".join(row[0].replace("\n", " ") for row in sheet.rows))
    return replace(split, lines=[sheet.lines[line - 1] for line in split.lines], noun=sheet.noun)


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # a panic in the library's Rust is no Exception
        raise InputError(
            "the workbook cannot be opened: it is damaged or locked with a password. "
            "Save it again as .xlsx or CSV."
        ) from None
