"""Settlements. Each values one version of a plan at one version of the cleared prices."""

import datetime as dt
import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np
from sqlalchemy import Connection, exists, func, select

from db.ledger import Entry
from db.plans import days_planned_since
from db.prices import in_force
from db.queries import Rows, Selection, rows_of
from db.tables import bids, plans, price_versions, settlement_intervals, settlements

if TYPE_CHECKING:
    from schedmodel.trading.settlement import Settlement

_COSTS = ("variable_cost", "no_load_cost", "startup_cost", "shutdown_cost")


@dataclass(frozen=True)
class SettlementHead:
    unit: str
    date: dt.date
    version: int
    plan_id: int
    price_version_id: int
    bid_id: int | None
    """None for a day without orders."""
    accepted_block: str | None
    by_hand: bool
    """A person said which block was accepted, or that none was."""
    inputs_entry_id: int
    """Up to this entry, nothing was due for the unit's earlier days."""


_HEADS = select(*(settlements.c[field.name] for field in fields(SettlementHead)))


def save_settlement(entry: Entry, head: SettlementHead, settlement: "Settlement") -> None:
    prices, accounts = settlement.schedule.prices, settlement.schedule.accounts
    settlement_id = entry.add(
        settlements,
        **vars(head),
        **{key: math.fsum(getattr(accounts, key)) for key in ("revenue", *_COSTS)},
        imbalance_mwh=math.fsum(np.abs(settlement.imbalance_mwh)),
        imbalance_cost=math.fsum(settlement.imbalance_cost),
        profit=settlement.profit,
    )
    columns = {
        "minutes": prices.minutes,
        "price": prices.values,
        "sold_mwh": settlement.sold_mwh,
        "energy_mwh": accounts.energy_mwh,
        "imbalance_mwh": settlement.imbalance_mwh,
        "profit": settlement.profits,
    }
    entry.add_all(
        settlement_intervals,
        (
            {"settlement_id": settlement_id, "start": start}
            | {key: values[k].item() for key, values in columns.items()}
            for k, start in enumerate(prices.starts())
        ),
    )


def current_settlements(
    connection: Connection, unit: str, first: dt.date, last: dt.date
) -> dict[dt.date, SettlementHead]:
    query = _HEADS.where(Selection(unit, first, last).of(settlements))
    return {row.date: SettlementHead(*row) for row in connection.execute(query)}


def latest_settlement(connection: Connection, unit: str) -> SettlementHead | None:
    """The one made last, whatever its day."""
    query = _HEADS.where(settlements.c.unit == unit).order_by(settlements.c.id.desc())
    row = connection.execute(query.limit(1)).first()
    return SettlementHead(*row) if row else None


def cleared_versions(connection: Connection, first: dt.date, last: dt.date) -> dict[dt.date, int]:
    query = select(*price_versions.c["date", "id"]).where(in_force("cleared", first, last))
    return {row.date: row.id for row in connection.execute(query)}


def unsettled_bids(connection: Connection, last: dt.date | None) -> list[tuple[str, dt.date]]:
    """Each unit and day that has orders and cleared prices, but no settlement."""
    settled = exists().where(settlements.c.unit == bids.c.unit, settlements.c.date == bids.c.date)
    cleared = select(price_versions.c.date).where(in_force("cleared", None, last))
    query = select(*bids.c["unit", "date"]).where(~settled, bids.c.date.in_(cleared)).distinct()
    return sorted((unit, day) for unit, day in connection.execute(query))


def days_with_news(connection: Connection, unit: str, after_entry_id: int) -> list[dt.date]:
    """Those that got cleared prices or a plan after that entry."""
    # No kind and no max() in SQL: either would make SQLite walk the whole history.
    priced = select(*price_versions.c["date", "kind"]).where(
        price_versions.c.entry_id > after_entry_id
    )
    seen = select(plans.c.sequence).where(plans.c.unit == unit, plans.c.entry_id <= after_entry_id)
    sequence = connection.scalar(seen.order_by(plans.c.sequence.desc()).limit(1)) or 0
    cleared = [day for day, kind in connection.execute(priced) if kind == "cleared"]
    return cleared + days_planned_since(connection, unit, sequence)


def own_plan(connection: Connection, unit: str, day: dt.date) -> tuple[int, bool]:
    """The id of the last plan that a run made, and whether the day was already settled then."""
    made = select(*plans.c["id", "entry_id"]).where(
        plans.c.unit == unit, plans.c.date == day, plans.c.run_id.is_not(None)
    )
    plan = connection.execute(made.order_by(plans.c.version.desc()).limit(1)).one()
    first = select(func.min(settlements.c.entry_id)).where(
        settlements.c.unit == unit, settlements.c.date == day
    )
    return plan.id, (connection.scalar(first) or plan.entry_id) < plan.entry_id


def settlement_rows(connection: Connection, selection: Selection) -> Rows:
    """`profit` is the same schedule's at the forecast prices."""
    own = settlements.c
    query = (
        select(own.unit, own.date, func.coalesce(bids.c.strategy, "self").label("strategy"))
        .add_columns(own.accepted_block, plans.c.energy_mwh, own.imbalance_mwh, plans.c.profit)
        .add_columns(own.imbalance_cost, own.profit.label("settled_profit"), own.version)
        .join_from(settlements, plans, plans.c.id == own.plan_id)
        .outerjoin(bids, bids.c.id == own.bid_id)
    )
    return rows_of(connection, query.where(selection.of(settlements)).order_by(own.date), "unit")


def settlement_interval_rows(connection: Connection, selection: Selection) -> Rows:
    own = settlement_intervals.c
    query = (
        select(*settlements.c["unit", "date"], *own["start", "minutes", "price", "sold_mwh"])
        .add_columns(own.energy_mwh, own.imbalance_mwh, own.profit.label("settled_profit"))
        .join_from(settlements, settlement_intervals)
    )
    return rows_of(connection, query.where(selection.of(settlements)).order_by(own.start), "unit")
