"""A day's schedule and its dispatch sheet as an Excel workbook, in local time."""

import datetime as dt
import io
import math
from collections.abc import Sequence
from typing import Any
from zoneinfo import ZoneInfo

from xlsxwriter import Workbook

from marketfiles.schedule_document import DECIMALS, MeanPower

_TIME = {"num_format": "yyyy-mm-dd hh:mm", "align": "left"}
_NUMBER = {"num_format": "0." + "0" * DECIMALS}
_BOLD = {"bold": True}


def schedule_workbook(
    power: MeanPower, steps: Sequence[tuple[str, dt.datetime, str]], title: str, zone: ZoneInfo
) -> bytes:
    """Write the sheets Schedule and Dispatch. A step is a unit's name, an instant and a sentence.

    The same arguments always give the same bytes.
    """
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        book.set_properties({"title": title, "created": power.starts[0].replace(tzinfo=None)})
        time, number = book.add_format(_TIME), book.add_format(_NUMBER)

        header = ["start", "zone", *power.by_unit, "fleet total"]
        sheet = _sheet(book, "Schedule", f"{title}. Mean MW for {power.minutes} minutes.", header)
        sheet.set_column(2, len(header) - 1, 14, number)
        table = [[*mw, math.fsum(mw)] for mw in zip(*power.by_unit.values(), strict=True)]
        for row, (start, values) in enumerate(zip(power.starts, table, strict=True), 2):
            _write_time(sheet, row, start.astimezone(zone), time)
            sheet.write_row(row, 2, [round(value, DECIMALS) for value in values])
        energies = [math.fsum(column) * power.minutes / 60 for column in zip(*table, strict=True)]
        sheet.write_row(
            len(table) + 2, 0, ["MWh", None, *energies], book.add_format(_NUMBER | _BOLD)
        )

        sheet = _sheet(book, "Dispatch", f"{title}.", ["time", "zone", "unit", "instruction"])
        sheet.set_column(2, 2, 20)
        sheet.set_column(3, 3, 90)
        for row, (unit, at, sentence) in enumerate(steps, 2):
            _write_time(sheet, row, at.astimezone(zone), time)
            sheet.write_string(row, 2, unit)
            sheet.write_string(row, 3, sentence)
    return content.getvalue()


def _sheet(book: Any, name: str, title: str, header: list[str]) -> Any:
    sheet, bold = book.add_worksheet(name), book.add_format(_BOLD)
    sheet.write_string(0, 0, title, bold)
    for column, text in enumerate(header):
        sheet.write_string(1, column, text, bold)  # `write` would take "=..." for a formula
    sheet.set_column(0, 0, 17)
    sheet.freeze_panes(2, 2)
    sheet.repeat_rows(0, 1)
    sheet.fit_to_pages(1, 0)
    return sheet


def _write_time(sheet: Any, row: int, local: dt.datetime, style: Any) -> None:
    """Excel's times have no zone, so the next cell tells the two hours of a clock change apart."""
    sheet.write_datetime(row, 0, local.replace(tzinfo=None), style)
    sheet.write_string(row, 1, local.tzname())
