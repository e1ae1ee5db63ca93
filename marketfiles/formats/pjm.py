"""PJM Data Miner's day-ahead hourly LMPs, `da_hrl_lmps`."""

from marketfiles.choice import rows_of_one
from marketfiles.reading import Reading, Request
from marketfiles.table import Table
from marketfiles.timing.stamped import stamped_prices
from marketfiles.values import column_prices
from schedmodel.errors import InputError

_ZONE = "America/New_York"
_CLOCKS = {"datetime_beginning_utc": "UTC", "datetime_beginning_ept": _ZONE}


def read_pjm(table: Table, request: Request) -> Reading | None:
    times = next(filter(table.has, _CLOCKS), None)
    if times is None or not table.find("pnode_name", "pnode_id"):
        return None
    if not table.has("total_lmp_da"):
        raise InputError(
            "this PJM file has no column total_lmp_da. Export the day-ahead hourly LMPs with it."
        )
    if current := table.find("row_is_current"):  # a corrected price keeps its old row
        table = table.where(
            cell.casefold() not in ("false", "falsch", "0") for cell in current.cells
        )
    if not len(table):
        raise InputError("no row is current. Export the LMPs with row_is_current set to true.")
    nodes = table.find("pnode_name") or table["pnode_id"]
    table, node = rows_of_one(table, nodes, request, table.find("pnode_id"))
    request = request.published(
        timezone=_CLOCKS[times], date_order="mdy", decimal=".", stamps="start"
    )
    values, _ = column_prices(table, table["total_lmp_da"], request)
    prices = stamped_prices(table[times].cells, values, table.place, request)
    return Reading(prices, "PJM", _ZONE, node, "$/MWh", "USD")
