"""Read reserve prices: a tidy file with a column for each, or regelleistung.net's results."""

import datetime as dt
import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from marketfiles.cells.dates import date_order, read_days
from marketfiles.cells.names import key
from marketfiles.cells.times import DAY_S, HOUR_S, date_and_time, split_ranges
from marketfiles.cells.units import StatedUnit, agreed_unit, shared_currency
from marketfiles.choice import choose
from marketfiles.faults import listed, quoted, within
from marketfiles.files.source import content_of
from marketfiles.general.conventions import with_conventions
from marketfiles.general.reader import stamps_of
from marketfiles.general.selection import value_columns
from marketfiles.general.timing import timing_of
from marketfiles.options import ReadOptions
from marketfiles.read import SeriesFile, the_table
from marketfiles.reading import Request
from marketfiles.table import Table
from marketfiles.timing.clock import both_offsets, shown
from marketfiles.timing.lengths import LENGTHS_S
from marketfiles.timing.stamped import read_instants
from marketfiles.values import column_numbers, price_unit
from schedmodel.errors import InputError
from schedmodel.market import Market
from schedmodel.prices import Floats, Ints
from schedmodel.series import MARGINAL, Series
from schedmodel.spec import time_zone

_GERMAN_CLOCK = "Europe/Berlin"
_PRODUCT = re.compile(r"(POS|NEG)_(\d\d)_(\d\d)", re.IGNORECASE)
_DIRECTIONS = {"POS": "up", "NEG": "down"}
_RESULT = re.compile(r"(.+)[_ ](AVERAGE|MARGINAL)[_ ]CAPACITY[_ ]PRICE", re.IGNORECASE)


def read_reserve_prices(
    path: Path,
    options: ReadOptions,
    block_h: Mapping[str, float] | None = None,
    market: Market | None = None,
) -> SeriesFile:
    """Read prices per MW and hour, with one interval for each block, under the file's own names.

    A tidy file's rows have no end, so `block_h` gives each reserve's block by the name of its
    column. For any other column, the shortest step between its prices is taken. The results of
    regelleistung.net are named `up`, `down`, `up_marginal` and `down_marginal`.
    """
    name, request = path.name or str(path), Request(options, "reserve", market)
    with within(name):
        content = content_of(path)
        container, table = the_table(content, request)
        if table.has("DATE_FROM", "PRODUCT"):
            form, zone = "regelleistung.net", _GERMAN_CLOCK
            area, series, units = _read_results(table, request)
        else:
            form, zone, area = f"{container} with reserve blocks", options.timezone or "UTC", None
            series, units = _read_tidy(table, request, block_h or {})
        series = {name: prices for name, prices in series.items() if len(prices)}
        if not series:
            raise InputError("no row has a price. Fetch the file again once they are published.")
        unit = shared_currency(units)
    digest, warnings = hashlib.sha256(content).hexdigest(), tuple(request.warnings)
    types = table.find("TYPE_OF_RESERVES")
    product = types.cells[0] if types else None
    return SeriesFile(name, digest, form, zone, area, unit, warnings, series, product)


def _read_results(
    table: Table, request: Request
) -> tuple[str, dict[str, Series], list[StatedUnit]]:
    request = request.published(date_order="dmy")
    columns = {
        (found[1].upper(), found[2].upper()): column
        for column in table.columns
        if (found := _RESULT.match(column.name))
    }
    areas = list(dict.fromkeys(area for area, _ in columns))
    if not areas:
        raise InputError(
            "no column is an AVERAGE_CAPACITY_PRICE. Fetch the overview of the results of the "
            "capacity market for aFRR or mFRR."
        )
    types = table.find("TYPE_OF_RESERVES")
    if types and len(set(map(key, set(types.cells)))) > 1:
        raise InputError(f"it holds {listed(sorted(set(types.cells)))}. Give one to a file.")
    area = choose(areas, request, default="GERMANY" if "GERMANY" in areas else None)
    dates = [date_and_time(cell)[0] for cell in table["DATE_FROM"].cells]
    order = date_order(dates, table.place, request, unbroken=False)
    midnights = np.array(read_days(dates, table.place, order)) * DAY_S
    products = [_product(cell, table, row) for row, cell in enumerate(table["PRODUCT"].cells)]
    directions, firsts, stops = map(np.array, zip(*products, strict=True))
    starts, ends = (
        _instants(midnights + HOUR_S * h, time_zone(_GERMAN_CLOCK)) for h in (firsts, stops)
    )
    series, units = {}, []
    for figure, suffix in (("AVERAGE", ""), ("MARGINAL", MARGINAL)):
        if column := columns.get((area, figure)):
            values, _ = column_numbers(table, column, request)
            units.append(agreed_unit([column.heading]))
            values = _per_hour(values, units[-1], ends - starts)
            for direction in _DIRECTIONS.values():
                own = np.where(directions == direction, values, np.nan)
                series[direction + suffix] = _blocks(starts, ends, own, table, request)
    return area, series, units


def _product(cell: str, table: Table, row: int) -> tuple[str, int, int]:
    found = _PRODUCT.fullmatch(cell)
    if not found or not int(found[2]) < int(found[3]) <= 24:
        raise InputError(
            f"{table.place(row)}: {quoted(cell)} is not a product such as POS_00_04. "
            "Fetch the results of the capacity market."
        )
    return _DIRECTIONS[found[1].upper()], int(found[2]), int(found[3])


def _read_tidy(
    table: Table, request: Request, block_h: Mapping[str, float]
) -> tuple[dict[str, Series], list[StatedUnit]]:
    timing = timing_of(table)
    if timing.period:
        raise InputError("its blocks are numbered. Give the start of each block as a time.")
    clock = request.market.zone if request.market else request.zone
    request = with_conventions(request, timing, table, from_market=False)
    instants = read_instants(split_ranges(stamps_of(table, timing))[0], table.place, request)
    hours = {key(name): length for name, length in block_h.items()}
    series, units = {}, []
    for name, column in value_columns(table, timing.columns, request).items():
        with within(f"column {quoted(name)}"):
            values, beside = column_numbers(table, column, request)
            units.append(price_unit(table, column, beside))
            stated = hours.get(key(name)) or hours.get(key(name).removesuffix(key(MARGINAL)))
            priced = np.flatnonzero(~np.isnan(values))
            starts, ends = _block_edges(instants, priced, stated, clock)
            for row in priced[~np.isin(starts[priced], instants)][:1].tolist():
                raise InputError(
                    f"{table.place(row)}: {shown(int(instants[row]), clock)} is not the start of a "
                    f"block of {(ends - starts)[row] / HOUR_S:g} hours, counted from midnight in "
                    f"{clock}. Check the time zone, and block_h in the fleet file."
                )
            values = _per_hour(values, units[-1], ends - starts)
            series[name] = _blocks(starts, ends, values, table, request)
    return series, units


def _block_edges(
    instants: Ints, priced: Ints, block_h: float | None, clock: dt.tzinfo | None
) -> tuple[Ints, Ints]:
    """Give the block in which each instant lies. With no clock, it lasts until the next row."""
    if clock is None:
        distinct = np.unique(instants)
        last = distinct[-1] + (int(np.median(np.diff(distinct))) if len(distinct) > 1 else DAY_S)
        return instants, np.append(distinct, last)[np.searchsorted(distinct, instants, "right")]
    wall = np.array([_wall(second, clock) for second in instants.tolist()])
    shortest = max(int(np.diff(np.unique(wall[priced])).min(initial=DAY_S)), min(LENGTHS_S))
    length = round(HOUR_S * block_h) if block_h else shortest
    opening = wall - wall % DAY_S % length
    closing = np.minimum(opening + length, opening - opening % DAY_S + DAY_S)
    return _instants(opening, clock), _instants(closing, clock)


def _wall(second: int, zone: dt.tzinfo) -> int:
    return int(dt.datetime.fromtimestamp(second, zone).replace(tzinfo=dt.UTC).timestamp())


def _instants(wall: Ints, zone: dt.tzinfo) -> Ints:
    """Blocks go by the clock, so one of them is shorter or longer when clocks change."""
    return wall - both_offsets(wall, zone)[0]


def _per_hour(values: Floats, unit: StatedUnit, seconds: Ints) -> Floats:
    """A price per MW, with no hour in its unit, is for the whole block."""
    is_per_block = unit.per is not None and unit.per.base == "MW"
    values = unit.per_mwh(values)
    return values / np.maximum(seconds / HOUR_S, 0.25) if is_per_block else values


def _blocks(starts: Ints, ends: Ints, values: Floats, table: Table, request: Request) -> Series:
    """Keep one price for each block. Several rows in a block must agree."""
    rows = np.flatnonzero(~np.isnan(values) & (starts < ends))
    rows = rows[np.argsort(starts[rows], kind="stable")]
    earlier, later = rows[:-1], rows[1:]
    overlaps = starts[later] < ends[earlier]
    differs = (values[later] != values[earlier]) | (ends[later] != ends[earlier])
    for at in np.flatnonzero(overlaps & differs)[:1].tolist():
        raise InputError(
            f"{table.place(int(later[at]))}: the block from "
            f"{shown(int(starts[later[at]]), request.zone)} has another price in "
            f"{table.place(int(earlier[at]))}. Give one price for each block."
        )
    rows = np.delete(rows, np.flatnonzero(overlaps) + 1)
    return Series(starts[rows], (ends - starts)[rows] // 60, values[rows] + 0.0)
