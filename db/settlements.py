"""Settlements. Each values one version of a day's schedule and position."""

import datetime as dt
import math
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING

import numpy as np
from sqlalchemy import Connection, bindparam, case, exists, func, select, true

from db.ledger import Entry
from db.prices import in_force
from db.queries import Rows, Selection, rows_of
from db.tables import bids, plans, positions, price_versions, settlement_intervals, settlements
from db.versions import of_days

if TYPE_CHECKING:
    from schedmodel.trading.settlement import Settlement

COSTS = ("variable_cost", "no_load_cost", "startup_cost", "shutdown_cost")
REVENUES = ("auction_revenue", "trade_revenue", "imbalance_revenue")


@dataclass(frozen=True)
class SettlementHead:
    unit: str
    date: dt.date
    version: int
    plan_id: int
    price_version_id: int
    bid_id: int | None
    """A day without orders has no bid."""
    accepted_block: str | None
    by_hand: bool
    """A person said which block was accepted, or that none was."""
    inputs_entry_id: int
    """Up to this entry, nothing was due for the unit's earlier days."""
    position_id: int | None
    """Settlements of formats 0001 and 0002 have None here, and in all the fields below."""
    meter_version_id: int | None
    long_version_id: int | None
    short_version_id: int | None
    imbalance_cost_per_mwh: float | None


def save_settlement(entry: Entry, head: SettlementHead, settlement: "Settlement") -> None:
    delivery, imbalance_cost = settlement.delivery, math.fsum(settlement.imbalance_cost)
    revenues = {
        "auction_revenue": settlement.auction_revenue,
        "trade_revenue": settlement.position.trade_revenue,
        "imbalance_revenue": settlement.imbalance_revenue,
    }
    if settlement.reserve_revenue is not None:
        revenues["reserve_revenue"] = settlement.reserve_revenue
    totals = {key: math.fsum(values) for key, values in revenues.items()}
    settlement_id = entry.add(
        settlements,
        **vars(head),
        **totals,
        **{key: math.fsum(getattr(delivery, key)) for key in COSTS},
        # Revenue counts an imbalance at the cleared price, and `imbalance_cost` takes off the rest.
        revenue=math.fsum([*totals.values(), imbalance_cost]),
        delivered_mwh=math.fsum(delivery.energy_mwh),
        imbalance_mwh=math.fsum(np.abs(settlement.imbalance_mwh)),
        imbalance_cost=imbalance_cost,
        profit=settlement.profit,
        provisional=settlement.is_provisional,
    )
    entry.add_intervals(
        settlement_intervals,
        {"settlement_id": settlement_id},
        settlement.cleared.edges_s,
        **revenues,
        price=settlement.cleared.values,
        sold_mwh=settlement.position.sold_mwh,
        scheduled_mwh=delivery.scheduled_mwh,
        metered_mwh=delivery.metered_mwh,
        energy_mwh=delivery.energy_mwh,
        imbalance_mwh=settlement.imbalance_mwh,
        imbalance_price=settlement.imbalance_price,
        cost=delivery.cost,
        profit=settlement.profits,
    )


def current_settlements(
    connection: Connection, unit: str, first: dt.date, last: dt.date
) -> dict[dt.date, SettlementHead]:
    rows = connection.execute(_CURRENT, {"unit": unit, "first": first, "last": last})
    return {row.date: SettlementHead(*row) for row in rows}


def settlements_shown(connection: Connection, selection: Selection) -> list[SettlementHead]:
    query = _HEADS.where(selection.of(settlements))
    return [SettlementHead(*row) for row in connection.execute(query)]


def latest_settlement(connection: Connection, unit: str) -> SettlementHead | None:
    """Return the settlement that was made last, whatever its day."""
    row = connection.execute(_LATEST, {"unit": unit}).first()
    return SettlementHead(*row) if row else None


def last_settled_day(connection: Connection, unit: str) -> dt.date | None:
    query = select(func.max(settlements.c.date)).where(settlements.c.unit == unit)
    last: dt.date | None = connection.scalar(query)
    return last


def unsettled_bids(connection: Connection, last: dt.date | None) -> list[tuple[str, dt.date]]:
    """List each unit and day that has orders and cleared prices, but no settlement."""
    settled = exists().where(settlements.c.unit == bids.c.unit, settlements.c.date == bids.c.date)
    cleared = select(price_versions.c.date).where(in_force("cleared", None, last))
    query = select(*bids.c["unit", "date"]).where(~settled, bids.c.date.in_(cleared)).distinct()
    return sorted((unit, day) for unit, day in connection.execute(query))


def settlement_rows(connection: Connection, selection: Selection) -> Rows:
    """List the settled days. `profit` is what the same schedule earns at the forecast prices."""
    own = settlements.c
    unsold = positions.c.source.in_(("missed", "unbid"))
    strategy = case((unsold, "none"), else_=func.coalesce(bids.c.strategy, "self"))
    query = (
        select(own.unit, own.date, strategy.label("strategy"))
        .add_columns(own.accepted_block, plans.c.energy_mwh, own.imbalance_mwh, plans.c.profit)
        .add_columns(own.imbalance_cost, own.profit.label("settled_profit"), own.version)
        .add_columns(own.delivered_mwh, *own[REVENUES])
        .add_columns(sum(own[COSTS[1:]], own[COSTS[0]]).label("cost"))
        .add_columns(
            func.coalesce(own.provisional, true()).label("provisional"), own.reserve_revenue
        )
        .join_from(settlements, plans, plans.c.id == own.plan_id)
        .outerjoin(bids, bids.c.id == own.bid_id)
        .outerjoin(positions, positions.c.id == own.position_id)
    )
    return rows_of(connection, query.where(selection.of(settlements)), "unit", "date")


def settlement_interval_rows(connection: Connection, selection: Selection) -> Rows:
    """List the intervals of the settled days. `energy_mwh` is what was delivered."""
    own = settlement_intervals.c
    query = (
        select(*settlements.c["unit", "date"], *own["start", "minutes", "price", "sold_mwh"])
        .add_columns(own.energy_mwh, own.imbalance_mwh, own.profit.label("settled_profit"))
        .add_columns(*own["scheduled_mwh", "metered_mwh", "imbalance_price", *REVENUES, "cost"])
        .add_columns(own.reserve_revenue)
        .join_from(settlements, settlement_intervals)
    )
    return rows_of(connection, query.where(selection.of(settlements)), "unit", "start")


_HEADS = select(*(settlements.c[field.name] for field in fields(SettlementHead)))
_CURRENT = _HEADS.where(of_days(settlements))
_LATEST = (
    _HEADS.where(settlements.c.unit == bindparam("unit")).order_by(settlements.c.id.desc()).limit(1)
)
