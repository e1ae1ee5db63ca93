"""NYISO's day-ahead LBMP, by zone or by generator."""

from marketfiles.choice import rows_of_one
from marketfiles.general.reader import timed_prices
from marketfiles.general.timing import Timing
from marketfiles.reading import Reading, Request
from marketfiles.table import Table
from marketfiles.values import column_prices

_ZONE = "America/New_York"


def read_nyiso(table: Table, request: Request) -> Reading | None:
    if not table.has("Time Stamp", "Name", "LBMP"):
        return None
    table, node = rows_of_one(table, table["Name"], request, table.find("PTID"))
    request = request.published(timezone=_ZONE, date_order="mdy", decimal=".", stamps="start")
    values, unit = column_prices(table, table["LBMP"], request)
    prices = timed_prices(table, Timing(table["Time Stamp"]), values, request)
    return Reading(prices, "NYISO", _ZONE, node, unit.text, "USD")
