"""A bid's orders against the schedules behind them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from dayahead.audit.verify.findings import Complaint, wrong_links
from dayahead.audit.verify.unit_record import UnitRecord
from db.orders import bid_by_id, load_bid
from db.records import Record
from schedmodel.prices import utc_text
from schedmodel.state import MW_NOISE


def check_bid(unit: UnitRecord, row: Record) -> Iterator[Complaint]:
    plan, connection = unit.records.plan(row.plan_id), unit.records.connection
    bid, names = load_bid(connection, bid_by_id(connection, row.id), plan.schedule.prices)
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
