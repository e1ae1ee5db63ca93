"""Plans, each with its intervals, its end state and links to all that it came from."""

import datetime as dt
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

from sqlalchemy import Connection, Row, bindparam, exists, func, select

from db.ledger import Entry
from db.queries import MONEY
from db.states import StoredState, add_state, state_columns, state_in
from db.tables import (
    entries,
    events,
    plan_fuel_prices,
    plan_intervals,
    plan_prices,
    plans,
    positions,
    settlements,
    states,
    trades,
    unit_versions,
)
from db.versions import of_days
from schedmodel.market import DAY, Market
from schedmodel.state import State
from schedmodel.unit.reserves import Holding

if TYPE_CHECKING:
    from schedmodel.schedule import Schedule
    from schedmodel.solving import Provenance

# These are stored as the reason for a new version of a plan under a limit.
LIMIT_CHANGED = "a limit changed"
USE_CHANGED = "the use of a limit changed"
PAST_CHANGED = "the earlier prices behind a limit's price changed"


@dataclass(frozen=True)
class PlanHead:
    """The part of a stored plan that is needed to tell whether the plan still holds."""

    id: int
    day: dt.date
    version: int
    sequence: int
    made_at: dt.datetime
    first_made_at: dt.datetime
    """The day's first version was made at this time."""
    is_dispatch: bool
    """No run chose it: it is the schedule that is nearest to the day's position."""
    unit_version_id: int
    unit_spec: str
    opening: State
    end: StoredState
    price_digest: str
    guess_digest: str | None
    fuel_digest: str | None
    events_digest: str
    reserve_digest: str | None
    """A hash of the reserves that bound the plan, and of those that it could choose."""
    availability: str | None
    limits_digest: str | None
    shares: str | None
    settings_digest: str
    inputs_entry_id: int
    settled: bool
    is_sold: bool
    """The day has a position."""
    has_events: bool
    """A trip, a derate, a trade or unsent orders were recorded for the day."""

    @property
    def holdings(self) -> list[Holding]:
        """The reserves that it holds, on its own day and on those after it."""
        return [Holding.parse(w) for w in json.loads(self.availability or "[]") if "reserve" in w]

    def is_replay(self, market: Market) -> bool:
        """Say whether the day was over before it was first planned."""
        return self.first_made_at >= market.end_of(self.day)

    def is_firm(self, market: Market, now: dt.datetime) -> bool:
        """Say whether the plan may no longer move. A replay of history has no gate."""
        is_in_time = self.made_at < market.end_of(self.day)
        return self.is_sold or (now >= market.gate_closure_for(self.day) and is_in_time)


@dataclass(frozen=True)
class PlanInputs:
    """The prices and settings that a plan was made from."""

    entry_id: int
    """The inputs were read when this was the last entry of the ledger."""
    price_versions: Mapping[int, bool]
    """Each id maps to True if its day is in the horizon, and to False if it only fed a guess."""
    fuel_price_ids: Sequence[int]
    guessed_days: int
    guessed_prices: Sequence[float]
    guess_digest: str | None
    """A hash of the prices that the guess was fitted on. Plans before format 0003 have none."""
    price_digest: str
    fuel_digest: str | None
    settings_digest: str
    limits_digest: str | None = None
    """A hash of the station's limits, and of the earlier prices from which their prices follow."""
    shares: str | None = None
    """The unit's share of each limit, with the limit's price and the use before, in JSON."""


def save_plan(
    entry: Entry,
    schedule: "Schedule",
    provenance: "Provenance",
    inputs: PlanInputs,
    opening: StoredState,
    old: PlanHead | None,
    *,
    date: dt.date,
    kind: Literal["plan", "dispatch"],
    events_digest: str = "",
    **columns: object,
) -> tuple[int, int]:
    """Add the version after `old`, and return its id and that of its end state.

    `columns` say why it was made, and for which version of the unit. Their `sequence` counts the
    unit's plans, so that two writers cannot both add the next one.
    """
    # `status` only reads plans, and should not wait for these to load.
    from schedmodel.limits.usage import usage_of
    from schedmodel.trading.interrupted import drops_of

    unit = schedule.unit
    opening_id = opening.id or add_state(entry, unit.name, date - DAY, "initial", opening.state)
    end_state_id = add_state(entry, unit.name, date, "plan", schedule.end_state)
    totals = ("energy_mwh", *MONEY, *(("fuel_mwh", "co2_t") if unit.fuel else ()))
    totals += ("reserve_revenue",) if schedule.reserve_mw else ()
    has_own_windows = kind == "dispatch" or events_digest or unit.holdings
    windows = [
        window.model_dump(mode="json", exclude_defaults=True) for window in unit.availability
    ]
    drops, usage = list(map(asdict, drops_of(schedule))), usage_of(schedule)
    plan_id = entry.add(
        plans,
        unit=unit.name,
        date=date,
        kind=kind,
        events_digest=events_digest or None,
        # Events, reserves and windows that came later, are no part of the unit's stored version.
        availability=json.dumps(windows) if has_own_windows else None,
        drops=json.dumps(drops) if drops else None,
        version=old.version + 1 if old else 1,
        supersedes_id=old and old.id,
        opening_state_id=opening_id,
        inputs_entry_id=inputs.entry_id,
        known_days=sum(inputs.price_versions.values()),
        guessed_days=inputs.guessed_days,
        guessed_prices=json.dumps(list(inputs.guessed_prices)) if inputs.guessed_days else None,
        guess_digest=inputs.guess_digest,
        price_digest=inputs.price_digest,
        fuel_digest=inputs.fuel_digest,
        settings_digest=inputs.settings_digest,
        limits_digest=inputs.limits_digest,
        shares=inputs.shares,
        starts=usage["starts"],
        online_h=usage["online_h"],
        end_state_id=end_state_id,
        **columns,
        **asdict(provenance),
        **{key: math.fsum(getattr(schedule.accounts, key)) for key in totals},
    )
    link = {"plan_id": plan_id}
    entry.add_all(plan_intervals, (row | link for row in _interval_rows(schedule)))
    versions = inputs.price_versions.items()
    entry.add_all(
        plan_prices, (link | {"price_version_id": v, "in_horizon": seen} for v, seen in versions)
    )
    entry.add_all(plan_fuel_prices, (link | {"fuel_price_id": f} for f in inputs.fuel_price_ids))
    return plan_id, end_state_id


def current_heads(
    connection: Connection, unit: str, first: dt.date, last: dt.date
) -> dict[dt.date, PlanHead]:
    rows = connection.execute(_CURRENT, {"unit": unit, "first": first, "last": last})
    return {row.date: _head(row) for row in rows}


def latest_head(connection: Connection, unit: str) -> PlanHead | None:
    """Return the plan that a run made last, whatever its day."""
    row = connection.execute(_LATEST, {"unit": unit}).first()
    return _head(row) if row else None


def own_plan(connection: Connection, unit: str, day: dt.date) -> tuple[PlanHead, bool]:
    """Return the day's last plan that a run made, and whether the day was already sold then."""
    row = connection.execute(_OWN, {"unit": unit, "day": day}).one()
    return _head(row), min(
        row.first_sold or row.entry_id, row.first_settled or row.entry_id
    ) < row.entry_id


def days_planned_since(connection: Connection, unit: str, sequence: int) -> list[dt.date]:
    return list(connection.scalars(_DAYS_SINCE, {"unit": unit, "sequence": sequence}))


def last_planned_day(connection: Connection, unit: str) -> dt.date | None:
    query = select(plans.c.date).where(plans.c.unit == unit)
    last: dt.date | None = connection.scalar(query.order_by(plans.c.date.desc()).limit(1))
    return last


def last_sequence(connection: Connection, unit: str) -> int:
    return connection.scalar(_LAST_SEQUENCE, {"unit": unit}) or 0


def _interval_rows(schedule: "Schedule") -> list[dict[str, Any]]:
    """A fleet names its own reserves, so their MW share one column, in JSON."""
    rows, names = schedule.rows(), list(schedule.reserve_mw)
    for row, start in zip(rows, schedule.prices.starts(), strict=True):
        del row["unit"]
        row["start"] = start
        if names:
            row["reserve_mw"] = json.dumps({name: row.pop(f"reserve_{name}_mw") for name in names})
    return rows


def _head(row: Row[Any]) -> PlanHead:
    return PlanHead(
        id=row.id,
        day=row.date,
        version=row.version,
        sequence=row.sequence,
        made_at=row.recorded_at,
        first_made_at=row.first_made_at,
        is_dispatch=row.run_id is None,
        unit_version_id=row.unit_version_id,
        unit_spec=row.spec,
        opening=state_in(row, "opening_"),
        end=StoredState(row.end_state_id, state_in(row, "end_")),
        price_digest=row.price_digest,
        guess_digest=row.guess_digest,
        fuel_digest=row.fuel_digest,
        settings_digest=row.settings_digest,
        inputs_entry_id=row.inputs_entry_id,
        events_digest=row.events_digest or "",
        reserve_digest=row.reserve_digest,
        availability=row.availability,
        limits_digest=row.limits_digest,
        shares=row.shares,
        settled=row.first_settled is not None,
        is_sold=bool(row.first_settled or row.first_sold),
        has_events=bool(row.has_events),
    )


# Built once: a large fleet runs each of these a thousand times.
_OF_UNIT = plans.c.unit == bindparam("unit")
_opening, _end = states.alias(), states.alias()
_first, _first_entry = plans.alias(), entries.alias()
_FIRST_MADE_AT = (
    select(_first_entry.c.recorded_at)
    .join_from(_first, _first_entry, _first_entry.c.id == _first.c.entry_id)
    .where(_first.c.unit == plans.c.unit, _first.c.date == plans.c.date, _first.c.version == 1)
)
_FIRST_SOLD, _FIRST_SETTLED = (
    select(t.c.entry_id).where(t.c.unit == plans.c.unit, t.c.date == plans.c.date, t.c.version == 1)
    for t in (positions, settlements)
)
_HAS_EVENT, _HAS_TRADE = (
    exists().where(t.c.unit == plans.c.unit, plans.c.date.between(t.c.date, t.c.last_date))
    for t in (events, trades)
)
_HEADS = (
    select(plans, entries.c.recorded_at, unit_versions.c.spec)
    .add_columns(
        _FIRST_MADE_AT.label("first_made_at"), (_HAS_EVENT | _HAS_TRADE).label("has_events")
    )
    .add_columns(_FIRST_SOLD.label("first_sold"), _FIRST_SETTLED.label("first_settled"))
    .add_columns(*state_columns(_opening, "opening_"), *state_columns(_end, "end_"))
    .join_from(plans, entries, entries.c.id == plans.c.entry_id)
    .join(unit_versions, unit_versions.c.id == plans.c.unit_version_id)
    .join(_opening, _opening.c.id == plans.c.opening_state_id)
    .join(_end, _end.c.id == plans.c.end_state_id)
    .where(_OF_UNIT)
)
_CURRENT = _HEADS.where(of_days(plans))
_OWN = (
    _HEADS.where(plans.c.date == bindparam("day"), plans.c.run_id.is_not(None))
    .order_by(plans.c.version.desc())
    .limit(1)
)
_LATEST = _HEADS.where(plans.c.run_id.is_not(None)).order_by(plans.c.sequence.desc()).limit(1)
_DAYS_SINCE = select(plans.c.date).where(_OF_UNIT, plans.c.sequence > bindparam("sequence"))
_LAST_SEQUENCE = select(func.max(plans.c.sequence)).where(_OF_UNIT)
