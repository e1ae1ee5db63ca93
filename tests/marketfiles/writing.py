"""Invented prices, and plain ways to write them down."""

import datetime as dt
import io
import zipfile
from zoneinfo import ZoneInfo

import openpyxl

from schedmodel.market import midnight

BERLIN = ZoneInfo("Europe/Berlin")
AUTUMN, SPRING, PLAIN = "2025-10-26", "2026-03-29", "2025-01-20"


def starts_of(day=PLAIN, days=1, minutes=60, zone=BERLIN):
    """The local start of every interval."""
    first = dt.date.fromisoformat(day)
    begin, end = midnight(first, zone), midnight(first + dt.timedelta(days), zone)
    step = dt.timedelta(minutes=minutes)
    return [(begin + n * step).astimezone(zone) for n in range((end - begin) // step)]


def after(start, minutes):
    return (start.astimezone(dt.UTC) + dt.timedelta(minutes=minutes)).astimezone(start.tzinfo)


def price(index):
    """Another for every interval, and some below zero."""
    return index * 1.25 - 3.5


def comma(number):
    return str(number).replace(".", ",")


def lines(header, rows):
    return "\n".join([header, *rows]) + "\n"


def tidy_rows(starts):
    return [f"{start.isoformat()},{price(n)}" for n, start in enumerate(starts)]


def tidy(starts):
    return lines("start,price", tidy_rows(starts))


def assert_holds(file, starts, minutes=60):
    """The file was read as these intervals, at the invented prices."""
    assert file.prices.starts() == [start.astimezone(dt.UTC) for start in starts]
    assert file.prices.values.tolist() == [price(n) for n in range(len(starts))]
    assert file.prices.minutes[-1] == minutes


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as saved:  # without the time of saving, for repeatable bytes
        return zipped({name: saved.read(name) for name in saved.namelist() if "core" not in name})


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
