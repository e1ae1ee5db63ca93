"""Times of day, and time stamps cut into their date and their time."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from marketfiles.cells.dates import looks_like_date

DAY_S = 86_400
HOUR_S = 3_600

_TIME = re.compile(
    r"(?P<hour>\d{1,2})(?:[AB](?=:))?"
    r"(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d{1,9})?))?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\b\.?| ?h\b| ?uhr)?"
    r" ?\(?(?P<zone>(?:utc|gmt)? ?[-+]\d{1,2}(?::?[0-5]\d)?|z|[a-z]{3,5}\b(?!/))?\)?"
    r"(?: ?[\[(]?(?P<place>[a-z]+/[\w/+-]+|(?<=\[)\w+)[\])]?)?",
    re.IGNORECASE,
)
_TIME_BEGINS = re.compile(
    r"(?:(?<=\d)[T_](?=\d)|,? +(?:- )?(?=\d{1,2}(?:[AB]?:\d|h| ?[ap]\.?m\b| uhr))"
    r"|(?<=\d{4}) (?=\d\d?(?:\.?\d\d(?:\.\d\d)?)?$)|(?<=\d{4}-\d\d-\d\d) )",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"((?:19|20)\d\d[01]\d[0-3]\d)([0-2]\d(?:\d\d){0,2})")
_EPOCH = re.compile(r"([1-9]\d{8,9})(?:000){0,3}(?:\.0+)?")
_SERIAL = re.compile(r"[2-7]\d{4}(?:[.,]\d+)?")
_SERIAL_ZERO = dt.datetime.fromisoformat("1899-12-30")
_RANGE = re.compile(r"(?<=[\w)])(?: +(?:-|to|bis) +| *[\u2013\u2014] *|(?<=Z)/)(?=\w)")
_TIGHT_RANGE = re.compile(r"(.*\d:\d\d)-(\d\d?:\d\d)")


class Time(NamedTuple):
    seconds: int
    zone: str


@lru_cache(maxsize=1024)
def time_of_day(text: str) -> Time | None:
    """Read a time up to 24:00. An empty text is midnight, which spreadsheets leave out."""
    found = _TIME.fullmatch(text.replace("\u202f", " ").replace("\xa0", " ") or "0")
    if not found:
        return None
    hour = int(found["hour"])
    if found["half"]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + (12 if found["half"] in "pP" else 0)
    second = round(float((found["second"] or "0").replace(",", ".")))
    seconds = hour * HOUR_S + int(found["minute"] or 0) * 60 + second
    return Time(seconds, found["zone"] or found["place"] or "") if seconds <= DAY_S else None


def date_and_time(stamp: str) -> tuple[str, str]:
    if stamp[10:11] == "T" and stamp[9].isdigit():
        return stamp[:10], stamp[11:]
    if stamp[:5].isdigit():
        if compact := _COMPACT.fullmatch(stamp):
            return compact[1], compact[2]
        stamp = _counted_stamp(stamp) or stamp
    found = _TIME_BEGINS.search(stamp, 0, 80)
    return (stamp[: found.start()], stamp[found.end() :]) if found else (stamp, "")


@lru_cache(maxsize=4096)
def looks_dated(cell: str) -> bool:
    """Tell whether a cell begins with a date. A day count is too like a price to tell."""
    if len(cell) < 6 or _SERIAL.fullmatch(cell):
        return False
    return looks_like_date(date_and_time(_RANGE.split(cell[:100], 1)[0])[0])


def is_day_count(cell: str) -> bool:
    return bool(_SERIAL.fullmatch(cell))


def split_ranges(cells: Sequence[str]) -> tuple[Sequence[str], Sequence[str] | None]:
    """Split `31.01.2025 00:00 - 31.01.2025 01:00` into start and end. Plain stamps have no end."""
    tight = [found[2] for cell in cells[:8] if (found := _TIGHT_RANGE.fullmatch(cell))]
    if len(set(tight)) > 2:  # a UTC offset would not change from row to row
        cells = [_TIGHT_RANGE.sub(r"\1 - \2", cell) for cell in cells]
    parts = _RANGE.split(cells[0])
    if len(parts) < 2 or not date_and_time(parts[0])[1]:
        return cells, None
    pairs = [[*_RANGE.split(cell, 1), ""] for cell in cells]
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def _counted_stamp(text: str) -> str | None:
    """Read seconds (or thousandths, and so on) since 1970, or a spreadsheet's days since 1900."""
    if epoch := _EPOCH.fullmatch(text):
        return dt.datetime.fromtimestamp(int(epoch[1]), dt.UTC).isoformat()
    if _SERIAL.fullmatch(text):
        minutes = round(float(text.replace(",", ".")) * 24 * 60)
        return (_SERIAL_ZERO + dt.timedelta(minutes=minutes)).isoformat()
    return None
