"""The plan step: find what is due, solve it away from the store, and save it."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from db.ledger import Entry
from db.markets import note_any_new_strategy
from db.plans import USE_CHANGED, PlanHead, current_heads, last_sequence, save_plan
from db.runs import RunResult, add_results, add_run
from db.states import StoredState
from db.store import Store
from db.units import unit_version_id
from flows.fleet import Fleet
from flows.fleet_warnings import market_warnings
from flows.steps.availability import digest_of
from flows.steps.backlog import (
    OPENING_CHANGED,
    STATION_CHANGED,
    Backlog,
    find_backlogs,
    may_replace,
)
from flows.steps.dispatch import update_sold_days
from flows.steps.horizons import Horizons
from flows.steps.outcome import MOST_TRIES, Progress, RunOutcome, UnitReport, no_progress
from flows.steps.sold_days import Scope
from flows.steps.stand_in import stand_in_advice, store_stand_ins
from flows.steps.workers import LocalWorkers, Solved, Workers, by_station, in_batches
from flows.workspace import Workspace
from schedmodel.engines import EngineName
from schedmodel.errors import PlanningError
from schedmodel.limits import Station
from schedmodel.limits.allowance import shares_in, shares_text
from schedmodel.limits.planning import LimitedPlan
from schedmodel.market import DAY, Market
from schedmodel.unit import Unit


@dataclass(frozen=True)
class RunRequest:
    to: dt.date | None = None
    engine: EngineName | None = None
    force_from: dt.date | None = None
    """Firm plans from this day on are replanned if they are stale."""
    units: tuple[str, ...] = ()
    """No name stands for all units."""
    workers: int | None = None
    dask: str | None = None


def plan_fleet(
    workspace: Workspace,
    request: RunRequest | None = None,
    workers: Workers | None = None,
    progress: Progress = no_progress,
) -> RunOutcome:
    """Plan every unplanned or stale day. Running it again is always safe.

    Each round starts from the store and the fleet file as they then are. So a run picks up news
    that arrives meanwhile, and one that lost a race to another run simply finds less to do.
    """
    request, workers, fleet = request or RunRequest(), workers or LocalWorkers(1), workspace.fleet()
    for name in request.units:
        fleet.unit_named(name)
    method = fleet.method(request.engine)
    with workspace.store() as store:
        run = _Run(request, method.engine, store.clock())
        store_stand_ins(store, fleet, request.to)
        note_any_new_strategy(store, fleet.bidding.strategy)
        while True:
            fleet = workspace.fleet()
            going_on = {name for s in fleet.stations if run.goes_on_with(s) for name in s.names}
            units = [unit for unit in fleet.units if unit.name in going_on]
            run.dispatch(store, fleet, units)
            backlogs = find_backlogs(
                store, fleet, units, request.to, request.force_from, to_solve=True
            )
            due = {backlog.unit.name: backlog for backlog in backlogs if run.takes_on(backlog)}
            if not due:
                break
            days_left = sum(backlog.days_left for backlog in due.values())
            total = run.plans_made + days_left
            progress(run.plans_made, total)
            for batch in workers.solve(in_batches(list(due.values()), method), days_left):
                with store.writing("run") as entry:
                    results = {solved.unit: solved for solved in batch}
                    for station in by_station(due[name] for name in results):
                        run.save(entry, station, results, fleet.market)
                progress(run.plans_made, total)
        if run_results := run.results():
            with store.writing("run") as entry:
                add_results(entry, run.id(entry), run_results)
        with store.reading() as connection:
            run.check_inputs(Horizons(connection, fleet.market), fleet.units)
            advice = stand_in_advice(connection, fleet, store.clock())
    warnings = market_warnings(fleet.market) + ([advice] if advice else [])
    reports = [run.reports[unit.name] for unit in fleet.units if unit.name in run.reports]
    return RunOutcome(reports, request.to, warnings, fleet.stray_limits)


class _Run:
    """The books of one run: what it has stored for each unit, and where a unit is blocked."""

    def __init__(self, request: RunRequest, engine: str, started_at: dt.datetime) -> None:
        self.request, self.engine, self.started_at = request, engine, started_at
        self.reports: dict[str, UnitReport] = {}
        self.plans_made = 0
        self._dispatched: dict[str, int] = {}
        self._id: int | None = None
        self._tries: Counter[tuple[str, dt.date]] = Counter()

    def goes_on_with(self, station: Station) -> bool:
        """A request for one of a station's units is for all of them, and one problem stops all."""
        names = station.names
        if set(names).isdisjoint(self.request.units or names):
            return False
        reports = [self.reports.setdefault(name, UnitReport(name)) for name in names]
        return not any(report.problem for report in reports)

    def dispatch(self, store: Store, fleet: Fleet, units: list[Unit]) -> None:
        """Bring the sold days up to date first, since the open days carry on from them."""
        for unit in units:
            report, plans_then = self.reports[unit.name], self._dispatched.get(unit.name)
            if plans_then == len(report.planned):
                continue
            self._dispatched[unit.name] = len(report.planned)
            force_from = self.request.force_from if plans_then is None else None
            scope = Scope(unit, fleet.market, force_from=force_from or dt.date.max)
            try:
                days = update_sold_days(store, fleet, scope, report.remarks.append)
            except PlanningError as error:  # `settle` fails on it, and `status` shows it
                report.remarks.append(str(error))
            else:
                report.remarks += [
                    f"{day} is sold, and has a new schedule for that." for day in days
                ]

    def takes_on(self, backlog: Backlog) -> bool:
        """Note how the unit stands, and say whether it has something to solve."""
        report, problem = self.reports[backlog.unit.name], backlog.problem
        report.planned_through, report.next_day = backlog.planned_through, backlog.day
        report.warnings = backlog.warnings
        if backlog.due and self._tries[report.unit, backlog.day] >= MOST_TRIES:
            problem = "its plans keep going stale. Is another workspace planning it in this store?"
        if problem:
            report.blocked_on, report.problem = backlog.day, problem
        return bool(backlog.due) and not problem

    def save(
        self, entry: Entry, backlogs: list[Backlog], results: dict[str, Solved], market: Market
    ) -> None:
        """Store a station's solved days, as far as they are still due for all of its units."""
        first, solved = backlogs[0], results[backlogs[0].unit.name]
        count = min(self._days_still_due(entry, b, len(solved.days), market) for b in backlogs)
        for backlog in backlogs:
            self._save_days(entry, backlog, results[backlog.unit.name].days[:count], market)
        if solved.problem and count == len(solved.days):
            for report in map(self.reports.__getitem__, first.station.names):
                report.blocked_on, report.problem = first.day + count * DAY, solved.problem

    def _save_days(
        self, entry: Entry, backlog: Backlog, plans: list[LimitedPlan], market: Market
    ) -> None:
        """Store one unit's plans, each opening from the one before."""
        report, opening, count = self.reports[backlog.unit.name], backlog.opening, len(plans)
        version_id = unit_version_id(entry, backlog.unit) if count else 0
        for offset, plan in enumerate(plans):
            schedule, provenance = plan.schedule, plan.provenance
            due, old = backlog.due[offset], backlog.due[offset].old
            causes = due.causes + (
                [OPENING_CHANGED] if old and old.opening != opening.state else []
            )
            remark = (
                "; ".join(filter(None, [due.remark, due.reserves.remark, provenance.remark]))
                or None
            )
            _, end_id = save_plan(
                entry,
                schedule,
                replace(provenance, remark=remark),
                replace(due.inputs, shares=shares_text(plan.shares)),
                opening,
                old,
                date=due.day,
                kind="plan",
                events_digest=digest_of(due.events),
                reserve_digest=due.reserves.digest,
                unit_version_id=version_id,
                sequence=backlog.sequence + offset + 1,
                run_id=self.id(entry),
                reason="; ".join(causes) or _cause_among_limits(old, plan),
                forced=old is not None and old.is_firm(market, entry.now),
            )
            opening = StoredState(end_id, schedule.end_state)
            report.planned.add(due.day)
            report.planned_through = due.day
            if old is None and market.begin_of(due.day) <= entry.now < market.end_of(due.day):
                report.remarks.append(
                    f"{due.day} had begun before it was first planned, so part of its plan is in "
                    "the past. Check that the unit really ran that way."
                )
            # A limit that is missed is missed on each day of its period, and once is enough.
            is_repeated = any(each.endswith(f": {provenance.remark}") for each in report.remarks)
            if provenance.remark and not (plan.shares and is_repeated):
                report.remarks.append(f"{due.day}: {provenance.remark}")
            if due.reserves.remark and f"{due.reserves.remark}." not in report.remarks:
                report.remarks.append(f"{due.reserves.remark}.")
        self._tries[report.unit, backlog.day] += count > 0
        self.plans_made += count

    def check_inputs(self, horizons: Horizons, units: Iterable[Unit]) -> None:
        """Note the warnings about each unit's figures and fuel prices."""
        first_open_day = horizons.market.first_open_day(self.started_at)
        for unit in units:
            if report := self.reports.get(unit.name):
                days = report.days_at_stake(first_open_day)
                report.input_warnings = horizons.warnings(unit, days)

    def results(self) -> list[RunResult]:
        return [
            RunResult(report.unit, report.blocked_on, report.problem)
            for report in self.reports.values()
            if report.planned or report.problem
        ]

    def id(self, entry: Entry) -> int:
        """Return the run's id. A run is only recorded once it has something to store."""
        if self._id is None:
            forced = self.request.force_from is not None
            self._id = add_run(entry, self.started_at, self.engine, forced, self.request.to)
        return self._id

    def _days_still_due(self, entry: Entry, backlog: Backlog, count: int, market: Market) -> int:
        """While the solver ran, another run may have come first, or a day may have become firm."""
        name, first = backlog.unit.name, backlog.day
        if last_sequence(entry.connection, name) != backlog.sequence:
            return 0
        if any(due.old for due in backlog.due):
            held = current_heads(entry.connection, name, first, first + (count - 1) * DAY)
            for day in sorted(held):
                if not may_replace(held[day], market, entry.now, self.request.force_from):
                    return (day - first).days
        return count


def _cause_among_limits(old: PlanHead | None, plan: LimitedPlan) -> str:
    """Say why a day was planned, if nothing changed about the unit itself."""
    if old is None:
        return "first plan"
    is_same = [each.used for each in shares_in(old.shares)] == [each.used for each in plan.shares]
    return STATION_CHANGED if is_same else USE_CHANGED
