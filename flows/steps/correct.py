"""The state in which a unit really ended a day, or is now expected to."""

import datetime as dt
from dataclasses import dataclass

from db.markets import bind_market
from db.orders import current_bids
from db.plans import current_heads, last_planned_day
from db.states import save_correction
from flows.workspace import Workspace
from schedmodel.errors import InputError
from schedmodel.market import DAY
from schedmodel.state import State


@dataclass(frozen=True)
class Corrected:
    summary: str
    warnings: list[str]
    replan_to: dt.date
    """Planning again stops at the last day that has a plan. The next run plans later days."""


def record_correction(
    workspace: Workspace, name: str, day: dt.date, state: State | None, note: str | None = None
) -> Corrected:
    """Record how a day ended. A state of None withdraws the day's correction."""
    fleet = workspace.fleet()
    unit = fleet.unit_named(name)
    first_day = unit.initial.date or day
    if day + DAY < first_day:
        raise InputError(
            f"unit {name!r} begins on {first_day}, so its state at the end of {day} "
            "opens no day. Correct --date."
        )
    try:
        state = state and unit.accept(state)
    except InputError as error:
        raise InputError(f"unit {name!r} cannot be in that state: {error}") from None
    with workspace.store() as store, store.writing("correct") as entry:
        bind_market(entry, fleet.market)
        changed = save_correction(entry, unit, day, state, note)
        last = last_planned_day(entry.connection, name) or first_day - DAY
        following = current_heads(entry.connection, name, day + DAY, day + DAY).get(day + DAY)
        has_orders = bool(current_bids(entry.connection, name, day + DAY, day + DAY))
    warnings = []
    if (
        state
        and following
        and following.opening != state
        and not (following.is_sold or has_orders)
        and following.is_firm(fleet.market, entry.now)
    ):
        warnings.append(
            f"the plan for {following.day} is firm, so the days after it still open from its end "
            f"state. Correct {following.day} too, or replan it with "
            f"`run --force --from {following.day}`."
        )
    if state and day > last:
        warnings.append(f"{day} has no plan yet. The state will count once it has one.")
    outcome = f"ends {day} {state}" if state else f"ends {day} as planned"
    return Corrected(
        f"{'Recorded' if changed else 'Already on record'}: {name} {outcome}.", warnings, last
    )
