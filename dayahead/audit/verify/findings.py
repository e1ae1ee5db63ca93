"""What a check has to say, and the comparisons that all checks share."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from db.records import Record
from db.types import DatabaseError
from schedmodel.prices import utc_text

Complaint = tuple[str, str]
"""A complaint is the name of a check, and a text that says what is wrong."""


@dataclass(frozen=True)
class Finding:
    """A fault means that the record is wrong. A note is worth a look, but the record is true."""

    severity: Literal["fault", "note"]
    check: str
    unit: str | None
    date: dt.date | None
    message: str


def faults_in(
    row: Record, subject: str, check: Callable[[], Iterable[Complaint]]
) -> Iterator[Finding]:
    """Run a check on one row. Damaged values can make anything fail, and that is a finding too."""
    unit, day = getattr(row, "unit", None), getattr(row, "date", None)
    with np.errstate(all="ignore"):
        complaints = list(_until_it_fails(check))
    for name, what in complaints:
        yield Finding("fault", name, unit, day, f"{subject}: {what}")


def _until_it_fails(check: Callable[[], Iterable[Complaint]]) -> Iterator[Complaint]:
    try:
        yield from check()
    except DatabaseError as error:
        if error.connection_invalidated:
            raise
        yield "readable", f"cannot be rechecked: {error.orig}"
    except Exception as error:
        yield "readable", f"cannot be rechecked: {error}"


def wrong_links(row: Record, name: str, other: Record, **due: object) -> Iterator[Complaint]:
    """The other row must be of the same unit and day, unless `due` says otherwise."""
    for difference in differences(other, {"unit": row.unit, "date": row.date, **due}):
        yield "link", f"in its {name}, {difference}"


def outdated(row: Record, **in_force: Record | None) -> Iterator[Complaint]:
    """Each of these columns must name the version that was in force when the row was stored."""
    for difference in differences(row, {key: v and v.id for key, v in in_force.items()}):
        yield "link", difference


def interval_differences(
    check: str, interval: Record, due: Mapping[str, object]
) -> Iterator[Complaint]:
    for difference in differences(interval, due):
        yield check, f"from {utc_text(interval.start)}, {difference}"


def differences(row: Record, due: Mapping[str, object]) -> Iterator[str]:
    """Numbers may differ by what another order of adding up could explain."""
    for key, value in due.items():
        stored = getattr(row, key)
        if isinstance(stored, float) and isinstance(value, float):
            if not math.isclose(stored, value, rel_tol=1e-10, abs_tol=1e-5):
                yield f"{key} is stored as {stored:.12g}, and works out as {value:.12g}"
        elif stored != value:
            yield f"{key} is stored as {stored!r}, and works out as {value!r}"
