"""Reserves as rows: the offers to submit, and what became of each block."""

import datetime as dt
import math
from collections import defaultdict
from typing import Any

from db.queries import Rows, Selection, schedule_ids
from db.records import Records
from db.reserves import ReserveSale, sales_shown
from db.types import Connection
from flows.steps.reserve_book import block_results, stored_reserve_market
from schedmodel.trading.headroom import held_mw
from schedmodel.unit.reserves import Holding

OFFER_COLUMNS = ["unit", "reserve", "start", "minutes", "volume_mw", "price"]
_COLUMNS = [
    *OFFER_COLUMNS[:4],
    *("status", "offered_mw", "offer_price", "marginal_price"),
    *("won_mw", "price", "held_mw", "not_held_mw", "revenue"),
]


def offer_rows(connection: Connection, selection: Selection) -> Rows:
    rows = [
        _labels(sale.unit, offer) | {"volume_mw": offer.mw, "price": offer.price}
        for sale in sales_shown(connection, selection)
        if sale.kind == "offered"
        for offer in sale.blocks
    ]
    return Rows(OFFER_COLUMNS, rows)


def reserve_rows(connection: Connection, selection: Selection) -> Rows:
    """Give a row for each block that was offered or stated. The schedule says what is held."""
    by_day: dict[tuple[str, dt.date], list[ReserveSale]] = defaultdict(list)
    for sale in sales_shown(connection, selection):
        by_day[sale.unit, sale.date].append(sale)
    records, plan_ids, rows = Records(connection), schedule_ids(connection, selection), []
    for (unit, day), sales in by_day.items():
        auctions = stored_reserve_market(connection, records.market, as_of=selection.as_of)
        offers = [offer for sale in sales if sale.kind == "offered" for offer in sale.blocks]
        plan_id = plan_ids.get((unit, day))
        held = records.plan(plan_id).unit.holdings if plan_id else None
        for block in sorted(block_results(sales, auctions), key=lambda b: (b.reserve, b.span_s)):
            offer, marginal = (
                next(filter(block.overlaps, offers), None),
                auctions.marginal_price(block),
            )
            row = dict.fromkeys(_COLUMNS) | _labels(unit, block)
            row |= {"status": block.status if block.mw else "not won"}
            row |= {"offered_mw": offer.mw, "offer_price": offer.price} if offer else {}
            row |= {} if math.isnan(marginal) else {"marginal_price": marginal}
            if block.status == "won":
                row |= {"won_mw": block.mw, "price": block.price}
            if block.status == "won" and held is not None:
                mw = held_mw(block, held)
                row |= {"held_mw": mw, "not_held_mw": block.mw - mw}
                row |= {"revenue": mw * block.hours * block.price + 0.0}
            rows.append(row)
    return Rows(_COLUMNS, rows)


def _labels(unit: str, block: Holding) -> dict[str, Any]:
    minutes = round(block.hours * 60)
    return {"unit": unit, "reserve": block.reserve, "start": block.begin, "minutes": minutes}
