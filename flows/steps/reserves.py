"""The reserve step: making offers before their gate, and recording what was won by hand."""

import datetime as dt
import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass

from db.markets import bind_market, require_market
from db.orders import current_bids
from db.plans import current_heads, own_plan
from db.queries import Selection
from db.records import Records
from db.reserves import ReserveSale, load_sales, save_sale
from db.store import Store
from db.types import Connection
from flows.fleet import Fleet
from flows.steps.backlog import find_backlogs
from flows.steps.events import catch_up
from flows.steps.outbox import OFFERS, export, missing_content, path_of
from flows.steps.outcome import MOST_TRIES, Outcome
from flows.steps.reserve_book import (
    STAND_IN,
    block_results,
    has_begun,
    is_open,
    sells_reserve,
    stated_blocks,
    stored_reserve_market,
)
from flows.steps.reserve_rows import offer_rows
from flows.steps.settle import replan
from flows.workspace import Workspace
from schedmodel.errors import InputError, PlanningError
from schedmodel.market import days_between
from schedmodel.prices import LARGEST_PRICE
from schedmodel.state import MW_NOISE
from schedmodel.trading.headroom import held_mw
from schedmodel.trading.interrupted import drops_of
from schedmodel.trading.reserve_market import RECENT_DAYS, Lot, blocks_inside
from schedmodel.trading.reserve_offers import make_offers
from schedmodel.trading.situation import Situation
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding, Reserve


@dataclass(frozen=True)
class _Basis:
    """What one unit's offers for one day would be made from now."""

    situation: Situation
    reserves: list[Reserve]
    """These reserves can still be offered, and have prices to go by."""
    lots: list[Lot]
    digest: str
    is_due: bool
    remarks: list[str]


def offer_day(
    workspace: Workspace, day: dt.date, units: Sequence[str] = (), force: bool = False
) -> Outcome:
    """Make one day's offers of reserve. The rows are those offers, whether new or stored."""
    fleet, outcome = workspace.fleet(), Outcome()
    chosen = [fleet.unit_named(name) for name in dict.fromkeys(units)] or fleet.units
    if not (able := [unit for unit in chosen if sells_reserve(unit, day)]):
        raise InputError(
            f"no chosen unit can hold a reserve on {day}. Give it reserve_mw and the fleet file a "
            "[[reserve]], or check the date against its initial date."
        )
    with workspace.store() as store:
        with store.reading() as connection:
            require_market(connection, fleet.market)
        for unit in able:
            with outcome.attempt(unit.name):
                replan(workspace, unit.name, day)
                basis = _offer(workspace, store, fleet, unit, day, force, outcome)
                if basis.reserves and fleet.bidding.strategy and not force:
                    export(workspace, store, unit.name, day, OFFERS)
                with store.reading() as connection:
                    found = offer_rows(connection, Selection(unit.name, day, day))
                    has_offered = bool(load_sales(connection, unit.name, day, day))
                outcome.rows, outcome.columns = outcome.rows + found.rows, found.columns
                if not (basis.reserves or has_offered):
                    raise PlanningError(" ".join(basis.remarks))
                nothing = None if found.rows else f"no offer of reserve would pay on {day}."
                outcome.warn(unit.name, *basis.remarks, nothing)
    return outcome


def offer_next_day(workspace: Workspace) -> Outcome:
    """Store and export the offers whose gate comes next. A row names each new file."""
    fleet, outcome = workspace.fleet(), Outcome()
    with workspace.store() as store:
        for unit, day in _next_days(store, fleet):
            with outcome.attempt(unit.name):
                basis = _offer(workspace, store, fleet, unit, day, False, outcome)
                if basis.reserves and export(workspace, store, unit.name, day, OFFERS):
                    file = f"outbox/{path_of(workspace, unit.name, day, OFFERS).name}"
                    row = {"unit": unit.name, "date": day, "strategy": "reserve", "file": file}
                    outcome.rows.append(row)
    return outcome


def has_offers_due(workspace: Workspace) -> bool:
    """Say whether `offer_next_day` would store or write anything."""
    fleet = workspace.fleet()
    with workspace.store() as store:
        for unit, day in _next_days(store, fleet):
            with store.reading() as connection:
                basis = _basis(connection, fleet, unit, day, store.clock(), False)
                if basis.is_due or (
                    basis.reserves
                    and missing_content(workspace, connection, unit.name, day, OFFERS)
                ):
                    return True
    return False


def forgo_offers(
    store: Store, fleet: Fleet, unit: Unit, days: Sequence[dt.date], outcome: Outcome
) -> None:
    """Store an empty offer of each reserve that is still undecided on days that are bid together.

    Otherwise their orders would keep room for it, and its gate would make their plans stale.
    """

    def undecided(connection: Connection) -> list[tuple[Reserve, dt.date]]:
        sales = load_sales(connection, unit.name, min(days), max(days))
        decided = {(sale.reserve, sale.date) for sale in sales if sale.is_in_force}
        return [
            (reserve, day)
            for day, plan in current_heads(connection, unit.name, min(days), max(days)).items()
            for reserve in fleet.reserves
            if day in days and (unit.reserve_mw or {}).get(reserve.name)
            if (reserve.name, day) not in decided
            if is_open(reserve, day, fleet.market, store.clock(), plan.is_replay(fleet.market))
        ]

    with store.reading() as connection:
        if not (days and undecided(connection)):
            return
    with store.writing("bid") as entry:
        forgone = undecided(entry.connection)
        for reserve, day in forgone:
            terms = (reserve.direction, reserve.paid, None, ())
            save_sale(entry, ReserveSale(unit.name, day, reserve.name, "offered", *terms))
    for day in sorted({day for _, day in forgone}):
        names = " or ".join(reserve.name for reserve, each in forgone if each == day)
        outcome.warn(
            unit.name,
            f"the orders for {day} leave no room for {names}, which it has not offered. To sell "
            f"any, run `dayahead bid {day} --reserve`, and then this command again.",
        )


def unheld_offers(store: Store, fleet: Fleet, unit: Unit, day: dt.date) -> str | None:
    """Warn of open offers that the plan cannot hold, as when the day before now ends otherwise."""
    if not unit.reserve_mw:
        return None
    with store.reading() as connection:
        auctions = stored_reserve_market(connection, fleet.market)
        blocks = block_results(load_sales(connection, unit.name, day, day), auctions)
        head = current_heads(connection, unit.name, day, day)[day]
        held = Records(connection).plan(head.id).unit.holdings
    short = [
        f"{block.reserve} from {fleet.market.local_text(block.begin)}"
        for block in blocks
        if block.begin and block.status == "offered" and held_mw(block, held) < block.mw - MW_NOISE
    ]
    if not short:
        return None
    return (
        f"the orders for {day} cannot hold all that is offered of {' and '.join(short)}. While "
        f"its gate is open, run `dayahead bid {day} --reserve`, and then this command again."
    )


def record_reserve(
    workspace: Workspace,
    name: str,
    reserve_name: str,
    span: tuple[dt.datetime, dt.datetime],
    mw: float | None,
    price: float | None,
) -> list[dt.date]:
    """State what a unit has sold of a reserve in whole blocks, and return their days.

    Without `mw`, earlier statements are withdrawn. Without `price`, a block has its offer's, or 0.
    """
    fleet = workspace.fleet()
    unit, reserve, market = fleet.unit_named(name), fleet.reserve_named(reserve_name), fleet.market
    most_mw = (unit.reserve_mw or {}).get(reserve.name, 0.0)
    if mw is not None and not 0 <= mw <= most_mw:
        raise InputError(
            f"--mw is {mw:g}, and unit {name!r} can hold 0 to {most_mw:g} MW of {reserve.name}. "
            "Correct it, or reserve_mw in the fleet file."
        )
    if price is not None and not (math.isfinite(price) and abs(price) <= LARGEST_PRICE):
        raise InputError(f"--price is {price:g}. Give a real price per MW and hour.")
    days = days_between(market.day_of(span[0]), market.last_day_before(span[1]))
    blocks = {
        day: [block for block in reserve.blocks(day, market) if span[0] <= block[0] < span[1]]
        for day in days[:367]
    }
    edges = [edge for of_day in blocks.values() for block in of_day for edge in block]
    if not edges or (edges[0], edges[-1]) != span:
        raise InputError(
            f"{reserve.name} is sold in blocks of {reserve.block_h:g} hours from midnight in "
            f"{market.timezone}. Give --from and --until for whole blocks, within one year."
        )
    if not has_begun(unit, days[0]):
        raise InputError(f"unit {name!r} begins on {unit.initial.date}. Correct the dates.")
    with workspace.store() as store, store.writing("reserve") as entry:
        bind_market(entry, market)
        for day in days:
            sales = load_sales(entry.connection, name, day, day)
            old = [each for each in stated_blocks(sales) if each.reserve == reserve.name]
            offers = [each for sale in sales if sale.kind == "offered" for each in sale.blocks]
            given = [reserve.holding(*block, mw or 0.0, 0.0, "won") for block in blocks[day]]
            new = [each for each in old if not any(map(each.overlaps, given))]
            for each in given if mw is not None else ():
                asked = next((offer.price for offer in offers if offer.overlaps(each)), 0.0)
                new.append(each.changed(price=asked if price is None else price))
            if set(new) != set(old):
                terms = (reserve.direction, reserve.paid, None, tuple(new))
                save_sale(entry, ReserveSale(name, day, reserve.name, "stated", *terms))
    return days


def _offer(
    workspace: Workspace,
    store: Store,
    fleet: Fleet,
    unit: Unit,
    day: dt.date,
    force: bool,
    outcome: Outcome,
) -> _Basis:
    """Store new offers if they are due, and let the plan hold them."""
    for _ in range(MOST_TRIES):
        with store.reading() as connection:
            basis = _basis(connection, fleet, unit, day, store.clock(), force)
        if not basis.is_due:
            return basis
        offers = make_offers(basis.situation, basis.lots) if basis.lots else []
        with store.writing("bid") as entry:
            # The plan may have moved, or the gate may have closed, while the solver ran.
            again = _basis(entry.connection, fleet, unit, day, entry.now, force)
            if not again.is_due or again.digest != basis.digest:
                continue
            for reserve in basis.reserves:
                blocks = tuple(offer for offer in offers if offer.reserve == reserve.name)
                terms = (reserve.direction, reserve.paid, basis.digest, blocks)
                save_sale(entry, ReserveSale(unit.name, day, reserve.name, "offered", *terms))
        followed = catch_up(workspace, [unit.name], day)
        for row in followed.rows:
            outcome.warn(unit.name, f"the energy orders for {row['date']} are out of date.")
        outcome.absorb(followed)
        return basis
    raise PlanningError(f"its plan for {day} keeps changing. Bid again.")


def _basis(
    connection: Connection, fleet: Fleet, unit: Unit, day: dt.date, now: dt.datetime, force: bool
) -> _Basis:
    market, head = fleet.market, current_heads(connection, unit.name, day, day).get(day)
    if head is None:
        raise PlanningError(f"there is no plan for {day}. Ingest a forecast for it.")
    sales = load_sales(connection, unit.name, day, day)
    stated, remarks, reserves = stated_blocks(sales), [], []
    lots = stored_reserve_market(connection, market, fleet.reserves).lots(unit, day)
    for reserve in (each for each in fleet.reserves if (unit.reserve_mw or {}).get(each.name)):
        may_offer = force or is_open(reserve, day, market, now, head.is_replay(market))
        if head.settled or (head.is_sold and not force) or not may_offer:
            cure = "" if head.settled else " --force records offers anyway."
            remarks.append(f"the gate for {reserve.name} on {day} has closed.{cure}")
        elif all(lot.reserve != reserve for lot in lots):
            remarks.append(
                f"{reserve.name} has no forecast for {day}, and no results in the {RECENT_DAYS} "
                "days before. Ingest either, with --kind reserve-forecast or reserve-cleared."
            )
        else:
            reserves.append(reserve)

    def is_offered_anew(block: Holding) -> bool:
        is_named = any(block.reserve == reserve.name for reserve in reserves)
        is_today = block.span_s[0] < market.end_of(day).timestamp()
        return is_named and is_today and not any(map(block.overlaps, stated))

    own = own_plan(connection, unit.name, day)[0]
    stored = Records(connection).plan(own.id)
    plan, held = stored.schedule, stored.unit.holdings
    kept = [each for each in held if each.status != "planned" and not is_offered_anew(each)]
    bound = plan.unit.holding(kept)
    situation = Situation(
        bound, plan.opening, stored.horizon, len(plan.prices), None, stored.shares
    )
    # A day that begins with a drop in output has no schedule under the unit's rules alone.
    free = [] if drops_of(plan) else blocks_inside((lot.block for lot in lots), plan.prices)
    lots = [lot for lot in lots if lot.block in free and is_offered_anew(lot.block)]
    if not all(lot.is_forecast for lot in lots):
        remarks.append(f"{day}: {STAND_IN}.")
    prices = [(lot.reserve, lot.block, lot.marginal_prices.tolist()) for lot in lots]
    inputs = (own.unit_spec, own.opening, own.price_digest, own.fuel_digest, own.events_digest)
    budgets = [(each.limit, each.used, each.price) for each in stored.shares]
    digest = hashlib.sha256(
        ascii((inputs, list(map(str, kept)), prices, *budgets)).encode()
    ).hexdigest()
    made = {sale.reserve for sale in sales if sale.inputs_digest == digest}
    is_due = any(reserve.name not in made for reserve in reserves)
    return _Basis(situation, reserves, lots, digest, is_due, remarks)


def _next_days(store: Store, fleet: Fleet) -> list[tuple[Unit, dt.date]]:
    """List the units whose plans hold for the next day to be sold, each with that day.

    A day that was bid together with others is left out, since its energy orders are submitted.
    """
    day = fleet.market.first_open_day(store.clock())
    units = [unit for unit in fleet.units if sells_reserve(unit, day)]
    backlogs = find_backlogs(store, fleet, units, day) if fleet.bidding.strategy else []
    planned = [backlog.unit for backlog in backlogs if backlog.day > day]
    with store.reading() as connection:
        bids = [current_bids(connection, unit.name, day, day).get(day) for unit in planned]
    return [
        (unit, day)
        for unit, bid in zip(planned, bids, strict=True)
        if not bid or bid.span_first == bid.span_last
    ]
