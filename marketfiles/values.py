"""The prices in a column, per MWh."""

import re
from collections.abc import Iterator

from marketfiles.cells.numbers import read_numbers
from marketfiles.cells.units import Unit, agreed_unit, is_unit, rates_in, unit_in
from marketfiles.faults import quoted
from marketfiles.reading import Request
from marketfiles.table import Column, Table
from schedmodel.errors import InputError
from schedmodel.prices import Floats

_UNIT_COLUMNS = ("unit", "units", "price unit", "einheit", "unidad", "unite")
_CURRENCY_COLUMNS = ("currency", "wahrung", "moneda", "devise", "valuta")
_UNIT_IN_TITLE = re.compile(r"(?:currency|währung|moneda|units?|einheit|prices? in)\b.*", re.I)


def column_numbers(table: Table, column: Column, request: Request) -> tuple[Floats, list[str]]:
    """The numbers as they are written, and any units beside them."""
    return read_numbers(column.cells, table.place, request.options.decimal, _nearby(table))


def column_prices(table: Table, column: Column, request: Request) -> tuple[Floats, Unit]:
    values, beside = column_numbers(table, column, request)
    stated = [column.heading, *beside]
    if units := table.find(*_UNIT_COLUMNS):
        stated += sorted(set(units.cells))
    if currencies := table.find(*_CURRENCY_COLUMNS):
        stated += _currencies(currencies, table)
    if not any(unit_in(text).factor for text in stated):
        stated += rates_in(table.title) or _UNIT_IN_TITLE.findall(table.title)
    unit = agreed_unit(stated)
    return unit.per_mwh(values), unit


def _currencies(column: Column, table: Table) -> list[str]:
    codes = sorted(set(column.cells))
    for code in codes:
        if len(code) == 3 and code.isalpha() and not is_unit(code):
            raise InputError(
                f"{table.place(column.cells.index(code))}: the currency {quoted(code)} is not "
                "known. Remove the column if it is the fleet's."
            )
    return codes


def _nearby(table: Table) -> Iterator[str]:
    """Cells that may show the decimal mark where the prices do not."""
    for column in table.columns:
        yield from column.sample
    if table.separator == "," and not any("," in "".join(c.cells) for c in table.columns):
        yield "0.5"  # who separates with commas writes decimal points
