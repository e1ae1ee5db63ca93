"""Read a table of daily fuel and carbon prices."""

import datetime as dt
import hashlib
import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path

from marketfiles.cells.dates import date_of, date_order, read_days
from marketfiles.cells.names import DELIVERY, PRICES, Vocabulary, key, words
from marketfiles.cells.numbers import is_blank, is_number
from marketfiles.cells.times import date_and_time
from marketfiles.cells.units import StatedUnit, unit_in, without_unit
from marketfiles.choice import matching
from marketfiles.faults import listed, quoted, within
from marketfiles.files.source import content_of
from marketfiles.general.selection import groups_of, key_columns, with_units_of
from marketfiles.general.timing import dated_columns, is_about_time, the_date
from marketfiles.options import FuelOptions, ReadOptions, setting
from marketfiles.read import the_table
from marketfiles.reading import Request
from marketfiles.table import SECTION, Column, Table
from marketfiles.values import column_numbers, price_unit
from schedmodel.errors import InputError
from schedmodel.prices import Floats

_EXAMPLE = "Give a header such as date,gas,coal,carbon and a row for each day."
_FAILED_NUMBER = re.compile(r"[-#\d]|nan$|inf$", re.IGNORECASE)
_CARBON = Vocabulary("carbon co eua euas uka ets emission emissions allowance allowances")
_BESIDE_A_QUOTE = Vocabulary("open high low vol volume change eroffn hoch tief")
_LAST = Vocabulary("last end")
_FUEL_NAMES = ("name", "fuel", "commodity", "product")


@dataclass(frozen=True)
class FuelFile:
    prices: dict[str, dict[dt.date, float]]
    """Prices by casefolded name and by day, in order: fuel per MWh of heat, carbon per tonne."""
    units: dict[str, StatedUnit]
    """The file states these units for its series."""
    name: str
    sha256: str
    warnings: tuple[str, ...]

    @property
    def currencies(self) -> dict[str, str]:
        """Return the currency of each series whose unit names exactly one."""
        return {name: unit.currency for name, unit in self.units.items() if unit.currency}


def read_fuel_prices(
    path: Path,
    options: ReadOptions,
    heat: FuelOptions | None = None,
    followed: Collection[str] = (),
) -> FuelFile:
    """Read every series, or the one that the options choose.

    `heat` has the heat content of fuels that are priced by mass or volume. A column `Gas Price`
    is the series `gas`, unless its whole name is among those that units have `followed`.
    """
    name, request = path.name or str(path), Request(options, "fuel")
    prices: dict[str, dict[dt.date, float]] = {}
    units: dict[str, StatedUnit] = {}
    with within(name):
        content = content_of(path)
        _, table = the_table(content, request)
        found = _chosen(_all_series(table, options.column), options)
        for label, (rows, column) in found.items():
            series = (options.name or _short_name(label, followed)).casefold()
            if series in units:
                raise InputError(f"two columns are called {quoted(series)}. Rename one.")
            days = _days(rows, table, request)
            with within(f"column {quoted(column.name)}"):
                values, beside = column_numbers(rows, column, request)
                is_alone = rows is not table or len(found) == 1
                units[series] = _unit(rows, column, beside, series, is_alone)
                values = _converted(values, units[series], series, heat or FuelOptions(), request)
                if by_day := _by_day(rows, days, values):
                    prices[series] = by_day
                else:
                    request.warn(f"the column {quoted(series)} has no price and was left out.")
        if not prices:
            raise InputError(f"no named column holds prices. {_EXAMPLE}")
    units = {series: units[series] for series in prices}
    return FuelFile(prices, units, name, hashlib.sha256(content).hexdigest(), (*request.warnings,))


def _date_column(table: Table) -> Column:
    """Take the first day of delivery. Here an empty date is a fault, and not a merged cell."""
    dated = dated_columns(table)
    delivery = [c for c in dated if DELIVERY.used_in(c.name) and not _LAST.used_in(c.name)]
    date = the_date(table, delivery or dated)
    return next((column for column in dated if column.name == date.name), date)


def _days(rows: Table, whole: Table, request: Request) -> list[dt.date]:
    dates, all_dates = ([date_and_time(c)[0] for c in _date_column(t).cells] for t in (rows, whole))
    order = date_order(all_dates, whole.place, request, unbroken=False)
    return [date_of(day) for day in read_days(dates, rows.place, order)]


def _all_series(table: Table, wanted: str | None) -> dict[str, tuple[Table, Column]]:
    """List the named columns of numbers, for each product if products have rows of their own."""
    others = [column for column in table.columns if not is_about_time(column, table)]
    columns = [column for column in others if column.name and not _holds_remarks(column)]
    dates = [c for c in table.columns if is_about_time(c, table)][:1] or [_date_column(table)]
    remarks = [column for column in others if _holds_remarks(column)]
    named = table.find(*_FUEL_NAMES) if len(columns) == 1 else None
    keys = [named] if named in remarks and named else key_columns(remarks, dates)
    is_named_by_rows = named and (_is_plain(columns[0]) or key(named.cells[0]) == key(wanted or ""))
    keys = [c for c in keys if len(set(c.cells)) > 1 or (c is named and is_named_by_rows)]
    rows_of: dict[tuple[str, ...], list[int]] = {}
    for row, group in enumerate(groups_of(keys, len(table))):
        rows_of.setdefault(group, []).append(row)
    series = {}
    for group, own in rows_of.items():
        rows = table.take(own) if keys else table
        for column in columns:
            own_name = [] if group and len(columns) == 1 else [column.label]
            label = " ".join([*map(without_unit, group), *own_name])
            if label in series:
                raise InputError(f"two columns are called {quoted(label)}. Rename one.")
            own_column = with_units_of(group, keys, rows.columns[table.columns.index(column)])
            series[label] = rows, own_column
    return series


def _is_plain(column: Column) -> bool:
    return key(column.label) in PRICES or key(column.label) == "value"


def _holds_remarks(column: Column) -> bool:
    said = [cell for cell in column.sample if not is_blank(cell)]
    is_text = not any(is_number(cell) or _FAILED_NUMBER.match(cell) for cell in said)
    return column.name == SECTION or (bool(said) and is_text)


def _chosen(
    series: dict[str, tuple[Table, Column]], options: ReadOptions
) -> dict[str, tuple[Table, Column]]:
    """A `column` that names no series is for the power prices, unless the series gets a `name`."""
    aliases = {
        label: [column.name, _short_name(label, ())] for label, (_, column) in series.items()
    }
    labels = matching(options.column, list(series), aliases) if options.column else []
    if not labels and not (options.column and options.name):
        labels = [
            label
            for label, (_, column) in series.items()
            if not all(word in _BESIDE_A_QUOTE for word in words(column.name))
        ] or list(series)
    if options.name and len(labels) != 1 and series:
        raise InputError(
            f"one series can be stored as {quoted(options.name)}. "
            f"Choose from {listed(list(series))} with {setting('column', 'NAME')}."
        )
    return {label: series[label] for label in labels}


def _short_name(label: str, followed: Collection[str]) -> str:
    rest = [word for word in re.split(r"[ _]", label) if key(word) not in PRICES]
    is_whole = label.casefold() in followed or len(rest) != 1
    return label if is_whole else rest[0]


def _unit(
    table: Table, column: Column, beside: list[str], series: str, is_alone: bool
) -> StatedUnit:
    """Where series share their rows, a column `unit` is about the fuels that name none."""
    own = unit_in(column.heading)
    if column.name.casefold().endswith("_t") and not own.per:
        beside = [*beside, "(t)"]
    if own.per and not is_alone:
        table = replace(table, columns=[c for c in table.columns if c is not table.find("unit")])
    unit = price_unit(table, column, beside)
    is_the_fuels = unit.per is not None and unit.per.base != "t" and not own.per and not is_alone
    if is_the_fuels and _CARBON.used_in(series):
        return replace(unit, per=None, money=unit.money and unit.money._replace(scale=1.0))
    return unit


def _converted(
    values: Floats, unit: StatedUnit, series: str, heat: FuelOptions, request: Request
) -> Floats:
    """Give fuel per MWh of heat, and carbon per tonne."""
    text, is_carbon = quoted(unit.text or ""), _CARBON.used_in(series)
    if unit.per is None or unit.per.base == ("t" if is_carbon else "MWh"):
        content = 1.0
    elif is_carbon or unit.per.base == "MW":
        raise InputError(f"{text} does not fit. Give fuel per MWh of heat, and carbon per tonne.")
    else:
        contents = heat.heat_mwh_per_t if unit.per.base == "t" else heat.heat_mwh_per_m3
        content = {name.casefold(): mwh for name, mwh in contents.items()}.get(series, 0.0)
        if not content:
            raise InputError(
                f"{text} is by {'mass' if unit.per.base == 't' else 'volume'}, and a fuel is "
                f"counted in MWh of heat. Give its heat content under [prices.fuel] in fleet.toml, "
                f"as heat_mwh_per_{unit.per.base} = {{ {series} = ... }}. If it is the carbon "
                "price, store it with --name carbon."
            )
    converted = unit.converted(values, content)
    if unit.per and (content != 1 or unit.per.size not in (1, 0.001)):
        request.warn(
            f"{quoted(series)} is in {text}, and was converted to a price per "
            f"{'tonne' if is_carbon else 'MWh of heat'}: times {unit.factor / content:.7g}."
        )
    return converted


def _by_day(table: Table, days: list[dt.date], values: Floats) -> dict[dt.date, float]:
    by_day: dict[dt.date, float] = {}
    for row, (day, price) in enumerate(zip(days, values.tolist(), strict=True)):
        if not math.isnan(price) and by_day.setdefault(day, price) != price:
            raise InputError(
                f"{table.place(row)}: {day} is given twice, at {by_day[day]:.10g} and at "
                f"{price:.10g}. Remove the duplicate that is wrong, or choose another series with "
                f"{setting('column', 'NAME')}."
            )
    return dict(sorted(by_day.items()))
