"""The bid step: a day's orders, made from plans that hold."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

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
from flows.steps.plan import RunRequest, plan_fleet
from flows.steps.reserves import forgo_offers, unheld_offers
from flows.workspace import Workspace
from marketfiles.nordpool_auction import Auction
from marketfiles.nordpool_orders import request_bodies
from schedmodel.errors import InputError
from schedmodel.market import DAY, days_between
from schedmodel.trading.orders import Strategy


def bid_day(
    workspace: Workspace,
    day: dt.date,
    strategy: Strategy | None = None,
    units: Sequence[str] = (),
    force: bool = False,
    *,
    to: dt.date | None = None,
    auctions: Mapping[dt.date, Auction] | None = None,
) -> Outcome:
    """Make a day's orders. The rows are those orders, whether they are new or were stored.

    With `to`, make those of each day up to it, and pin each midnight between them to its planned
    state. With `auctions`, the orders keep to each day's price limits, and none is stored unless
    the auctions would take them all.
    """
    fleet, outcome, auctions = workspace.fleet(), Outcome(), auctions or {}
    first_days = _first_days(fleet, units, day, to or day)
    with workspace.store() as store:
        with store.reading() as connection:
            require_market(connection, fleet.market)
            plans = {name: current_heads(connection, name, day, to or day) for name in first_days}
        note_any_new_strategy(store, fleet.bidding.strategy)
        now = store.clock()
        open_days = {
            name: [each for each, plan in heads.items() if not plan.is_firm(fleet.market, now)]
            for name, heads in plans.items()
        }
        for name, first in first_days.items():
            if to and to > day and plans[name].keys() >= set(days_between(first, to)):
                forgo_offers(store, fleet, fleet.unit_named(name), open_days[name], outcome)
        _replan_stale(workspace, open_days, outcome)

        @cache
        def bidder(on: dt.date) -> Bidder:
            market = auctions[on].market if auctions else fleet.market
            settings = fleet.model_copy(update={"market": market})
            return Bidder(store, settings, strategy, force, (day, to) if to else None)

        # A unit's days are stored all or none. A dry run locks the store once it stores, too.
        previews: dict[dt.date, list[dict[str, Any]]] = defaultdict(list)
        for name in outcome.unfailed(first_days) if to or auctions or workspace.is_dry_run else ():
            with outcome.attempt(name):
                for each in days_between(first_days[name], to or day):
                    previews[each] += bidder(each).preview(name, each)
        for each, auction in auctions.items():
            request_bodies(previews[each], auction, fleet.bidding, each)
        for name in outcome.unfailed(first_days):
            with outcome.attempt(name):
                for each in days_between(first_days[name], to or day):
                    bidder(each).bid(name, each, outcome)
                    if force and plans[name][each].is_sold:
                        _count_as_submitted(workspace, store, name, each, outcome)
                    is_live = now < fleet.market.gate_closure_for(each) and each in open_days[name]
                    if fleet.bidding.strategy and is_live:
                        export(workspace, store, name, each)
                    outcome.warn(name, unheld_offers(store, fleet, fleet.unit_named(name), each))
                    _add_rows(store, name, each, outcome)
    return outcome


def bid_open_days(workspace: Workspace) -> Outcome:
    """Store and export the orders of each day whose gate is open. A row names each new file.

    Orders that were made with `bid --to` stay, since the desk has submitted them and may be away.
    """
    fleet, outcome = workspace.fleet(), Outcome()
    with workspace.store() as store:
        bidder = Bidder(store, fleet)
        for unit, day in _open_days(store, fleet):
            with outcome.attempt(unit):
                with store.reading() as connection:
                    basis = bidder.basis(connection, unit, day)
                if basis.is_closed:
                    continue
                if not basis.span:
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
                    not (basis.is_stored or basis.span)
                    or missing_content(workspace, connection, name, day)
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


def _first_days(
    fleet: Fleet, units: Sequence[str], first: dt.date, last: dt.date
) -> dict[str, dt.date]:
    """Give the first day to bid for each chosen unit that has begun by the last one."""
    chosen = [fleet.unit_named(name) for name in dict.fromkeys(units)] or fleet.units
    days = {unit.name: max(unit.initial.date or first, first) for unit in chosen}
    if last < (earliest := min(days.values())):
        raise InputError(f"{last} is before the first delivery day, {earliest}. Correct the date.")
    return {name: day for name, day in days.items() if day <= last}


def _add_rows(store: Store, unit: str, day: dt.date, outcome: Outcome) -> None:
    with store.reading() as connection:
        found = order_rows(connection, Selection(unit, day, day))
    outcome.warn(unit, None if found.rows else f"it offers nothing on {day}.")
    outcome.rows += found.rows
    outcome.columns = found.columns


def _open_days(store: Store, fleet: Fleet) -> list[tuple[str, dt.date]]:
    """List the days whose plans hold, nearest gate first. A stale one waits for the next run."""
    if fleet.bidding.strategy is None:
        return []
    first = fleet.market.first_open_day(store.clock())
    days = [
        (backlog.unit.name, day)
        for backlog in find_backlogs(store, fleet, fleet.units)
        for day in days_between(max(first, backlog.unit.initial.date or first), backlog.day - DAY)
    ]
    return sorted(days, key=lambda pair: pair[1])


def _replan_stale(
    workspace: Workspace, open_days: Mapping[str, list[dt.date]], outcome: Outcome
) -> None:
    """Plan each unit's open days again if they are stale. If that fails, the unit fails."""
    last_days = {name: max(days) for name, days in open_days.items() if days}
    for last in sorted(set(last_days.values())):
        names = tuple(name for name in last_days if last_days[name] == last)
        for report in plan_fleet(workspace, RunRequest(last, units=names)).reports:
            outcome.warn(report.unit, *report.input_warnings)
            for day in sorted(report.planned.intersection(open_days[report.unit])):
                outcome.warn(report.unit, f"the plan for {day} was stale, and was made again.")
            if report.problem:
                days = " to ".join(map(str, sorted({min(open_days[report.unit]), last})))
                why = f"it is not planned from {report.blocked_on}: {report.problem}"
                outcome.fail(f"no orders for {days}: {why}", report.unit)
