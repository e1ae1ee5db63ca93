"""Series on a grid of quarter-hours, which is where intervals of any length meet."""

import math
from collections.abc import Iterable

from dayahead.audit.verify.recount import span_of
from db.errors import DamageError
from db.records import Record

QUARTER_S, QUARTER_H = 900, 0.25

Quarters = dict[int, float]
"""A value for each quarter-hour, keyed by its start in seconds since the epoch."""


def quarters_of(interval: Record) -> range:
    if interval.minutes not in (15, 30, 60):
        raise DamageError(f"an interval lasts {interval.minutes} minutes")
    return range(*span_of(interval), QUARTER_S)


def by_quarter(intervals: Iterable[Record], column: str) -> Quarters:
    """Spread a column that is flat within each interval, such as a price or a power."""
    return {at: getattr(row, column) for row in intervals for at in quarters_of(row)}


def mean_over(interval: Record, values: Quarters) -> float:
    quarters = quarters_of(interval)
    return math.fsum(values[at] for at in quarters) / len(quarters)


def means_over(intervals: Iterable[Record], values: Quarters) -> Quarters:
    """Give each quarter-hour the mean of the interval in which it lies."""
    means = ((row, mean_over(row, values)) for row in intervals)
    return {at: mean for row, mean in means for at in quarters_of(row)}


def cover_the_same_time(one: Iterable[Record], other: Iterable[Record]) -> bool:
    first, second = ([at for row in rows for at in quarters_of(row)] for rows in (one, other))
    return first == second
