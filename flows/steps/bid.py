"""The bid step: a day's orders, made from plans that hold."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace

from db.events import find_event, save_event
from db.markets import note_any_new_strategy, require_market
from db.orders import order_rows
from db.plans import current_heads
from db.queries import Selection
from db.store import Store
from flows.fleet import Fleet
from flows.steps.backlog import find_backlogs
from flows.steps.bidder import Bidder
from flows.steps.events import catch_up
from flows.steps.outbox import export, missing_content, path_of
from flows.steps.outcome import Outcome
from flows.steps.plan import Request, plan_fleet
from flows.workspace import Workspace
from marketfiles.nordpool_auction import Auction
from marketfiles.nordpool_orders import request_bodies
from schedmodel.errors import InputError, PlanningError
from schedmodel.market import DAY, days_between
from schedmodel.trading.orders import Strategy


def bid_day(
    workspace: Workspace,
    day: dt.date,
    strategy: Strategy | None = None,
    units: Sequence[str] = (),
    force: bool = False,
    auction: Auction | None = None,
) -> Outcome:
    """Make one day's orders. The rows are those orders, whether they are new or were stored.

    With an `auction` they keep to its price limits, and none is stored unless it would take all.
    """
    fleet, outcome = workspace.fleet(), Outcome()
    if auction:
        fleet = fleet.model_copy(update={"market": auction.market})
    chosen = [fleet.unit_named(name) for name in dict.fromkeys(units)] or fleet.units
    names = [unit.name for unit in chosen if (unit.initial.date or day) <= day]
    if not names:
        first = min(unit.initial.date or day for unit in chosen)
        raise InputError(f"{day} is before the first delivery day, {first}. Correct the date.")
    with workspace.store() as store:
        with store.reading() as connection:
            require_market(connection, fleet.market)
            plans = {name: current_heads(connection, name, day, day).get(day) for name in names}
        note_any_new_strategy(store, fleet.bidding.strategy)
        now = store.clock()
        still_open = [
            n for n, plan in plans.items() if plan and not plan.is_firm(fleet.market, now)
        ]
        problems = _replan_stale(workspace, still_open, day, outcome)
        is_live = now < fleet.market.gate_closure_for(day)
        bidder = Bidder(store, fleet, strategy, force)
        if auction:
            _require_export(bidder, [name for name in names if name not in problems], day, auction)
        for name in names:
            with outcome.attempt(name):
                if name in problems:
                    raise PlanningError(problems[name])
                bidder.bid(name, day, outcome)
                if force and (plan := plans[name]) and plan.is_sold:
                    _count_as_submitted(workspace, store, name, day, outcome)
                if fleet.bidding.strategy and is_live and name in still_open:
                    export(workspace, store, name, day)
                with store.reading() as connection:
                    found = order_rows(connection, Selection(name, day, day))
                outcome.warn(name, None if found.rows else f"it offers nothing on {day}.")
                outcome.rows, outcome.columns = outcome.rows + found.rows, found.columns
    return outcome


def bid_open_days(workspace: Workspace) -> Outcome:
    """Store and export the orders of each day whose gate is open. A row names each new file."""
    fleet, outcome = workspace.fleet(), Outcome()
    with workspace.store() as store:
        bidder = Bidder(store, fleet)
        for unit, day in _open_days(store, fleet):
            with outcome.attempt(unit):
                with store.reading() as connection:
                    basis = bidder.basis(connection, unit, day)
                if basis.is_closed:
                    continue
                bidder.bid(unit, day, outcome)
                if export(workspace, store, unit, day):
                    file = path_of(workspace, unit, day).relative_to(workspace.folder).as_posix()
                    row = {"unit": unit, "date": day, "strategy": basis.strategy, "file": file}
                    outcome.rows.append(row)
    return outcome


def has_orders_due(workspace: Workspace) -> bool:
    """Say whether `bid_open_days` would store or write anything."""
    fleet = workspace.fleet()
    with workspace.store() as store:
        bidder = Bidder(store, fleet)
        for name, day in _open_days(store, fleet):
            with store.reading() as connection:
                basis = bidder.basis(connection, name, day)
                if not basis.is_closed and (
                    not basis.is_stored or missing_content(workspace, connection, name, day)
                ):
                    return True
    return False


def _count_as_submitted(
    workspace: Workspace, store: Store, unit: str, day: dt.date, outcome: Outcome
) -> None:
    """Take back any `unbid`, and let the day's position follow the orders."""
    market = workspace.fleet().market
    with store.writing("bid") as entry:
        unbid, _ = find_event(entry.connection, unit, "unbid", market.begin_of(day))
        if unbid:
            save_event(entry, replace(unbid, withdrawn=True), market)
    followed = catch_up(workspace, [unit], day)
    for row in followed.rows:
        outcome.warn(unit, f"{row['date']} was planned again, so its orders are out of date.")
    outcome.absorb(followed)


def _require_export(bidder: Bidder, names: list[str], day: dt.date, auction: Auction) -> None:
    """Refuse orders that cannot be written for the auction, before any of them is stored."""
    rows = []
    for name in names:
        with Outcome().attempt(name):  # a unit's own failure is reported when it bids
            rows += bidder.preview(name, day)
    request_bodies(rows, auction, bidder.fleet.bidding, day)


def _open_days(store: Store, fleet: Fleet) -> list[tuple[str, dt.date]]:
    """List the days whose plans hold, nearest gate first. A stale one waits for the next run."""
    if fleet.bidding.strategy is None:
        return []
    first = fleet.market.first_open_day(store.clock())
    days = [
        (backlog.unit.name, day)
        for backlog in find_backlogs(store, fleet.market, fleet.units)
        for day in days_between(max(first, backlog.unit.initial.date or first), backlog.day - DAY)
    ]
    return sorted(days, key=lambda pair: pair[1])


def _replan_stale(
    workspace: Workspace, names: list[str], day: dt.date, outcome: Outcome
) -> dict[str, str]:
    """Plan again what is stale, and return the problem of each unit for which that failed."""
    reports = plan_fleet(workspace, Request(day, units=tuple(names))).reports if names else []
    for report in reports:
        outcome.warn(report.unit, *report.input_warnings)
        if day in report.planned:
            outcome.warn(report.unit, f"the plan for {day} was stale, and was made again.")
    return {
        report.unit: f"no orders for {day}: it is not planned from {report.blocked_on}: "
        f"{report.problem}"
        for report in reports
        if report.problem
    }
