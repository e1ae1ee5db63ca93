"""One sold day: its position, the schedule that is nearest to it, and its settlement.

`load_day` reads, `work_out` decides away from the store, and `save_day` writes all in one entry.
"""

import json
from dataclasses import dataclass, replace
from importlib.metadata import version

import numpy as np

from db.ledger import Entry
from db.markets import strategy_at
from db.orders import load_bid
from db.plans import last_sequence, own_plan, save_plan
from db.positions import (
    DispatchHead,
    PositionHead,
    PositionSource,
    load_position,
    save_dispatch,
    save_position,
    trade_ids_text,
)
from db.prices import load_versions
from db.records import Records, StoredPlan
from db.series import load_series
from db.settlements import SettlementHead, save_settlement
from db.states import save_metered_state
from db.types import Connection
from db.units import unit_version_id
from flows.fleet import Fleet
from flows.steps.availability import at_all_times, digest_of, fleet_windows, restrictions_text
from flows.steps.backlog import OPENING_CHANGED
from flows.steps.carry import how_to_correct
from flows.steps.limit_book import LimitBook, Room
from flows.steps.sold_days import SoldDay
from schedmodel.errors import InfeasibleError, InputError
from schedmodel.limits.allowance import NOISE
from schedmodel.limits.optimum import misses_of, misses_text
from schedmodel.limits.usage import metered_usage
from schedmodel.market import Market
from schedmodel.prices import Prices
from schedmodel.schedule import Schedule
from schedmodel.solving import Provenance
from schedmodel.state import MW_NOISE, State
from schedmodel.trading.clearing import Award, award_of, best_block, nothing_sold
from schedmodel.trading.dispatch import dispatch
from schedmodel.trading.interrupted import drops_of
from schedmodel.trading.orders import Bid
from schedmodel.trading.position import Position
from schedmodel.trading.price_taking import self_bid
from schedmodel.trading.settlement import Outturn, Settlement, at_prices, settle
from schedmodel.trading.situation import Situation, run_of
from schedmodel.unit import Unit

_REASONS = {
    "trip": "a trip",
    "derate": "a derate",
    "window": "availability changed",
    "reserve": "reserves changed",
}
_UNSOLD = {"unbid": "the orders never reached the exchange", "missed": "no orders were made"}


@dataclass(frozen=True, eq=False)
class DayInputs:
    """What the store holds behind the ids of a `SoldDay`.

    `own`, `offered`, `basis` and `current` are versions of the day's plan, and often the same one.
    """

    sold: SoldDay
    source: PositionSource
    own: StoredPlan
    """The day's last plan that a run made. No dispatch has touched it."""
    is_overruled: bool
    """A person forced `own` after the day was sold, which only a replay of history allows."""
    offered: StoredPlan
    """The plan that the orders were made from, or `own` if no orders reached the exchange."""
    basis: StoredPlan
    """The plan that gives a new schedule its intervals and forecast.

    That is `own`, unless `own` has other intervals than were sold and was not forced.
    """
    current: Schedule
    """The schedule in force, from a run or a dispatch. A result that differs replaces it."""
    bid: Bid
    order_names: list[str]
    cleared: Prices | None
    outturn: Outturn
    old_position: Position | None
    next_position: Position | None
    room: list[Room]
    """Each entry is what one of the unit's limits leaves to it on this day."""


@dataclass(frozen=True, eq=False)
class DayResult:
    head: PositionHead
    position: Position
    schedule: Schedule
    """The schedule is valued at the forecast prices."""
    is_new: bool
    has_todays_unit: bool
    as_sold: bool
    settlement: Settlement
    """Without cleared prices the settlement is at the forecast, and only says how the day ends."""
    limit_notes: list[str]


def load_day(connection: Connection, fleet: Fleet, sold: SoldDay) -> DayInputs:
    name, day, head, records = sold.scope.unit.name, sold.day, sold.bid, Records(connection)
    own_head, is_overruled = own_plan(connection, name, day)
    own = records.plan(own_head.id)
    source = _source(connection, fleet, sold, own)
    offered = records.plan(head.plan_id) if head and source in ("orders", "assumed") else own
    if head and source == "orders":
        bid, names = load_bid(connection, head, offered.schedule.prices)
    else:
        # The volumes of a day without orders must not move when the tick is changed later.
        tick = {"volume_tick_mw": sold.position.volume_tick_mw} if sold.position else {}
        rules = fleet.bidding.model_copy(update=tick).on(day, fleet.market)
        bid, names = self_bid(offered.schedule, rules), []
    # A later plan may have other intervals than those that were sold.
    fits = np.array_equal(offered.schedule.prices.minutes, own.schedule.prices.minutes)
    basis = own if fits or is_overruled else offered
    _ = basis.horizon, basis.inputs  # read now, because the connection is about to close
    book = LimitBook(connection, fleet.station_of[name], fleet.market, day, sold.now)
    return DayInputs(
        sold=sold,
        source=source,
        own=own,
        is_overruled=is_overruled and source not in _UNSOLD and (not head or offered is not own),
        offered=offered,
        basis=basis,
        current=records.plan(sold.plan.id).schedule,
        bid=bid,
        order_names=names,
        cleared=load_versions(connection, [sold.cleared_id])[day].prices
        if sold.cleared_id
        else None,
        outturn=Outturn(
            *(load_series(connection, k) for k in (sold.meter_id, *sold.imbalance_ids))
        ),
        old_position=load_position(connection, sold.position) if sold.position else None,
        next_position=load_position(connection, sold.next_position) if sold.next_position else None,
        room=book.room(name, day, basis.schedule.prices),
    )


def work_out(inputs: DayInputs, fleet: Fleet) -> DayResult:
    """Clear the auction, add the trades, dispatch toward that position, and settle."""
    sold, current = inputs.sold, inputs.current
    head, award = _auction_result(inputs)
    position = Position.of_auction(
        inputs.offered.schedule.prices, award.sold_mw, head.volume_tick_mw
    )
    for trade in sold.trades.values():
        span_s = int(trade.start.timestamp()), int(trade.until.timestamp())
        position = position.with_trade(*span_s, trade.volume_mw, trade.price)
    schedule, is_new, has_todays_unit, limit_notes = current, False, False, []
    if sold.needs_dispatch or not sold.dispatch:
        kept = _begun_part(inputs, position)
        has_todays_unit = sold.takes_todays_unit and _can_take_over(sold.scope.unit, inputs, kept)
        situation = _situation(inputs, sold.scope.unit if has_todays_unit else current.unit)
        sold_run = situation.following(award.run)
        has_begun = sold.now >= sold.span[0] and not sold.plan.is_replay(fleet.market)
        allowances = tuple(each.for_dispatch(sold_run, has_begun) for each in inputs.room)
        schedule = dispatch(
            replace(situation, allowances=allowances),
            award,
            position,
            sold.restrictions,
            following=inputs.next_position,
            kept=kept,
            # A correction that rules out a must-run window is more likely a mistake than a fact.
            duties_yield=bool(sold.events) or not (sold.opens_by_hand and sold.opening_changed),
        )
        is_new = sold.opening_changed or has_todays_unit or not _is_same(schedule, current)
        schedule = schedule if is_new else current
        limit_notes = _limit_notes(inputs.room, schedule, sold_run, is_new, fleet.market)
    as_sold = np.array_equal(schedule.output_mw, award.run.output_mw) and not sold.trades
    cleared, cost = inputs.cleared or schedule.prices, fleet.bidding.imbalance_cost_per_mwh
    settlement = settle(schedule, position, cleared, cost, inputs.outturn)
    return DayResult(
        head, position, schedule, is_new, has_todays_unit, as_sold, settlement, limit_notes
    )


def save_day(entry: Entry, inputs: DayInputs, result: DayResult, fleet: Fleet, seen: int) -> bool:
    """Store what has changed, and say whether the day was settled.

    Up to the ledger entry `seen`, nothing was due for the unit's earlier days.
    """
    sold, unit, old = inputs.sold, inputs.sold.scope.unit, inputs.sold.position
    position_id = old.id if old else 0
    if not old or replace(old, id=0, version=0) != result.head:
        head = replace(result.head, version=old.version + 1 if old else 1)
        position_id = save_position(entry, unit.name, sold.day, head, result.position)
    plan_id = _save_schedule(entry, inputs, result) if result.is_new else sold.plan.id
    meter = inputs.outturn.meter
    checked = DispatchHead(
        date=sold.day,
        version=sold.dispatch.version + 1 if sold.dispatch else 1,
        plan_id=plan_id,
        position_id=position_id,
        next_position_id=sold.next_position.id if sold.next_position else None,
        meter_version_id=sold.meter_id,
        restrictions=restrictions_text(sold.restrictions),
        as_sold=result.as_sold,
        inputs_entry_id=seen,
        windows_digest=digest_of(fleet_windows(unit)),
        limits_digest=sold.limits_digest or None,
        metered_usage=json.dumps(metered_usage(result.schedule, meter)) if len(meter) else None,
    )
    if result.is_new or not sold.dispatch or sold.has_news:
        save_dispatch(entry, unit.name, checked)
        if sold.meter_id:
            save_metered_state(entry, unit.name, sold.day, result.settlement.delivery.end_state)
    stored = replace(
        sold, plan=replace(sold.plan, id=plan_id), position=replace(result.head, id=position_id)
    )
    if not stored.needs_settling or sold.cleared_id is None:
        return False
    settled = SettlementHead(
        unit=unit.name,
        date=sold.day,
        version=sold.settlement.version + 1 if sold.settlement else 1,
        plan_id=plan_id,
        price_version_id=sold.cleared_id,
        bid_id=result.head.bid_id,
        accepted_block=result.head.accepted_block,
        by_hand=result.head.by_hand,
        inputs_entry_id=seen,
        position_id=position_id,
        meter_version_id=sold.meter_id,
        long_version_id=sold.imbalance_ids[0],
        short_version_id=sold.imbalance_ids[1],
        imbalance_cost_per_mwh=fleet.bidding.imbalance_cost_per_mwh,
    )
    save_settlement(entry, settled, result.settlement)
    return True


def _source(connection: Connection, fleet: Fleet, sold: SoldDay, own: StoredPlan) -> PositionSource:
    if sold.is_unbid:
        return "unbid"
    if sold.bid:
        return "assumed" if sold.is_undecided else "orders"
    if sold.position and sold.position.source in ("plan", "missed"):
        return sold.position.source
    gate = fleet.market.gate_closure_for(sold.day)
    # A plan without a kind was stored by a release in which no orders were ever due.
    is_exempt = own.row.kind is None or sold.plan.is_replay(fleet.market) or sold.now < gate
    return "plan" if is_exempt or strategy_at(connection, gate) is None else "missed"


def _auction_result(inputs: DayInputs) -> tuple[PositionHead, Award]:
    sold, bid, day = inputs.sold, inputs.bid, inputs.offered.schedule.prices
    has_orders = inputs.source in ("orders", "assumed")
    result = sold.result if has_orders else None
    cleared = at_prices(day, inputs.cleared or day)
    block = best_block(bid, cleared)
    if result:
        block = inputs.order_names.index(result.block) if result.block else None
    award = nothing_sold(day) if inputs.source in _UNSOLD else award_of(bid, cleared, block)
    if inputs.is_overruled:
        award = replace(award, run=run_of(inputs.own.schedule), is_curve=False)
    head = PositionHead(
        source=inputs.source,
        plan_id=inputs.offered.row.id,
        bid_id=sold.bid.id if sold.bid and has_orders else None,
        price_version_id=sold.cleared_id if sold.depends_on_prices else None,
        accepted_block=inputs.order_names[block] if block else None,
        by_hand=result is not None,
        volume_tick_mw=bid.volume_tick_mw,
        trade_ids=trade_ids_text(list(sold.trades)),
    )
    return head, award


def _begun_part(inputs: DayInputs, position: Position) -> Schedule | None:
    """Return the part of the schedule that has begun, and lies before the instant of any news."""
    sold, old, edges_s = inputs.sold, inputs.old_position, inputs.current.prices.edges_s
    if not (old and sold.dispatch) or sold.dispatch.plan_id != sold.plan.id or sold.opening_changed:
        return None
    old, new = old.split_at(position.edges_s), position.split_at(old.edges_s)
    fits = np.array_equal(edges_s, inputs.basis.schedule.prices.edges_s)
    if not fits or not np.array_equal(old.auction_mw, new.auction_mw):
        return None
    news_s = sold.news_s + new.edges_s[:-1][old.traded_mw != new.traded_mw].tolist()
    count = min(
        int(np.searchsorted(edges_s[:-1], sold.now.timestamp())),
        int(np.searchsorted(edges_s[1:], min(news_s, default=np.inf), side="right")),
    )
    return inputs.current.part(0, count) if count else None


def _situation(inputs: DayInputs, unit: Unit) -> Situation:
    sold, state = inputs.sold, inputs.sold.opening.state
    try:
        opening = unit.accept(state)
    except InputError as error:
        raise InfeasibleError(
            f"the unit as it was planned cannot be in its carried state ({state}): {error} "
            f"{how_to_correct(unit.name, sold.day)}"
        ) from None
    return Situation(at_all_times(unit), opening, inputs.basis.horizon, len(inputs.basis.intervals))


def _can_take_over(unit: Unit, inputs: DayInputs, kept: Schedule | None) -> bool:
    """Say whether a changed unit fits the day's opening state, fuel prices and begun intervals."""
    has_prices = set(unit.fuel.price_names if unit.fuel else ()) == set(inputs.basis.horizon.fuels)
    return has_prices and allows(unit, inputs.sold.opening.state, kept)


def allows(unit: Unit, opening: State, schedule: Schedule | None) -> bool:
    """Say whether a unit can be in a state, and can run a schedule from there."""
    try:
        opening, unit = unit.accept(opening), at_all_times(unit)
    except InputError:
        return False
    return not (schedule and replace(schedule, unit=unit, opening=opening).violations())


def _limit_notes(
    room: list[Room], schedule: Schedule, sold_run: Schedule, is_new: bool, market: Market
) -> list[str]:
    """Name the limits that the schedule misses, and those that it only meets by deviating."""
    allowances = [each.today for each in room]
    if misses := misses_of(allowances, [schedule], market):
        return [misses_text(misses)]
    deviates = is_new and not np.array_equal(schedule.output_mw, sold_run.output_mw)
    return [
        f"limit {each.limit.name!r} leaves no more room, so the schedule keeps to it"
        for each in allowances
        if deviates and each.amounts.any() | (each.limit.sign > 0)
        if each.misses([schedule]).max() >= -NOISE
    ]


def _is_same(one: Schedule, other: Schedule) -> bool:
    return (
        np.array_equal(one.online, other.online)
        and np.allclose(one.output_mw, other.output_mw, rtol=0, atol=MW_NOISE / 10)
        and drops_of(one) == drops_of(other)
        and set(one.holdings) == set(other.holdings)
    )


def _save_schedule(entry: Entry, inputs: DayInputs, result: DayResult) -> int:
    sold, schedule, block = inputs.sold, result.schedule, result.head.accepted_block
    reasons = [
        _UNSOLD.get(inputs.source, "settled")
        if sold.has_new_sale and not _is_sold_as_planned(inputs)
        else None,
        OPENING_CHANGED if sold.opening_changed else None,
        *(_REASONS[each.kind] for each in sold.changed_restrictions),
        "a limit" if sold.has_limit_news and not sold.changed_restrictions else None,
        "a trade" if sold.has_new_trades else None,
        "the unit changed" if result.has_todays_unit else None,
    ]
    solver = "none" if result.as_sold else f"HiGHS {version('highspy')}"
    remark = block and f"block {block} was accepted"
    return save_plan(
        entry,
        schedule,
        Provenance("dispatch", solver, 0.0, schedule.profit, None, remark),
        inputs.basis.inputs,
        sold.opening,
        sold.plan,
        date=sold.day,
        kind="dispatch",
        unit_version_id=(
            unit_version_id(entry, sold.scope.unit)
            if result.has_todays_unit
            else sold.plan.unit_version_id
        ),
        sequence=last_sequence(entry.connection, schedule.unit.name) + 1,
        reason="; ".join(dict.fromkeys(filter(None, reasons))) or "the next day's position changed",
        forced=result.has_todays_unit,
    )[0]


def _is_sold_as_planned(inputs: DayInputs) -> bool:
    """Say whether the day's first position is just its plan, which is no reason for anything."""
    is_first = not (inputs.sold.position or inputs.sold.settlement)
    is_plan = inputs.bid.strategy == "self" and inputs.offered is inputs.own
    return is_first and is_plan and inputs.source not in _UNSOLD
