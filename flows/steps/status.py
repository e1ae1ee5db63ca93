"""How each unit stands, for a person or a monitor."""

import datetime as dt
from dataclasses import asdict

from db.runs import RunResult, last_result
from db.units import unit_names
from flows.fleet import Fleet
from flows.planning.fleet_survey import survey_fleet
from flows.planning.outcome import name_units
from flows.planning.survey import OPENING_CHANGED, Outlook, Scope
from flows.workspace import Workspace
from schedmodel.market import DAY, Market

HEALTHY = ("ok", "retired")


def status_rows(workspace: Workspace) -> list[dict[str, object]]:
    fleet = workspace.fleet()
    with workspace.store() as store:
        outlooks = survey_fleet(store, fleet.market, fleet.units, Scope())
        with store.reading() as connection:
            results = [last_result(connection, unit.name) for unit in fleet.units]
            retired = set(unit_names(connection)) - {unit.name for unit in fleet.units}
        now = store.clock()
    gate_day = next_gate_day(fleet.market, now)
    gate = fleet.market.gate_closure_for(gate_day)
    rows = []
    for outlook, result in zip(outlooks, results, strict=True):
        status, why = _judge(outlook, result, day_needed(fleet, now))
        begun = outlook.day != outlook.unit.initial.date
        rows.append(
            {
                "unit": outlook.unit.name,
                "status": status,
                "planned_through": outlook.day - DAY if begun else None,
                **asdict(outlook.opening.state),
                "gate_day": gate_day,
                "hours_to_gate": (gate - now) / dt.timedelta(hours=1),
                "why": " ".join(filter(None, [why, *outlook.warnings])) or None,
            }
        )
    blank = dict.fromkeys(rows[0])
    return rows + [blank | {"unit": name, "status": "retired"} for name in sorted(retired)]


def has_work(workspace: Workspace, blocked_too: bool) -> bool:
    """Whether a run could plan something. A blocked unit waits for news, unless `blocked_too`."""
    due = ("stale", "unplanned", "blocked") if blocked_too else ("stale", "unplanned")
    return any(row["status"] in due for row in status_rows(workspace))


def missing_plans(workspace: Workspace) -> str | None:
    """Says which units have no plan for the day whose gate is about to close, and why."""
    fleet = workspace.fleet()
    with workspace.store() as store:
        now = store.clock()
        day = max(day_needed(fleet, now), fleet.market.day_of(now) + DAY)
        outlooks = survey_fleet(store, fleet.market, fleet.units, Scope(to=day))
    short = [outlook for outlook in outlooks if outlook.day <= day]
    if not short:
        return None
    _, why = _judge(short[0], None, day)
    names = name_units([outlook.unit.name for outlook in short])
    gate = fleet.market.gate_closure_for(day).astimezone(fleet.market.zone)
    return f"no plan for {day} for {names}, and its gate closure is {gate:%Y-%m-%d %H:%M %Z}: {why}"


def next_gate_day(market: Market, now: dt.datetime) -> dt.date:
    """The first delivery day that is still open for bids."""
    tomorrow = market.day_of(now) + DAY
    return tomorrow if now < market.gate_closure_for(tomorrow) else tomorrow + DAY


def day_needed(fleet: Fleet, now: dt.datetime) -> dt.date:
    """The last delivery day whose daily run has come, and which should therefore have a plan."""
    lead = dt.timedelta(minutes=fleet.service.minutes_before_gate)
    return next_gate_day(fleet.market, now + lead) - DAY


def _judge(outlook: Outlook, last: RunResult | None, needed: dt.date) -> tuple[str, str | None]:
    day = outlook.day
    if outlook.problem:
        return "blocked", outlook.problem
    if outlook.due and last and last.blocked_on == day:
        return "blocked", f"the last run failed on {day}: {last.problem}"
    if outlook.due and outlook.due[0].old:
        causes = " and ".join(outlook.due[0].causes or [OPENING_CHANGED])
        return "stale", f"the plan for {day} is stale: {causes}. Run `dayahead run`."
    if outlook.due:
        return "unplanned", f"{day} has a forecast but no plan. Run `dayahead run`."
    if day <= needed:
        return "late", f"there is no forecast for {day}. Ingest one."
    if outlook.broken_midnight:
        return "diverged", None
    if outlook.outdated_orders:
        return "rebid", None
    return "ok", None
