"""A bid against the schedules behind it, and a settlement against the bid and the prices."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

import numpy as np

from dayahead.audit.verify.findings import Complaint, differences, wrong_links
from db.orders import bid_by_id, load_bid
from db.queries import PARTS
from db.records import Record, Records, StoredPlan
from schedmodel.prices import Floats, utc_text
from schedmodel.state import MW_NOISE
from schedmodel.trading.clearing import award_of, best_block, resampled
from schedmodel.trading.orders import Bid


def check_bid(records: Records, row: Record) -> Iterator[Complaint]:
    plan, bid, names = _bid(records, row.id)
    yield from wrong_links(row, "plan", plan.row)
    day, tick, base = plan.schedule, bid.volume_tick_mw, bid.orders[0]
    for name, order in zip(names, bid.orders, strict=True):
        ticks = order.volume_mw / tick
        if (ticks < 0).any() or not np.allclose(ticks, ticks.round(), rtol=0, atol=1e-3):
            yield "order", f"the volumes of {name} are no whole ticks of {tick:g} MW"
        if order.run is None:
            continue
        behind = replace(day, online=order.run.online, output_mw=order.run.output_mw)
        for found in behind.violations():
            yield found.rule, f"behind {name}, from {utc_text(found.start)}, {found.detail}"
        offered_mw = order.volume_mw + (0 if order is base else base.volume_mw)
        excess_mw = offered_mw - behind.accounts.energy_mwh / day.prices.hours
        # A curve's firm part is only the lowest of what its plan may become.
        if (excess_mw if bid.strategy == "curve" else abs(excess_mw)).max() > tick + MW_NOISE:
            yield "order", f"the volumes of {name} are not those of the schedule behind it"
    steps = [order.volume_mw for order in bid.orders if order.type == "curve"]
    if sum(steps, base.volume_mw).max() > day.unit.max_output_mw + MW_NOISE:
        yield "order", "it offers more than the unit's maximum output"


def check_settlement(records: Records, row: Record) -> Iterator[Complaint]:
    plan = records.plan(row.plan_id)
    version = records.price_versions.get(row.price_version_id)
    yield from wrong_links(row, "plan", plan.row)
    for difference in differences(version, {"kind": "cleared", "date": row.date}):
        yield "link", f"in its prices, {difference}"
    day = plan.at_prices(version.id)
    accounts, stored = day.accounts, records.settlement_intervals.where(settlement_id=row.id)
    # Without orders, the tick that rounded the sale is not on record.
    sold_mwh, tick_mw = np.array([interval.sold_mwh for interval in stored]), None
    if row.bid_id is not None:
        yield from wrong_links(row, "bid", records.bids.get(row.bid_id))
        sold_mwh, tick_mw = yield from _sale(plan, row)
    excess = accounts.energy_mwh - sold_mwh
    counts = np.array([interval.imbalance_mwh != 0 for interval in stored])
    if tick_mw is not None:
        counts = abs(excess) / day.prices.hours >= max(tick_mw - MW_NOISE, MW_NOISE)
    imbalance = excess * counts
    size = math.fsum(abs(imbalance))
    penalty = abs(imbalance) * (row.imbalance_cost / size if size else 0.0)
    columns = {
        "start": day.prices.starts(),
        "minutes": day.prices.minutes.tolist(),
        "price": day.prices.values.tolist(),
        "sold_mwh": sold_mwh.tolist(),
        "energy_mwh": accounts.energy_mwh.tolist(),
        "imbalance_mwh": imbalance.tolist(),
        "profit": (accounts.profit - penalty).tolist(),
    }
    for interval, *due in zip(stored, *columns.values(), strict=True):
        for difference in differences(interval, dict(zip(columns, due, strict=True))):
            yield "settlement", f"from {utc_text(interval.start)}, {difference}"
    totals = {key: math.fsum(getattr(accounts, key)) for key in PARTS}
    totals |= {"imbalance_mwh": size, "imbalance_cost": math.fsum(penalty)}
    for difference in differences(row, {**totals, "profit": day.profit - math.fsum(penalty)}):
        yield "settlement", f"the day's {difference}"


def _sale(plan: StoredPlan, row: Record) -> Generator[Complaint, None, tuple[Floats, float]]:
    """Returns the energy that the orders sold in the plan's intervals, and their tick."""
    offered, bid, names = _bid(plan.records, row.bid_id)
    cleared, day = offered.at_prices(row.price_version_id).prices, plan.schedule.prices
    block = names.index(row.accepted_block) if row.accepted_block else None
    if not row.by_hand and block != best_block(bid, cleared):
        yield "settlement", "the cleared prices do not lead to the block that it took as accepted"
    sold_mw = resampled(award_of(bid, cleared, block).sold_mw, cleared, day)
    return sold_mw * day.hours, bid.volume_tick_mw


def _bid(records: Records, bid_id: int) -> tuple[StoredPlan, Bid, list[str]]:
    plan = records.plan(records.bids.get(bid_id).plan_id)
    head = bid_by_id(records.connection, bid_id)
    return plan, *load_bid(records.connection, head, plan.schedule.prices)
