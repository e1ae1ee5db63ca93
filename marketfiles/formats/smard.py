"""SMARD, the German regulator's data portal, in German or English and as CSV or a workbook."""

import re

from marketfiles.cells.names import folded
from marketfiles.cells.units import unit_in
from marketfiles.choice import choose
from marketfiles.general.reader import timed_prices
from marketfiles.general.timing import timing_of
from marketfiles.reading import Reading, Request
from marketfiles.table import Table
from marketfiles.values import column_prices

_ZONE = "Europe/Berlin"
_GERMANY = {"Deutschland/Luxemburg", "Germany/Luxembourg"}
_MARKS = re.compile(r"deutschland/luxemburg|germany/luxembourg|auflosungen|resolutions|smard\.de")


def read_smard(table: Table, request: Request) -> Reading | None:
    german = table.has("Datum von") or (table.has("Datum") and table.find("Uhrzeit", "Anfang"))
    english = table.has("Start date") or (table.has("Date") and table.find("Time of day", "Start"))
    zones = {column.label: column for column in table.columns if unit_in(column.name).factor}
    marked = _MARKS.search(folded(" ".join([table.title, *(c.name for c in zones.values())])))
    if not (zones and marked and (german or english)):
        return None
    aliases = {name: [column.name] for name, column in zones.items()}
    for name in _GERMANY & zones.keys():
        aliases[name] += [*_GERMANY, "DE-LU"]
    name = choose(list(zones), request, aliases)
    request = request.published(timezone=_ZONE, decimal="," if german else ".", stamps="start")
    values, unit = column_prices(table, zones[name], request)
    prices = timed_prices(table, timing_of(table), values, request)
    return Reading(prices, "SMARD", _ZONE, name, unit.text, unit.currency)
