"""Read a table of daily fuel and carbon prices."""

import datetime as dt
import hashlib
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from marketfiles.cells.dates import date_of, date_order, read_days
from marketfiles.cells.numbers import is_blank, is_number
from marketfiles.cells.times import date_and_time
from marketfiles.cells.units import agreed_unit
from marketfiles.faults import NoTableError, quoted, within
from marketfiles.files.documents import Document, Json, documents_in
from marketfiles.files.json_sheet import json_sheet
from marketfiles.files.sheet import Sheet
from marketfiles.files.source import content_of
from marketfiles.general.timing import dated_columns, is_about_time, the_date
from marketfiles.header import table_of
from marketfiles.options import ReadOptions, setting
from marketfiles.reading import Request
from marketfiles.table import Column, Table
from marketfiles.values import column_numbers
from schedmodel.errors import InputError

_EXAMPLE = "Give a header such as date,gas,coal,carbon and a row for each day."
_FAILED_NUMBER = re.compile(r"[-#\d]|nan$|inf$", re.IGNORECASE)
_CARBON = re.compile(r"carbon|co2|eua|uka|ets|emission|allowance", re.IGNORECASE)
_PER_TONNE = re.compile(r"(?:/ ?|per[ _])(?:m?t|tons?|tonnes?)(?:co2e?)?(?![a-z])|_t$", re.I)
_PER_OTHER = re.compile(r"(?:/ ?|per[ _]|_)(?:therm|th|mmbtu|gj|bbl|barrel|s?m3)(?![a-z])", re.I)


@dataclass(frozen=True)
class FuelFile:
    prices: dict[str, dict[dt.date, float]]
    """By casefolded name and by day, in order: fuel per MWh of heat, carbon per tonne."""
    currencies: dict[str, str]
    """Of the series for which the file states one."""
    name: str
    sha256: str
    warnings: tuple[str, ...]


def read_fuel_prices(path: Path, options: ReadOptions) -> FuelFile:
    name, request = path.name or str(path), Request(options)
    prices: dict[str, dict[dt.date, float]] = {}
    currencies = {}
    with within(name):
        content = content_of(path)
        table = _the_table(content, options)
        dates = [date_and_time(cell)[0] for cell in _date_column(table).cells]
        order = date_order(dates, table.place, request, unbroken=False)
        days = [date_of(day) for day in read_days(dates, table.place, order)]
        for column in _series(table):
            series = column.label.casefold()
            if series in prices:
                raise InputError(f"two columns are called {quoted(series)}. Rename one.")
            with within(f"column {quoted(column.name)}"):
                prices[series], currency = _by_day(table, column, days, request)
            if currency:
                currencies[series] = currency
        for series in [series for series, by_day in prices.items() if not by_day]:
            request.warn(f"the column {quoted(series)} has no price and was left out.")
            del prices[series]
        if not prices:
            raise InputError(f"no named column holds prices. {_EXAMPLE}")
    digest = hashlib.sha256(content).hexdigest()
    return FuelFile(prices, currencies, name, digest, tuple(request.warnings))


def _the_table(content: bytes, options: ReadOptions) -> Table:
    tables = []
    for document in documents_in(content, options.sheet):
        with suppress(NoTableError), within(document.name):
            tables.append((document.name, table_of(_sheet(document, options))))
    if not tables:
        raise InputError(f"no row has a date and a price. {_EXAMPLE}")
    if len(tables) > 1:
        raise InputError(
            f"there are prices on {', '.join(name for name, _ in tables)}. "
            f"Choose one with {setting('sheet', 'NAME')}."
        )
    return tables[0][1]


def _sheet(document: Document, options: ReadOptions) -> Sheet:
    if isinstance(document.body, Json):
        return json_sheet(document.body.value, options.sheet)
    if not isinstance(document.body, Sheet):
        raise NoTableError
    return document.body


def _date_column(table: Table) -> Column:
    """As it stands: here an empty date is a fault, not a merged cell."""
    dated = dated_columns(table)
    date = the_date(table, dated)
    return next((column for column in dated if column.name == date.name), date)


def _series(table: Table) -> list[Column]:
    """Every named column but those of times and remarks."""
    return [
        column
        for column in table.columns
        if column.name and not is_about_time(column, table) and not _holds_remarks(column)
    ]


def _holds_remarks(column: Column) -> bool:
    said = [cell for cell in column.sample if not is_blank(cell)]
    return bool(said) and not any(is_number(cell) or _FAILED_NUMBER.match(cell) for cell in said)


def _by_day(
    table: Table, column: Column, days: list[dt.date], request: Request
) -> tuple[dict[dt.date, float], str | None]:
    values, beside = column_numbers(table, column, request)
    stated = " ".join([column.heading, *beside])
    if _PER_OTHER.search(stated):
        raise InputError("its unit is not converted. Give fuel per MWh of heat, carbon per tonne.")
    if _PER_TONNE.search(stated) and not _CARBON.search(stated):
        request.warn(f"{quoted(column.heading)} is per tonne, but a fuel must be per MWh of heat.")
    unit = agreed_unit([column.heading, *beside])
    by_day: dict[dt.date, float] = {}
    for row, (day, price) in enumerate(zip(days, unit.per_mwh(values).tolist(), strict=True)):
        if not math.isnan(price) and by_day.setdefault(day, price) != price:
            raise InputError(
                f"{table.place(row)}: {day} is given twice, at {by_day[day]:.10g} and at "
                f"{price:.10g}. Remove the duplicate that is wrong."
            )
    return dict(sorted(by_day.items())), unit.currency
