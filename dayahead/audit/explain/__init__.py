"""Why a plan is as it is."""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dayahead.audit.explain.alternatives import CENT, Alternatives
from dayahead.audit.explain.events import Events, stretches
from dayahead.audit.explain.lineage import Lineage
from dayahead.audit.explain.statement import Statement
from dayahead.audit.versions import versions_of
from dayahead.audit.wording import Wording
from flows.workspace import Workspace
from schedmodel.errors import InputError
from schedmodel.horizon_value import horizon_value
from schedmodel.prices import Prices
from schedmodel.schedule import Schedule


def explain_plan(
    workspace: Workspace, unit: str, day: dt.date, version: int | None, as_of: str | None
) -> tuple[str, list[Statement]]:
    """A heading, then the lineage, then the day's events in order of time."""
    with versions_of(workspace, unit, day, as_of) as versions:
        plan = versions.plan(version)
        say = Wording(workspace.with_local_zone(plan.records.market), day)
        lineage = Lineage(plan, versions, _gate_closure(workspace, day)).statements()
        settled = [
            row for row in versions.of(plan.records.settlements) if row.plan_id == plan.row.id
        ]
        cleared = plan.at_prices(settled[-1].price_version_id) if settled else None
        planned, horizon = plan.schedule, plan.horizon
    # Solved after the store is closed, so that no writer waits for it.
    if plan.is_dispatch:
        events = _of_an_award(cleared or planned, horizon, say)
    else:
        alternatives = Alternatives(planned, horizon, plan.row.horizon_profit)
        events = Events(alternatives, say, is_optimum=True).statements()
        events += _losses_at(cleared, planned, say) if cleared else ()
    heading = f"Unit {unit!r} on {day}, in {say.market.local_zone.key} time"
    return heading, lineage + events


def _of_an_award(day: Schedule, horizon: Prices, say: Wording) -> list[Statement]:
    values = np.concatenate([day.prices.values, horizon.values[len(day.prices) :]])
    horizon = replace(horizon, values=values)
    if (reached := horizon_value(day, horizon)) == -math.inf:  # no schedule ends with the horizon
        horizon, reached = day.prices, day.profit
    alternatives = Alternatives(day, horizon, reached)
    return Events(alternatives, say, is_optimum=False).statements()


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


def _gate_closure(workspace: Workspace, day: dt.date) -> dt.datetime | None:
    """It is a setting, which the store does not hold."""
    try:
        return workspace.fleet().market.gate_closure_for(day)
    except InputError:
        return None
