"""SMARD, the German regulator's data portal, in German or English and as CSV or a workbook."""

import re

from marketfiles.cells.names import folded
from marketfiles.cells.units import is_quantity, unit_in
from marketfiles.choice import choose
from marketfiles.general.reader import read_column
from marketfiles.general.timing import timing_of
from marketfiles.reading import Reading, Request
from marketfiles.table import Table

_ZONE = "Europe/Berlin"
_GERMANY = {"Deutschland/Luxemburg", "Germany/Luxembourg"}
_MARKS = re.compile(r"deutschland/luxemburg|germany/luxembourg|auflosungen|resolutions|smard\.de")
_BEFORE_A_UNITS_NAME = re.compile(r"^(?:Generation|Erzeugung)[_ ]DE ", re.IGNORECASE)


def read_smard(table: Table, request: Request) -> Reading | None:
    """Read a zone's prices, or the output of one generating unit."""
    german = table.has("Datum von") or (table.has("Datum") and table.find("Uhrzeit", "Anfang"))
    english = table.has("Start date") or (table.has("Date") and table.find("Time of day", "Start"))
    columns = {
        _BEFORE_A_UNITS_NAME.sub("", column.label): column
        for column in table.columns
        if (is_quantity(column.name) if request.subject == "output" else unit_in(column.name).per)
    }
    marked = _MARKS.search(folded(" ".join([table.title, *(c.name for c in columns.values())])))
    if not (columns and marked and (german or english)):
        return None
    aliases = {name: [column.name, column.label] for name, column in columns.items()}
    for name in _GERMANY & columns.keys():
        aliases[name] += [*_GERMANY, "DE-LU"]
    name = choose(list(columns), request, aliases)
    request = request.published(timezone=_ZONE, decimal="," if german else ".", stamps="start")
    series, unit, _ = read_column(table, timing_of(table), columns[name], request)
    return Reading(series, "SMARD", _ZONE, name, unit)
