"""A settlement against its position, its schedule, the meter and the prices that it names."""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass

from dayahead.audit.verify.findings import (
    Complaint,
    differences,
    interval_differences,
    outdated,
    wrong_links,
)
from dayahead.audit.verify.meters import Quarter, delivered
from dayahead.audit.verify.positions import sold_by_orders
from dayahead.audit.verify.quarters import (
    QUARTER_H,
    QUARTER_S,
    Quarters,
    by_quarter,
    cover_the_same_time,
    means_over,
    quarters_of,
)
from dayahead.audit.verify.recount import COSTS, reserve_mwh
from dayahead.audit.verify.reserves import check_reserves
from dayahead.audit.verify.unit_record import UnitRecord
from db.records import Record, Records
from schedmodel.state import MW_NOISE

_REVENUES = ("auction_revenue", "trade_revenue", "imbalance_revenue", "reserve_revenue")
_NEWER_COLUMNS = (
    *_REVENUES,
    *("cost", "scheduled_mwh", "metered_mwh", "imbalance_price", "delivered_mwh", "provisional"),
)
"""Settlements of the first two formats have none of these."""


@dataclass(frozen=True)
class Sale:
    """What was sold in each quarter-hour, and the terms on which it is settled."""

    auction_mw: Quarters
    traded_mw: Quarters
    trade_revenue: Quarters
    volume_tick_mw: float
    imbalance_cost_per_mwh: float


def check_settlement(unit: UnitRecord, row: Record) -> Iterator[Complaint]:
    records = unit.records
    stored = records.settlement_intervals.where(settlement_id=row.id)
    yield from _links(unit, row)
    if not cover_the_same_time(stored, records.plan(row.plan_id).intervals):
        yield "settlement", "its intervals do not cover the day"
        return
    if row.position_id is None:
        sale = yield from _sale_of_an_old_format(records, row, stored)
    else:
        sale = _sale(records, row)
    valued = _valued(records, row, sale, stored)

    plan = records.plan(row.plan_id)
    yield from check_reserves(unit, plan, row.entry_id)

    def kept(columns: dict[str, object]) -> dict[str, object]:
        if not (plan.unit.reserve_mw or plan.unit.holdings):
            columns |= {"reserve_revenue": None}
        return {k: v for k, v in columns.items() if row.position_id or k not in _NEWER_COLUMNS}

    for interval in stored:
        due = _interval([valued[at] for at in quarters_of(interval)])
        yield from interval_differences("settlement", interval, kept(due))
    for difference in differences(row, kept(_day(list(valued.values())))):
        yield "settlement", f"the day's {difference}"


def _links(unit: UnitRecord, row: Record) -> Iterator[Complaint]:
    records, then = unit.records, (row.date, row.entry_id)
    yield from wrong_links(row, "plan", records.plans.get(row.plan_id))
    prices = records.price_versions.get(row.price_version_id)
    for difference in differences(prices, {"kind": "cleared", "date": row.date}):
        yield "link", f"in its prices, {difference}"
    if row.bid_id is not None:
        yield from wrong_links(row, "bid", records.bids.get(row.bid_id))
    if row.position_id is None:
        return
    sale = {key: getattr(row, key) for key in ("bid_id", "accepted_block", "by_hand")}
    for difference in differences(records.positions.get(row.position_id), sale):
        yield "settlement", f"in its position, {difference}"
    yield from outdated(
        row,
        plan_id=unit.plans.in_force(*then),
        position_id=unit.positions.in_force(*then),
        price_version_id=unit.cleared.in_force(*then),
        meter_version_id=unit.meters.in_force(*then),
        long_version_id=unit.long.in_force(*then),
        short_version_id=unit.short.in_force(*then),
    )


def _sale(records: Records, row: Record) -> Sale:
    parts = records.position_intervals.where(position_id=row.position_id)
    return Sale(
        by_quarter(parts, "auction_mw"),
        by_quarter(parts, "traded_mw"),
        {at: part.trade_revenue * 15 / part.minutes for part in parts for at in quarters_of(part)},
        records.positions.get(row.position_id).volume_tick_mw,
        row.imbalance_cost_per_mwh,
    )


def _sale_of_an_old_format(
    records: Records, row: Record, stored: list[Record]
) -> Generator[Complaint, None, Sale]:
    """The first two formats kept no position, no trades and no rate for an imbalance."""
    if row.bid_id is None:
        sold_mw = {at: i.sold_mwh * 60 / i.minutes for i in stored for at in quarters_of(i)}
        # The tick that rounded the sale is not on record, so the largest rounding stands for it.
        rounded = [i for i in stored if not i.imbalance_mwh]
        gaps_mw = [abs(i.energy_mwh - i.sold_mwh) * 60 / i.minutes for i in rounded]
        tick_mw = max(gaps_mw, default=0.0) + 2 * MW_NOISE
    else:
        sold_mw = means_over(stored, (yield from sold_by_orders(records, row)))
        tick_mw = records.bids.get(row.bid_id).volume_tick_mw
    nothing = dict.fromkeys(sold_mw, 0.0)
    rate = row.imbalance_cost / row.imbalance_mwh if row.imbalance_mwh else 0.0
    return Sale(sold_mw, nothing, nothing, tick_mw, rate)


def _valued(
    records: Records, row: Record, sale: Sale, stored: list[Record]
) -> dict[int, dict[str, float]]:
    """Value each quarter-hour. A reading or a published price that is missing is NaN."""
    prices = records.price_intervals.where(price_version_id=row.price_version_id)
    cleared, stored_mwh = by_quarter(prices, "price"), by_quarter(stored, "imbalance_mwh")
    long = by_quarter(records.series(row.long_version_id), "value")
    short = by_quarter(records.series(row.short_version_id), "value")
    won = [each for each in records.plan(row.plan_id).unit.holdings if each.status == "won"]
    valued = {}
    for quarter in delivered(records, row.plan_id, row.meter_version_id):
        at, energy_mwh = quarter.start_s, quarter.delivered_mw * QUARTER_H
        due_mw = _due_mw(quarter, sale)
        imbalance_mwh = energy_mwh - due_mw * QUARTER_H
        sold_mwh = (sale.auction_mw[at] + sale.traded_mw[at]) * QUARTER_H
        # Next to nothing may have been rounded to either side, which only chooses the price shown.
        side = stored_mwh[at] if abs(imbalance_mwh) < 1e-9 else imbalance_mwh
        published = (long if side > 0 else short).get(at, math.nan)
        assumed = cleared[at] - ((side > 0) - (side < 0)) * sale.imbalance_cost_per_mwh
        price = assumed if math.isnan(published) else published
        stands_still = quarter.is_disputed and not quarter.online
        held = reserve_mwh([] if stands_still else won, at, at + QUARTER_S)
        revenues = {
            "auction_revenue": sale.auction_mw[at] * QUARTER_H * cleared[at],
            "trade_revenue": sale.trade_revenue[at],
            "imbalance_revenue": imbalance_mwh * price
            + (due_mw * QUARTER_H - sold_mwh) * cleared[at],
            "reserve_revenue": math.fsum(each.price * mwh for each, mwh in held),
        }
        valued[at] = {
            "price": cleared[at],
            "published_price": published,
            "imbalance_price": price,
            "sold_mwh": sold_mwh,
            "scheduled_mwh": quarter.scheduled_mw * QUARTER_H,
            "metered_mw": math.nan if quarter.reading_mw is None else quarter.reading_mw,
            "energy_mwh": energy_mwh,
            "imbalance_mwh": imbalance_mwh,
            "imbalance_cost": imbalance_mwh * (cleared[at] - price),
            "cost": sum(quarter.costs.values()),
            "profit": sum(revenues.values()) - sum(quarter.costs.values()),
            **revenues,
            **quarter.costs,
        }
    return valued


def _due_mw(quarter: Quarter, sale: Sale) -> float:
    """A schedule that is less than a tick from the position counts as sold."""
    sold_mw = sale.auction_mw[quarter.start_s] + sale.traded_mw[quarter.start_s]
    is_rounding = abs(quarter.scheduled_mw - sold_mw) < max(
        sale.volume_tick_mw - MW_NOISE, MW_NOISE
    )
    return quarter.scheduled_mw if is_rounding else sold_mw


def _interval(quarters: list[dict[str, float]]) -> dict[str, object]:
    energies = ("sold_mwh", "scheduled_mwh", "energy_mwh", "imbalance_mwh")
    metered_mwh = _sum(quarters, "metered_mw") * QUARTER_H
    return {
        **{key: _sum(quarters, key) / len(quarters) for key in ("price", "imbalance_price")},
        **{key: _sum(quarters, key) for key in (*energies, *_REVENUES, "cost", "profit")},
        "metered_mwh": None if math.isnan(metered_mwh) else metered_mwh,
    }


def _day(quarters: list[dict[str, float]]) -> dict[str, object]:
    totals = {key: _sum(quarters, key) for key in (*_REVENUES, *COSTS, "imbalance_cost", "profit")}
    return {
        **totals,
        # It counts an imbalance at the cleared price, and `imbalance_cost` takes off the rest.
        "revenue": math.fsum(totals[key] for key in (*_REVENUES, "imbalance_cost")),
        "delivered_mwh": _sum(quarters, "energy_mwh"),
        "imbalance_mwh": math.fsum(abs(quarter["imbalance_mwh"]) for quarter in quarters),
        "provisional": math.isnan(_sum(quarters, "published_price")),
    }


def _sum(quarters: list[dict[str, float]], key: str) -> float:
    return math.fsum(quarter[key] for quarter in quarters)
