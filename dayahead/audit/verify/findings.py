"""What a check has to say."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from db.records import Record
from db.types import DatabaseError

Complaint = tuple[str, str]
"""The name of a check, and what is wrong."""


@dataclass(frozen=True)
class Finding:
    severity: Literal["fault", "note"]
    check: str
    unit: str | None
    date: dt.date | None
    message: str


def faults_in(
    row: Record, subject: str, check: Callable[[], Iterable[Complaint]]
) -> Iterator[Finding]:
    """Of one row. Damaged values can make anything fail, and that is a finding too."""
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


def differences(row: Record, due: Mapping[str, object]) -> Iterator[str]:
    """Numbers may differ by what another machine's rounding could explain."""
    for key, value in due.items():
        stored = getattr(row, key)
        if isinstance(stored, float) and isinstance(value, float):
            if not math.isclose(stored, value, rel_tol=1e-11, abs_tol=1e-6):
                yield f"{key} is stored as {stored:.12g}, and works out as {value:.12g}"
        elif stored != value:
            yield f"{key} is stored as {stored!r}, and works out as {value!r}"
