"""A unit's days against each other: each opening state, and the rules that span a midnight."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from dayahead.audit.verify.findings import Complaint, Finding
from db.records import Record, Records, StoredPlan
from db.states import state_in
from flows.steps.carry import closing_state
from schedmodel.market import DAY
from schedmodel.prices import Prices, utc_text
from schedmodel.schedule import Schedule


class UnitRecord:
    """Every version of one unit's plans and corrections, by day."""

    def __init__(self, records: Records, plans: list[Record], corrections: list[Record]) -> None:
        self.records = records
        self.plans, self.corrections = by_day(plans), by_day(corrections)

    def end_of(self, day: dt.date, entry_id: float = float("inf")) -> int | None:
        """The id of the state that ended the day, as of that entry."""
        corrections = [row for row in self.corrections[day] if row.entry_id <= entry_id]
        plans = [row for row in self.plans[day] if row.entry_id <= entry_id]
        corrected = corrections[-1].state_id if corrections else None
        scheduled = plans[-1].end_state_id if plans else None
        return closing_state(scheduled=scheduled, metered=None, corrected=corrected)

    def check_opening(self, plan: StoredPlan) -> Iterator[Complaint]:
        """It must be the state that counted when the plan was made, whatever came later."""
        row, eve = plan.row, plan.row.date - DAY
        if plan.opening_row.origin == "initial":
            return
        # An award keeps the inputs of the plan that was bid, and opens from what is known by then.
        allowed = {self.end_of(eve, row.entry_id if plan.is_dispatch else row.inputs_entry_id)}
        allowed |= {old.end_state_id for old in self.plans[eve] if old.entry_id == row.entry_id}
        if row.opening_state_id not in allowed:
            yield "midnight", f"it opens {plan.opening}, which is not how {eve} had ended"

    def notes_on(self, plan: StoredPlan) -> Iterator[Finding]:
        """Where the day before has moved on since. The record is true, but worth a look."""
        row, eve = plan.row, plan.row.date - DAY
        end_id = self.end_of(eve)
        end = self.records.states.get(end_id) if end_id else None
        if end is None or state_in(end) == state_in(plan.opening_row):
            return
        if plan.opening_row.origin == "initial" and end.entry_id < row.entry_id:
            why = "it begins at a new initial state"
        else:
            by_hand = "correction" in (end.origin, plan.opening_row.origin)
            news = "corrected" if by_hand else "replanned or settled"
            why = f"{eve} was {news} later, and this plan is stale or firm"
        message = f"it opens {plan.opening}, and {eve} ends {state_in(end)}: {why}"
        yield Finding("note", "midnight", row.unit, row.date, message)


def check_across(days: list[StoredPlan]) -> Iterator[Finding]:
    """A day takes its opening state as a fact. Joined, the days must also account for it."""
    for chain in _chains(days):
        parts, market = [plan.schedule for plan in chain], chain[0].records.market
        whole = Schedule(
            parts[0].unit,
            parts[0].opening,
            Prices.join([part.prices for part in parts]),
            np.concatenate([part.online for part in parts]),
            np.concatenate([part.output_mw for part in parts]),
        )
        for found in whole.violations():
            message = f"joined to the days before it: from {utc_text(found.start)}, {found.detail}"
            yield Finding("fault", found.rule, found.unit, market.day_of(found.start), message)


def _chains(days: list[StoredPlan]) -> list[list[StoredPlan]]:
    """Runs of days in which the unit stays the same and each opens as the last one ended."""
    chains = [[plan] for plan in days[:1]]
    for before, plan in pairwise(days):
        if (
            before.schedule.prices.end == plan.schedule.prices.start
            and before.schedule.end_state == plan.opening
            and before.unit == plan.unit
        ):
            chains[-1].append(plan)
        else:
            chains.append([plan])
    return [chain for chain in chains if len(chain) > 1]


def by_day(rows: list[Record]) -> dict[dt.date, list[Record]]:
    days = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.version):
        days[row.date].append(row)
    return days
