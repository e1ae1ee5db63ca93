"""The hand-over step: a day's schedules for the grid operator and for the control room."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from db.markets import require_market
from db.plans import PlanHead, current_heads
from db.positions import current_positions
from db.records import Records
from db.schedule_documents import ScheduleDocument, load_document, save_document
from db.store import Store
from db.types import Connection
from flows.fleet import Fleet
from flows.steps.dispatch import first_day_due
from flows.steps.dispatch_sheet import dispatch_rows
from flows.steps.outbox import holds, write_whole
from flows.steps.outcome import Outcome, name_units, shared_lines
from flows.workspace import Workspace
from marketfiles.schedule_document import LAST_REVISION, Codes, MeanPower, schedule_xml
from schedmodel.errors import InputError, PlanningError
from schedmodel.market import DAY
from schedmodel.schedule import Schedule
from schedmodel.unit import Unit


@dataclass(frozen=True, eq=False)
class Handover:
    """One day's schedules as they stand, and the document for them if one was issued."""

    fleet: Fleet
    day: dt.date
    schedules: list[Schedule]
    warnings: list[str]
    document: ScheduleDocument | None = None

    @property
    def power(self) -> MeanPower:
        """Bring the units to one interval length. Each is flat within its own intervals."""
        market, tso = self.fleet.market, self.fleet.tso
        shortest = min(int(schedule.prices.minutes.min()) for schedule in self.schedules)
        minutes = (tso and tso.minutes) or shortest
        by_unit = {}
        for schedule in self.schedules:
            mean_mw = schedule.accounts.energy_mwh / schedule.prices.hours
            by_quarter = np.repeat(mean_mw, schedule.prices.minutes // 15)
            by_unit[schedule.unit.name] = by_quarter.reshape(-1, minutes // 15).mean(1).tolist()
        begin, step = market.begin_of(self.day), dt.timedelta(minutes=minutes)
        starts = [begin + k * step for k in range((market.end_of(self.day) - begin) // step)]
        return MeanPower(self.day, starts, minutes, by_unit)

    def workbook(self) -> bytes:
        from marketfiles.schedule_workbook import schedule_workbook

        market = self.fleet.market
        rows = dispatch_rows(self.schedules, market)
        steps = [(row["unit"], row["time"], row["instruction"]) for row in rows]
        revision = f", revision {self.document.revision}" if self.document else ""
        title = f"Schedule for {self.day}{revision}"
        return schedule_workbook(self.power, steps, title, market.local_zone)


def read_day(workspace: Workspace, day: dt.date, unit: str | None = None) -> Handover:
    """Load the day's schedules of one unit or of all, and issue no document."""
    fleet = workspace.fleet()
    with workspace.store() as store, store.reading() as connection:
        return _load(connection, fleet, day, store.clock(), unit)


def issue_day(workspace: Workspace, day: dt.date) -> Handover:
    """Load the day's schedules with their document, which is a new revision if they changed."""
    fleet = workspace.fleet()
    with workspace.store() as store:
        return _issue(store, fleet, day)


def issued_revision(workspace: Workspace, day: dt.date, revision: int) -> ScheduleDocument:
    with workspace.store() as store, store.reading() as connection:
        if document := load_document(connection, day, revision):
            return document
        last = load_document(connection, day)
    known = f"The latest is {last.revision}." if last else "None was issued yet."
    raise InputError(f"the schedule for {day} has no revision {revision}. {known}")


def hand_over_sold_days(workspace: Workspace) -> Outcome:
    """Bring the outbox up to date with today's and tomorrow's schedule. A row names each day."""
    fleet, outcome = workspace.fleet(), Outcome()
    # The lock keeps a slow writer from putting an older revision over a newer one.
    with workspace.store() as store, workspace.lock("outbox"):
        for day in _days_to_hand_over(store, fleet):
            try:
                handover = _issue(store, fleet, day)
            except (InputError, PlanningError) as error:  # one day must not hold back the other
                outcome.fail(str(error))
                continue
            for path, content in _outdated_files(workspace, handover):
                write_whole(path, content)
                assert handover.document is not None  # it was just issued
                file = path.relative_to(workspace.folder).as_posix()
                outcome.rows.append(
                    {"date": day, "revision": handover.document.revision, "file": file}
                )
                outcome.warn("", *handover.warnings)
    return outcome


def has_handover_due(workspace: Workspace) -> bool:
    """Say whether `hand_over_sold_days` would write anything, or fail."""
    fleet = workspace.fleet()
    with workspace.store() as store:
        for day in _days_to_hand_over(store, fleet):
            with store.reading() as connection:
                try:
                    handover = _with_document(connection, fleet, day, store.clock())
                except (InputError, PlanningError):
                    return True
                if handover.document != load_document(connection, day):
                    return True
            if any(_outdated_files(workspace, handover)):
                return True
    return False


def _days_to_hand_over(store: Store, fleet: Fleet) -> list[dt.date]:
    """A day waits for the auction's result, but only so long: the grid operator will not wait."""
    if fleet.tso is None:
        return []
    now, days = store.clock(), []
    today = fleet.market.day_of(now)
    with store.reading() as connection:
        for day in (today, today + DAY):
            plans = [plan for plan in _plans(connection, fleet.units, day).values() if plan]
            waited_h = (now - fleet.market.gate_closure_for(day)) / dt.timedelta(hours=1)
            if plans and (
                waited_h >= fleet.tso.wait_for_result_h
                or all(plan.is_sold for plan in plans)
                or load_document(connection, day)
            ):
                days.append(day)
    return days


def _outdated_files(workspace: Workspace, handover: Handover) -> Iterator[tuple[Path, bytes]]:
    assert handover.document is not None  # only a day with a document goes to the outbox
    contents = {"xml": handover.document.xml.encode(), "xlsx": handover.workbook()}
    for suffix, content in contents.items():
        path = workspace.folder / "outbox" / f"{handover.day}-schedule.{suffix}"
        if not holds(path, content):
            yield path, content


def _issue(store: Store, fleet: Fleet, day: dt.date) -> Handover:
    # Reading as the only writer ties the revision to the schedules that are in force with it.
    with store.writing("export") as entry:
        handover = _with_document(entry.connection, fleet, day, entry.now)
        if (new := handover.document) and new != load_document(entry.connection, day):
            save_document(entry, day, new.mrid, new.revision, new.xml)
    return handover


def _with_document(
    connection: Connection, fleet: Fleet, day: dt.date, now: dt.datetime
) -> Handover:
    """Give the day its stored document if that still says the same, and else the next revision."""
    codes, handover = require_codes(fleet, day), _load(connection, fleet, day, now)
    power, document = handover.power, load_document(connection, day)
    if document is None or document.xml != schedule_xml(
        power, codes, document.mrid, document.revision, document.created
    ):
        mrid = document.mrid if document else codes.document_id(day)
        revision = document.revision + 1 if document else 1
        if revision > LAST_REVISION:
            raise PlanningError(
                f"the schedule for {day} has had {LAST_REVISION} revisions, and the format allows "
                "no more. Agree with the grid operator how to send this change."
            )
        xml = schedule_xml(power, codes, mrid, revision, now)
        document = ScheduleDocument(mrid, revision, now, xml)
    return Handover(fleet, day, handover.schedules, handover.warnings, document)


def require_codes(fleet: Fleet, day: dt.date) -> Codes:
    """Return the EICs for that day's document, or say which of them the fleet file lacks."""
    if fleet.tso is None:
        raise InputError(
            "fleet.toml has no table [tso]. Add it with the EICs of the sender, the receiver "
            "and the domain."
        )
    if lacking := [u.name for u in fleet.units if not u.eic and (u.initial.date or day) <= day]:
        raise InputError(
            f"fleet.toml: there is no eic for {name_units(lacking)}. The grid operator knows a "
            "unit by that code, so add it."
        )
    units = {unit.name: unit.eic for unit in fleet.units if unit.eic}
    return Codes(fleet.tso.sender, fleet.tso.receiver, fleet.tso.domain, units)


def _plans(
    connection: Connection, units: tuple[Unit, ...], day: dt.date
) -> dict[str, PlanHead | None]:
    """Give the current schedule's head for each unit whose days have begun by then."""
    begun = [unit.name for unit in units if (unit.initial.date or day) <= day]
    return {name: current_heads(connection, name, day, day).get(day) for name in begun}


def _load(
    connection: Connection, fleet: Fleet, day: dt.date, now: dt.datetime, name: str | None = None
) -> Handover:
    require_market(connection, fleet.market)
    units = fleet.units if name is None else (fleet.unit_named(name),)
    plans = _plans(connection, units, day)
    if not plans:
        first = min(unit.initial.date or day for unit in units)
        raise InputError(f"{day} is before the first delivery day, {first}. Correct the date.")
    heads = {name: plan for name, plan in plans.items() if plan}
    if unplanned := [name for name in plans if name not in heads]:
        raise PlanningError(
            f"there is no schedule for {day} for {name_units(unplanned)}. "
            "Run `dayahead run`; `dayahead status` says what is in its way."
        )
    records = Records(connection)
    caveats = [
        (name, caveat)
        for name, plan in heads.items()
        if (caveat := _caveat(connection, fleet, fleet.unit_named(name), plan, now))
    ]
    schedules = [records.plan(plan.id).schedule for plan in heads.values()]
    return Handover(fleet, day, schedules, shared_lines(caveats))


def _caveat(
    connection: Connection, fleet: Fleet, unit: Unit, plan: PlanHead, now: dt.datetime
) -> str | None:
    """Say why the schedule may not be the one that the unit is to run."""
    day, due = plan.day, first_day_due(connection, unit, fleet.market, now)
    if due and due.day <= day and due.needs_dispatch:
        return (
            f"the schedule for {day} may be out of date. Run `dayahead settle`, and export again."
        )
    position = current_positions(connection, unit.name, day, day).get(day)
    if not plan.is_sold or (position and position.source == "assumed"):
        return f"the auction's result for {day} is not in, so its plan counts as sold."
    return None
