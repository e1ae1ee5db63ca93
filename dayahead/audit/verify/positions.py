"""A position against the market: the orders, the cleared prices, the trades and `unbid`."""

import json
import math
from collections.abc import Generator, Iterator

from dayahead.audit.verify.findings import Complaint, interval_differences, outdated, wrong_links
from dayahead.audit.verify.quarters import (
    QUARTER_H,
    Quarters,
    by_quarter,
    cover_the_same_time,
    mean_over,
    means_over,
    quarters_of,
)
from dayahead.audit.verify.recount import recount
from dayahead.audit.verify.unit_record import UnitRecord
from db.records import Record, Records, StoredPlan

_PRICE_NOISE = 1e-9
_MONEY_NOISE = 1e-4
_TICK_NOISE = 1e-7


def check_position(unit: UnitRecord, row: Record) -> Iterator[Complaint]:
    records, offered = unit.records, unit.records.plan(row.plan_id)
    stored = records.position_intervals.where(position_id=row.id)
    yield from wrong_links(row, "plan", offered.row)
    yield from _source(unit, row)
    if not cover_the_same_time(stored, offered.intervals):
        yield "position", "its intervals do not cover the day"
        return
    if row.source == "orders":
        sold_mw = yield from sold_by_orders(records, row)
    elif row.source in ("plan", "assumed"):
        sold_mw = _sold_as_planned(offered, row.volume_tick_mw)
    else:
        sold_mw = dict.fromkeys(by_quarter(stored, "auction_mw"), 0.0)
    trades = unit.trades.in_force(row.date, row.entry_id)
    if json.loads(row.trade_ids) != (numbers := sorted(trade.number for trade in trades)):
        yield "position", f"it lists the trades {row.trade_ids}, and {numbers} were on record"
    for interval in stored:
        quarters = quarters_of(interval)
        deals = [
            trade
            for at in quarters
            for trade in trades
            if trade.start.timestamp() <= at < trade.until.timestamp()
        ]
        due = {
            "auction_mw": mean_over(interval, sold_mw),
            "traded_mw": math.fsum(trade.volume_mw for trade in deals) / len(quarters),
            "trade_revenue": math.fsum(t.volume_mw * t.price * QUARTER_H for t in deals),
        }
        yield from interval_differences("position", interval, due)


def sold_by_orders(records: Records, sale: Record) -> Generator[Complaint, None, Quarters]:
    """Clear a bid again and return the power that it sold. `sale` is the row that says it did."""
    bid = records.bids.get(sale.bid_id)
    day = records.plan(bid.plan_id).intervals
    sold_mw, cleared = dict.fromkeys(by_quarter(day, "price"), 0.0), {}
    if sale.price_version_id is not None:
        prices = records.price_intervals.where(price_version_id=sale.price_version_id)
        cleared = means_over(day, by_quarter(prices, "price"))
    surplus: dict[str | None, float] = {None: 0.0}
    for order in records.orders.where(bid_id=bid.id):
        offers = records.order_intervals.where(order_id=order.id)
        volumes, limits = by_quarter(offers, "volume_mw"), by_quarter(offers, "limit_price")
        if order.type == "block":
            gains = ((cleared[at] - limits[at]) * mw * QUARTER_H for at, mw in volumes.items())
            surplus[order.name] = math.fsum(gains)
        for at, volume_mw in volumes.items():
            if order.type == "curve":
                sold_mw[at] += volume_mw * (cleared[at] + _PRICE_NOISE >= limits[at])
            elif order.type == "price_taking" or order.name == sale.accepted_block:
                sold_mw[at] += volume_mw
    if sale.accepted_block not in surplus:
        yield "position", f"its orders have no block {sale.accepted_block}"
    elif not sale.by_hand and surplus[sale.accepted_block] < max(surplus.values()) - _MONEY_NOISE:
        yield "position", "the cleared prices do not lead to the block that it took as accepted"
    return sold_mw


def _sold_as_planned(plan: StoredPlan, tick_mw: float) -> Quarters:
    """Without orders, the plan's mean power is sold, to the nearest tick within the maximum."""
    most = math.floor(plan.unit.max_output_mw / tick_mw + _TICK_NOISE)
    sold_mw: Quarters = {}
    for row, sums in zip(plan.intervals, recount(plan).intervals, strict=True):
        ticks = math.floor(sums["energy_mwh"] * 60 / row.minutes / tick_mw + 0.5 + _TICK_NOISE)
        sold_mw |= dict.fromkeys(quarters_of(row), min(ticks, most) * tick_mw)
    return sold_mw


def _source(unit: UnitRecord, row: Record) -> Iterator[Complaint]:
    """The auction's result must come from what was on record when the position was stored."""
    events = unit.events.in_force(row.date, row.entry_id)
    has_orders = unit.bids.in_force(row.date, row.entry_id) is not None
    sources = ["orders", "assumed"] if has_orders else ["plan", "missed"]
    if any(event.kind == "unbid" for event in events):
        sources = ["unbid"]
    if row.source not in sources:
        yield "position", f"its source is {row.source!r}, and works out as {sources[0]!r}"
    if row.bid_id is not None:
        bid = unit.records.bids.get(row.bid_id)
        yield from wrong_links(row, "bid", bid, plan_id=row.plan_id)
        if not row.by_hand:  # a person may say that an earlier bid was the one submitted
            yield from outdated(row, bid_id=unit.bids.in_force(row.date, row.entry_id))
    if row.price_version_id is not None:
        yield from outdated(row, price_version_id=unit.cleared.in_force(row.date, row.entry_id))
