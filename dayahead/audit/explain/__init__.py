"""`explain` says what a day's schedule came from, why it is as it is, and what it earned."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dayahead.audit.day_record import day_record
from dayahead.audit.explain.alternatives import CENT, Alternatives
from dayahead.audit.explain.choices import Choices, stretches
from dayahead.audit.explain.imbalances import imbalance_statements
from dayahead.audit.explain.limits import limit_terms, within_limits, without_limits
from dayahead.audit.explain.lineage import Lineage
from dayahead.audit.explain.reserves import reserve_statements
from dayahead.audit.explain.sale import SaleStory
from dayahead.audit.wording import Statement, Wording
from db.queries import Selection
from flows.fleet import Fleet
from flows.steps.positions import balances
from flows.workspace import Workspace
from schedmodel.errors import InputError
from schedmodel.horizon_value import horizon_value
from schedmodel.prices import Prices
from schedmodel.schedule import Schedule
from schedmodel.trading.interrupted import drops_of


def explain_plan(
    workspace: Workspace, unit: str, day: dt.date, version: int | None, as_of: str | None
) -> tuple[str, list[Statement]]:
    """Return a heading, and the story: the origins, the sale, the day in order, and the money."""
    fleet = _fleet_if_readable(workspace)
    with day_record(workspace, unit, day, as_of) as record:
        records, plan = record.records, record.plan(version)
        say = Wording(workspace.with_local_zone(records.market), day)
        gate = fleet.market.gate_closure_for(day) if fleet else None
        origins = Lineage(plan, record, say, gate).statements()
        selection = Selection(unit, day, day, record.as_of)
        bidding = fleet.bidding if fleet else None
        balance = next(balances(records.connection, selection, bidding), None)
        story = SaleStory(record, balance, say)
        sale, money = [*story.sale(), *story.happenings()], story.money()
        sale += reserve_statements(record, plan, say)
        restrictions = story.restrictions()
        settled = [s for s in record.versions(records.settlements) if s.plan_id == plan.row.id]
        cleared = plan.at_prices(settled[-1].price_version_id) if settled else None
        dispatches = [d for d in record.versions(records.dispatches) if d.plan_id == plan.row.id]
        is_latest = plan.row.id == record.plans[-1].id
        planned, horizon, shares = plan.schedule, plan.horizon, plan.shares
    # The rest is solved after the store is closed, so that no writer waits for it.
    if drops_of(planned) or (plan.is_dispatch and dispatches and not dispatches[-1].as_sold):
        timeline = Choices(cleared or planned, say).statements()
    elif plan.is_dispatch:
        award = cleared or planned
        timeline = Choices(award, say, _in_hindsight(award, horizon)).statements()
    else:
        if shares:
            alternatives = within_limits(planned, horizon, shares)
        else:
            alternatives = Alternatives(planned, horizon, plan.row.horizon_profit)
        timeline = Choices(planned, say, alternatives, is_optimum=True).statements()
        timeline += without_limits(planned, horizon, shares, say) if shares else ()
        timeline += _losses_at(cleared, planned, say) if cleared else ()
    if balance and is_latest:
        timeline += imbalance_statements(balance, restrictions, say)
    timeline.sort(key=lambda statement: statement.start or planned.prices.start)
    heading = f"Unit {unit!r} on {day}, in {say.market.local_zone.key} time"
    return heading, [*origins, *limit_terms(shares, say), *sale, *timeline, *money]


def _in_hindsight(award: Schedule, horizon: Prices) -> Alternatives:
    """Weigh what the auction awarded at the day's own prices, and at the forecast after it."""
    values = np.concatenate([award.prices.values, horizon.values[len(award.prices) :]])
    horizon = replace(horizon, values=values)
    reached = horizon_value(award, horizon)
    if reached == -math.inf:  # no schedule ends with the horizon
        horizon, reached = award.prices, award.profit
    return Alternatives(award, horizon, reached)


def _losses_at(cleared: Schedule, planned: Schedule, say: Wording) -> Iterator[Statement]:
    for first, stop in stretches(cleared.accounts.profit < -CENT):
        begin, end = map(planned.prices.instant, (first, stop))
        real, hoped = (day.part(first, stop) for day in (cleared, planned))
        text = (
            f"From {say.clock(begin)} to {say.clock(end)} prices cleared at "
            f"{say.prices(real.prices.values.tolist())}, and it lost {say.money(-real.profit)}. "
            f"The forecast of {say.prices(hoped.prices.values.tolist())} had meant a "
            f"{'loss' if hoped.profit < 0 else 'profit'} of {say.money(abs(hoped.profit))}."
        )
        yield Statement("cleared", text, begin, end)


def _fleet_if_readable(workspace: Workspace) -> Fleet | None:
    """The gate closure is a setting, which the store does not hold. All else works without it."""
    try:
        return workspace.fleet()
    except InputError:
        return None
