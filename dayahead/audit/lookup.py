"""A query as a person asks it, on the command line or from Python."""

import datetime as dt
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import get_args

from db import profits, queries
from db.prices import PriceKind
from db.queries import Rows, Selection
from db.types import Connection
from flows.workspace import Workspace, parse_instant
from schedmodel.errors import InputError
from schedmodel.spec import suggest


def _on_use(module: str, name: str) -> Callable[..., Rows]:
    """Stand in for a query until it is called, so that no topic waits for the others to load."""

    def query(*arguments: object, **options: object) -> Rows:
        rows: Rows = getattr(import_module(module), name)(*arguments, **options)
        return rows

    return query


TOPICS: dict[str, Callable[..., Rows]] = {
    "schedule": queries.schedule_rows,
    "profit": queries.profit_rows,
    "state": _on_use("flows.steps.carry", "state_rows"),
    "prices": queries.price_rows,
    "fuel": queries.fuel_rows,
    "plans": queries.plan_rows,
    "runs": queries.run_rows,
    "orders": _on_use("db.orders", "order_rows"),
    "settlements": _on_use("db.settlements", "settlement_rows"),
    "position": _on_use("flows.steps.positions", "position_rows"),
    "events": _on_use("db.events", "event_rows"),
    "trades": _on_use("db.events", "trade_rows"),
    "metered": _on_use("db.series", "meter_rows"),
    "imbalance": _on_use("db.series", "imbalance_rows"),
    "limits": _on_use("flows.steps.limit_rows", "limit_rows"),
    "reserves": _on_use("flows.steps.reserve_rows", "reserve_rows"),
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
    rows_of = TOPICS[topic]
    if topic == "settlements" and intervals:
        rows_of = _on_use("db.settlements", "settlement_interval_rows")
    if topic == "prices" and selection.price_kind in _RESERVE_KINDS:
        rows_of = _on_use("db.series", "reserve_price_rows")
    if topic == "position":
        with suppress(InputError):  # the store can be queried without the fleet file
            rows_of = partial(rows_of, bidding=workspace.fleet().bidding)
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
    """Refuse a name that neither the store nor the fleet file knows."""
    from db.units import unit_names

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
