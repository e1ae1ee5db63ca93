"""How each unit stands, for a person or a monitor."""

import datetime as dt
from dataclasses import asdict

from db.markets import strategy_at
from db.orders import current_bids
from db.plans import current_heads
from db.reserves import load_sales
from db.runs import RunResult, last_result
from db.types import Connection
from db.units import unit_names
from flows.fleet import Fleet
from flows.steps.backlog import OPENING_CHANGED, Backlog, find_backlogs
from flows.steps.dispatch import first_day_due
from flows.steps.horizons import Horizons
from flows.steps.outcome import name_units
from flows.steps.reserve_book import sells_reserve, stored_reserve_market
from flows.steps.stand_in import is_stand_in_due, stand_in_advice
from flows.workspace import Workspace
from schedmodel.market import DAY
from schedmodel.unit import Unit

_NO_PLAN = ("blocked", "stale", "unplanned", "late")
HEALTHY = ("ok", "stand_in", "retired")


def status_rows(workspace: Workspace) -> list[dict[str, object]]:
    fleet = workspace.fleet()
    with workspace.store() as store:
        backlogs = find_backlogs(store, fleet, fleet.units)
        now = store.clock()
        gate_day = fleet.market.first_open_day(now)
        with store.reading() as connection:
            horizons = Horizons(connection, fleet.market)
            inputs = [_check_inputs(horizons, backlog, gate_day) for backlog in backlogs]
            trading = [_judge_trading(connection, fleet, backlog, now) for backlog in backlogs]
            results = [last_result(connection, unit.name) for unit in fleet.units]
            advice = stand_in_advice(connection, fleet, now)
            retired = set(unit_names(connection)) - {unit.name for unit in fleet.units}
    gate = fleet.market.gate_closure_for(gate_day)
    rows = []
    for backlog, result, traded, (has_old_fuel, warnings) in zip(
        backlogs, results, trading, inputs, strict=True
    ):
        status, why = _judge(backlog, result, fleet.day_needed(now))
        if advice and status == "late":
            why = f"{why} {advice}"
        if traded and (traded[0] == "undispatched" or status not in _NO_PLAN):
            status, why = traded
        rows.append(
            {
                "unit": backlog.unit.name,
                "status": "old_fuel" if status in HEALTHY and has_old_fuel else status,
                "planned_through": backlog.planned_through,
                **asdict(backlog.opening.state),
                "gate_day": gate_day,
                "hours_to_gate": (gate - now) / dt.timedelta(hours=1),
                "why": " ".join(filter(None, [why, *backlog.warnings, *warnings])) or None,
            }
        )
    others = {name: {"status": "retired"} for name in sorted(retired)}
    others |= {name: {"status": "blocked", "why": why} for name, why in fleet.stray_units.items()}
    return rows + [dict.fromkeys(rows[0]) | {"unit": name} | row for name, row in others.items()]


def has_work(workspace: Workspace, blocked_too: bool) -> bool:
    """Say whether a run could plan anything. A blocked unit only counts if `blocked_too`."""
    due = ("stale", "unplanned", "blocked") if blocked_too else ("stale", "unplanned")
    with workspace.store() as store:
        if is_stand_in_due(store, workspace.fleet()):
            return True
    return any(row["status"] in due for row in status_rows(workspace))


def missing_plans(workspace: Workspace) -> str | None:
    """Say which units have no plan for the day whose gate is about to close, and why."""
    fleet = workspace.fleet()
    with workspace.store() as store:
        now = store.clock()
        day = max(fleet.day_needed(now), fleet.market.day_of(now) + DAY)
        backlogs = find_backlogs(store, fleet, fleet.units, day)
    short = [backlog for backlog in backlogs if backlog.day <= day]
    if not short:
        return None
    _, why = _judge(short[0], None, day)
    names = name_units([backlog.unit.name for backlog in short])
    gate = fleet.market.local_text(fleet.market.gate_closure_for(day))
    return f"no plan for {day} for {names}, and its gate closure is {gate}: {why}"


def _check_inputs(
    horizons: Horizons, backlog: Backlog, gate_day: dt.date
) -> tuple[bool, list[str]]:
    """Say whether the latest plan up to the next gate has old fuel prices, and give warnings."""
    unit, max_age_days = backlog.unit, horizons.market.max_fuel_price_age_days
    days = [min(backlog.planned_through, gate_day)] if backlog.planned_through else []
    return bool(horizons.fuel.outdated(unit, days, max_age_days)), horizons.warnings(unit, days)


def _judge_trading(
    connection: Connection, fleet: Fleet, backlog: Backlog, now: dt.datetime
) -> tuple[str, str] | None:
    """Find a sold day that is out of date, or orders that the fleet's strategy calls for."""
    unit, market = backlog.unit, fleet.market
    due = first_day_due(connection, unit, market, now)
    if (
        due
        and due.needs_dispatch
        and (due.cleared_id is None or due.opening_changed or due.changed_restrictions)
    ):
        return "undispatched", (
            f"{due.day} is sold, and cannot be run as it is scheduled. Run `dayahead run`."
        )
    if why := _offers_missing(connection, fleet, unit, now):
        return "no_offers", why
    first, last = market.day_of(now) + DAY, fleet.day_needed(now)
    plans = current_heads(connection, unit.name, first, last) if fleet.bidding.strategy else {}
    for day in sorted(plans.keys() - current_bids(connection, unit.name, first, last)):
        gate = market.gate_closure_for(day)
        if now < gate and not plans[day].is_sold:
            return (
                "no_orders",
                f"{day} has no orders, and its gate closes at {market.local_text(gate)}. "
                f"Run `dayahead bid {day}`.",
            )
        if not plans[day].is_sold and strategy_at(connection, gate):
            return (
                "no_orders",
                f"the gate for {day} closed without orders, so nothing is sold. "
                f"If you did submit some, run `dayahead bid {day} --force`.",
            )
    if due:
        return "unsettled", f"the settlement of {due.day} is due. Run `dayahead settle`."
    return None


def _offers_missing(
    connection: Connection, fleet: Fleet, unit: Unit, now: dt.datetime
) -> str | None:
    """Say so if the gate of a reserve that the unit could offer is near, and it has not."""
    day = fleet.day_of_offers_due(now)
    if day is None or not sells_reserve(unit, day):
        return None
    sales = load_sales(connection, unit.name, day, day)
    lead = dt.timedelta(minutes=fleet.service.minutes_before_gate)
    for lot in stored_reserve_market(connection, fleet.market, fleet.reserves).lots(unit, day):
        name, gate = lot.reserve.name, lot.reserve.gate_closure_for(day, fleet.market)
        if gate - lead <= now < gate and not any(
            s.reserve == name and s.is_in_force for s in sales
        ):
            return (
                f"{name} has no offers for {day}, and its gate closes at "
                f"{fleet.market.local_text(gate)}. Run `dayahead bid {day} --reserve`."
            )
    return None


def _judge(backlog: Backlog, last: RunResult | None, needed: dt.date) -> tuple[str, str | None]:
    day = backlog.day
    if backlog.problem:
        return "blocked", backlog.problem
    if backlog.due and last and last.blocked_on == day:
        return "blocked", f"the last run failed on {day}: {last.problem}"
    if backlog.due and backlog.due[0].old:
        causes = " and ".join(backlog.due[0].causes or [OPENING_CHANGED])
        return "stale", f"the plan for {day} is stale: {causes}. Run `dayahead run`."
    if backlog.due:
        return "unplanned", f"{day} has a forecast but no plan. Run `dayahead run`."
    if day <= needed:
        return "late", f"there is no forecast for {day}. Ingest one."
    if backlog.broken_midnight:
        return "diverged", None
    if backlog.outdated_orders:
        return "rebid", None
    return "stand_in" if backlog.has_stand_in else "ok", None
