"""Output against what restricts it: trips, derates and the fleet file's windows."""

import datetime as dt
import json
import math
from collections.abc import Iterable, Iterator

from dayahead.audit.verify.findings import Complaint, Finding, outdated
from dayahead.audit.verify.meters import IDLE_SHARE, check_metered_state
from dayahead.audit.verify.recount import recount, span_of
from dayahead.audit.verify.unit_record import UnitRecord
from db.records import Record, StoredPlan
from schedmodel.checker.rules import TOLERANCE_MW
from schedmodel.prices import utc_text
from schedmodel.trading.interrupted import drops_of
from schedmodel.unit import Unit
from schedmodel.unit.availability import Window
from schedmodel.unit.reserves import parse_window


def check_drops(plan: StoredPlan) -> Iterator[Complaint]:
    """Output may only fall at once under a cap, and only as far as that cap demands."""
    stretches, unit, previous = recount(plan).stretches, plan.unit, None
    before_mw = {stretch.end_s: stretch.end_mw for stretch in stretches}
    before_mw[stretches[0].begin_s] = plan.opening.output_mw
    for drop in drops_of(plan.schedule):
        what = f"at {utc_text(drop.at)} it drops from {drop.from_mw:g} to {drop.to_mw:g} MW"
        left_mw = [
            min(drop.from_mw, cap_mw if cap_mw >= unit.min_output_mw else 0.0)
            for window in unit.availability
            if (cap_mw := window.max_output_mw) is not None
            and window.span_s[0] - 60 < drop.at_s < window.span_s[1]  # drops are on the minute
        ]
        if not any(abs(drop.to_mw - each) <= TOLERANCE_MW for each in left_mw):
            yield "drop", f"{what}, which no trip, derate or outage demands"
        is_second = previous is not None and previous.at_s == drop.at_s
        output_mw = previous.to_mw if previous and is_second else before_mw.get(drop.at_s, math.inf)
        if abs(output_mw - drop.from_mw) > TOLERANCE_MW:
            yield "drop", f"{what}, but the schedule is not at {drop.from_mw:g} MW then"
        previous = drop


def check_dispatch(unit: UnitRecord, row: Record) -> Iterator[Complaint]:
    """The schedule that a dispatch left in force must meet all that was on record by then."""
    then = row.date, row.entry_id
    yield from outdated(
        row,
        plan_id=unit.plans.in_force(*then),
        position_id=unit.positions.in_force(*then),
        meter_version_id=unit.meters.in_force(*then),
    )
    windows = [parse_window(each["window"]) for each in json.loads(row.restrictions)]
    windows += _windows_of(unit.events.in_force(*then))
    for what in _breaches(unit.records.plan(row.plan_id), windows):
        yield "outage", what
    yield from check_metered_state(unit, row)


def outages_now(unit: UnitRecord, plan: StoredPlan, in_file: Unit | None) -> Iterator[Finding]:
    """Hold a day's settlement, or else its schedule, against all that is known by now.

    In a settled day such output is money that was never earned. Any other day is just stale.
    """
    row, settlement = plan.row, unit.settlements.in_force(plan.row.date)
    plan = unit.records.plan(settlement.plan_id) if settlement else plan
    windows = _windows_of(unit.events.in_force(row.date))
    if in_file and row.date >= (in_file.initial.date or row.date):
        windows += _dated(in_file)
    for what in _breaches(plan, windows):
        if settlement:
            message = f"it is settled, but {what}. `dayahead settle` corrects that"
        else:
            message = f"{what}. It is due to be planned or settled with that in mind"
        yield Finding("fault" if settlement else "note", "outage", row.unit, row.date, message)
    if settlement and settlement.position_id is None:
        # The first two formats settled a day for the unit as it was planned, whatever came later.
        later = [each.id for each in unit.unit_versions if each.id > row.unit_version_id]
        gone = [w for k in later for w in _dated(unit.records.unit(k)) if w not in windows]
        for what in _breaches(plan, gone):
            cure = "If that was real, have it in the fleet file and run `dayahead settle`"
            message = f"it is settled, but {what}, which a later version of the unit has. {cure}"
            yield Finding("note" if in_file else "fault", "outage", row.unit, row.date, message)
    for what in _metered_in_outages(unit, plan, [*windows, *plan.unit.availability]):
        yield Finding("note", "outage", row.unit, row.date, what)


def _breaches(plan: StoredPlan, windows: Iterable[Window]) -> Iterator[str]:
    for window in dict.fromkeys(windows):
        if window.max_output_mw is None:
            continue
        (first_s, last_s), energy_mwh, highest_mw = window.span_s, 0.0, 0.0
        for stretch in recount(plan).stretches:
            begin_s, end_s = max(stretch.begin_s, first_s), min(stretch.end_s, last_s)
            if begin_s < end_s:
                ends_mw = stretch.output_at(begin_s), stretch.output_at(end_s)
                energy_mwh += sum(ends_mw) / 2 * (end_s - begin_s) / 3600
                highest_mw = max(highest_mw, *ends_mw)
        if highest_mw > window.max_output_mw + TOLERANCE_MW:
            yield f"it gives {energy_mwh:,.1f} MWh, at up to {highest_mw:g} MW, in {window}"


def _metered_in_outages(unit: UnitRecord, plan: StoredPlan, windows: list[Window]) -> Iterator[str]:
    """The meter is settled as it reads, so it is the outage that may need correcting."""
    meter, idle_mw = unit.meters.in_force(plan.row.date), IDLE_SHARE * plan.unit.max_output_mw
    outages = [window for window in dict.fromkeys(windows) if window.max_output_mw == 0]
    readings = unit.records.series(meter.id) if meter and outages else []
    for outage in outages:
        first_s, last_s = outage.span_s
        inside = [r for r in readings if first_s <= span_of(r)[0] and span_of(r)[1] <= last_s]
        if energy_mwh := sum(r.value * r.minutes / 60 for r in inside if r.value >= idle_mw):
            yield f"the meter shows {energy_mwh:,.1f} MWh in {outage}. Check the times of both"


def _windows_of(events: list[Record]) -> list[Window]:
    def window(begin: dt.datetime, end: dt.datetime, cap_mw: float | None) -> Window:
        return Window.parse({"from": begin, "to": end, "max_output_mw": cap_mw or 0.0})

    return [window(e.start, e.until, e.max_output_mw) for e in events if e.kind != "unbid"]


def _dated(unit: Unit) -> list[Window]:
    """A window without ends is part of the unit, and says nothing about days that are sold."""
    return [window for window in unit.availability if window.begin or window.end]
