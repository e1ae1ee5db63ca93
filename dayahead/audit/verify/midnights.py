"""A unit's days against each other: each opening state, and the rules that span a midnight."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dayahead.audit.verify.findings import Complaint, Finding
from dayahead.audit.verify.unit_record import UnitRecord
from db.records import StoredPlan
from db.states import state_in
from schedmodel.market import DAY
from schedmodel.prices import Prices, utc_text
from schedmodel.schedule import Schedule
from schedmodel.trading.interrupted import drops_of, with_drops
from schedmodel.unit import Unit


def check_opening(unit: UnitRecord, plan: StoredPlan) -> Iterator[Complaint]:
    """A day must open in the state that counted when it was planned, whatever came later."""
    row, eve = plan.row, plan.row.date - DAY
    if plan.opening_row.origin == "initial":
        return
    # A dispatch keeps the inputs of the plan that was bid, but opens from what is known by then.
    allowed = {unit.end_of(eve, row.entry_id if plan.is_dispatch else row.inputs_entry_id)}
    allowed |= {old.end_state_id for old in unit.plans[eve] if old.entry_id == row.entry_id}
    if row.opening_state_id not in allowed:
        yield "midnight", f"it opens {plan.opening}, which is not how {eve} had ended"


def notes_on_opening(unit: UnitRecord, plan: StoredPlan) -> Iterator[Finding]:
    """Point out a day whose eve has come to end in another state since it was planned."""
    row, eve = plan.row, plan.row.date - DAY
    end_id = unit.end_of(eve)
    end = unit.records.states.get(end_id) if end_id else None
    if end is None or state_in(end) == state_in(plan.opening_row):
        return
    origins = (end.origin, plan.opening_row.origin)
    if plan.opening_row.origin == "initial" and end.entry_id < row.entry_id:
        why = "it begins at a new initial state"
    else:
        news = "metered" if "meter" in origins else "replanned or settled"
        news = "corrected" if "correction" in origins else news
        why = f"{eve} was {news} later, and this plan is stale or firm"
    message = f"it opens {plan.opening}, and {eve} ends {state_in(end)}: {why}"
    yield Finding("note", "midnight", row.unit, row.date, message)


def check_across(days: list[StoredPlan]) -> Iterator[Finding]:
    """A day takes its opening state as a fact. Joined, the days must also account for it."""
    for chain in _chains(days):
        parts, market = [plan.schedule for plan in chain], chain[0].records.market
        whole = Schedule(
            _without_windows(parts[0].unit),  # each day has been held against its own
            parts[0].opening,
            Prices.join([part.prices for part in parts]),
            np.concatenate([part.online for part in parts]),
            np.concatenate([part.output_mw for part in parts]),
        )
        drops = [drop for part in parts for drop in drops_of(part)]
        for found in with_drops(whole, drops).violations():
            message = f"joined to the days before it: from {utc_text(found.start)}, {found.detail}"
            yield Finding("fault", found.rule, found.unit, market.day_of(found.start), message)


def _chains(days: list[StoredPlan]) -> list[list[StoredPlan]]:
    """Find the runs of days with the same unit, in which each opens as the last one ended."""
    chains = [[plan] for plan in days[:1]]
    for before, plan in pairwise(days):
        if (
            before.schedule.prices.end == plan.schedule.prices.start
            and before.schedule.end_state == plan.opening
            and _without_windows(before.unit) == _without_windows(plan.unit)
        ):
            chains[-1].append(plan)
        else:
            chains.append([plan])
    return [chain for chain in chains if len(chain) > 1]


def _without_windows(unit: Unit) -> Unit:
    return unit.model_copy(update={"availability": ()}) if unit.availability else unit
