"""ERCOT's day-ahead prices: the daily files, and the yearly workbook of hubs and load zones."""

import numpy as np

from marketfiles.cells.dates import read_days
from marketfiles.cells.times import DAY_S, HOUR_S, date_and_time, time_of_day
from marketfiles.choice import rows_of_one
from marketfiles.faults import quoted
from marketfiles.reading import Reading, Request
from marketfiles.table import Table
from marketfiles.timing.clock import instants_of
from marketfiles.timing.run import Entries, unbroken_run
from marketfiles.values import column_prices
from schedmodel.errors import InputError

_ZONE = "America/Chicago"
_NODES_AND_PRICES = (("Settlement Point", "Settlement Point Price"), ("Bus Name", "LMP"))


def read_ercot(table: Table, request: Request) -> Reading | None:
    if table.has("Delivery Interval", "Settlement Point Price"):
        raise InputError("these are ERCOT's real-time prices. Fetch the day-ahead report (DAM).")
    names = next((pair for pair in _NODES_AND_PRICES if table.has(*pair)), None)
    if names is None or not table.has("Delivery Date", "Hour Ending"):
        return None
    table, node = rows_of_one(table, table[names[0]], request)
    request = request.published(timezone=_ZONE, decimal=".")
    values, _ = column_prices(table, table[names[1]], request)
    dates = [date_and_time(cell)[0] for cell in table["Delivery Date"].cells]
    days = np.array(read_days(dates, table.place, "mdy"))
    hours = table["Hour Ending"].cells
    ends = np.array([_hour_ending(cell, table, row) for row, cell in enumerate(hours)])
    flags = table.find("Repeated Hour Flag", "DSTFlag")
    repeated = np.array([cell.upper() in ("Y", "TRUE") for cell in flags.cells]) if flags else None
    wall = days * DAY_S + ends - HOUR_S
    starts, exists = instants_of(wall, ~np.isnan(values), table.place, request, repeated)
    entries = Entries(starts, values, table.place, np.full(len(table), HOUR_S)).only(exists)
    return Reading(unbroken_run(entries, request), "ERCOT", _ZONE, node, "$/MWh", "USD")


def _hour_ending(cell: str, table: Table, row: int) -> int:
    time = time_of_day(cell)
    if not cell or time is None or time.seconds % HOUR_S:
        raise InputError(
            f"{table.place(row)}: {quoted(cell)} is not an hour from 01:00 to 24:00. Correct it."
        )
    return time.seconds or DAY_S  # Excel turns 24:00 into 0:00
