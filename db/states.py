"""States at the end of a day: a unit's initial one, a plan's, a meter's or a correction."""

import datetime as dt
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, Literal

from sqlalchemy import Connection, FromClause, Label, Table, bindparam, select

from db.ledger import Entry
from db.tables import corrections, metered_states, states
from db.versions import current
from schedmodel.market import DAY
from schedmodel.state import State

if TYPE_CHECKING:
    from schedmodel.unit import Unit

Origin = Literal["initial", "plan", "correction", "meter"]
STATE_KEYS = [field.name for field in fields(State)]


@dataclass(frozen=True)
class StoredState:
    id: int | None
    """An initial state has no id until it is stored with the first plan that opens from it."""
    state: State


@dataclass(frozen=True)
class StatedEnd:
    """A correction or a meter gives this end of a day, which replaces the schedule's."""

    version: int
    entry_id: int
    stored: StoredState | None
    """The state is None if this version withdraws the one before it."""
    note: str | None = None
    first_day: dt.date | None = None
    """A correction was recorded while the unit began on this day."""


def add_state(entry: Entry, unit: str, day: dt.date, origin: Origin, state: State) -> int:
    return entry.add(states, unit=unit, date=day, origin=origin, **asdict(state))


def state_columns(table: FromClause, prefix: str = "") -> list[Label[Any]]:
    return [table.c[key].label(prefix + key) for key in STATE_KEYS]


def state_in(row: Any, prefix: str = "") -> State:
    return State(*(getattr(row, prefix + key) for key in STATE_KEYS))


def save_correction(
    entry: Entry, unit: "Unit", day: dt.date, state: State | None, note: str | None
) -> bool:
    """Record a correction, or withdraw it with a state of None. Say whether anything changed."""
    old, first_day = load_corrections(entry.connection, unit.name).get(day), unit.initial.date
    # Given again after a restart, a correction of the day before it takes effect again.
    is_repeated = (
        old and old.note == note and (old.first_day == first_day or day + DAY != first_day)
    )
    if _state_of(old) == state and (state is None or is_repeated):
        return False
    _add_end(entry, corrections, unit.name, day, old, state, note=note, first_day=first_day)
    return True


def save_metered_state(entry: Entry, unit: str, day: dt.date, state: State | None) -> None:
    """Record how the meter has a day end, or None where it agrees with the schedule."""
    old = load_metered_states(entry.connection, unit).get(day)
    if _state_of(old) != state:
        _add_end(entry, metered_states, unit, day, old, state)


def load_corrections(connection: Connection, unit: str) -> dict[dt.date, StatedEnd]:
    rows = connection.execute(_CORRECTIONS, {"unit": unit})
    return {row.date: StatedEnd(*_head(row), row.note, row.first_day) for row in rows}


def load_metered_states(connection: Connection, unit: str) -> dict[dt.date, StatedEnd]:
    return {
        row.date: StatedEnd(*_head(row)) for row in connection.execute(_METERED, {"unit": unit})
    }


def _add_end(
    entry: Entry,
    table: Table,
    unit: str,
    day: dt.date,
    old: StatedEnd | None,
    state: State | None,
    **columns: object,
) -> None:
    origin: Origin = "correction" if table is corrections else "meter"
    state_id = state and add_state(entry, unit, day, origin, state)
    version = old.version + 1 if old else 1
    entry.add(table, unit=unit, date=day, version=version, state_id=state_id, **columns)


def _state_of(end: StatedEnd | None) -> State | None:
    return end.stored.state if end and end.stored else None


def _head(row: Any) -> tuple[int, int, StoredState | None]:
    stored = StoredState(row.state_id, state_in(row)) if row.state_id else None
    return row.version, row.entry_id, stored


_CORRECTIONS, _METERED = (
    select(table, *state_columns(states))
    .outerjoin_from(table, states, states.c.id == table.c.state_id)
    .where(table.c.unit == bindparam("unit"), current(table))
    for table in (corrections, metered_states)
)
