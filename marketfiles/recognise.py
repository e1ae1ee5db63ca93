"""Hand a document to the reader that knows it."""

from marketfiles.files.documents import Document, Json
from marketfiles.files.json_sheet import json_sheet
from marketfiles.files.sheet import Sheet
from marketfiles.formats.caiso import read_caiso
from marketfiles.formats.energy_charts import read_energy_charts_json, read_energy_charts_table
from marketfiles.formats.entsoe_csv import read_entsoe_table
from marketfiles.formats.entsoe_xml import read_entsoe_xml
from marketfiles.formats.ercot import read_ercot
from marketfiles.formats.nordpool import read_nordpool
from marketfiles.formats.nyiso import read_nyiso
from marketfiles.formats.omie import read_omie
from marketfiles.formats.pjm import read_pjm
from marketfiles.formats.smard import read_smard
from marketfiles.general.reader import read_table
from marketfiles.header import table_of
from marketfiles.reading import Reading, Request

# Each gives None for a table that is not of its format.
_TABLE_READERS = (
    read_entsoe_table,
    read_smard,
    read_energy_charts_table,
    read_nyiso,
    read_pjm,
    read_caiso,
    read_ercot,
)


def read_document(document: Document, request: Request) -> Reading:
    body = document.body
    if isinstance(body, Sheet):
        return read_omie(body, request) or _read_sheet(body, request, document.kind)
    if isinstance(body, Json):
        return (
            read_nordpool(body.value, request)
            or read_energy_charts_json(body.value, request)
            or _read_sheet(json_sheet(body.value, request.options.sheet), request, document.kind)
        )
    return read_entsoe_xml(body, request)


def _read_sheet(sheet: Sheet, request: Request, kind: str) -> Reading:
    table = table_of(sheet)
    for reader in _TABLE_READERS:
        if reading := reader(table, request):
            return reading
    return read_table(table, request, kind)
