"""CAISO OASIS's locational marginal prices, `PRC_LMP`."""

from marketfiles.choice import rows_of_one
from marketfiles.reading import Reading, Request
from marketfiles.table import Table
from marketfiles.timing.stamped import stamped_prices
from marketfiles.values import column_prices
from schedmodel.errors import InputError

_ZONE = "America/Los_Angeles"
_START, _END = "INTERVALSTARTTIME_GMT", "INTERVALENDTIME_GMT"
_PRICE_COLUMNS = ("MW", "VALUE", "PRC")  # the day-ahead report does call its price MW


def read_caiso(table: Table, request: Request) -> Reading | None:
    price = next(filter(table.has, _PRICE_COLUMNS), None)
    if price is None or not table.has(_START, _END, "NODE", "LMP_TYPE"):
        return None
    table = table.where(cell.upper() == "LMP" for cell in table["LMP_TYPE"].cells)
    if markets := table.find("MARKET_RUN_ID"):
        table = table.where(cell.upper() == "DAM" for cell in markets.cells)
    if not len(table):
        raise InputError(
            "no row has the LMP_TYPE LMP and the MARKET_RUN_ID DAM. Fetch the day-ahead LMPs."
        )
    table, node = rows_of_one(table, table["NODE"], request)
    request = request.published(timezone="UTC", date_order="mdy", decimal=".")
    values, _ = column_prices(table, table[price], request)
    prices = stamped_prices(table[_START].cells, values, table.place, request, table[_END].cells)
    return Reading(prices, "CAISO", _ZONE, node, "$/MWh", "USD")
