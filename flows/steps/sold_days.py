"""Which of a unit's days need a dispatch or a settlement, for the first time or again."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from db.events import Event, Trade, load_events, load_trades
from db.orders import BidHead, bid_by_id, current_bids
from db.plans import PlanHead, current_heads, last_planned_day
from db.positions import (
    DispatchHead,
    PositionHead,
    current_dispatches,
    current_positions,
    days_with_news,
    latest_dispatch,
    trade_ids_text,
    traded_days,
)
from db.prices import last_priced_day
from db.queries import Selection, cleared_ids
from db.reserves import load_sales
from db.series import series_ids
from db.settlements import SettlementHead, current_settlements, latest_settlement
from db.states import StoredState
from db.types import Connection
from db.units import is_same_unit, spec_of, unit_in
from flows.steps.availability import (
    AFTERMATH,
    NOTICE,
    digest_of,
    fleet_windows,
    restrictions_in,
    restrictions_on_sold_day,
)
from flows.steps.carry import Carry
from flows.steps.reserve_book import holdings_on, reserve_lookahead, stored_reserve_market
from schedmodel.limits import Station
from schedmodel.market import DAY, Market, days_between
from schedmodel.trading.restrictions import Restriction
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding

_DAYS_PER_LOAD = (4, 64)
"""The first load is small, because the first day looked at is often the one that is due."""


@dataclass(frozen=True)
class AuctionResult:
    """The auction's result for an exclusive group, as a person gave it."""

    bid: BidHead
    block: str | None


@dataclass(frozen=True)
class Scope:
    """How far one unit's sold days are to be brought up to date."""

    unit: Unit
    market: Market
    settle_to: dt.date = dt.date.min
    """Later days get their positions and schedules, but no settlement."""
    force_from: dt.date = dt.date.max
    results: Mapping[dt.date, AuctionResult] = field(default_factory=dict)
    station: Station | None = None
    """Without it, news about limits is not looked for."""


@dataclass(frozen=True)
class SoldDay:
    """All that a planned day's position, schedule and settlement depend on, and what is stored."""

    scope: Scope = field(compare=False)
    now: dt.datetime = field(compare=False)
    plan: PlanHead
    """The plan is the current version of the day's schedule, from a run or from a dispatch."""
    opening: StoredState
    """The day really opens in this state, which may differ from the one that `plan` assumed."""
    follows_sold_day: bool
    opens_by_hand: bool
    """True if a person gave the opening state, as the initial state or as a correction."""
    correction: StoredState | None
    """A person has said that the day ends in this state."""
    bid: BidHead | None
    result: AuctionResult | None
    cleared_id: int | None
    events: Mapping[Event, dt.datetime]
    """The events on this day or near it, each with the time at which it was recorded."""
    trades: Mapping[int, Trade]
    holdings: list[Holding]
    """The day's own reserve offers and awards, and the awards of the days just after it."""
    meter_id: int | None
    imbalance_ids: tuple[int | None, int | None]
    position: PositionHead | None
    next_position: PositionHead | None
    dispatch: DispatchHead | None
    settlement: SettlementHead | None
    limits_digest: str | None
    """A hash of what the limits leave to a firm day that is not over. Other days have none."""
    breaks_a_limit: bool

    @property
    def day(self) -> dt.date:
        return self.plan.day

    @property
    def span(self) -> tuple[dt.datetime, dt.datetime]:
        return self.scope.market.begin_of(self.day), self.scope.market.end_of(self.day)

    @property
    def opening_changed(self) -> bool:
        """Say whether the day now opens in another state than its schedule assumed."""
        return self.plan.opening != self.opening.state

    @property
    def is_open(self) -> bool:
        """Say whether a run may still plan the day again, because its plan is not yet firm."""
        return not self.plan.is_firm(self.scope.market, self.now)

    @property
    def is_forced(self) -> bool:
        """Say whether `--force` covers this day."""
        return self.day >= self.scope.force_from

    @property
    def is_unbid(self) -> bool:
        """Say whether it is on record that the day's orders never reached the exchange."""
        return any(event.kind == "unbid" for event in self.own_events)

    @property
    def is_undecided(self) -> bool:
        """Say whether the day's end is up to an auction whose prices are missing."""
        return self.cleared_id is None and self.depends_on_prices

    @property
    def depends_on_prices(self) -> bool:
        """Say whether the cleared prices decide how much the orders sell."""
        return self.bid is not None and self.bid.strategy != "self" and not self.is_unbid

    @property
    def own_events(self) -> list[Event]:
        """List the events that overlap the day itself."""
        begin, end = self.span
        return [event for event in self.events if event.start < end and event.until > begin]

    @property
    def earlier_restrictions(self) -> list[Restriction]:
        """List the restrictions that the current schedule was worked out under."""
        if self.dispatch and self.dispatch.plan_id == self.plan.id:
            return restrictions_in(self.dispatch.restrictions)
        planned = fleet_windows(unit_in(self.plan.unit_spec))
        planned += [Restriction("reserve", each) for each in self.plan.holdings]
        return [each for each in planned if each.window.span_s[1] > self.span[0].timestamp()]

    @property
    def restrictions(self) -> list[Restriction]:
        """List the windows, trips, derates and reserves that the schedule must honour now."""
        holdings = self.own_holdings if self.correction else self.holdings
        return restrictions_on_sold_day(
            self.scope.unit,
            self.events,
            self.earlier_restrictions,
            self.span,
            self.now,
            looks_ahead=self.correction is None,
            forgets=self.is_forced,
        ) + [Restriction("reserve", each) for each in holdings]

    @property
    def own_holdings(self) -> list[Holding]:
        """List the reserves of the day itself, without those won for later days."""
        return [each for each in self.holdings if each.span_s[0] < self.span[1].timestamp()]

    @property
    def news_s(self) -> list[float]:
        """List the instants from which changed restrictions hold.

        Offers were held before their result came, so that result changes nothing that has begun.
        """
        held = [r.window for r in self.earlier_restrictions if isinstance(r.window, Holding)]
        return [
            each.begin_s
            for each in self.changed_restrictions
            if not isinstance(new := each.window, Holding)
            or not any(old.overlaps(new) and old.mw >= new.mw for old in held)
        ]

    @property
    def changed_restrictions(self) -> list[Restriction]:
        """List those that came or went. What lies ahead of a day counts until it is over."""
        end = self.span[1]
        reach_s = (end + NOTICE * (self.now < end)).timestamp()
        changed = set(self.restrictions) ^ set(self.earlier_restrictions)
        return sorted((r for r in changed if r.begin_s < reach_s), key=lambda r: r.begin_s)

    @property
    def takes_todays_unit(self) -> bool:
        """Say whether a forced run should give the rest of the day a unit that has changed."""
        if not self.is_forced or self.now >= self.span[1]:
            return False
        return not is_same_unit(self.plan.unit_spec, spec_of(self.scope.unit))

    @property
    def has_new_sale(self) -> bool:
        """Say whether the auction's result may differ from the one on record."""
        old = self.position or self.settlement
        was_unbid = self.position is not None and self.position.source == "unbid"
        if old is None or self.is_unbid or was_unbid:
            return old is None or self.is_unbid != was_unbid
        return (
            old.bid_id != (self.bid and self.bid.id)
            or (self.depends_on_prices and old.price_version_id != self.cleared_id)
            or bool(self.result and (not old.by_hand or old.accepted_block != self.result.block))
        )

    @property
    def has_new_trades(self) -> bool:
        """Say whether the day's trades differ from those in the stored position."""
        stored = self.position.trade_ids if self.position else trade_ids_text([])
        return stored != trade_ids_text(list(self.trades))

    @property
    def has_limit_news(self) -> bool:
        """Say whether the limits leave other room than at the last dispatch, or else are broken."""
        if self.dispatch and self.limits_digest is not None:
            return self.limits_digest != (self.dispatch.limits_digest or "")
        return self.breaks_a_limit

    @property
    def needs_a_plan(self) -> bool:
        """Say whether nothing of it is sold yet, so that it is planned again from its opening."""
        return self.opening_changed and self.is_open and not self.bid and not self.needs_dispatch

    @property
    def needs_dispatch(self) -> bool:
        """Say whether the day's position and schedule are due, for the first time or again."""
        if self.dispatch or self.settlement:
            return self.has_news or self.takes_todays_unit
        return self._needs_a_position()

    @property
    def has_news(self) -> bool:
        """Say whether anything has changed since the schedule was last worked out."""
        last, dispatch = self.dispatch or self.settlement, self.dispatch
        next_id = self.next_position.id if self.next_position else None
        if (
            dispatch
            and not dispatch.as_sold
            and dispatch.next_position_id != next_id
            and self.now < self.span[1]
        ):
            return True
        return (
            last is None
            or self.opening_changed
            or (last.plan_id, last.meter_version_id) != (self.plan.id, self.meter_id)
            or self.has_new_sale
            or self.has_new_trades
            or self.has_limit_news
            or bool(self.changed_restrictions)
        )

    @property
    def needs_settling(self) -> bool:
        """Say whether the settlement is out of date with the stored position and schedule."""
        if self.cleared_id is None or self.day > self.scope.settle_to:
            return False
        old, position_id = self.settlement, self.position.id if self.position else None
        return old is None or (
            (old.plan_id, old.price_version_id, old.position_id, old.meter_version_id)
            != (self.plan.id, self.cleared_id, position_id, self.meter_id)
            or (old.long_version_id, old.short_version_id) != self.imbalance_ids
        )

    def _needs_a_position(self) -> bool:
        """Before it is settled, a day only gets a position once its plan is no longer enough."""
        (begin, end), events = self.span, self.own_events
        tripped = any(e.kind == "trip" and begin <= e.start <= self.events[e] for e in events)
        # These are facts about the day, which no new plan undoes even while the gate is open.
        if tripped or self.trades or self.is_unbid:
            return True
        if self.is_open:
            return False  # a new plan takes in any other news
        # The plan is firm, so only a dispatch can follow what happened to the unit, its limits,
        # its reserves or the sold day before it.
        if (
            events
            or self.meter_id
            or (self.breaks_a_limit and (self.follows_sold_day or self.bid is not None))
            or any(
                r.kind == "reserve" and r.begin_s < end.timestamp()
                for r in self.changed_restrictions
            )
            or (self.opening_changed and self.follows_sold_day and not self.opens_by_hand)
        ):
            return True
        if self.is_forced and begin <= self.now < end:
            return True  # a new plan would rewrite the hours that have already run
        # Orders commit the unit. Without any, the remaining news is left to the plan step.
        has_news = self.opening_changed or self.is_forced or bool(self.changed_restrictions)
        return self.bid is not None and has_news


def days_to_check(
    connection: Connection, scope: Scope, now: dt.datetime, since: dt.date = dt.date.min
) -> Iterator[SoldDay]:
    """Yield, in order, the planned days from `since` on for which anything can be due."""
    unit, yesterday = scope.unit, scope.market.day_of(now) - DAY
    traded, last_bid = traded_days(connection, unit.name)
    settles = scope.settle_to > dt.date.min
    if not (traded or last_bid or settles or scope.force_from < dt.date.max):
        return
    carry, last_planned = Carry(connection, unit), last_planned_day(connection, unit.name)

    def first_in_doubt(latest: DispatchHead | SettlementHead) -> dt.date:
        """All days before the one dealt with last were in order then, so only later news counts."""
        seen = latest.inputs_entry_id
        news = (*days_with_news(connection, unit.name, seen), *carry.days_reopened_since(seen))
        return min([latest.date + DAY, *news])

    spans = [(min(yesterday, scope.force_from), dt.date.max)]
    settled = latest_settlement(connection, unit.name) if traded else None
    if traded:
        dispatched = latest_dispatch(connection, unit.name)
        latest, digest = dispatched or settled, dispatched.windows_digest if dispatched else ""
        holds = latest and digest == digest_of(fleet_windows(unit))
        spans.append(
            (first_in_doubt(latest) if latest and holds else min(traded), max(traded) + DAY)
        )
    if settles:
        last = min(scope.settle_to, last_priced_day(connection, "cleared") or dt.date.min)
        spans.append(
            (min([first_in_doubt(settled) if settled else dt.date.min, *scope.results]), last)
        )
    first = max(since, unit.initial.date or dt.date.max)
    for begin, end in sorted(spans):
        first, last = max(first, begin), min(end, last_planned or dt.date.min)
        size = _DAYS_PER_LOAD[0]
        while first <= last:
            until = min(last, first + (size - 1) * DAY)
            yield from load_days(connection, scope, now, first, until, carry)
            first, size = until + DAY, _DAYS_PER_LOAD[1]


def load_days(
    connection: Connection,
    scope: Scope,
    now: dt.datetime,
    first: dt.date,
    last: dt.date,
    carry: Carry | None = None,
) -> Iterator[SoldDay]:
    """Yield the planned days from `first` to `last`, in order."""
    unit, name, market = scope.unit, scope.unit.name, scope.market
    carry = carry or Carry(connection, unit)
    plans = current_heads(connection, name, first - DAY, last)
    bids, cleared = (
        current_bids(connection, name, first, last),
        cleared_ids(connection, Selection(None, first, last)),
    )
    events = load_events(connection, name, first - AFTERMATH, last + NOTICE)
    trades = load_trades(connection, name, first, last)
    sales = load_sales(connection, name, first, last + reserve_lookahead(market))
    auctions = stored_reserve_market(connection, market)
    meters = series_ids(connection, "metered", name, first, last)
    long, short = (series_ids(connection, "imbalance", n, first, last) for n in ("long", "short"))
    positions = current_positions(connection, name, first, last + DAY)
    dispatches = current_dispatches(connection, name, first, last)
    settlements = current_settlements(connection, name, first, last)
    book = None
    if scope.station:
        from flows.steps.limit_book import LimitBook  # it is slow to load, and few fleets need it

        book = LimitBook(connection, scope.station, market, first, now)
    for day in filter(plans.__contains__, days_between(first, last)):
        eve = plans.get(day - DAY) if day != unit.initial.date else None
        opening = carry.after(eve) if eve else carry.opening(day)
        if opening is None:
            return
        result, old = scope.results.get(day), positions.get(day) or settlements.get(day)
        if not result and old and old.by_hand and old.bid_id:
            result = AuctionResult(bid_by_id(connection, old.bid_id), old.accepted_block)
        begin, end = market.begin_of(day), market.end_of(day)
        limits_digest, breaks_a_limit = None, False
        if book and now < end and plans[day].is_firm(market, now):
            limits_digest, breaks_a_limit = book.judge(name, plans[day])
        yield SoldDay(
            scope=scope,
            now=now,
            plan=plans[day],
            opening=opening,
            follows_sold_day=eve is not None and eve.is_sold,
            opens_by_hand=eve is None or carry.corrected(day - DAY) is not None,
            correction=carry.corrected(day),
            bid=result.bid if result else bids.get(day),
            result=result,
            cleared_id=cleared.get(day),
            events={
                event: recorded_at
                for event, recorded_at in events.items()
                if event.until > begin - AFTERMATH and event.start < end + NOTICE
            },
            trades={k: t for k, t in trades.items() if t.start < end and t.until > begin},
            holdings=holdings_on(day, sales, auctions),
            meter_id=meters.get(day),
            imbalance_ids=(long.get(day), short.get(day)),
            position=positions.get(day),
            next_position=positions.get(day + DAY),
            dispatch=dispatches.get(day),
            settlement=settlements.get(day),
            limits_digest=limits_digest,
            breaks_a_limit=breaks_a_limit,
        )
