"""Orders as a person reads them: a line for each order, in place of a row for each interval."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import Any

Row = Mapping[str, Any]


def order_lines(rows: Iterable[Row], zone: dt.tzinfo) -> list[dict[str, Any]]:
    """Add up each order's intervals. A curve's step gets a line for each of its limit prices."""
    lines = []
    for _, intervals in groupby(rows, lambda row: (row["unit"], row["order"])):
        by_limit: dict[float, list[Row]] = {}
        for row in intervals:
            by_limit.setdefault(row["limit_price"], []).append(row)
        lines += [_line(alike, zone) for alike in by_limit.values()]
    return lines


def _line(intervals: Sequence[Row], zone: dt.tzinfo) -> dict[str, Any]:
    first = intervals[0]
    return {key: first[key] for key in ("unit", "date", "order", "type")} | {
        "hours": ", ".join(_stretch(*each, zone) for each in _stretches(intervals)),
        "energy_mwh": math.fsum(row["volume_mw"] * row["minutes"] / 60 for row in intervals),
        "limit_price": first["limit_price"],
    }


def _stretches(intervals: Iterable[Row]) -> list[tuple[dt.datetime, dt.datetime]]:
    """Join the intervals that follow each other, and give each stretch's start and end."""
    stretches: list[tuple[dt.datetime, dt.datetime]] = []
    for row in intervals:
        start, end = row["start"], row["start"] + dt.timedelta(minutes=row["minutes"])
        if stretches and stretches[-1][1] == start:
            start = stretches.pop()[0]
        stretches.append((start, end))
    return stretches


def _stretch(start: dt.datetime, end: dt.datetime, zone: dt.tzinfo) -> str:
    until = _clock_time(end, zone)
    return f"{_clock_time(start, zone)}-{'24:00' if until == '00:00' else until}"


def _clock_time(instant: dt.datetime, zone: dt.tzinfo) -> str:
    """Write the local time of day, with the zone's name if the clocks show that time twice."""
    local = instant.astimezone(zone)
    is_repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return f"{local:%H:%M %Z}" if is_repeated else f"{local:%H:%M}"
