"""Every check on every row, a unit at a time and day by day, so that each plan is read once."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from dayahead.audit.verify.findings import Complaint, Finding, faults_in
from dayahead.audit.verify.midnights import UnitRecord, by_day, check_across
from dayahead.audit.verify.plans import check_plan, check_prices
from dayahead.audit.verify.trading import check_bid, check_settlement
from db.queries import Selection
from db.records import Record, Records, RecordSet
from flows.steps.outcome import Progress


class Recheck:
    def __init__(self, records: Records, selection: Selection, resolve: bool) -> None:
        self.records, self.selection, self.resolve = records, selection, resolve
        self.plans = self.optima = 0
        self._notes: list[Finding] = []

    def findings(self, progress: Progress) -> Iterator[Finding]:
        records = self.records
        for row in records.price_versions.readable():
            if self._is_wanted(row.date):
                subject = f"{row.kind} prices, version {row.version}"
                yield from faults_in(row, subject, partial(check_prices, records, row))
        kinds = (records.plans, records.corrections, records.bids, records.settlements)
        plans, corrections, bids, settlements = map(self._by_unit, kinds)
        total = sum(self._is_wanted(row.date) for rows in plans.values() for row in rows)
        for unit in sorted(plans):
            history, sound = UnitRecord(records, plans[unit], corrections[unit]), []
            trades = {
                "bid": (check_bid, by_day(bids[unit])),
                "settlement": (check_settlement, by_day(settlements[unit])),
            }
            for day in sorted(filter(self._is_wanted, history.plans)):
                progress(self.plans, total)
                for row in history.plans[day]:
                    check = partial(self._check_plan, history, row)
                    yield from (
                        faults := list(faults_in(row, f"plan version {row.version}", check))
                    )
                    if not faults and row is history.plans[day][-1]:
                        sound.append(records.plan(row.id))
                for name, (other, days) in trades.items():
                    for row in days[day]:
                        check = partial(other, records, row)
                        yield from faults_in(row, f"{name} {row.version}", check)
            yield from check_across(sound)
        yield from self._notes

    def _check_plan(self, history: UnitRecord, row: Record) -> Iterator[Complaint]:
        self.plans += 1
        plan = self.records.plan(row.id)
        self.optima += self.resolve and not plan.is_dispatch
        yield from check_plan(plan, self.resolve)
        yield from history.check_opening(plan)
        if row is history.plans[row.date][-1]:
            self._notes += history.notes_on(plan)

    def _is_wanted(self, day: dt.date) -> bool:
        return (self.selection.first or day) <= day <= (self.selection.last or day)

    def _by_unit(self, kind: RecordSet) -> dict[str, list[Record]]:
        rows = defaultdict(list)
        for row in kind.readable():
            if self.selection.unit in (None, row.unit):
                rows[row.unit].append(row)
        return rows
