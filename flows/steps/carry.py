"""Carrying a unit's state into the next day.

A day opens in the state in which the day before ended. Planning, settling, `show state` and
`verify` all ask this module which state that is. How a state moves within a day is in
`schedmodel.trace`.
"""

import datetime as dt
import shlex
from typing import TypeVar

from db.plans import PlanHead, current_heads
from db.queries import Rows, Selection, end_state_rows
from db.states import StoredState, load_corrections, load_metered_states
from db.types import Connection
from schedmodel.errors import InfeasibleError, InputError
from schedmodel.market import DAY
from schedmodel.state import State
from schedmodel.unit import Unit

T = TypeVar("T")


def closing_state(*, scheduled: T | None, metered: T | None, corrected: T | None) -> T | None:
    """Choose the state in which a day ended.

    A person's correction goes first. Then comes the meter, which only gives a state where it
    disagrees with the schedule about whether the unit ran.
    """
    return corrected or metered or scheduled


class Carry:
    """The states in which one unit's days open, in one view of the store."""

    def __init__(self, connection: Connection, unit: Unit) -> None:
        self._connection, self._unit = connection, unit
        self._corrections = load_corrections(connection, unit.name)
        self._metered = load_metered_states(connection, unit.name)

    def opening(self, day: dt.date) -> StoredState | None:
        """Return the state that opens a day, or None if the day before has no plan."""
        unit, eve = self._unit, day - DAY
        if day == unit.initial.date:
            initial = StoredState(None, unit.accept(unit.initial.state))
            return (self._is_corrected_since_restart(eve) and self.corrected(eve)) or initial
        plan = self._plan(eve)
        return self.after(plan) if plan else self.corrected(eve)

    def after(self, plan: PlanHead) -> StoredState:
        """Return the state that opens the day after this plan's."""
        metered = self._metered.get(plan.day)
        state = closing_state(
            scheduled=plan.end,
            metered=metered.stored if metered else None,
            corrected=self.corrected(plan.day),
        )
        assert state is not None  # a plan always has an end
        return state

    def corrected(self, day: dt.date) -> StoredState | None:
        """Return the state that a person recorded for the end of a day, if any."""
        return self._corrections[day].stored if day in self._corrections else None

    def days_reopened_since(self, entry_id: int) -> list[dt.date]:
        """List the days whose opening a correction or a meter changed after that ledger entry."""
        ends = (*self._corrections.items(), *self._metered.items())
        return [day + DAY for day, end in ends if end.entry_id > entry_id]

    def _is_corrected_since_restart(self, eve: dt.date) -> bool:
        """A later initial date restarts the unit, whatever was said before about its eve."""
        if eve not in self._corrections:
            return False
        first_day = self._corrections[eve].first_day
        # The first two formats did not record it, but only a restart leaves a plan on the eve.
        return first_day == eve + DAY if first_day else self._plan(eve) is None

    def _plan(self, day: dt.date) -> PlanHead | None:
        return current_heads(self._connection, self._unit.name, day, day).get(day)


def accept_carried(unit: Unit, state: State) -> State:
    """Return the state as the unit has it. A unit that has changed may not fit it any more."""
    try:
        return unit.accept(state)
    except InputError as error:
        raise InfeasibleError(
            f"the unit as it is now cannot be in its carried state ({state}): {error}"
        ) from None


def how_to_correct(unit: str, day: dt.date) -> str:
    """Say which command replaces the state that opens `day`."""
    return f"To record a state: `dayahead correct {shlex.quote(unit)} --date {day - DAY} ...`."


def state_rows(connection: Connection, selection: Selection) -> Rows:
    """Return the state at the end of each selected day."""
    candidates = end_state_rows(connection, selection)
    by_day = {
        origin: {(row["unit"], row["date"]): row for row in found.rows}
        for origin, found in candidates.items()
    }
    ends = (
        closing_state(**{origin: rows.get(day) for origin, rows in by_day.items()})
        for day in sorted({day for rows in by_day.values() for day in rows})
    )
    return Rows(candidates["scheduled"].columns, list(filter(None, ends)))
