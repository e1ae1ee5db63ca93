"""Fraunhofer's Energy-Charts: the answer of its price API, and the export of a chart."""

import re
from dataclasses import replace
from typing import Any

from marketfiles.cells.times import date_and_time, time_of_day
from marketfiles.cells.units import is_quantity
from marketfiles.cells.zones import zone_in
from marketfiles.choice import choose
from marketfiles.files.json_sheet import json_sheet
from marketfiles.general.reader import read_table
from marketfiles.header import tables_of
from marketfiles.reading import Reading, Request
from marketfiles.table import Table
from marketfiles.timing.stamped import stamped_series
from marketfiles.values import column_values

_TIME = re.compile(r"dat(?:e|um) ?\(.+\)", re.IGNORECASE)
_AUCTION = re.compile(r"day.ahead.au[ck]tion[^(]*(?:\((?P<zone>.*)\))?", re.IGNORECASE)


def is_energy_charts_json(value: Any) -> bool:
    return isinstance(value, dict) and {"unix_seconds", "price"} <= value.keys()


def read_energy_charts_json(value: Any, request: Request) -> Reading:
    if request.options.column:
        request.warn(f"the file names no zone, so it may not be {request.options.column}.")
    known = {name: value.get(name) for name in ("unix_seconds", "price", "unit")}
    request = request.published(column=None, decimal=".", stamps="start")
    reading = read_table(tables_of(json_sheet(known, None))[0], request, "JSON")
    return replace(reading, format="Energy-Charts JSON", is_result=True)


def read_energy_charts_table(table: Table, request: Request) -> Reading | None:
    times = next((column for column in table.columns if _TIME.fullmatch(column.name)), None)
    zones = {
        c.label: found["zone"] or "" for c in table.columns if (found := _AUCTION.match(c.label))
    }
    if times is None or not zones:
        return None
    columns = {c.label: c for c in table.columns if c is not times and not is_quantity(c.heading)}
    zones = {name: zone for name, zone in zones.items() if name in columns}
    if not zones:
        return None
    aliases = {name: [zone, "Day Ahead Auction"] for name, zone in zones.items()}
    name = choose(list(columns), request, aliases, next(iter(zones)) if len(zones) == 1 else None)
    request = request.published(
        timezone=_zone(times.name, times.cells[0], request),
        date_order=request.options.date_order,
        stamps="start",
    )
    values, unit = column_values(table, columns[name], request)
    series = stamped_series(times.cells, values, table.place, request)
    zone = request.options.timezone
    return Reading(series, "Energy-Charts table", zone, name, unit)


def _zone(heading: str, first_stamp: str, request: Request) -> str | None:
    """`GMT+2` in the heading is the offset on one day, and does not hold for every row."""
    zone = zone_in(heading, request.zone)
    time = time_of_day(date_and_time(first_stamp)[1])
    if zone is None or (time and time.zone):
        return request.options.timezone
    if not zone.startswith("Etc/"):
        return zone
    if request.zone:
        request.warn(f"{heading} cannot hold all year, so the times were read in {request.zone}.")
    return request.options.timezone
