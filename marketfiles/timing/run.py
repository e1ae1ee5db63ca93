"""Dated prices in any order as one unbroken run, or the place where it breaks."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from marketfiles.faults import Place, counted
from marketfiles.options import setting
from marketfiles.reading import Request
from marketfiles.timing.clock import shown
from marketfiles.timing.lengths import LENGTHS_S, SHORTEST_DAY_S, lengths_between
from schedmodel.errors import InputError
from schedmodel.prices import Bools, Floats, Ints, Prices


@dataclass(frozen=True)
class Entries:
    instants: Ints
    values: Floats
    """NaN where there is no price."""
    place: Place
    lengths: Ints | None = None
    """In seconds, if the file states them."""

    def only(self, which: Ints | Bools) -> "Entries":
        rows = np.arange(len(self.values))[which]
        return Entries(
            self.instants[rows],
            self.values[rows],
            lambda index: self.place(int(rows[index])),
            None if self.lengths is None else self.lengths[rows],
        )


def unbroken_run(entries: Entries, request: Request, at_ends: bool = False) -> Prices:
    """With `at_ends`, the instants close their intervals."""
    entries = _without_unpriced_edges(_sorted_once_each(entries, request), request)
    lengths = entries.lengths
    if lengths is None:
        lengths = _implied_lengths(entries, request, at_ends)
    starts = entries.instants - lengths if at_ends else entries.instants
    _check_grid(starts, lengths, entries.place, request)
    for row in np.flatnonzero(np.isnan(entries.values))[:1].tolist():
        raise _unpriced(entries.place(row), int(starts[row]), request)
    start = dt.datetime.fromtimestamp(int(starts[0]), dt.UTC)
    return Prices.of(start, entries.values, lengths // 60)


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
            f"{counted(priced_again.size, 'duplicate')} of an earlier time and price."
        )
    return entries.only(np.delete(np.arange(len(entries.values)), again))


def _without_unpriced_edges(entries: Entries, request: Request) -> Entries:
    priced = np.flatnonzero(~np.isnan(entries.values))
    if not priced.size:
        raise InputError(
            "no row has a price. Fetch the file again once the prices are published, or choose "
            f"another series with {setting('column', 'NAME')}."
        )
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
            f"{entries.place(0)}: a single price does not show how long its interval is. "
            f"Say it with {setting('minutes', 60, 30, 15)}."
        )
    between = lengths_between(entries.instants, request.zone)
    return np.pad(between, (1, 0) if at_ends else (0, 1), mode="edge")


def _check_grid(starts: Ints, lengths: Ints, place: Place, request: Request) -> None:
    for row in np.flatnonzero(~np.isin(lengths, LENGTHS_S))[:1].tolist():
        raise InputError(
            f"{place(row)}: the interval lasts {lengths[row] / 60:g} minutes. "
            "Give day-ahead prices for intervals of 60, 30 or 15 minutes."
        )
    for row in np.flatnonzero(starts % min(LENGTHS_S))[:1].tolist():
        raise InputError(f"{place(row)}: the time is not on a quarter of an hour. Correct it.")
    ends = starts + lengths
    for row in np.flatnonzero(ends[:-1] != starts[1:])[:1].tolist():
        end, resumed = (shown(int(at), request.zone) for at in (ends[row], starts[row + 1]))
        if ends[row] < starts[row + 1]:
            raise InputError(
                f"{place(row + 1)}: there is a gap before it: prices are missing from {end} to "
                f"{resumed}. Add them, or split the file there."
            )
        raise InputError(
            f"{place(row + 1)}: the interval from {resumed} overlaps that of {place(row)}, which "
            f"lasts until {end}. Correct the time, or remove one of them."
        )


def _unpriced(place: str, start: int, request: Request) -> InputError:
    return InputError(
        f"{place}: the price for {shown(start, request.zone)} is missing, which leaves a gap. "
        "Fill it in."
    )
