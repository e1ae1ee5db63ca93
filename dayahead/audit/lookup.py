"""A query as a person asks it, on the command line or from Python."""

import datetime as dt
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from typing import get_args

from db import profits, queries
from db.events import event_rows, trade_rows
from db.orders import order_rows
from db.prices import PriceKind
from db.queries import Rows, Selection
from db.series import imbalance_rows, meter_rows, reserve_price_rows
from db.settlements import settlement_interval_rows, settlement_rows
from db.types import Connection
from db.units import unit_names
from flows.steps.carry import state_rows
from flows.steps.limit_rows import limit_rows
from flows.steps.positions import position_rows
from flows.steps.reserve_rows import reserve_rows
from flows.workspace import Workspace, parse_instant
from schedmodel.errors import InputError
from schedmodel.spec import suggest

TOPICS: dict[str, Callable[[Connection, Selection], Rows]] = {
    "schedule": queries.schedule_rows,
    "profit": queries.profit_rows,
    "state": state_rows,
    "prices": queries.price_rows,
    "fuel": queries.fuel_rows,
    "plans": queries.plan_rows,
    "runs": queries.run_rows,
    "orders": order_rows,
    "settlements": settlement_rows,
    "position": position_rows,
    "events": event_rows,
    "trades": trade_rows,
    "metered": meter_rows,
    "imbalance": imbalance_rows,
    "limits": limit_rows,
    "reserves": reserve_rows,
}
_RESERVE_KINDS = ("reserve-forecast", "reserve-cleared")


def look_up(
    workspace: Workspace,
    topic: str,
    selection: Selection,
    by: Collection[profits.Grouping] = (),
    split: bool = False,
    intervals: bool = False,
) -> Rows:
    """Return the rows of `show TOPIC`."""
    _require_one_of("topic", topic, TOPICS)
    _require_one_of("kind of price", selection.price_kind, (*get_args(PriceKind), *_RESERVE_KINDS))
    for grouping in by:
        _require_one_of("grouping", grouping, get_args(profits.Grouping))
    if (by or split) and topic != "profit":
        raise InputError(
            f"only profit can be grouped or split, not {topic}. Leave that option out."
        )
    if intervals and topic not in ("settlements", "orders"):
        raise InputError(
            f"only settlements and orders have --intervals, not {topic}. Leave that option out."
        )
    rows_of = settlement_interval_rows if intervals and topic == "settlements" else TOPICS[topic]
    if topic == "prices" and selection.price_kind in _RESERVE_KINDS:
        rows_of = reserve_price_rows
    if topic == "position":
        with suppress(InputError):  # the store can be queried without the fleet file
            rows_of = partial(position_rows, bidding=workspace.fleet().bidding)
    with workspace.store() as store, store.reading() as connection:
        found = rows_of(connection, selection)
        if selection.unit is not None and not found.rows:
            require_unit(workspace, connection, selection.unit)
        found = profits.grouped(found, by) if by else found
        return profits.split(found) if split else found


def selection_of(
    workspace: Workspace,
    unit: str | None,
    first: dt.date | None,
    last: dt.date | None,
    as_of: str | None,
    kind: str = "forecast",
) -> Selection:
    """Check the unit, the days and the moment that a person asks about."""
    if first and last and first > last:
        raise InputError(f"--from {first} is after --to {last}. Swap them.")
    if unit is not None and not _is_storable(unit):
        raise InputError(f"there is no unit {unit!a}. Check its spelling.")
    instant = None if as_of is None else instant_of(workspace, as_of, first, "--as-of")
    return Selection(unit, first, last, instant, kind)


def instant_of(workspace: Workspace, text: str, day: dt.date | None, option: str) -> dt.datetime:
    """Read an option that is an instant, or `gate` for the gate closure of that day."""
    if text != "gate":
        return parse_instant(text, option)
    if day is None:
        raise InputError(f"{option} gate needs a delivery day. Add --from DATE.")
    return workspace.fleet().market.gate_closure_for(day)


def require_unit(workspace: Workspace, connection: Connection, unit: str) -> None:
    known = {*unit_names(connection), *workspace.unit_names()}
    if unit not in known:
        hint = suggest(unit, sorted(known)) if known else "Nothing has been planned yet."
        raise InputError(f"there is no unit {unit!r}. {hint}")


def _is_storable(text: str) -> bool:
    """A database refuses NUL, and the surrogates that stand for a terminal's broken bytes."""
    return not any(c == "\0" or "\ud800" <= c <= "\udfff" for c in text)


def _require_one_of(what: str, word: str, known: Collection[str]) -> None:
    if word not in known:
        raise InputError(f"unknown {what} {word!r}. {suggest(str(word), list(known))}")
