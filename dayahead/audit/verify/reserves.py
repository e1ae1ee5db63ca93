"""The reserve that a schedule counts on, against the offers, results and statements on record."""

import datetime as dt
import math
from collections.abc import Iterator

from dayahead.audit.verify.findings import Complaint
from dayahead.audit.verify.recount import span_of
from dayahead.audit.verify.unit_record import UnitRecord
from db.records import Record, StoredPlan
from schedmodel.series import MARGINAL
from schedmodel.unit.reserves import Holding


def check_reserves(unit: UnitRecord, plan: StoredPlan, entry_id: int) -> Iterator[Complaint]:
    """All that a schedule holds as offered or won must have been so at that ledger entry."""
    for held in (each for each in plan.schedule.holdings if each.status != "planned"):
        status, mw, price = _on_record(unit, plan.row.date, held, entry_id)
        if held.mw > mw or held.status != status or held.price != price:
            found = f"{mw:g} MW were {status} at {price:g}" if mw else "none was sold"
            yield "reserve", f"it counts {held} as {held.status} at {held.price:g}, and {found}"


def _on_record(
    unit: UnitRecord, day: dt.date, held: Holding, entry_id: int
) -> tuple[str, float, float]:
    """Give the status, the MW and the price of the block in which a holding lies."""

    def covering(intervals: list[Record]) -> Record | None:
        first_s, last_s = held.span_s
        return next(
            (i for i in intervals if span_of(i)[0] <= first_s < last_s <= span_of(i)[1]), None
        )

    records = unit.records
    for kind in ("stated", "offered"):
        sale = unit.reserve_sales(held.reserve, kind).in_force(day, entry_id)
        block = sale and covering(records.reserve_blocks.where(reserve_sale_id=sale.id))
        if not (sale and block and sale.direction == held.direction):
            continue
        if kind == "stated":
            return "won", block.mw, block.price
        results = unit.series("reserve-cleared", held.reserve + MARGINAL).in_force(day, entry_id)
        marginal = covering(records.series(results.id if results else None))
        if marginal is None:
            return "offered", block.mw, block.price
        paid = block.price if sale.paid == "as_bid" else marginal.value
        return "won", block.mw if block.price <= marginal.value else 0.0, paid
    return "unsold", 0.0, math.nan
