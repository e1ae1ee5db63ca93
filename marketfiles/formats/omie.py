"""OMIE, the Iberian market: the bare `marginalpdbc` file and the daily report.

Both number their periods by elapsed time from midnight in Madrid, for Portugal too.
"""

import datetime as dt
import re

import numpy as np

from marketfiles.cells.dates import EPOCH, looks_like_date, read_days
from marketfiles.cells.names import folded
from marketfiles.cells.numbers import read_numbers
from marketfiles.cells.units import agreed_unit, rates_in
from marketfiles.choice import choose
from marketfiles.faults import quoted
from marketfiles.files.sheet import Sheet
from marketfiles.reading import Reading, Request
from marketfiles.timing.periods import numbered_series, period_number, read_periods
from schedmodel.errors import InputError

_ZONE = "Europe/Madrid"
_ALIASES = {"ES": ("Spain", "España"), "PT": ("Portugal",)}
_FIELDS = {"ES": 5, "PT": 4}
_QUARTER_HOURS_SINCE = (dt.date(2025, 10, 1) - EPOCH).days
_SURELY_PER_MWH_SINCE = (dt.date(2011, 1, 1) - EPOCH).days
_MOST_HOURS = 25
_OPENING_ROWS = 5
_BARE_TITLE = re.compile(r"marginalp[di]bc(?:pt)?", re.IGNORECASE)
_REPORT_TITLE = re.compile(r"OM(?:IE|EL)\W+\w", re.IGNORECASE)
_PRICE_ROW = re.compile(r"precio marginal|marginal price|preco marginal")


def is_omie(sheet: Sheet) -> bool:
    return any(map(_is_title, sheet.rows[:_OPENING_ROWS]))


def read_omie(sheet: Sheet, request: Request) -> Reading:
    index, row = next((index, row) for index, row in enumerate(sheet.rows) if _is_title(row))
    if re.search("intradia|marginalpibc", " ".join(row), re.IGNORECASE):
        raise InputError("these are OMIE's intraday prices. Fetch the day-ahead file.")
    read = _read_report if _REPORT_TITLE.match(row[0]) else _read_bare
    return read(sheet, index, request.published(timezone=_ZONE, stamps="end"))


def _is_title(row: list[str]) -> bool:
    is_report = bool(_REPORT_TITLE.match(row[0])) and any(map(looks_like_date, row))
    return is_report or bool(_BARE_TITLE.fullmatch(row[0].strip(";")))


def _read_bare(sheet: Sheet, title: int, request: Request) -> Reading:
    """Read rows of `year;month;day;period;Portugal;Spain;`, closed by a star."""
    country = choose(list(_FIELDS), request, _ALIASES)
    indices = [
        index
        for index, row in enumerate(sheet.rows)
        if index > title and row[0][:1] != "#" and any(row[1:])
    ]
    rows = [sheet.rows[index] for index in indices]
    if not rows:
        raise InputError("the file has no prices. Fetch it again once they are published.")

    def place(row: int) -> str:
        return sheet.place(indices[row])

    for at, row in enumerate(rows):
        if len(row) < 6 or any(row[6:]):
            raise InputError(
                f"{place(at)}: {quoted(';'.join(row))} is not year;month;day;period;PT;ES. "
                "Fetch the file again."
            )
    days = np.array(read_days(["-".join(row[:3]) for row in rows], place, "dmy"), dtype=np.int64)
    numbers = read_periods([row[3] for row in rows], place)
    values, _ = read_numbers([row[_FIELDS[country]] for row in rows], place, ".")
    if sheet.rows[-1][0] != "*":
        if days.max() >= _QUARTER_HOURS_SINCE and numbers.max() <= _MOST_HOURS:
            raise InputError(  # its few quarter-hours would pass for hours
                f"{place(-1)}: the closing * is missing, so the file is cut short. Fetch it again."
            )
        request.warn("the closing * is missing, so the file may be cut short.")
    if days.min() < _SURELY_PER_MWH_SINCE:
        request.warn(
            "the file states no unit and was read as EUR/MWh, but OMIE once used cent/kWh."
        )
    series = numbered_series(days, numbers, values, place, request)
    return Reading(series, "OMIE marginalpdbc", _ZONE, country, agreed_unit(["EUR/MWh"]))


def _read_report(sheet: Sheet, title: int, request: Request) -> Reading:
    """Read a title with the delivery date, a row of periods, and a row for each quantity."""
    titles = [index for index, row in enumerate(sheet.rows) if _REPORT_TITLE.match(row[0])]
    if len(titles) > 1:
        raise InputError(f"{sheet.place(titles[1])}: another report begins. Keep one to a file.")
    by_country = {
        "PT" if "portug" in folded(row[0]) else "ES": index
        for index, row in enumerate(sheet.rows)
        if _PRICE_ROW.match(folded(row[0]))
    }
    header = next((row for row in sheet.rows[title + 1 :] if _is_periods(row)), None)
    if not by_country or header is None:
        raise InputError(
            "this OMIE report has no row 'Precio marginal' under a row of hours. "
            "Fetch the day-ahead market's prices."
        )
    country = choose(list(by_country), request, _ALIASES)
    label, *cells = sheet.rows[by_country[country]]
    labels = list(filter(None, header[1:]))

    def place(period: int) -> str:
        return f"{sheet.place(by_country[country])}, period {period + 1}"

    if any(cells[len(labels) :]):
        raise InputError(f"{place(len(labels))}: there is no such period. Fetch the file again.")
    mark = "," if "," in "".join(cells) else "."  # 3,997 cents are never thousands, nor is 3.997
    values, _ = read_numbers((cells + [""] * len(labels))[: len(labels)], place, mark)
    rates = rates_in(label) or rates_in(" ".join(sheet.rows[title])) or ["EUR/MWh"]
    unit = agreed_unit([*rates, "EUR"])
    # The day of issue stands in a longer text, so the one bare date is the day of delivery.
    date = [cell for cell in sheet.rows[title] if looks_like_date(cell)][-1:]
    days = np.repeat(read_days(date, lambda _: sheet.place(title), "dmy"), len(labels))
    series = numbered_series(
        days, read_periods(labels, place), unit.per_mwh(values), place, request
    )
    return Reading(series, "OMIE daily report", _ZONE, country, unit)


def _is_periods(row: list[str]) -> bool:
    return len(row) > 2 and [period_number(cell) for cell in row[1:3]] == [1, 2]
