"""Dated values in any order as one series, or the place where it breaks."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from marketfiles.faults import Place, counted
from marketfiles.options import setting
from marketfiles.reading import Request
from marketfiles.timing.clock import Entries, shown
from marketfiles.timing.lengths import (
    LENGTHS_S,
    SHORTEST_DAY_S,
    lengths_among_gaps,
    lengths_between,
)
from schedmodel.errors import InputError
from schedmodel.prices import Ints, Prices
from schedmodel.series import Series


def series_from(entries: Entries, request: Request, at_ends: bool = False) -> Series:
    """Sort and check the entries. With `at_ends`, their instants close the intervals."""
    entries = _sorted_once_each(entries, request)
    if np.isnan(entries.values).all():
        raise InputError(
            f"no row has a {request.noun}. Fetch the file again once they are published, or "
            f"choose another series with {setting('column', 'NAME')}."
        )
    if request.is_day_ahead:
        entries = _without_unpriced_edges(entries, request)
    lengths = entries.lengths
    if lengths is None:
        lengths = _implied_lengths(entries, request, at_ends)
    starts = entries.instants - lengths if at_ends else entries.instants
    _check_grid(starts, lengths, entries.place, request)
    known = ~np.isnan(entries.values)
    if request.is_day_ahead and not known.all():
        row = int(np.argmin(known))
        raise _unpriced(entries.place(row), int(starts[row]), request)
    series = Series(starts[known], lengths[known] // 60, entries.values[known] + 0.0)
    if (gaps := _gaps(series)).size:
        request.warn(
            f"{request.noun}s are missing in {counted(gaps.size, 'place')}, first from "
            f"{shown(int(series.ends_s[gaps[0]]), request.zone)}. They are not taken for zeros."
        )
    return series


def overlaid(parts: Sequence[Series]) -> Series:
    """Join series. Where they overlap, the later one in the list holds."""
    quarter = min(LENGTHS_S)
    origin = min(int(part.starts_s[0]) for part in parts)
    taken = np.zeros((max(int(part.ends_s[-1]) for part in parts) - origin) // quarter, dtype=bool)
    kept = []
    for part in reversed(parts):
        # Each row lists the quarter-hours of one interval, the last of them repeated to make four.
        steps = np.minimum(np.arange(4), part.minutes[:, None] // 15 - 1)
        quarters = (part.starts_s[:, None] - origin) // quarter + steps
        is_free = ~taken[quarters].any(axis=1)
        taken[quarters[is_free]] = True
        kept.append((part.starts_s[is_free], part.minutes[is_free], part.values[is_free]))
    starts, minutes, values = map(np.concatenate, zip(*kept, strict=True))
    order = np.argsort(starts)
    return Series(starts[order], minutes[order], values[order])


def require_unbroken(series: Series, request: Request) -> None:
    for row in _gaps(series)[:1].tolist():
        end, resumed = int(series.ends_s[row]), int(series.starts_s[row + 1])
        raise InputError(f"no issue covers a gap: {_missing(end, resumed, request)}")


def as_prices(series: Series) -> Prices:
    """Turn a series that has no gaps into prices."""
    return Prices.of(instant_at(int(series.starts_s[0])), series.values, series.minutes)


def as_series(prices: Prices) -> Series:
    return Series(prices.edges_s[:-1], prices.minutes, prices.values)


def instant_at(second: int) -> dt.datetime:
    return dt.datetime.fromtimestamp(second, dt.UTC)


def _gaps(series: Series) -> Ints:
    return np.flatnonzero(series.ends_s[:-1] < series.starts_s[1:])


def _sorted_once_each(entries: Entries, request: Request) -> Entries:
    entries = entries.only(np.lexsort((np.isnan(entries.values), entries.instants)))
    again = np.flatnonzero(np.diff(entries.instants) == 0) + 1
    priced_again = again[~np.isnan(entries.values[again])]
    differs = entries.values[priced_again] != entries.values[priced_again - 1]
    if entries.lengths is not None:
        differs |= entries.lengths[priced_again] != entries.lengths[priced_again - 1]
    for row in priced_again[differs][:1].tolist():
        raise InputError(
            f"{entries.place(row)}: {shown(int(entries.instants[row]), request.zone)} is given "
            f"twice, here at {entries.values[row]:.10g} and in {entries.place(row - 1)} at "
            f"{entries.values[row - 1]:.10g}. Remove the duplicate that is wrong."
        )
    if priced_again.size:
        request.warn(
            f"{entries.place(int(priced_again[0]))}: ignored "
            f"{counted(priced_again.size, 'duplicate')} of an earlier time and {request.noun}."
        )
    return entries.only(np.delete(np.arange(len(entries.values)), again))


def _without_unpriced_edges(entries: Entries, request: Request) -> Entries:
    priced = np.flatnonzero(~np.isnan(entries.values))
    first, stop, instants = int(priced[0]), int(priced[-1]) + 1, entries.instants.tolist()
    if first and instants[first] - instants[0] < SHORTEST_DAY_S:
        raise _unpriced(entries.place(0), instants[0], request)
    for edge, row, count in (("start", 0, first), ("end", stop, len(instants) - stop)):
        if count:
            request.warn(
                f"{entries.place(row)}: left out {counted(count, 'unpriced interval')} at the "
                f"{edge}, from {shown(instants[row], request.zone)} on."
            )
    return entries.only(np.arange(first, stop))


def _implied_lengths(entries: Entries, request: Request, at_ends: bool) -> Ints:
    if request.options.minutes:
        return np.full(len(entries.values), 60 * request.options.minutes)
    if len(entries.values) == 1:
        raise InputError(
            f"{entries.place(0)}: a single {request.noun} does not show how long its interval is. "
            f"Say it with {setting('minutes', 60, 30, 15)}."
        )
    if request.is_day_ahead:
        between = lengths_between(entries.instants, request.zone)
    else:
        between = lengths_among_gaps(entries.instants)
    return np.pad(between, (1, 0) if at_ends else (0, 1), mode="edge")


def _check_grid(starts: Ints, lengths: Ints, place: Place, request: Request) -> None:
    ends = starts + lengths
    is_broken = ends[:-1] != starts[1:] if request.is_day_ahead else ends[:-1] > starts[1:]
    breaks = np.flatnonzero(is_broken)[:1].tolist()
    known = lengths[: breaks[0] + 1] if breaks else lengths  # a later gap looks like a length
    for row in np.flatnonzero(~np.isin(known, LENGTHS_S))[:1].tolist():
        raise InputError(
            f"{place(row)}: the interval lasts {lengths[row] / 60:g} minutes. "
            f"Give {request.noun}s for intervals of 60, 30 or 15 minutes."
        )
    for row in np.flatnonzero(starts % min(LENGTHS_S))[:1].tolist():
        raise InputError(f"{place(row)}: the time is not on a quarter of an hour. Correct it.")
    for row in breaks:
        end, resumed = int(ends[row]), int(starts[row + 1])
        if end < resumed:
            raise InputError(
                f"{place(row + 1)}: there is a gap before it: {_missing(end, resumed, request)}"
            )
        raise InputError(
            f"{place(row + 1)}: the interval from {shown(resumed, request.zone)} overlaps that of "
            f"{place(row)}, which lasts until {shown(end, request.zone)}. Correct the time, or "
            "remove one of them."
        )


def _missing(first: int, stop: int, request: Request) -> str:
    is_repeated = dt.datetime.fromtimestamp(first, request.zone or dt.UTC).fold
    why = ", the hour that the clock change repeats" if is_repeated else ""
    return (
        f"prices are missing from {shown(first, request.zone)} to {shown(stop, request.zone)}"
        f"{why}. Add them, or split the file there."
    )


def _unpriced(place: str, start: int, request: Request) -> InputError:
    return InputError(
        f"{place}: the price for {shown(start, request.zone)} is missing, which leaves a gap. "
        "Fill it in."
    )
