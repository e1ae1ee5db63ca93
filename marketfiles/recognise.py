"""Hand each part of a document to the reader that knows it."""

from xml.etree.ElementTree import Element

from marketfiles.files.documents import Document, Json
from marketfiles.files.json_sheet import json_sheet
from marketfiles.files.sheet import Sheet
from marketfiles.files.xml_sheet import xml_sheet
from marketfiles.formats.american import read_american_report
from marketfiles.formats.energy_charts import (
    is_energy_charts_json,
    read_energy_charts_json,
    read_energy_charts_table,
)
from marketfiles.formats.entsoe_csv import read_entsoe_table
from marketfiles.formats.entsoe_xml import is_entsoe_xml, read_entsoe_xml
from marketfiles.formats.nordpool import is_nordpool, read_nordpool
from marketfiles.formats.omie import is_omie, read_omie
from marketfiles.formats.smard import read_smard
from marketfiles.general.reader import read_table
from marketfiles.general.undated import with_dates
from marketfiles.header import tables_of
from marketfiles.reading import Reading, Request
from marketfiles.table import Table
from schedmodel.errors import InputError

Part = Table | Sheet | Json | Element
"""A table, or a whole document in a market's format that is no table."""

# Each gives None for a table that is not of its format.
_DAY_AHEAD_READERS = (read_entsoe_table, read_smard, read_energy_charts_table, read_american_report)


def parts_of(document: Document, request: Request) -> list[tuple[str, Part]]:
    """List the parts of a document, each with its place if there are several."""
    body = document.body
    if isinstance(body, Element):
        is_published = is_entsoe_xml(body)
    elif isinstance(body, Json):
        is_published = is_nordpool(body.value) or is_energy_charts_json(body.value)
    else:
        is_published = is_omie(body)
    if is_published:
        return [("", body)]
    tables = tables_in(document, request)
    return [(f"the table at {t.place(0)}" if len(tables) > 1 else "", t) for t in tables]


def tables_in(document: Document, request: Request) -> list[Table]:
    body = document.body
    if isinstance(body, Json):
        body = json_sheet(body.value, request.options.sheet)
    elif isinstance(body, Element):
        body = xml_sheet(body)
    return tables_of(with_dates(body, request.value_name))


def read_part(part: Part, container: str, request: Request) -> Reading:
    if isinstance(part, Element):
        return read_entsoe_xml(part, request)
    if isinstance(part, Table):
        for reader in _DAY_AHEAD_READERS if request.is_day_ahead else [read_smard]:
            if reading := reader(part, request):
                return reading
        return read_table(part, request, container)
    if not request.is_day_ahead:
        raise InputError("these are day-ahead prices. Ingest them as such, or check the path.")
    if isinstance(part, Sheet):
        return read_omie(part, request)
    reader_of_json = read_nordpool if is_nordpool(part.value) else read_energy_charts_json
    return reader_of_json(part.value, request)
