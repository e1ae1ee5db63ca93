"""Finding the version of a plan that a person means."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager

from dayahead.audit.lookup import require_unit, selection_of
from db.records import DamageError, Record, Records, RecordSet, StoredPlan
from flows.workspace import Workspace
from schedmodel.errors import InputError
from schedmodel.prices import utc_text


class Versions:
    """The versions of one unit's day, as far as they were known at `as_of`."""

    def __init__(
        self, records: Records, unit: str, day: dt.date, as_of: dt.datetime | None
    ) -> None:
        self.records, self.unit, self.day, self.as_of = records, unit, day, as_of
        self.plans = self.of(records.plans)

    def of(self, kind: RecordSet) -> list[Record]:
        rows = kind.where(unit=self.unit, date=self.day)
        return [r for r in rows if not self.as_of or self.records.recorded_at(r) <= self.as_of]

    def plan(self, version: int | None = None) -> StoredPlan:
        """Return the latest, unless a version is named."""
        for row in reversed(self.plans):
            if version in (None, row.version):
                return StoredPlan(self.records, row)
        raise InputError(
            f"the plan of unit {self.unit!r} for {self.day} has no version {version}. "
            f"Choose from 1 to {self.plans[-1].version}."
        )


@contextmanager
def versions_of(
    workspace: Workspace, unit: str, day: dt.date, moment: str | None
) -> Iterator[Versions]:
    as_of = selection_of(workspace, unit, day, day, moment).as_of
    with workspace.store() as store, store.reading() as connection:
        try:
            versions = Versions(Records(connection), unit, day, as_of)
            if not versions.plans:
                require_unit(workspace, connection, unit)
                when = f" as of {utc_text(as_of)}" if as_of else ""
                raise InputError(
                    f"unit {unit!r} has no plan for {day}{when}. "
                    "`dayahead show plans` lists those that there are."
                )
            yield versions
        except DamageError as error:
            raise DamageError(f"the store is damaged: {error}. Run `dayahead verify`.") from None
