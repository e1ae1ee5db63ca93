"""What the store holds about one unit's day, for `explain` and `diff`."""

import datetime as dt
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from dayahead.audit.lookup import require_unit, selection_of
from db.records import Record, Records, RecordSet, StoredPlan
from flows.workspace import Workspace
from schedmodel.errors import InputError
from schedmodel.prices import utc_text


@dataclass(frozen=True)
class DayRecord:
    """One unit's day as it was recorded by `as_of`, with no ledger entry after `last_entry_id`."""

    records: Records
    unit: str
    day: dt.date
    as_of: dt.datetime | None
    last_entry_id: float = math.inf

    @property
    def plans(self) -> list[Record]:
        return self.versions(self.records.plans)

    def versions(self, kind: RecordSet) -> list[Record]:
        """List the day's versions of one kind of record, oldest first."""
        return self._known(kind.where(unit=self.unit, date=self.day))

    def latest(self, kind: RecordSet) -> Record | None:
        return next(reversed(self.versions(kind)), None)

    def plan(self, version: int | None = None) -> StoredPlan:
        """Return the latest version of the schedule, unless another is named."""
        for row in reversed(self.plans):
            if version in (None, row.version):
                return StoredPlan(self.records, row)
        raise InputError(
            f"the plan of unit {self.unit!r} for {self.day} has no version {version}. "
            f"Choose from 1 to {self.plans[-1].version}."
        )

    def at_version(self, version: int) -> "DayRecord":
        """Return the record as it stood when that version was made, or last dispatched or settled.

        The latest version sees all that is known.
        """
        row, records = self.plan(version).row, self.records
        if row.id == self.plans[-1].id:
            return self
        uses = [*self.versions(records.dispatches), *self.versions(records.settlements)]
        entry_ids = [use.entry_id for use in uses if use.plan_id == row.id]
        return replace(self, last_entry_id=max([row.entry_id, *entry_ids]))

    def events(self) -> list[Record]:
        """List the latest version of each trip, derate and `unbid`, even if it is withdrawn."""
        return self._facts(self.records.events, "kind", "start")

    def trades(self) -> list[Record]:
        """List the latest version of each trade, even if it is withdrawn."""
        return self._facts(self.records.trades, "number")

    def series(self, kind: str, name: str) -> Record | None:
        """Return the latest version of the day's meter readings, or of an imbalance price."""
        rows = self.records.series_versions.where(kind=kind, name=name, date=self.day)
        return next(reversed(self._known(rows)), None)

    def cleared(self) -> Record | None:
        rows = self.records.price_versions.where(kind="cleared", date=self.day)
        return next(reversed(self._known(rows)), None)

    def _facts(self, kind: RecordSet, *key: str) -> list[Record]:
        rows = self._known(kind.where(unit=self.unit))
        latest = {tuple(getattr(row, name) for name in key): row for row in rows}
        return [row for row in latest.values() if row.date <= self.day <= row.last_date]

    def _known(self, rows: list[Record]) -> list[Record]:
        return [
            row
            for row in rows
            if row.entry_id <= self.last_entry_id
            if not self.as_of or self.records.recorded_at(row) <= self.as_of
        ]


@contextmanager
def day_record(
    workspace: Workspace, unit: str, day: dt.date, moment: str | None
) -> Iterator[DayRecord]:
    """Open the store at a planned day. `moment` is what a person gave for `--as-of`."""
    as_of = selection_of(workspace, unit, day, day, moment).as_of
    with workspace.store() as store, store.reading() as connection:
        yield require_plan(workspace, DayRecord(Records(connection), unit, day, as_of))


def require_plan(workspace: Workspace, record: DayRecord) -> DayRecord:
    if not record.plans:
        require_unit(workspace, record.records.connection, record.unit)
        when = f" as of {utc_text(record.as_of)}" if record.as_of else ""
        raise InputError(
            f"unit {record.unit!r} has no plan for {record.day}{when}. "
            "`dayahead show plans` lists those that there are."
        )
    return record
