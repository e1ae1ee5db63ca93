"""Bids. Each is one version of a unit's orders for a day, tied to the plan that it came from."""

import datetime as dt
import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, Row, select

from db.ledger import Entry
from db.prices import stand_in_query
from db.queries import Rows, Selection, rows_of
from db.tables import bid_prices, bids, order_intervals, orders
from db.versions import between, current
from schedmodel.prices import Prices
from schedmodel.trading.orders import Bid, Order, Run, Strategy, label_of

Span = tuple[dt.date, dt.date]


@dataclass(frozen=True)
class BidHead:
    id: int
    unit: str
    date: dt.date
    version: int
    plan_id: int
    strategy: Strategy
    inputs_digest: str
    by_hand: bool
    """A person chose the strategy, so the service keeps it."""
    late: bool
    """True if the bid was recorded after gate closure."""
    volume_tick_mw: float
    remark: str | None
    span_first: dt.date | None
    span_last: dt.date | None
    entry_id: int

    @property
    def span(self) -> Span | None:
        """Give the first and the last of the days that were bid together with `bid --to`."""
        return (self.span_first, self.span_last) if self.span_first and self.span_last else None

    @property
    def is_pinned(self) -> bool:
        """Say whether every outcome ends in the plan's state, as all but a span's last day do."""
        return self.span_last is not None and self.date < self.span_last


def save_bid(entry: Entry, bid: Bid, day: Prices, history_ids: Iterable[int], **head: Any) -> None:
    """Store a bid and its orders. `head` has the columns of `bids` that the bid does not give."""
    own = {"strategy": bid.strategy, "volume_tick_mw": bid.volume_tick_mw, "remark": bid.remark}
    bid_id = entry.add(bids, **own, **head)
    entry.add_all(bid_prices, ({"bid_id": bid_id, "price_version_id": v} for v in history_ids))
    # With the digest in it, a name never stands for two different orders.
    stem = f"{label_of(head['unit'])}-{head['date']:%Y%m%d}-{bid.digest()[:6]}"
    starts = day.starts()
    for position, order in enumerate(bid.orders):
        run = order.run and {key: value.tolist() for key, value in vars(order.run).items()}
        order_id = entry.add(
            orders,
            bid_id=bid_id,
            name=f"{stem}-{order.type[0]}{position:02}",
            type=order.type,
            exclusive_group=stem if order.type == "block" else None,
            schedule=run and json.dumps(run, separators=(",", ":")),
        )
        entry.add_all(
            order_intervals,
            (
                {
                    "order_id": order_id,
                    "start": starts[k],
                    "minutes": int(day.minutes[k]),
                    "volume_mw": float(order.volume_mw[k]),
                    "limit_price": float(order.limit_price[k]),
                }
                for k in np.flatnonzero(order.volume_mw)
            ),
        )


def load_bid(connection: Connection, head: BidHead, day: Prices) -> tuple[Bid, list[str]]:
    """Load a bid on the intervals of its plan, and return it with the name of each order."""
    of_bid = orders.c.bid_id == head.id
    stored = connection.execute(select(orders).where(of_bid).order_by(orders.c.id)).all()
    found = {
        row.id: Order(row.type, np.zeros(len(day)), np.zeros(len(day)), _run(row.schedule))
        for row in stored
    }
    position = {start: k for k, start in enumerate(day.starts())}
    for row in connection.execute(select(order_intervals).join(orders).where(of_bid)):
        found[row.order_id].volume_mw[position[row.start]] = row.volume_mw
        found[row.order_id].limit_price[position[row.start]] = row.limit_price
    offered = list(found.values())
    bid = Bid(head.strategy, offered, head.volume_tick_mw, head.remark, is_pinned=head.is_pinned)
    return bid, [row.name for row in stored]


def current_bids(
    connection: Connection, unit: str, first: dt.date, last: dt.date | None
) -> dict[dt.date, BidHead]:
    query = select(bids).where(bids.c.unit == unit, between(bids, first, last), current(bids))
    return {row.date: _head(row) for row in connection.execute(query)}


def bid_by_id(connection: Connection, bid_id: int) -> BidHead:
    return _head(connection.execute(select(bids).where(bids.c.id == bid_id)).one())


def bid_with_block(connection: Connection, name: str) -> BidHead | None:
    return _latest_with(connection, (orders.c.name == name) & (orders.c.type == "block"))


def bid_with_group(connection: Connection, name: str) -> BidHead | None:
    return _latest_with(connection, orders.c.exclusive_group == name)


def order_rows(connection: Connection, selection: Selection) -> Rows:
    """Return one row for each interval in which an order offers something."""
    rests_on_stand_in = stand_in_query(bids.c.plan_id, bids.c.date).exists()
    query = (
        select(bids.c.unit, orders.c.name.label("order"), orders.c.type)
        .add_columns(orders.c.exclusive_group.label("group"))
        .add_columns(*order_intervals.c["start", "minutes", "volume_mw", "limit_price"])
        .add_columns(*bids.c["date", "strategy", "version"])
        .add_columns(rests_on_stand_in.label("built_in_forecast"))
        .join_from(bids, orders)
        .join(order_intervals)
        .where(selection.of(bids))
        .order_by(bids.c.date, orders.c.id, order_intervals.c.start)
    )
    return rows_of(connection, query, "unit")


def _latest_with(connection: Connection, order: ColumnElement[bool]) -> BidHead | None:
    query = select(bids).join(orders).where(order).order_by(bids.c.id.desc()).limit(1)
    row = connection.execute(query).first()
    return _head(row) if row else None


def _head(row: Row[Any]) -> BidHead:
    return BidHead(**row._asdict())


def _run(text: str | None) -> Run | None:
    if text is None:
        return None
    run = json.loads(text)
    return Run(np.array(run["online"], np.bool_), np.array(run["output_mw"], np.float64))
