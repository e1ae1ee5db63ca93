"""Read prices or meter readings from a file of any known format."""

import datetime as dt
import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

from marketfiles import limits
from marketfiles.cells.times import looks_dated
from marketfiles.cells.units import StatedUnit, shared_currency
from marketfiles.faults import NoSuchColumnError, NoTableError, listed, within
from marketfiles.files.documents import Document, documents_in
from marketfiles.files.sheet import Sheet
from marketfiles.files.source import content_of
from marketfiles.options import ReadOptions, setting
from marketfiles.reading import Reading, Request
from marketfiles.recognise import parts_of, read_part, tables_in
from marketfiles.table import Table
from marketfiles.timing.run import as_prices, instant_at, overlaid
from schedmodel.errors import InputError
from schedmodel.market import Market
from schedmodel.prices import Prices, utc_text
from schedmodel.series import Series


@dataclass(frozen=True)
class File:
    """What was recognised in a file, whatever it holds."""

    name: str
    sha256: str
    format: str
    zone: str | None
    column: str | None
    unit: StatedUnit
    """The file states this unit. The values have already been converted from it."""
    warnings: tuple[str, ...]
    """The warnings do not begin with the name of the file."""

    @property
    def currency(self) -> str | None:
        return self.unit.currency


@dataclass(frozen=True)
class PriceFile(File):
    prices: Prices
    """Where the file has several issues, each interval has the price of its latest one."""
    issues: tuple[tuple[dt.datetime, Prices], ...]
    """Each issue of a forecast comes with its instant, oldest first. Most files name none."""
    is_result: bool
    """The file is a market's own result, and not someone's forecast."""


@dataclass(frozen=True)
class SeriesFile(File):
    series: dict[str, Series]
    product: str | None = None
    """The file says that it prices this kind of reserve, such as aFRR."""


def read_prices(
    path: Path,
    options: ReadOptions,
    kind: Literal["forecast", "cleared"] = "cleared",
    market: Market | None = None,
) -> PriceFile:
    """Read one unbroken run of prices per MWh, or raise an `InputError` that says why not.

    Only a forecast may have 24 prices on a day when clocks change. The market, if it is known,
    gives the clock on which periods are numbered.
    """
    file, [reading] = _read(path, [Request(options, kind, market)])
    issues = tuple((issued, as_prices(series)) for issued, series in reading.issues)
    prices = as_prices(reading.series)
    return PriceFile(**vars(file), prices=prices, issues=issues, is_result=reading.is_result)


def read_meter(path: Path, options: ReadOptions, market: Market | None = None) -> SeriesFile:
    """Read a unit's mean power as the series `output_mw`. A missing reading leaves a gap."""
    file, [reading] = _read(path, [Request(options, "output", market)])
    return SeriesFile(**vars(file), series={"output_mw": reading.series})


def read_imbalance_prices(
    path: Path, options: ReadOptions, market: Market | None = None
) -> SeriesFile:
    """Read the series `long` and `short`, per MWh. A file with one price gives it for both.

    Two columns under other names are chosen as `LONG,SHORT`.
    """
    long, _, short = (options.column or "").partition(",")
    requests = [
        Request(options, "long", market).given(column=long or None),
        Request(options, "short", market).given(column=short or long or None),
    ]
    file, readings = _read(path, requests)
    return SeriesFile(
        **vars(file), series={"long": readings[0].series, "short": readings[1].series}
    )


def the_table(content: bytes, request: Request) -> tuple[str, Table]:
    """Find the one dated table of a file, and tell whether it is CSV, JSON or the like."""
    found: list[tuple[Document, Table]] = []
    passed: list[InputError] = []
    for document in documents_in(content, request.options.sheet):
        with _passing_over(document.name, document, passed, request):
            found += [(document, table) for table in tables_in(document, request)]
    if not found:
        raise passed[0] if passed else InputError("the file is empty. Fetch or export it again.")
    if len(found) > 1:
        places = ", ".join(document.name or table.place(0) for document, table in found)
        raise InputError(
            f"there are tables of prices on {places}. Keep one, or choose a sheet with "
            f"{setting('sheet', 'NAME')}."
        )
    return found[0][0].kind, found[0][1]


def _read(path: Path, requests: Sequence[Request]) -> tuple[File, list[Reading]]:
    name = path.name or str(path)
    with within(name):
        content = content_of(path)
        readings = [_joined(_read_parts(content, request), request) for request in requests]
        unit = shared_currency([reading.unit for reading in readings])
    first = readings[0]
    columns = dict.fromkeys(reading.column for reading in readings if reading.column)
    file = File(
        name,
        hashlib.sha256(content).hexdigest(),
        first.format,
        first.zone,
        ", ".join(columns) or None,
        unit,
        tuple(dict.fromkeys(warning for request in requests for warning in request.warnings)),
    )
    return file, readings


@dataclass(frozen=True)
class _Part:
    name: str
    document: Document
    reading: Reading


def _read_parts(content: bytes, request: Request) -> list[_Part]:
    """Read the packed files, sheets and tables that have the values, and pass over the others."""
    parts: list[_Part] = []
    passed: list[InputError] = []
    rows = 0
    for document in documents_in(content, request.options.sheet):
        pieces = []
        with _passing_over(document.name, document, passed, request):
            pieces = parts_of(document, request)
        for place, piece in pieces:
            name, own = ", ".join(filter(None, (document.name, place))), list[str]()
            with _passing_over(name, document, passed, request):
                reading = read_part(piece, document.kind, replace(request, warnings=own))
                parts.append(_Part(name, document, reading))
                limits.ROWS.check(rows := rows + len(reading.series))
                for warning in own:
                    request.warn(": ".join(filter(None, (name, warning))))
    if not parts:
        passed.sort(key=lambda error: isinstance(error, NoTableError))
        raise passed[0] if passed else InputError("the file is empty. Fetch or export it again.")
    return parts


@contextmanager
def _passing_over(
    name: str, document: Document, passed: list[InputError], request: Request
) -> Iterator[None]:
    try:
        with within(name):
            yield
    except (NoTableError, NoSuchColumnError) as error:
        passed.append(error)
        if document.kind != "workbook":  # workbooks often have a sheet of notes
            request.warn(f"passed over {error}")


def _is_a_day(document: Document) -> bool:
    return isinstance(document.body, Sheet) and looks_dated(document.body.name)


def _joined(parts: list[_Part], request: Request) -> Reading:
    """Join months on sheets, days in an archive, or tables below each other."""
    first = parts[0].reading
    if len(parts) == 1:
        return first
    parts = sorted(parts, key=lambda part: int(part.reading.series.starts_s[0]))
    sheets = list(dict.fromkeys(p.document.name for p in parts if not _is_a_day(p.document)))
    # Sheets of one's own may be variants, which only a person can choose from.
    if len(sheets) > 1 and first.format.startswith("workbook") and not first.is_result:
        raise InputError(
            f"there are {request.noun}s on {', '.join(sheets)}. "
            f"Choose one with {setting('sheet', 'NAME')}."
        )
    for earlier, later in pairwise(parts):
        if earlier.reading.column != later.reading.column:
            raise InputError(
                f"{listed([earlier.name, later.name])} hold different series. Choose one with "
                f"{setting('column', 'NAME')}, or give them one at a time."
            )
        end, start = int(earlier.reading.series.ends_s[-1]), int(later.reading.series.starts_s[0])
        if start < end or (start > end and request.is_day_ahead):
            raise InputError(
                f"{earlier.name} ends at {utc_text(instant_at(end))}, but {later.name} begins at "
                f"{utc_text(instant_at(start))}. Close the gap or remove the overlap."
            )
    issues = (issue for part in parts for issue in part.reading.issues)
    return replace(
        first,
        unit=shared_currency([part.reading.unit for part in parts]),
        series=overlaid([part.reading.series for part in parts]),
        issues=tuple(sorted(issues, key=lambda issue: issue[0])),
    )
