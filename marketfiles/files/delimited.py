"""CSV and its relatives, with whichever separator."""

import csv
import io
import re
from collections.abc import Iterator

from marketfiles import limits
from marketfiles.cells.numbers import is_number
from marketfiles.cells.times import looks_dated
from marketfiles.files.sheet import Sheet
from schedmodel.errors import InputError

_SEPARATORS = "\t;,|"
_DECLARED = re.compile(r'\A"?sep=(.)"?[;,\t]*$', re.IGNORECASE | re.MULTILINE)
_SWALLOWED_ROW = re.compile(r"\n.*\d[-/.:]\d")
_SAMPLE_LINES = 40
_SAMPLE_CHARACTERS = 100_000


def delimited_sheet(text: str) -> Sheet:
    limits.ROWS.check(text.count("\n"))
    declared = _DECLARED.match(text)
    if declared and declared[1] in _SEPARATORS:
        text, separator = text[declared.end() :], declared[1]
    else:
        separator = _separator(text)
    limits.CELLS.check(text.count(separator))
    if separator != " ":
        text = text.replace("\xa0", " ")
    rows, lines = [], []
    for line, row in _rows(text, separator):
        rows.append(row)
        lines.append(line)
    last_line = text.rstrip().rpartition("\n")[2]
    if rows and last_line.count('"') % 2 and not any("\n" in cell for cell in rows[-1]):
        raise _open_quote(lines[-1])
    return Sheet(rows, lines, "line", separator)


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for fields in reader:
            if reader.line_num > line and any(map(_SWALLOWED_ROW.search, fields)):
                raise _open_quote(line)
            if fields and separator in fields[0] and not any(fields[1:]):
                fields = _split(fields[0], separator)  # Excel wrapped the whole line in quotes
            row = [field.strip() for field in fields]
            if any(row):
                yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise _open_quote(line) from None


def _split(line: str, separator: str) -> list[str]:
    return next(csv.reader([line.replace("\n", " ")], delimiter=separator, skipinitialspace=True))


def _separator(text: str) -> str:
    """Choose the one that leaves most dates and numbers whole. A count would pick `12,5`'s."""
    head = [line for line in text[:_SAMPLE_CHARACTERS].split("\n") if line.strip()]
    sample = head[:: len(head) // _SAMPLE_LINES + 1]
    scores = {separator: _score(sample, separator) for separator in _SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    spaced = not any(mark in text[:_SAMPLE_CHARACTERS] for mark in "\t;|") and not scores[best][0]
    return " " if spaced and _score(sample, " ")[:2] > scores[best][:2] else best


def _score(lines: list[str], separator: str) -> tuple[bool, int, int]:
    dated = numbers = fields = 0
    for line in lines:
        if separator in line:
            row = _split(line, separator)
            if separator in row[0] and not any(row[1:]):
                row = _split(row[0], separator)
            cells = [cell.strip() for cell in row[:8]]
            whole = [cell for cell in cells if not re.search(r"[;\t|]|:\d\d,", cell)]
            dated += len(cells) > 1 and any(map(looks_dated, whole))
            numbers += sum(map(is_number, cells))
            fields += len(cells)
    return 2 * dated > len(lines), dated + numbers, fields


def _open_quote(line: int) -> InputError:
    return InputError(
        f"line {line}: a quotation mark is not closed, so the file is damaged or cut short. "
        "Close it, or fetch the file again."
    )
