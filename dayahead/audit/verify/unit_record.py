"""Every version of what is stored about one unit, and which was in force at a ledger entry."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from db.records import Record, Records, RecordSet
from flows.steps.carry import closing_state


class Versions(defaultdict[dt.date, list[Record]]):
    """Each day's versions of one kind of record, oldest first."""

    def __init__(self, rows: Iterable[Record]) -> None:
        super().__init__(list)
        for row in sorted(rows, key=lambda row: row.version):
            self[row.date].append(row)

    def in_force(self, day: dt.date, entry_id: float = math.inf) -> Record | None:
        return next((row for row in reversed(self[day]) if row.entry_id <= entry_id), None)


class Facts:
    """A unit's events or trades. Each may span several days, and may be amended or withdrawn."""

    def __init__(self, rows: Iterable[Record], *key: str) -> None:
        self._versions = defaultdict(list)
        self._near = lru_cache(maxsize=1)(self._ever_touching)  # each day is asked for many times
        for row in sorted(rows, key=lambda row: row.version):
            self._versions[tuple(getattr(row, name) for name in key)].append(row)

    def in_force(self, day: dt.date, entry_id: float = math.inf) -> list[Record]:
        known = ([r for r in rows if r.entry_id <= entry_id] for rows in self._near(day))
        latest = (rows[-1] for rows in known if rows)
        return [row for row in latest if row.date <= day <= row.last_date and not row.withdrawn]

    def _ever_touching(self, day: dt.date) -> list[list[Record]]:
        facts = self._versions.values()
        return [rows for rows in facts if any(row.date <= day <= row.last_date for row in rows)]


class Shelves:
    """The store's records, sorted by owner. Each table is read once for all units."""

    def __init__(self, records: Records) -> None:
        self.records = records
        self._tables: dict[RecordSet, dict[tuple[str, ...], list[Record]]] = {}
        self.cleared = Versions(self.by(records.price_versions, "kind")["cleared",])
        self.series = self.by(records.series_versions, "kind", "name")
        self.long, self.short = (Versions(self.series["imbalance", n]) for n in ("long", "short"))

    def by(self, kind: RecordSet, *key: str) -> dict[tuple[str, ...], list[Record]]:
        if kind not in self._tables:
            self._tables[kind] = defaultdict(list)
            for row in kind.readable():
                self._tables[kind][tuple(getattr(row, name) for name in key)].append(row)
        return self._tables[kind]


class UnitRecord:
    """All the records that the checks of one unit look up, by day."""

    def __init__(self, shelves: Shelves, name: str) -> None:
        def own(kind: RecordSet) -> list[Record]:
            return shelves.by(kind, "unit")[name,]

        self.records = records = shelves.records
        self.unit_versions = own(records.unit_versions)
        self.plans, self.bids = Versions(own(records.plans)), Versions(own(records.bids))
        self.corrections = Versions(own(records.corrections))
        self.metered_states = Versions(own(records.metered_states))
        self.positions = Versions(own(records.positions))
        self.dispatches = Versions(own(records.dispatches))
        self.settlements = Versions(own(records.settlements))
        self.events = Facts(own(records.events), "kind", "start")
        self.trades = Facts(own(records.trades), "number")
        self._reserve_sales, self._series = own(records.reserve_sales), shelves.series
        self.meters = self.series("metered", name)
        self.cleared, self.long, self.short = shelves.cleared, shelves.long, shelves.short

    def reserve_sales(self, reserve: str, kind: str) -> Versions:
        return Versions(r for r in self._reserve_sales if (r.reserve, r.kind) == (reserve, kind))

    def series(self, kind: str, name: str) -> Versions:
        return Versions(self._series[kind, name])

    def end_of(self, day: dt.date, entry_id: float = math.inf) -> int | None:
        """Return the id of the state that ended the day, as of that entry."""
        plan, metered, corrected = (
            versions.in_force(day, entry_id)
            for versions in (self.plans, self.metered_states, self.corrections)
        )
        state_id: int | None = closing_state(
            scheduled=plan.end_state_id if plan else None,
            metered=metered.state_id if metered else None,
            corrected=corrected.state_id if corrected else None,
        )
        return state_id
