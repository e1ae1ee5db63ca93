"""Every check on every row, a unit at a time and day by day, so that each plan is read once."""

import datetime as dt
from collections.abc import Iterator, Sequence
from functools import partial

from dayahead.audit.verify.bids import check_bid
from dayahead.audit.verify.findings import Complaint, Finding, faults_in
from dayahead.audit.verify.limits import LimitChecks
from dayahead.audit.verify.midnights import check_across, check_opening, notes_on_opening
from dayahead.audit.verify.outages import check_dispatch, check_drops, outages_now
from dayahead.audit.verify.plans import check_optimum, check_plan, is_an_optimum
from dayahead.audit.verify.positions import check_position
from dayahead.audit.verify.recount import recount
from dayahead.audit.verify.reserves import check_reserves
from dayahead.audit.verify.series import check_prices, check_series
from dayahead.audit.verify.settlements import check_settlement
from dayahead.audit.verify.unit_record import Shelves, UnitRecord
from db.queries import Selection
from db.records import Record, Records, StoredPlan
from flows.steps.outcome import Progress
from schedmodel.limits import Station


class Recheck:
    """One pass over the selected records, which counts the plans and optima that it checks."""

    def __init__(
        self, records: Records, selection: Selection, resolve: bool, stations: Sequence[Station]
    ) -> None:
        self.records, self.selection, self.resolve = records, selection, resolve
        self.fleet = {unit.name: unit for station in stations for unit in station.units}
        self.stations = [each for each in stations if selection.unit in (None, *each.names)]
        self.plans = self.optima = 0
        self._of_today: list[Finding] = []

    def findings(self, progress: Progress) -> Iterator[Finding]:
        yield from self._of_inputs()
        shelves = Shelves(self.records)
        self.limits = LimitChecks(shelves)
        planned = shelves.by(self.records.plans, "unit")
        names = sorted(name for (name,) in planned if self.selection.unit in (None, name))
        total = sum(self._is_wanted(row.date) for name in names for row in planned[name,])
        for name in names:
            unit, sound_days = UnitRecord(shelves, name), list[StoredPlan]()
            for day in sorted(filter(self._is_wanted, unit.plans)):
                progress(self.plans, total)
                yield from self._of_day(unit, day, sound_days)
            yield from check_across(sound_days)
        recount.cache_clear()  # or a service would keep the last days' records for good
        yield from self._of_today
        yield from self.limits.notes(self.stations)

    def _of_inputs(self) -> Iterator[Finding]:
        records = self.records
        for row in records.price_versions.readable():
            if self._is_wanted(row.date):
                subject = f"{row.kind} prices, version {row.version}"
                yield from faults_in(row, subject, partial(check_prices, records, row))
        for row in records.series_versions.readable():
            if self._is_wanted(row.date):
                subject = f"{row.kind} series {row.name}, version {row.version}"
                yield from faults_in(row, subject, partial(check_series, records, row))

    def _of_day(
        self, unit: UnitRecord, day: dt.date, sound_days: list[StoredPlan]
    ) -> Iterator[Finding]:
        """Check every version of each of a day's records. A new kind of record is added here."""
        kinds = (
            ("plan version", unit.plans, self._check_plan),
            ("bid", unit.bids, check_bid),
            ("position", unit.positions, check_position),
            ("dispatch", unit.dispatches, check_dispatch),
            ("dispatch", unit.dispatches, self.limits.check_dispatch),
            ("settlement", unit.settlements, check_settlement),
        )
        for name, versions, check in kinds:
            for row in versions[day]:
                faults = list(faults_in(row, f"{name} {row.version}", partial(check, unit, row)))
                yield from faults
                if not faults and row is unit.plans[day][-1]:
                    sound_days.append(self.records.plan(row.id))

    def _check_plan(self, unit: UnitRecord, row: Record) -> Iterator[Complaint]:
        self.plans += 1
        plan = self.records.plan(row.id)
        yield from check_plan(plan)
        yield from check_drops(plan)
        yield from check_reserves(
            unit, plan, row.entry_id if plan.is_dispatch else row.inputs_entry_id
        )
        yield from check_opening(unit, plan)
        yield from self.limits.check_plan(plan)
        if self.resolve and is_an_optimum(plan):
            self.optima += 1
            yield from check_optimum(plan)
        if row is unit.plans[row.date][-1]:
            self._of_today += notes_on_opening(unit, plan)
            self._of_today += outages_now(unit, plan, self.fleet.get(row.unit))

    def _is_wanted(self, day: dt.date) -> bool:
        return (self.selection.first or day) <= day <= (self.selection.last or day)
