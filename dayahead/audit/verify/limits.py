"""Limits against the stored intervals and meters, counted a second time.

Nothing here uses the model, or the code that counts use for the plans.
"""

import datetime as dt
import json
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache

from dayahead.audit.verify.findings import Complaint, Finding, differences
from dayahead.audit.verify.meters import delivered
from dayahead.audit.verify.recount import FUELS, recount
from dayahead.audit.verify.unit_record import Shelves, UnitRecord
from db.errors import DamageError
from db.records import Record, StoredPlan
from schedmodel.limits import Limit, Station
from schedmodel.market import DAY, days_between

_NOISE = 2e-3

Use = dict[str, float]


class LimitChecks:
    """Checks the limits over all units, since one limit may bind several."""

    def __init__(self, shelves: Shelves) -> None:
        self._records = shelves.records
        self._unit = cache(lambda name: UnitRecord(shelves, name))
        self._use = cache(self._count)
        self._periods: dict[tuple[str, dt.date], tuple[Limit, dt.date]] = {}

    def check_plan(self, plan: StoredPlan) -> Iterator[Complaint]:
        """A run's plan must have counted the use before it, and keep each limit or say so."""
        row = plan.row
        if row.starts is not None:
            counted = {key: self._use(row.id, None)[key] for key in ("starts", "online_h")}
            yield from (("sum", f"the day's {each}") for each in differences(row, counted))
        for share in () if plan.is_dispatch else plan.shares:
            limit, name = share.limit, f"limit {share.limit.name!r}"
            begin, last = limit.period_of(row.date)
            self._periods[limit.name, begin] = limit, share.first_day
            used = self._total(limit, share.first_day, row.date, row.date - DAY, row)
            if limit.per and abs(used - share.used) > _NOISE:
                yield "limit", f"it took {share.used:g} of {name} as used, and {used:g} was"
            total = self._total(limit, share.first_day, row.date, row.date, row)
            # What was overspent before the day, or by another unit's firm day, is not its doing.
            is_own = self._uses_any(plan, limit) if limit.sign > 0 else row.date == last
            if is_own and _misses(limit, total) and name not in (row.remark or ""):
                yield "limit", _miss_text(limit, row.date, total)

    def check_dispatch(self, unit: UnitRecord, row: Record) -> Iterator[Complaint]:
        use = self._use(row.plan_id, row.meter_version_id)
        stored = (
            json.loads(row.metered_usage) if row.metered_usage else self._use(row.plan_id, None)
        )
        for difference in differences(Record(**stored), use):
            yield "meter", f"by the meter, {difference}"

    def notes(self, stations: Sequence[Station]) -> Iterator[Finding]:
        """Name each period that is missed as things stand, by its plans' or the fleet's limit."""
        for station in (each for each in stations if each.limits and not each.fault):
            days = [
                day
                for name in station.names
                for day, rows in self._unit(name).plans.items()
                if rows
            ]
            for limit in station.limits if days else ():
                begin = limit.period_of(max(days))[0]
                self._periods[limit.name, begin] = limit, station.first_day(limit)
        for (_, begin), (limit, first_day) in sorted(self._periods.items()):
            last = limit.period_of(begin)[1]
            with suppress(DamageError, ValueError, TypeError, LookupError):  # it is a fault already
                total = self._total(limit, first_day, last, last)
                is_over = all(self._unit(name).plans.in_force(last) for name in limit.units)
                if _misses(limit, total) and (limit.sign > 0 or is_over):
                    unit = limit.units[0] if len(limit.units) == 1 else None
                    yield Finding("note", "limit", unit, begin, _miss_text(limit, begin, total))

    def _total(
        self,
        limit: Limit,
        first_day: dt.date,
        day: dt.date,
        until: dt.date,
        seen_by: Record | None = None,
    ) -> float:
        """Add up a day's period as far as `until`: now, or as a plan could see the store."""
        begin = limit.period_of(day)[0]
        versions = [
            found
            for name in limit.units
            for each in days_between(max(begin, first_day), until)
            if (found := self._version(self._unit(name), each, seen_by))
        ]
        if limit.per is None:
            return _peak_mw([self._records.plan(plan_id) for plan_id, _ in versions])
        uses = (self._use(*version)[limit.quantity] for version in versions)
        return math.fsum(uses) + (limit.used if begin <= first_day else 0.0)

    def _version(
        self, unit: UnitRecord, day: dt.date, seen_by: Record | None
    ) -> tuple[int, int | None] | None:
        """Find a day's plan and meter. A plan knows what it read, and what was saved with it."""
        plan = unit.plans.in_force(day, seen_by.entry_id if seen_by else math.inf)
        read = seen_by.inputs_entry_id if seen_by else math.inf
        if plan and seen_by and plan.entry_id != seen_by.entry_id:
            plan = unit.plans.in_force(day, read)
        if plan is None:
            return None
        dispatch = unit.dispatches.in_force(day, read)
        return (
            plan.id,
            dispatch.meter_version_id if dispatch and dispatch.plan_id == plan.id else None,
        )

    def _uses_any(self, plan: StoredPlan, limit: Limit) -> bool:
        quantity = limit.quantity if limit.per else "energy_mwh"
        return self._use(plan.row.id, None)[quantity] > _NOISE

    def _count(self, plan_id: int, meter_version_id: int | None) -> Use:
        """Count a day by its meter where it has one, and else by its schedule."""
        parts = recount(self._records.plan(plan_id)).intervals
        if meter_version_id is not None:
            parts = [each.use for each in delivered(self._records, plan_id, meter_version_id)]
        keys = ("starts", "online_h", "energy_mwh")
        use = {key: math.fsum(part[key] for part in parts) for key in keys}
        return use | {"fuel_mwh": math.fsum(part[key] for part in parts for key in FUELS)}


def _peak_mw(plans: Sequence[StoredPlan]) -> float:
    """Give the highest sum of outputs at the end of any interval."""
    stretches = [each for plan in plans for each in recount(plan).stretches]
    sums = (
        sum(each.output_at(at) for each in stretches if each.begin_s < at <= each.end_s)
        for at in {each.end_s for each in stretches}
    )
    return max(sums, default=0.0)


def _misses(limit: Limit, total: float) -> bool:
    return limit.sign * (total - limit.amount) > _NOISE


def _miss_text(limit: Limit, day: dt.date, total: float) -> str:
    return (
        f"limit {limit.name!r} is missed {limit.period_text(day)}, with "
        f"{limit.amount_text(total)} against {limit.key} = {limit.amount:g}"
    )
