"""What a table's headings and titles say of its clock, its stamps and its origin."""

import re
from collections.abc import Iterator, Sequence

from marketfiles.cells.names import ENDS, ISSUED, PRICES, STARTS
from marketfiles.cells.times import date_and_time, time_of_day
from marketfiles.cells.zones import fixed_offset, has_summer_time, zone_in
from marketfiles.faults import listed, quoted
from marketfiles.general.timing import HOUR_RANGE, Timing
from marketfiles.options import setting
from marketfiles.reading import Request
from marketfiles.table import Column, Table
from schedmodel.errors import InputError
from schedmodel.market import auction_timezone

_ZONE_IS_STATED = re.compile(
    r"(?:time[ _]?zone|\btz\b|zeitzone|zona horaria|fuseau(?: horaire)?"
    r"|\b(?:times?(?:tamps)?|hours|zeiten|uhrzeiten)(?:-ending)?(?: are (?:in )?| in |: ))"
    r"[ :=(\[\"']*([^()\[\],;]{1,60})",
    re.IGNORECASE,
)
_ZONE_IN_PASSING = re.compile(
    r"\b(?:CES?T|EES?T|MES?Z|UTC|GMT)\b.{0,7}|(?<=[(\[])[A-Z]{1,2}[SD]T\b[^)\]]*"
)
_SIDE_IN_TITLE = re.compile(r"(?:hour|interval|period)s?[ -](?:ending|beginning|starting)", re.I)
_RESULT = re.compile(
    r"clearing price|\b(?:mcp|ptf|pun|elspot|ex ?post)\b"
    r"|(?:market|auction)\b.{0,20}\b(?:results|prices)",
    re.I,
)
_FORECAST = re.compile(r"forecast|predict|progno|previs|model|scenario|expected", re.IGNORECASE)


def is_result(table: Table, column: Column) -> bool:
    """Tell whether a table calls itself the result of an auction."""
    said = " ".join([column.heading, *table.titles])
    return bool(_RESULT.search(said)) and not _FORECAST.search(said)


def with_conventions(request: Request, timing: Timing, table: Table, from_market: bool) -> Request:
    """Put what the file says of its zone and its stamps in place of the options."""
    zone = _stated_zone(request, timing, table)
    if zone is None and (timing.period or (timing.time and timing.time.mostly(_is_hour_range))):
        zone = _clock_of_periods(request, from_market)
    return _with_side(request.given(timezone=zone) if zone else request, timing, table)


def zone_of(heading: str, request: Request) -> str | None:
    return zone_in(heading, request.zone) or request.options.timezone


def with_zone_column(cells: Sequence[str], table: Table) -> Sequence[str]:
    """A column of `CEST` and `CET`, or of offsets, belongs to the stamps."""
    zones = _zone_column(table)
    if zones is None or _names_clocks(zones):
        return cells
    return [
        cell if _has_offset(cell) else f"{cell} {zone}".strip()
        for cell, zone in zip(cells, zones.cells, strict=True)
    ]


def _is_hour_range(cell: str) -> bool:
    return ":" not in cell and bool(HOUR_RANGE.fullmatch(cell))


def _zone_column(table: Table) -> Column | None:
    return table.find("timezone", "tz", "zeitzone", "utc offset")


def _names_clocks(zones: Column) -> bool:
    return any("/" in zone or len(zone) > len("UTC+01:00") for zone in zones.sample)


def _has_offset(stamp: str) -> bool:
    time = time_of_day(date_and_time(stamp)[1])
    return time is None or fixed_offset(time.zone) is not None


def _stated_zone(request: Request, timing: Timing, table: Table) -> str | None:
    if not timing.period and not timing.time and all(map(_has_offset, timing.date.sample)):
        try:  # the stamps' own offsets make a zone that is not understood harmless
            return zone_in(timing.heading, request.zone)
        except InputError:
            return None
    for texts in _zone_statements(timing, table):
        zones = {zone: text for text in texts if (zone := zone_in(text, request.zone))}
        if len(zones) > 1:
            raise InputError(
                f"the times are said to be in {listed(list(zones))}. Give them all on one clock."
            )
        for zone, text in zones.items():
            is_standard_time = re.search(r"(?<![a-z])[a-z]{1,2}st(?![a-z])|standard", text, re.I)
            if zone.startswith("Etc/") and is_standard_time and _changes_clocks(request):
                request.warn(
                    f"{quoted(text)} was taken for standard time all year. If the file follows "
                    f"summer time, name the zone instead, as in ({request.zone})."
                )
            return zone
    return None


def _changes_clocks(request: Request) -> bool:
    return request.zone is not None and has_summer_time(request.zone)


def _zone_statements(timing: Timing, table: Table) -> Iterator[list[str]]:
    """Yield what may name the zone, the surest first. Brackets mark what must be a zone."""
    yield [timing.heading]
    zones = _zone_column(table)
    # Offsets that change with the seasons do not tell which zone numbers the periods.
    offsets = set(map(fixed_offset, zones.sample)) if zones else set()
    if zones and ((timing.period and len(offsets) == 1) or _names_clocks(zones)):
        yield [f"({cell} time)" for cell in dict.fromkeys(zones.cells) if cell]
    lines = [
        line
        for title in (table.title, *table.titles, table.footnote)
        for line in title.splitlines()
    ]
    stated = [found for line in lines for found in _ZONE_IS_STATED.finditer(line)]
    yield [f"({found[1].strip()}{' time' * ('zone' in found[0].lower())})" for found in stated]
    lines += [column.heading for column in table.columns if PRICES.used_in(column.name)]
    about_all = [
        line
        for line in lines
        if not ISSUED.used_in(line) and not re.search(r"(?<![-+\d])\d\d?:\d\d", line)
    ]
    yield [name for line in about_all for name in _ZONE_IN_PASSING.findall(line)]


def _clock_of_periods(request: Request, from_market: bool) -> str | None:
    """Periods are numbered in the auction's day, which in some zones is not the local one."""
    zone, market = request.options.timezone, request.market
    is_the_fleets = market is not None and zone == market.local_zone.key
    if market and is_the_fleets:
        zone = market.timezone
    if not request.is_day_ahead or zone is None or auction_timezone(zone) == zone:
        return zone
    if is_the_fleets and not from_market:
        request.warn(
            f"its periods were counted from midnight in {zone}, the fleet's timezone, but the "
            "exchange counts from midnight CET. If they are the exchange's, write (CET) in the "
            "heading of their column."
        )
        return zone
    request.warn(
        f"its periods were counted from midnight CET, as the auction for {zone} does. If they "
        f"are local, write ({zone}) in the heading of their column."
    )
    return auction_timezone(zone)


def _with_side(request: Request, timing: Timing, table: Table) -> Request:
    for text in (timing.heading, *_SIDE_IN_TITLE.findall(table.title)):
        starts, ends = STARTS.used_in(text), ENDS.used_in(text)
        if starts != ends:
            side = "start" if starts else "end"
            if request.options.stamps not in (None, side):
                request.warn(
                    f"{quoted(text)} names the {side} of each interval, so "
                    f"{setting('stamps', request.options.stamps or '')} was not applied."
                )
            return request.given(stamps=side)
    return request
