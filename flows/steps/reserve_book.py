"""What a unit holds of each reserve, according to the store.

A statement settles its blocks. Elsewhere the marginal price settles the offers, and until it is in
the unit holds them all. Only while a reserve is still to be offered does a plan choose it freely.
"""

import datetime as dt
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from db.reserves import ReserveSale
from db.series import SeriesKind, load_series, series_ids
from db.types import Connection
from schedmodel.market import DAY, Market, days_between
from schedmodel.series import MARGINAL, Series
from schedmodel.trading.reserve_market import Lot, ReserveMarket, reserve_award
from schedmodel.trading.restrictions import Restriction
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding, Reserve

STAND_IN = "no reserve forecast had come, so recent results stand in for it"


def stored_reserve_market(
    connection: Connection,
    market: Market,
    reserves: Sequence[Reserve] = (),
    as_of: dt.datetime | None = None,
) -> ReserveMarket:
    """Return the reserves with their stored prices. It is valid while the transaction lasts."""

    def load(kind: SeriesKind, suffix: str, name: str, day: dt.date) -> Series:
        ids = series_ids(connection, kind, name + suffix, day, day, as_of)
        return load_series(connection, ids.get(day))

    forecast = partial(load, "reserve-forecast", "")
    return ReserveMarket(market, reserves, forecast, partial(load, "reserve-cleared", MARGINAL))


def reserve_lookahead(market: Market) -> dt.timedelta:
    """Return how long after a day a reserve that is won still bears on how that day ends."""
    return (market.lookahead_days + 1) * DAY


def block_results(sales: Sequence[ReserveSale], auctions: ReserveMarket) -> list[Holding]:
    """Give what stands in each block of one unit's sales. A refused offer has 0 MW."""
    stated = stated_blocks(sales)
    return stated + [
        reserve_award(offer, sale.paid, auctions.marginal_price(offer))
        for sale in sales
        if sale.kind == "offered"
        for offer in sale.blocks
        if not any(map(offer.overlaps, stated))
    ]


def stated_blocks(sales: Iterable[ReserveSale]) -> list[Holding]:
    return [block for sale in sales if sale.kind == "stated" for block in sale.blocks]


def holdings_on(
    day: dt.date, sales: Sequence[ReserveSale], auctions: ReserveMarket
) -> list[Holding]:
    """List what binds a day: its own offers and awards, and the awards of the days just after it.

    Later days' offers do not bind it, since they can be made again from however it ends.
    """
    own = [sale for sale in sales if sale.date == day]
    later = [sale for sale in sales if day < sale.date <= day + reserve_lookahead(auctions.market)]
    won_later = (each for each in block_results(later, auctions) if each.status == "won")
    return [each for each in (*block_results(own, auctions), *won_later) if each.mw]


def is_open(
    reserve: Reserve, day: dt.date, market: Market, now: dt.datetime, replays: bool
) -> bool:
    """Say whether a reserve can still be offered. A replay of history has no gate."""
    return now < reserve.gate_closure_for(day, market) or (replays and now >= market.end_of(day))


@dataclass(frozen=True)
class DayReserves:
    """What binds a day's plan, and what it may choose."""

    holdings: Sequence[Holding] = ()
    choices: Sequence[Holding] = ()
    remark: str | None = None

    @property
    def restrictions(self) -> list[Restriction]:
        return [Restriction("reserve", each) for each in self.holdings]

    @property
    def digest(self) -> str | None:
        spelled = [each.model_dump_json() for each in (*self.holdings, *self.choices)]
        return hashlib.sha256(ascii(spelled).encode()).hexdigest() if spelled else None


def reserves_to_plan(
    unit: Unit,
    day: dt.date,
    sales: Sequence[ReserveSale],
    auctions: ReserveMarket,
    now: dt.datetime,
    replays: bool,
) -> DayReserves:
    """Find what a day's plan has to hold, and what it may choose within its horizon.

    Once the day's own reserves are decided it chooses none, so that no hope of a later day's
    reserve narrows the energy orders.
    """
    market, decided = auctions.market, {(s.reserve, s.date) for s in sales if s.is_in_force}

    def undecided(each: dt.date) -> list[Lot]:
        return [
            lot
            for lot in auctions.lots(unit, each, seen_from=day)
            if (lot.reserve.name, each) not in decided
            if is_open(lot.reserve, day, market, now, replays)
        ]

    own, later = undecided(day), days_between(day + DAY, day + market.lookahead_days * DAY)
    lots = own and own + [lot for each in later for lot in undecided(each)]
    remark = None if all(lot.is_forecast for lot in own) else STAND_IN
    return DayReserves(holdings_on(day, sales, auctions), [lot.block for lot in lots], remark)


def sells_reserve(unit: Unit, day: dt.date) -> bool:
    return any((unit.reserve_mw or {}).values()) and has_begun(unit, day)


def has_begun(unit: Unit, day: dt.date) -> bool:
    return (unit.initial.date or day) <= day
