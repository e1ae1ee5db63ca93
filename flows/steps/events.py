"""Recording a trip, a derate, a trade or unsent orders, and bringing all that follows up to date.

The fact is stored first, in an entry of its own. All else follows from the store, so the next
`run` or `settle` finishes whatever a crash has left undone.
"""

import datetime as dt
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

from db.events import (
    Event,
    EventKind,
    Trade,
    find_event,
    find_trade,
    load_events,
    load_trades,
    save_event,
    save_trade,
    trade_id,
)
from db.ledger import Entry
from db.markets import bind_market
from db.plans import current_heads
from db.settlements import last_settled_day
from flows.steps.dispatch import update_sold_days
from flows.steps.outcome import Outcome
from flows.steps.settle import replan, replan_open_days
from flows.steps.sold_days import Scope
from flows.workspace import Workspace
from schedmodel.errors import InputError
from schedmodel.market import Market, days_between
from schedmodel.prices import LARGEST_PRICE
from schedmodel.spec import LARGEST
from schedmodel.unit import Unit

_QUARTER_S = 900


@dataclass(frozen=True)
class Recorded:
    """What a command has stored, for the person who gave it."""

    summary: str
    facts: Sequence[Event | Trade]
    warnings: list[str] = field(default_factory=list)
    trade_id: str | None = None


def record_restriction(
    workspace: Workspace,
    name: str,
    kind: EventKind,
    start: dt.datetime,
    until: dt.datetime | None,
    max_output_mw: float | None = None,
    note: str | None = None,
) -> Recorded:
    """Record or amend a trip or a derate. Without `until`, withdraw it."""
    fleet = workspace.fleet()
    unit, market, warnings = fleet.unit_named(name), fleet.market, []
    if until:
        _require_span(unit, start, until, market)
    if max_output_mw is not None and not 0 <= max_output_mw <= LARGEST:
        raise InputError(f"--max-output-mw is {max_output_mw:g}. Give 0 MW or more.")
    with workspace.store() as store, store.writing(kind) as entry:
        bind_market(entry, market)
        old, _ = find_event(entry.connection, name, kind, start)
        if until:
            note = note or (old.note if old else None)
            event = Event(name, kind, start, until, max_output_mw, note=note)
        elif old:
            event = replace(old, withdrawn=True)
        else:
            raise InputError(
                f"unit {name!r} has no {kind} that begins at {market.local_text(start)}. "
                "`dayahead show events` lists those that there are."
            )
        others = load_events(entry.connection, name, market.day_of(start))
        changed = save_event(entry, event, market)
    for other in others if until else ():
        if (
            other.kind == kind
            and other.start != start
            and other.start < event.until
            and start < other.until
        ):
            warnings.append(
                f"the {kind} from {market.local_text(other.start)} overlaps this one, and both "
                "hold. To amend it, give that time again; --withdraw takes one back."
            )
    if kind == "trip" and until and start > entry.now:
        warnings.append("the trip lies in the future. An outage that is planned is a derate to 0.")
    if max_output_mw and not unit.min_output_mw <= max_output_mw < unit.max_output_mw:
        effect = "restricts nothing" if max_output_mw >= unit.max_output_mw else "stops it"
        range_mw = f"{unit.min_output_mw:g} to {unit.max_output_mw:g} MW"
        warnings.append(f"{name} runs at {range_mw}, so a cap of {max_output_mw:g} MW {effect}.")
    what = "tripped" if kind == "trip" else f"is capped at {event.max_output_mw:g} MW"
    verb = (
        "Withdrawn" if event.withdrawn else "Amended" if old and not old.withdrawn else "Recorded"
    )
    summary = f"{verb if changed else 'Already on record'}: {name} {what} {_span(event, market)}."
    return Recorded(summary, [event], warnings)


def record_trade(workspace: Workspace, trade: Trade) -> Recorded:
    fleet = workspace.fleet()
    unit, market, warnings = fleet.unit_named(trade.unit), fleet.market, []
    _require_span(unit, trade.start, trade.until, market)
    if trade.start.timestamp() % _QUARTER_S or trade.until.timestamp() % _QUARTER_S:
        raise InputError("a trade is for whole quarter-hours. Correct --from or --until.")
    if not math.isfinite(trade.price) or abs(trade.price) > LARGEST_PRICE:
        raise InputError(f"--price is {trade.price:g}. Give a real price per MWh.")
    first, last = market.day_of(trade.start), market.last_day_before(trade.until)
    with workspace.store() as store, store.writing("trade") as entry:
        bind_market(entry, market)
        if last >= (day := max(first, market.first_open_day(entry.now))):
            gate = market.local_text(market.gate_closure_for(day))
            raise InputError(
                f"the gate for {day} is open until {gate}, so that day is still to be sold in the "
                "auction. Record the trade after that."
            )
        _require_plans(entry, unit, first, last)
        for number, other in load_trades(entry.connection, unit.name, first, last).items():
            if replace(other, note=trade.note) == trade:
                warnings.append(f"{trade_id(number)} is the same trade. Both count.")
        name = trade_id(save_trade(entry, trade, market))
    if abs(trade.volume_mw) > unit.max_output_mw:
        warnings.append(f"the trade is larger than the unit's {unit.max_output_mw:g} MW.")
    return Recorded(f"Recorded trade {name}: {_deal(trade, market)}.", [trade], warnings, name)


def withdraw_trade(workspace: Workspace, name: str, given_id: str) -> Recorded:
    fleet = workspace.fleet()
    unit, found = fleet.unit_named(name), re.fullmatch(r"[Tt]?([0-9]{1,9})", given_id)
    number = int(found[1]) if found else 0
    with workspace.store() as store, store.writing("trade") as entry:
        trade = find_trade(entry.connection, number)
        if trade is None or trade.unit != unit.name:
            raise InputError(
                f"unit {name!r} has no trade {given_id!r}. `dayahead show trades` lists their ids."
            )
        if not trade.withdrawn:
            save_trade(entry, replace(trade, withdrawn=True), fleet.market, number)
    verb = "Already withdrawn" if trade.withdrawn else "Withdrawn"
    summary = f"{verb}: trade {trade_id(number)}, in which {_deal(trade, fleet.market)}."
    return Recorded(summary, [trade], trade_id=trade_id(number))


def record_unbid(workspace: Workspace, day: dt.date, names: Sequence[str]) -> Recorded:
    """Record that a day's orders never reached the exchange, for these units or for all."""
    fleet = workspace.fleet()
    market, named = fleet.market, [fleet.unit_named(name) for name in dict.fromkeys(names)]
    with workspace.store() as store, store.writing("unbid") as entry:
        bind_market(entry, market)
        planned = [u for u in fleet.units if current_heads(entry.connection, u.name, day, day)]
        units = named or planned or fleet.units
        for unit in units:
            _require_plans(entry, unit, day, day)
        events = [Event(u.name, "unbid", market.begin_of(day), market.end_of(day)) for u in units]
        changed = [save_event(entry, event, market) for event in events]
    undo = f"`dayahead bid {day} --force` takes this back"
    warnings = [f"the gate for {day} is still open. If you submit after all, {undo}."]
    verb = "Recorded" if any(changed) else "Already on record"
    summary = f"{verb}: the orders for {day} never reached the exchange."
    return Recorded(summary, events, warnings * (entry.now < market.gate_closure_for(day)))


def catch_up(workspace: Workspace, units: Sequence[str], first: dt.date) -> Outcome:
    """Bring the units' schedules, open plans and existing settlements up to date.

    A row names each unit and open day from `first` on whose orders are out of date.
    """
    fleet, outcome = workspace.fleet(), Outcome()
    with workspace.store() as store:
        tied = (fleet.station_of[fleet.unit_named(name).name].names for name in units)
        for name in dict.fromkeys(chain(units, *tied)):
            with store.reading() as connection:
                settled = last_settled_day(connection, name) or dt.date.min
            scope = Scope(fleet.unit_named(name), fleet.market, settled)
            update = partial(
                update_sold_days,
                *(store, fleet, scope, partial(outcome.warn, name)),
                replan=partial(replan, workspace, name),
            )
            with outcome.attempt(name):
                update()
                outdated = replan_open_days(workspace, store, name, first)
                update()  # in a replay of history, a sold day can follow an open one
                outcome.rows += [{"unit": name, "date": day} for day in outdated]
    return outcome


def _require_span(unit: Unit, start: dt.datetime, until: dt.datetime, market: Market) -> None:
    if until <= start:
        raise InputError(
            f"--until {market.local_text(until)} is not after {market.local_text(start)}. "
            "Correct one of them."
        )
    if unit.initial.date and until <= market.begin_of(unit.initial.date):
        raise InputError(
            f"unit {unit.name!r} begins on {unit.initial.date}, after {market.local_text(until)}. "
            "Correct the dates."
        )


def _require_plans(entry: Entry, unit: Unit, first: dt.date, last: dt.date) -> None:
    planned = current_heads(
        entry.connection, unit.name, max(first, unit.initial.date or first), last
    )
    for day in days_between(first, last):
        if day not in planned:
            raise InputError(
                f"unit {unit.name!r} has no plan for {day}, so nothing is sold for it. "
                "Correct the date, or run `dayahead run` first."
            )


def _span(fact: Event | Trade, market: Market) -> str:
    return f"from {market.local_text(fact.start)} until {market.local_text(fact.until)}"


def _deal(trade: Trade, market: Market) -> str:
    return (
        f"{trade.unit} {'sold' if trade.volume_mw > 0 else 'bought'} {abs(trade.volume_mw):g} MW "
        f"at {trade.price:g} {market.currency}/MWh {_span(trade, market)}"
    )
