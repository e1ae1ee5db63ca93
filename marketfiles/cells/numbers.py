"""Numbers in any usual spelling. A decimal mark that could be a thousands mark is not guessed."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

from marketfiles.cells.units import is_unit
from marketfiles.faults import Place, quoted
from marketfiles.options import setting
from schedmodel.errors import InputError
from schedmodel.prices import LARGEST_PRICE, Floats


class Typed(str):
    """A number that the file stores as one, so that its point is a decimal point."""

    __slots__ = ()


_NO_PRICE = frozenset(("", ".", "-", "--", "n/e", "n/a", "na", "#n/a", "#nv", "null", "none"))
_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63", "-")
    | dict.fromkeys("\u00a0\u2007\u2009\u202f", " ")
    | {"\u2019": "'", "\u200b": "", "\u200e": "", "\u200f": ""}
    | {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # full-width forms
)
_SIMPLE = re.compile(r"-?[0-9]+(?:[.,][0-9]+)?")
_DRESSED = re.compile(
    r"(?P<before>[^0-9]{0,12}?)(?P<digits>[.,]?[0-9][0-9.,' ]{0,40}(?:[eE][-+]?[0-9]{1,3})?)"
    r"(?P<after>[^0-9]{0,20})"
)
_SPELLED_WITH = {
    mark: re.compile(
        rf"-?(?:[0-9]*|[1-9][0-9]{{0,2}}([{group}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*(?![eE]))"
        rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_WITHOUT_GROUPS = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    return bool(_marks(_undressed(cell)[0]))


def is_blank(cell: str) -> bool:
    return cell.translate(_PLAIN).casefold() in _NO_PRICE


def read_numbers(
    cells: Sequence[str],
    place: Place,
    decimal: str | None,
    nearby: Iterable[str] = (),
    noun: str = "price",
) -> tuple[Floats, list[str]]:
    """Return the numbers, with NaN for none, and the units written beside them.

    The cells themselves show the decimal mark. Failing that `decimal` does, then `nearby` cells.
    """
    digits: dict[str, str] = {}
    units: set[str] = set()
    for index, cell in enumerate(cells):
        if cell in digits or isinstance(cell, Typed):
            continue
        if _SIMPLE.fullmatch(cell):
            digits[cell] = cell
        elif not is_blank(cell):
            digits[cell], unit = _undressed(cell)
            units.add(unit)
            if not _marks(digits[cell]):
                raise _no_number(cell, place(index), noun)
    plain = _WITHOUT_GROUPS[_decimal_mark(digits, cells, place, decimal, nearby)]
    known = {cell: float(number.translate(plain)) for cell, number in digits.items()}
    values = np.array(
        [float(cell) if isinstance(cell, Typed) else known.get(cell, np.nan) for cell in cells]
    )
    for index in np.flatnonzero(~(np.abs(values) <= LARGEST_PRICE)).tolist():
        if not is_blank(cells[index]):
            raise _no_number(cells[index], place(index), noun)
    return values, sorted(units - {""})


def _undressed(cell: str) -> tuple[str, str]:
    """Split `(1,200.50 €)` or `3,5-` into signed digits and a unit. Other text has no digits."""
    found = _DRESSED.fullmatch(cell.translate(_PLAIN))
    if not found or not _marks(found["digits"].strip()):
        return "", ""
    around = f"{found['before']}#{found['after']}"
    signs = re.sub(r"[^-+()#]", "", around)
    unit = re.sub(r"[-+()#]", "", around).strip()
    if signs not in ("#", "+#", "-#", "#-", "(#)") or (unit and not is_unit(unit)):
        return "", ""
    return ("" if signs in ("#", "+#") else "-") + found["digits"].strip(), unit


def _marks(digits: str) -> str:
    """List the decimal marks with which these digits are a number."""
    return "".join(mark for mark in ".," if digits and _SPELLED_WITH[mark].fullmatch(digits))


def _decimal_mark(
    digits: dict[str, str],
    cells: Sequence[str],
    place: Place,
    decimal: str | None,
    nearby: Iterable[str],
) -> str:
    first_with: dict[str, str] = {}
    for cell, number in digits.items():
        if "." in number or "," in number:
            first_with.setdefault(_marks(number), cell)
    if "." in first_with and "," in first_with:
        earlier, later = sorted(cells.index(first_with[mark]) for mark in ".,")
        raise InputError(
            f"{place(later)}: {quoted(cells[later])} has another decimal mark than "
            f"{quoted(cells[earlier])} in {place(earlier)}. Use one mark for all numbers."
        )
    shown = (_mark_shown(cell, first_with[".,"]) for cell in nearby if not isinstance(cell, Typed))
    for mark in chain(first_with, [decimal], shown) if first_with else ".":
        if mark in (".", ","):
            return mark
    doubtful = first_with[".,"]
    raise InputError(
        f"{place(cells.index(doubtful))}: {quoted(doubtful)} may hold a decimal mark or a "
        f"thousands mark. Name the decimal mark with {setting('decimal', '.', ',')}."
    )


def _mark_shown(nearby: str, doubtful: str) -> str:
    """A spreadsheet may have kept a percentage as text, so none proves a thousands mark."""
    marks = _marks(_undressed(nearby.removesuffix("%"))[0])
    return "" if nearby.endswith("%") and marks not in doubtful else marks


def _no_number(cell: str, place: str, noun: str) -> InputError:
    return InputError(f"{place}: {quoted(cell)} is not a {noun}. Put a real number there.")
