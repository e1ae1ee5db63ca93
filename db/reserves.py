"""Each unit's offers of reserve, and what a person has stated as won or sold elsewhere."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import starmap
from typing import Any, Literal

from sqlalchemy import Connection, bindparam, func, select, union_all

from db.ledger import Entry
from db.queries import Selection
from db.tables import reserve_blocks, reserve_sales, series_versions
from db.versions import of_days
from schedmodel.unit.reserves import Direction, Holding, Payment

SaleKind = Literal["offered", "stated"]


@dataclass(frozen=True)
class ReserveSale:
    """One unit's offers or statements for one reserve and day. A sale may have no blocks."""

    unit: str
    date: dt.date
    reserve: str
    kind: SaleKind
    direction: Direction
    paid: Payment
    inputs_digest: str | None
    """A hash of all that the offers were made from."""
    blocks: tuple[Holding, ...]

    @property
    def is_in_force(self) -> bool:
        """Say whether it counts. An empty offer does, but an empty statement is a withdrawal."""
        return self.kind == "offered" or bool(self.blocks)


def save_sale(entry: Entry, sale: ReserveSale) -> None:
    """Add a version of the sale, which replaces any earlier one of its kind."""
    head = {key: value for key, value in vars(sale).items() if key != "blocks"}
    same = (reserve_sales.c[key] == head[key] for key in ("unit", "date", "reserve", "kind"))
    version = entry.connection.scalar(select(func.max(reserve_sales.c.version)).where(*same))
    link = {"reserve_sale_id": entry.add(reserve_sales, **head, version=(version or 0) + 1)}
    entry.add_all(
        reserve_blocks,
        (
            link | {"start": b.begin, "minutes": round(b.hours * 60), "mw": b.mw, "price": b.price}
            for b in sale.blocks
        ),
    )


def load_sales(
    connection: Connection, unit: str, first: dt.date, last: dt.date = dt.date.max
) -> list[ReserveSale]:
    return _sales(connection.execute(_OF_DAYS, {"unit": unit, "first": first, "last": last}))


def sales_shown(connection: Connection, selection: Selection) -> list[ReserveSale]:
    return _sales(connection.execute(_SALES.where(selection.of(reserve_sales))))


def first_day_with_reserve_news(
    connection: Connection, unit: str, after_entry_id: int
) -> dt.date | None:
    """Return the first day for which reserve prices or the unit's sales came after that entry."""
    return min(connection.scalars(_NEWS, {"unit": unit, "seen": after_entry_id}), default=None)


def _sales(rows: Iterable[Any]) -> list[ReserveSale]:
    blocks: dict[tuple[Any, ...], list[Holding]] = {}
    for *head, start, minutes, mw, price in rows:
        found = blocks.setdefault(tuple(head), [])
        if start is not None:
            _, _, reserve, kind, direction, *_ = head
            table = {"from": start, "to": start + dt.timedelta(minutes=minutes), "mw": mw}
            table |= {"reserve": reserve, "direction": direction, "price": price}
            found.append(Holding.parse(table | {"status": _STATUS[kind]}))
    in_order = ((*head, tuple(sorted(blocks[head], key=lambda b: b.span_s))) for head in blocks)
    return list(starmap(ReserveSale, sorted(in_order)))


_STATUS = {"offered": "offered", "stated": "won"}
_SALES = select(
    *reserve_sales.c["unit", "date", "reserve", "kind", "direction", "paid", "inputs_digest"],
    *reserve_blocks.c["start", "minutes", "mw", "price"],
).outerjoin_from(reserve_sales, reserve_blocks)
_OF_DAYS = _SALES.where(of_days(reserve_sales))
_NEWS = union_all(
    *(
        select(table.c.date).where(table.c.entry_id > bindparam("seen"), concerns_unit)
        for table, concerns_unit in (
            (reserve_sales, reserve_sales.c.unit == bindparam("unit")),
            (series_versions, series_versions.c.kind.startswith("reserve")),
        )
    )
)
