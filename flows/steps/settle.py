"""The settle step.

`trading_day` works out one day, and `schedmodel.trading.settlement` has the arithmetic.
"""

import datetime as dt
from collections.abc import Sequence
from functools import partial

from db.markets import require_market
from db.orders import current_bids
from db.plans import current_heads, last_planned_day
from db.queries import Selection
from db.settlements import settlement_interval_rows, settlement_rows, unsettled_bids
from db.store import Store
from db.types import Connection
from flows.fleet import Fleet
from flows.steps.auction_results import read_auction_results
from flows.steps.dispatch import first_day_due, update_sold_days
from flows.steps.outcome import Outcome, Progress, no_progress
from flows.steps.plan import RunRequest, plan_fleet
from flows.steps.sold_days import Scope, load_days
from flows.workspace import Workspace
from schedmodel.errors import PlanningError
from schedmodel.market import DAY


def settle_fleet(
    workspace: Workspace,
    to: dt.date | None = None,
    units: Sequence[str] = (),
    accepted: Sequence[str] = (),
    rejected: Sequence[str] = (),
    by_interval: bool = False,
    progress: Progress = no_progress,
) -> Outcome:
    """Settle all that is due, and plan on from there. The rows are the days settled now."""
    fleet, outcome = workspace.fleet(), Outcome()
    chosen = {name: fleet.unit_named(name) for name in units} or {u.name: u for u in fleet.units}
    rows_of = settlement_interval_rows if by_interval else settlement_rows
    with workspace.store() as store:
        with store.reading() as connection:
            require_market(connection, fleet.market)
            results = read_auction_results(connection, accepted, rejected, chosen, to)
            outcome.columns = rows_of(connection, Selection(last=dt.date.min)).columns
            if not units:
                _point_out_orphans(connection, fleet, to, outcome)
        reopened: dict[str, dt.date] = {}
        for done, (name, unit) in enumerate(chosen.items()):
            progress(done, len(chosen))
            scope = Scope(unit, fleet.market, to or dt.date.max, results=results.get(name, {}))
            days, warn = set[dt.date](), partial(outcome.warn, name)
            with outcome.attempt(name):
                update_sold_days(store, fleet, scope, warn, days, partial(replan, workspace, name))
                station = fleet.station_of[name]
                if days and (station.limits or _opens_otherwise(store, scope, max(days) + DAY)):
                    reopened |= dict.fromkeys(station.names, max(days) + DAY)
            if days:
                with store.reading() as connection:
                    found = rows_of(connection, Selection(name, min(days), max(days)))
                outcome.rows += [row for row in found.rows if row["date"] in days]
        # Units that share a limit are planned together, so all of them are settled first.
        for name, first in reopened.items():
            with outcome.attempt(name):
                for day in replan_open_days(workspace, store, name, first):
                    note = f"{day} was planned again, so its orders are out of date. Bid again."
                    outcome.warn(name, note)
    return outcome


def has_settlements_due(workspace: Workspace) -> bool:
    """Say whether `settle_fleet` would store anything. A unit that waits for prices has none."""
    fleet = workspace.fleet()
    with workspace.store() as store:
        for unit in fleet.units:
            with store.reading() as connection:
                if first_day_due(connection, unit, fleet.market, store.clock()):
                    return True
    return False


def replan(workspace: Workspace, unit: str, to: dt.date) -> None:
    reports = plan_fleet(workspace, RunRequest(to, units=(unit,))).reports
    report = next(each for each in reports if each.unit == unit)
    if report.problem:
        raise PlanningError(f"not planned from {report.blocked_on}: {report.problem}")


def replan_open_days(
    workspace: Workspace, store: Store, unit: str, first: dt.date
) -> list[dt.date]:
    """Make the unit's stale plans again, and list the days whose orders that has outdated."""
    with store.reading() as connection:
        last = last_planned_day(connection, unit) or first
    replan(workspace, unit, last)
    with store.reading() as connection:
        plans = current_heads(connection, unit, first, last)
        bids = current_bids(connection, unit, first, last)
    return sorted(
        d for d, bid in bids.items() if bid.plan_id != plans[d].id and not plans[d].is_sold
    )


def _opens_otherwise(store: Store, scope: Scope, day: dt.date) -> bool:
    with store.reading() as connection:
        # A firm day that opens otherwise has been dispatched, which may have moved its end too.
        days = load_days(connection, scope, store.clock(), day, day + 2 * DAY)
        return any(sold.opening_changed and sold.is_open for sold in days)


def _point_out_orphans(
    connection: Connection, fleet: Fleet, to: dt.date | None, outcome: Outcome
) -> None:
    first_days = {unit.name: unit.initial.date for unit in fleet.units}
    for name, day in unsettled_bids(connection, to):
        if day < (first_days.get(name) or dt.date.max):
            outcome.warn(
                name,
                f"{day} has orders and cleared prices, but the fleet file no longer has the unit "
                "on that day. Put it back as it was to settle it.",
            )
