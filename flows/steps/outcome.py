"""What a step did, for the person or flow that started it."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from db.errors import StoreError
from schedmodel.errors import DayaheadError

MOST_TRIES = 5
"""A step starts again from the store if another writer came first, but only so often."""

Progress = Callable[[int, int], None]
"""A progress callback takes the count so far, and the expected total."""


def no_progress(done: int, total: int) -> None:
    pass


@dataclass
class Outcome:
    """The rows that a trading step has to show, and what it has to say about each unit."""

    rows: list[dict[str, Any]] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    _warnings: list[tuple[str, str]] = field(default_factory=list)
    _failures: list[tuple[str, str]] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return shared_lines(list(dict.fromkeys(self._warnings)))

    @property
    def failures(self) -> list[str]:
        return shared_lines(self._failures)

    def warn(self, unit: str, *notes: str | None) -> None:
        self._warnings += [(unit, note) for note in notes if note]

    def fail(self, problem: str, unit: str = "") -> None:
        """Note a failure, which need not be one unit's."""
        if (unit, problem) not in self._failures:
            self._failures.append((unit, problem))

    def unfailed(self, units: Iterable[str]) -> list[str]:
        """List those of the units that have not failed so far."""
        failed = {unit for unit, _ in self._failures}
        return [unit for unit in units if unit not in failed]

    def absorb(self, other: "Outcome") -> None:
        """Take over what another step has to say."""
        self._warnings += other._warnings
        self._failures += other._failures

    @contextmanager
    def attempt(self, unit: str) -> Iterator[None]:
        """One unit's fault must not hold back the others. The store's concerns them all."""
        try:
            yield
        except StoreError:
            raise
        except DayaheadError as error:
            self._failures.append((unit, str(error)))
        except Exception as error:
            self._failures.append((unit, f"an unexpected {type(error).__name__}: {error}."))


@dataclass
class UnitReport:
    unit: str
    planned: set[dt.date] = field(default_factory=set)
    planned_through: dt.date | None = None
    next_day: dt.date | None = None
    blocked_on: dt.date | None = None
    problem: str | None = None
    warnings: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    input_warnings: list[str] = field(default_factory=list)
    """These warnings are about the unit's own figures and its fuel prices."""

    def days_at_stake(self, first_open_day: dt.date) -> list[dt.date]:
        """List the days just planned, or else the latest planned one up to the next gate."""
        if self.planned or self.planned_through is None:
            return sorted(self.planned)
        return [min(self.planned_through, first_open_day)]

    def row(self) -> dict[str, object]:
        return {
            "unit": self.unit,
            "status": "failed" if self.problem else "planned" if self.planned else "unchanged",
            "days_planned": len(self.planned),
            "first_day": min(self.planned, default=None),
            "last_day": max(self.planned, default=None),
            "planned_through": self.planned_through,
        }


@dataclass(frozen=True)
class RunOutcome:
    reports: list[UnitReport]
    to: dt.date | None
    market_warnings: list[str]
    stray_limits: list[str] = field(default_factory=list)

    @property
    def failures(self) -> list[str]:
        """Units that fail in the same way share a line."""
        return self.stray_limits + shared_lines(
            [
                (r.unit, f"not planned from {r.blocked_on}: {r.problem}")
                for r in self.reports
                if r.problem
            ]
        )

    @property
    def warnings(self) -> list[str]:
        notes = [
            (r.unit, note)
            for r in self.reports
            for note in (*r.input_warnings, *r.warnings, *r.remarks)
        ]
        notes += [
            (r.unit, f"there is no forecast for {r.next_day} yet. Ingest one to plan it.")
            for r in self.reports
            if r.next_day and not r.problem
            if (r.next_day <= self.to if self.to else r.planned_through is None)
        ]
        return self.market_warnings + shared_lines(notes)


def name_units(names: list[str]) -> str:
    more = f" and {len(names) - 5} more" if len(names) > 5 else ""
    return f"unit{'s' if len(names) > 1 else ''} {', '.join(map(repr, names[:5]))}{more}"


def shared_lines(notes: list[tuple[str, str]]) -> list[str]:
    """Give each note one line, with the units that it is about. An empty name stands for none."""
    units: dict[str, list[str]] = {}
    for unit, note in notes:
        units.setdefault(note, []).append(unit)
    return [f"{name_units(names)}: {note}" if any(names) else note for note, names in units.items()]
