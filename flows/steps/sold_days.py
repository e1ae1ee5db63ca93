"""Which of a unit's days is next to be settled, for the first time or again."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from db.orders import BidHead, bid_by_id, current_bids
from db.plans import PlanHead, current_heads, last_planned_day
from db.prices import last_priced_day
from db.settlements import (
    SettlementHead,
    cleared_versions,
    current_settlements,
    days_with_news,
    latest_settlement,
)
from db.states import StoredState
from db.types import Connection
from flows.steps.carry import Carry
from schedmodel.market import DAY, days_between
from schedmodel.unit import Unit

_DAYS_PER_LOAD = 8


@dataclass(frozen=True)
class Verdict:
    """The auction's result for an exclusive group, as a person gave it."""

    bid: BidHead
    block: str | None


Verdicts = Mapping[dt.date, Verdict]


@dataclass(frozen=True)
class Standing:
    """All that a day's settlement depends on."""

    plan: PlanHead
    opening: StoredState
    """The state in which the day really opens."""
    bid: BidHead | None
    verdict: Verdict | None
    cleared_id: int | None
    old: SettlementHead | None

    @property
    def day(self) -> dt.date:
        return self.plan.day

    @property
    def is_broken(self) -> bool:
        return self.plan.opening != self.opening.state

    @property
    def is_due(self) -> bool:
        old, verdict = self.old, self.verdict
        if old is None:
            return self.cleared_id is not None
        given = verdict and (True, verdict.bid.id, verdict.block)
        return (
            self.is_broken
            or (old.plan_id, old.price_version_id) != (self.plan.id, self.cleared_id)
            or given not in (None, (old.by_hand, old.bid_id, old.accepted_block))
        )

    @property
    def is_undecided(self) -> bool:
        """How it ends is up to an auction whose prices are missing."""
        return self.cleared_id is None and self.bid is not None and self.bid.strategy != "self"


def standings(
    connection: Connection, unit: Unit, first: dt.date, last: dt.date, verdicts: Verdicts
) -> Iterator[Standing]:
    """Of the planned days, in order."""
    name = unit.name
    carry = Carry(connection, unit)
    while first <= last:
        until = min(last, first + (_DAYS_PER_LOAD - 1) * DAY)
        plans = current_heads(connection, name, first - DAY, until)
        bids = current_bids(connection, name, first, until)
        settled = current_settlements(connection, name, first, until)
        cleared = cleared_versions(connection, first, until)
        for day in filter(plans.__contains__, days_between(first, until)):
            eve = plans.get(day - DAY) if day != unit.initial.date else None
            opening = carry.after(eve) if eve else carry.opening(day)
            if opening is None:
                return
            old, verdict = settled.get(day), verdicts.get(day)
            if not verdict and old and old.by_hand and old.bid_id:
                verdict = Verdict(bid_by_id(connection, old.bid_id), old.accepted_block)
            bid = verdict.bid if verdict else bids.get(day)
            yield Standing(plans[day], opening, bid, verdict, cleared.get(day), old)
        first = until + DAY


def unchecked(
    connection: Connection, unit: Unit, to: dt.date | None, verdicts: Verdicts
) -> Iterator[Standing]:
    """The days that may need settling, up to the last one with cleared prices."""
    ends = (last_priced_day(connection, "cleared"), last_planned_day(connection, unit.name))
    last = min(to or dt.date.max, *(end or dt.date.min for end in ends))
    first = unit.initial.date or dt.date.max
    # All days before the settlement made last were in order then. Only later news counts.
    if latest := latest_settlement(connection, unit.name):
        seen = latest.inputs_entry_id
        news = Carry(connection, unit).days_reopened_since(seen)
        news += days_with_news(connection, unit.name, seen)
        first = max(first, min(latest.date + DAY, *news, *verdicts, dt.date.max))
    return standings(connection, unit, first, last, verdicts)
