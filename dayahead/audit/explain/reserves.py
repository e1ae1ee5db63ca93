"""What a day's schedule holds of each reserve, and what became of its offers."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from dayahead.audit.day_record import DayRecord
from dayahead.audit.wording import Statement, Wording
from db.queries import Selection
from db.records import StoredPlan
from flows.steps.reserve_rows import reserve_rows

_BASIS = {"planned": "an expected", "offered": "an offered", "won": "the won"}


def reserve_statements(record: DayRecord, plan: StoredPlan, say: Wording) -> list[Statement]:
    """Tell what this version holds. Only the latest is compared with the auction's outcome."""
    texts = list(_held(plan, say))
    if plan.row.id == record.plans[-1].id:
        selection = Selection(record.unit, record.day, record.day, record.as_of)
        rows = reserve_rows(record.records.connection, selection).rows
        texts += filter(None, (_missed(row, say) for row in rows))
    return [Statement("reserve", text) for text in texts]


def _held(plan: StoredPlan, say: Wording) -> Iterator[str]:
    if holdings := plan.schedule.holdings:
        yield f"Reserve brings {say.money(plan.row.reserve_revenue)} of this version's profit."
    for each in sorted(holdings, key=lambda each: (each.reserve, each.span_s)):
        begin, end = (say.clock(dt.datetime.fromtimestamp(s, dt.UTC)) for s in each.span_s)
        yield (
            f"It holds {each.mw:g} MW of {each.reserve} from {begin} to {end}, "
            f"at {_BASIS[each.status]} price of {_price(each.price, say)}: "
            f"{say.money(each.mw * each.hours * each.price)}."
        )


def _missed(row: dict[str, Any], say: Wording) -> str | None:
    end = row["start"] + dt.timedelta(minutes=row["minutes"])
    block = f"{row['reserve']} from {say.clock(row['start'])} to {say.clock(end)}"
    if row["not_held_mw"]:
        return (
            f"Of the {row['won_mw']:g} MW of {block}, it cannot hold {row['not_held_mw']:,.1f} MW "
            f"on average, which would have earned "
            f"{say.money(row['not_held_mw'] * row['minutes'] / 60 * row['price'])}."
        )
    if row["status"] != "not won" or row["offered_mw"] is None:
        return None
    marginal = row["marginal_price"]
    return (
        f"Its offer of {row['offered_mw']:g} MW of {block} at {_price(row['offer_price'], say)} "
        f"was not won.{'' if marginal is None else f' The marginal price was {marginal:,.2f}.'}"
    )


def _price(price: float, say: Wording) -> str:
    return f"{say.money(price)} per MW and hour"
