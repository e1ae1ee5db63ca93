"""The bid step: a day's orders, made from plans that hold."""

import datetime as dt
from collections.abc import Sequence

from db.markets import require_market
from db.orders import order_rows
from db.plans import current_heads
from db.queries import Selection
from flows.planning.firmness import is_firm
from flows.planning.run import Request, plan_fleet
from flows.trading.bidder import Bidder
from flows.trading.outbox import export
from flows.trading.outcome import Outcome
from flows.workspace import Workspace
from schedmodel.errors import InputError, PlanningError
from schedmodel.trading.orders import Strategy


def bid_day(
    workspace: Workspace,
    day: dt.date,
    strategy: Strategy | None = None,
    units: Sequence[str] = (),
    force: bool = False,
) -> Outcome:
    """The rows are the day's orders, whether they are new or were stored before."""
    fleet, outcome = workspace.fleet(), Outcome()
    chosen = [fleet.unit_named(name) for name in dict.fromkeys(units)] or fleet.units
    names = [unit.name for unit in chosen if (unit.initial.date or day) <= day]
    if not names:
        first = min(unit.initial.date or day for unit in chosen)
        raise InputError(f"{day} is before the first delivery day, {first}. Correct the date.")
    with workspace.store() as store:
        with store.reading() as connection:
            require_market(connection, fleet.market)
            plans = {name: current_heads(connection, name, day, day).get(day) for name in names}
        now = store.clock()
        still_open = [
            n for n, plan in plans.items() if plan and not is_firm(plan, fleet.market, now)
        ]
        problems = _refresh(workspace, still_open, day, outcome)
        is_live = now < fleet.market.gate_closure_for(day)
        bidder = Bidder(store, fleet, strategy, force)
        for name in names:
            with outcome.attempt(name):
                if name in problems:
                    raise PlanningError(problems[name])
                bidder.bid(name, day, outcome)
                if fleet.bidding.strategy and is_live and name in still_open:
                    export(workspace, store, name, day)
                with store.reading() as connection:
                    found = order_rows(connection, Selection(name, day, day))
                outcome.warn(name, None if found.rows else f"it offers nothing on {day}.")
                outcome.rows, outcome.columns = outcome.rows + found.rows, found.columns
    return outcome


def _refresh(
    workspace: Workspace, names: list[str], day: dt.date, outcome: Outcome
) -> dict[str, str]:
    """Replans what is stale. Gives the problem of each unit for which that failed."""
    reports = plan_fleet(workspace, Request(day, units=tuple(names))).reports if names else []
    for report in reports:
        if day in report.planned:
            outcome.warn(report.unit, f"the plan for {day} was stale, and was made again.")
    return {
        report.unit: f"no orders for {day}: it is not planned from {report.blocked_on}: "
        f"{report.problem}"
        for report in reports
        if report.problem
    }
