"""What only the report reads: a unit's current plans in full, its imbalances and its last bid."""

from typing import Any

from sqlalchemy import Connection, Row, select

from db.queries import Rows, Selection, rows_of
from db.tables import bids, plan_intervals, plans, settlement_intervals, settlements, states


def plan_openings(connection: Connection, selection: Selection) -> list[Row[Any]]:
    """List each current plan's unit version and opening state, in order of days."""
    query = select(
        *plans.c["id", "unit_version_id", "availability", "drops"], *states.c["phase", "output_mw"]
    ).join_from(plans, states, states.c.id == plans.c.opening_state_id)
    return list(connection.execute(query.where(selection.of(plans)).order_by(plans.c.date)))


def interval_columns(connection: Connection, selection: Selection) -> dict[str, tuple[Any, ...]]:
    """Return the current plans' intervals as one tuple for each column, in order of time."""
    keys = ("plan_id", "start", "minutes", "price", "profit", "output_mw", "phase")
    query = select(*plan_intervals.c[keys]).join_from(plans, plan_intervals)
    ordered = query.where(selection.of(plans)).order_by(plans.c.date, plan_intervals.c.start)
    return dict(zip(keys, zip(*connection.execute(ordered).all(), strict=True), strict=True))


def imbalance_rows(connection: Connection, selection: Selection) -> Rows:
    """Return the price of each interval in which an imbalance was settled, where that is stored."""
    own = settlement_intervals.c
    query = select(settlements.c.unit, *own["start", "minutes", "imbalance_price"])
    wanted = (selection.of(settlements), own.imbalance_mwh != 0, own.imbalance_price.is_not(None))
    return rows_of(connection, query.join_from(settlements, settlement_intervals).where(*wanted))


def accepted_blocks(connection: Connection, selection: Selection) -> set[str]:
    names = connection.scalars(
        select(settlements.c.accepted_block).where(selection.of(settlements))
    )
    return set(filter(None, names))


def latest_bid(connection: Connection, selection: Selection) -> Row[Any] | None:
    query = select(*bids.c["date", "strategy"]).where(selection.of(bids))
    return connection.execute(query.order_by(bids.c.date.desc()).limit(1)).first()
