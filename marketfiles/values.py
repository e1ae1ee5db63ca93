"""The values in a column, and the unit that its heading, other columns or the title give."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from marketfiles.cells.currencies import money_named
from marketfiles.cells.names import Vocabulary, key, words
from marketfiles.cells.numbers import is_blank, is_number, read_numbers
from marketfiles.cells.units import StatedUnit, agreed_unit, is_unit, measure_in, rates_in, unit_in
from marketfiles.faults import listed, quoted
from marketfiles.reading import Request
from marketfiles.table import Column, Table
from schedmodel.errors import InputError
from schedmodel.prices import Floats
from schedmodel.series import Series

_UNITS = Vocabulary("unit units uom einheit unidad unite")
_CURRENCIES = Vocabulary("currency ccy wahrung waehrung moneda devise valuta")
_ABOUT_ANY_PRICE = Vocabulary("price prices code name of measure measurement")
_UNIT_IN_TITLE = re.compile(
    r"(?:currency|währung|moneda|units?|einheit|prices? in)\b[\s:=]*(.*)", re.I
)
_CURRENCY_IN_TITLE = re.compile(r"(?:currency|währung|moneda) ?[:=] ?([^\s,;/]+)", re.IGNORECASE)
_FIGURE_BY_MASS = re.compile(r"\d ?\S{1,4}/(?:t|bbl)\b")  # a forecast may list its fuel prices
_NO_ACTIVE_POWER = re.compile(
    r"(?<![a-z])[km]va(?:rh?|h)?(?![a-z])|%|[(\[](?:k?[av]|hz|p\.?u\.?)[)\]]", re.I
)


def column_values(table: Table, column: Column, request: Request) -> tuple[Floats, StatedUnit]:
    """Read a column's prices per MWh, or its readings as they are written."""
    values, beside = column_numbers(table, column, request)
    if request.subject == "output":
        return values, _meter_unit(table, column, request)
    unit = price_unit(replace(table, title=_FIGURE_BY_MASS.sub("", table.title)), column, beside)
    if unit.per and unit.per.base == "MW":
        request.warn(f"prices in {quoted(unit.text or '')} were taken to be for one hour.")
    return unit.per_mwh(values), unit


def column_numbers(table: Table, column: Column, request: Request) -> tuple[Floats, list[str]]:
    """Read the numbers as they are written, and any units beside them."""
    return read_numbers(
        column.cells, table.place, request.options.decimal, _nearby(table), request.noun
    )


def price_unit(table: Table, column: Column, beside: list[str]) -> StatedUnit:
    """Gather the unit from the heading, the cells and other columns, or else from the titles."""
    stated = [column.heading, *beside]
    for other in _about(table, column, _CURRENCIES):
        stated += [f"({cell})" for cell in _labels(other, table, "currency")]
    if not table.has("output_mw"):  # in a schedule, the column `unit` names a plant
        for other in _about(table, column, _UNITS):
            stated += _labels(other, table, "unit")
    own = [unit_in(text) for text in stated]
    if not any(unit.per and unit.money for unit in own):
        for title in table.titles:
            rates = [] if any(unit.per for unit in own) else _rates_for(column, title)
            stated += rates or _money_in_title(title, any(unit.money for unit in own))
    return agreed_unit(stated)


def _rates_for(column: Column, title: str) -> list[str]:
    """List a title's rates, or those of its part that names the column, as in `gas in EUR/GJ`."""
    parts = re.split(r"[;,\n]", title)
    own = [part for part in parts if rates_in(part) and column.label.casefold() in words(part)]
    return [rate for part in own or parts for rate in rates_in(part)]


def _money_in_title(title: str, is_known: bool) -> list[str]:
    """Find `Currency: PLN` and `Prices in zł`, and `(PLN)` if the currency is not known yet."""
    for name in _CURRENCY_IN_TITLE.findall(title):
        if not money_named(name) and not is_blank(name):
            raise InputError(f"the currency {quoted(name)} is not known. Write it as in EUR.")
    stated = [f"({said[:40]})" for said in _UNIT_IN_TITLE.findall(title)]
    if stated or is_known:
        return stated
    return [said for said in re.findall(r"[(\[][^()\[\]]{1,9}[)\]]", title) if is_unit(said)]


def as_power(series: Series, unit: StatedUnit) -> Series:
    """Turn readings of power, or of the energy in each interval, into mean MW."""
    if unit.per is None:
        return series
    hours = series.minutes / 60 if unit.per.base == "MWh" else 1.0
    return replace(series, values=np.round(series.values * unit.per.size / hours, 9))


def _meter_unit(table: Table, column: Column, request: Request) -> StatedUnit:
    """A meter's unit is a measure with no money. A column `unit` may name the plant instead."""
    cells = sorted({cell for other in _about(table, column, _UNITS) for cell in other.cells})
    stated = [column.heading, *cells]
    for text in filter(_NO_ACTIVE_POWER.search, stated):
        raise InputError(f"{quoted(text)} is not in MW, kW, MWh or kWh. Give active power.")
    if not any(map(measure_in, stated)):  # "Block 4 (400 MW)" states a size, and no unit
        stated += [re.sub(r"\d ?[kMG]W\b", "", title) for title in table.titles]
    measures = {measure: text for text in stated if (measure := measure_in(text))}
    if len(measures) > 1 or any(measure.base not in ("MW", "MWh") for measure in measures):
        raise InputError(
            f"the readings are said to be in {' and '.join(map(quoted, measures.values()))}. "
            "Give them all in one of MW, kW, MWh and kWh."
        )
    if not measures:
        labels = listed([column.heading, *cells])
        request.warn(
            f"no known unit stands in {labels}, so the readings were taken as mean MW. "
            "If they are in another unit, add it to the column's name, as in 'energy (MWh)'."
        )
    return next((StatedUnit(text, per=measure) for measure, text in measures.items()), StatedUnit())


def _about(table: Table, column: Column, subject: Vocabulary) -> Iterator[Column]:
    """Yield columns such as `unit`, `gas_unit` for the column `gas`, or a nameless one of units."""
    for other in table.columns:
        rest = [word for word in words(other.name) if word not in subject]
        rest = [word for word in rest if word not in _ABOUT_ANY_PRICE]
        if subject.used_in(other.name):
            is_about_it = not rest or key("".join(rest)) == key(column.label)
        else:
            is_about_it = subject is _UNITS and not other.name and other.mostly(_is_any_unit)
        if is_about_it and other is not column and not other.mostly(is_number):
            yield other


def _is_any_unit(cell: str) -> bool:
    return len(cell) < 20 and (is_unit(cell) or measure_in(cell) is not None)


def _labels(column: Column, table: Table, what: str) -> list[str]:
    """List the cells of a column of units or currencies, all of which must be understood."""
    labels = []
    for cell in dict.fromkeys(column.cells):
        if unit_in(cell).text or measure_in(cell):
            labels.append(cell)
        elif money := money_named(cell):
            labels.append(min(money.currencies) if len(money.currencies) == 1 else cell.lower())
        elif not is_blank(cell):
            raise InputError(
                f"{table.place(column.cells.index(cell))}: the {what} {quoted(cell)} is not "
                f"known. Write it as in {'EUR' if what == 'currency' else 'EUR/MWh'}, or remove "
                "the column."
            )
    return labels


def _nearby(table: Table) -> Iterator[str]:
    """Yield cells that may show the decimal mark where the values do not."""
    for column in table.columns:
        yield from column.sample
    if table.separator == "," and not any("," in "".join(c.cells) for c in table.columns):
        yield "0.5"  # who separates with commas writes decimal points
