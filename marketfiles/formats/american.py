"""The day-ahead reports of NYISO, PJM, CAISO and ERCOT, which have a row for each node and hour."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from marketfiles.cells.dates import read_days
from marketfiles.cells.times import DAY_S, HOUR_S, date_and_time, time_of_day
from marketfiles.cells.units import agreed_unit
from marketfiles.choice import rows_of_one
from marketfiles.faults import quoted
from marketfiles.reading import Reading, Request
from marketfiles.table import Table
from marketfiles.timing.clock import Entries, in_utc
from marketfiles.timing.run import series_from
from marketfiles.timing.stamped import stamped_series
from marketfiles.values import column_numbers
from schedmodel.errors import InputError
from schedmodel.prices import Floats
from schedmodel.series import Series


@dataclass(frozen=True)
class _Report:
    """Each tuple lists the names that one column goes by."""

    market: str
    zone: str
    times: tuple[str, ...]
    nodes: tuple[str, ...]
    prices: tuple[str, ...]
    mark: tuple[str, ...]
    """The report is also known by this column."""
    wanted_rows: dict[str, Callable[[str], bool]] = field(default_factory=dict)
    cure: str = ""
    """The error gives this advice if a file has none of the wanted rows."""


_CAISO_END = "INTERVALENDTIME_GMT"
_REPORTS = (
    _Report("NYISO", "America/New_York", ("Time Stamp",), ("Name",), ("LBMP",), ("LBMP",)),
    _Report(
        "PJM",
        "America/New_York",
        ("datetime_beginning_utc", "datetime_beginning_ept"),
        ("pnode_name", "pnode_id"),
        ("total_lmp_da",),
        ("pnode_name", "pnode_id"),
        # A corrected price keeps its old row.
        {"row_is_current": lambda cell: cell not in ("FALSE", "FALSCH", "0")},
        "no row is current. Export the LMPs with row_is_current set to true.",
    ),
    _Report(
        "CAISO",
        "America/Los_Angeles",
        ("INTERVALSTARTTIME_GMT",),
        ("NODE",),
        ("MW", "VALUE", "PRC"),  # the day-ahead report does call its price MW
        ("LMP_TYPE",),
        {"LMP_TYPE": "LMP".__eq__, "MARKET_RUN_ID": "DAM".__eq__},
        "no row has the LMP_TYPE LMP and the MARKET_RUN_ID DAM. Fetch the day-ahead LMPs.",
    ),
    _Report(
        "ERCOT",
        "America/Chicago",
        ("Hour Ending",),
        ("Settlement Point", "Bus Name"),
        ("Settlement Point Price", "LMP"),
        ("Delivery Date",),
    ),
)


def read_american_report(table: Table, request: Request) -> Reading | None:
    if table.has("Delivery Interval", "Settlement Point Price"):
        raise InputError("these are ERCOT's real-time prices. Fetch the day-ahead report (DAM).")
    for report in _REPORTS:
        if all(table.find(*names) for names in (report.times, report.nodes, report.mark)):
            if table.find(*report.prices):
                return _read(report, table, request)
            if report.market == "PJM":
                raise InputError(
                    "this PJM file has no column total_lmp_da. "
                    "Export the day-ahead hourly LMPs with it."
                )
    return None


def _read(report: _Report, table: Table, request: Request) -> Reading:
    for name, is_wanted in report.wanted_rows.items():
        if column := table.find(name):
            table = table.where(is_wanted(cell.upper()) for cell in column.cells)
    if not len(table):
        raise InputError(report.cure)
    table, node = rows_of_one(table, table[report.nodes], request, table.find("PTID", "pnode_id"))
    times = table[report.times]
    zone = "UTC" if times.name.lower().endswith(("utc", "gmt")) else report.zone
    request = request.published(timezone=zone, date_order="mdy", decimal=".", stamps="start")
    values, _ = column_numbers(table, table[report.prices], request)
    if report.market == "ERCOT":
        series = _hours_ending(table, values, request)
    else:
        ends = table[_CAISO_END].cells if table.has(_CAISO_END) else None
        series = stamped_series(times.cells, values, table.place, request, ends)
    return Reading(series, report.market, report.zone, node, agreed_unit(["$/MWh"]))


def _hours_ending(table: Table, values: Floats, request: Request) -> Series:
    """ERCOT's rows are in any order, and a flag marks the repeated hour."""
    dates = [date_and_time(cell)[0] for cell in table["Delivery Date"].cells]
    days = np.array(read_days(dates, table.place, "mdy"))
    hours = table["Hour Ending"].cells
    ends = np.array([_hour_ending(cell, table, row) for row, cell in enumerate(hours)])
    flags = table.find("Repeated Hour Flag", "DSTFlag")
    repeated = np.array([cell.upper() in ("Y", "TRUE") for cell in flags.cells]) if flags else None
    entries = Entries(days * DAY_S + ends - HOUR_S, values, table.place, np.full(len(days), HOUR_S))
    return series_from(in_utc(entries, request, repeated=repeated), request)


def _hour_ending(cell: str, table: Table, row: int) -> int:
    time = time_of_day(cell)
    if not cell or time is None or time.seconds % HOUR_S:
        raise InputError(
            f"{table.place(row)}: {quoted(cell)} is not an hour from 01:00 to 24:00. Correct it."
        )
    return time.seconds or DAY_S  # Excel turns 24:00 into 0:00
