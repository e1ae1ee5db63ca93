"""What a desk needs to know right after a trip, a derate or a trade, in local time."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from db.events import Event, Trade
from db.queries import Selection
from flows.fleet import Fleet
from flows.steps.availability import AFTERMATH
from flows.steps.positions import Balance, balances
from flows.workspace import Workspace
from schedmodel.market import Market
from schedmodel.trading.interrupted import drops_of

HOUR_COLUMNS = ("unit", "start", "sold_mwh", "scheduled_mwh", "open_mwh", "price", "cost")

_HOUR_S = 3600
_NEGLIGIBLE_MWH = 0.005


def briefing(
    workspace: Workspace, facts: Sequence[Event | Trade]
) -> tuple[list[str], list[dict[str, Any]]]:
    """Return sentences on the restart and the money, and a row for each hour that is open."""
    fleet, sentences, hours = workspace.fleet(), list[str](), []
    with workspace.store() as store, store.reading() as connection:
        for fact in facts:
            first, last = map(fleet.market.day_of, (fact.start, fact.until))
            selection = Selection(fact.unit, first, last + AFTERMATH)
            days = list(balances(connection, selection, fleet.bidding))
            sentences += _restart(fact, days, fleet)
            sentences += filter(None, (_money(day, fleet.market, day.day <= last) for day in days))
            hours += [row for day in days for row in _open_hours(day)]
    return sentences, hours


def _restart(fact: Event | Trade, days: list[Balance], fleet: Fleet) -> Iterator[str]:
    """Say whether the output drops at once, and when the unit can start again after an outage."""
    unit, market = fleet.unit_named(fact.unit), fleet.market
    if not isinstance(fact, Event) or fact.kind == "unbid" or fact.withdrawn:
        return
    schedules = [day.schedule for day in days]
    for drop in (drop for schedule in schedules for drop in drops_of(schedule)):
        if drop.at == fact.start and drop.to_mw < drop.from_mw and fact.kind == "derate":
            yield f"There is no time to ramp, so it drops to {drop.to_mw:g} MW at once."
    if fact.max_output_mw and fact.max_output_mw >= unit.min_output_mw:
        return
    off_since = fact.start
    for schedule in schedules:
        for end_s, state in zip(schedule.prices.edges_s[1:].tolist(), schedule.states, strict=True):
            if fact.start.timestamp() < end_s <= fact.until.timestamp() and not state.online:
                off_since = dt.datetime.fromtimestamp(round(end_s - state.hours * _HOUR_S), dt.UTC)
    ready = off_since + dt.timedelta(hours=min(unit.min_down_h, 24 * 3660))
    step_s = 60 * int(schedules[-1].prices.minutes[-1]) if schedules else _HOUR_S
    first_s = math.ceil(max(ready, fact.until).timestamp() / step_s) * step_s
    earliest = dt.datetime.fromtimestamp(first_s, dt.UTC)
    kind = unit.startup[unit.startup_after((earliest - off_since) / dt.timedelta(hours=1))]
    details = [
        f"after its minimum down time of {unit.min_down_h:g} h" * (ready > fact.until),
        f"as a {kind.name} start" * (len(unit.startup) > 1),
    ]
    yield (
        ", ".join(
            filter(None, [f"The earliest restart is {market.local_text(earliest)}", *details])
        )
        + "."
    )
    if kind.duration_h:
        at_minimum = earliest + dt.timedelta(hours=kind.duration_h)
        yield f"It would then reach its minimum output at {market.local_text(at_minimum)}."


def _money(day: Balance, market: Market, is_touched: bool) -> str | None:
    """Say how short or long a day is, what that is likely to cost, and what the day then earns."""
    value, imbalance = day.value, day.value.imbalance_mwh
    sides = {"short": -imbalance[imbalance < 0].sum(), "long": imbalance[imbalance > 0].sum()}
    open_mwh = [f"{mwh:,.1f} MWh {side}" for side, mwh in sides.items() if mwh > _NEGLIGIBLE_MWH]
    if not (open_mwh or is_touched):
        return None
    cost = -value.imbalance_revenue.sum()
    effect = f"{'cost' if cost >= 0 else 'earn'} {abs(cost):,.0f} {market.currency}"
    stands = f"{' and '.join(open_mwh)}, which is likely to {effect}" if open_mwh else "in balance"
    caveats = [
        "its auction's result is not in, so its plan counts as sold" * (day.source == "assumed"),
        "the forecast stands in for the cleared prices" * (not day.has_cleared),
        "the imbalance price is an estimate" * (value.is_provisional and bool(open_mwh)),
    ]
    caveat = f" ({'; '.join(filter(None, caveats))})" if any(caveats) else ""
    return (
        f"On {day.day}, {day.unit} is {stands}. The day's profit comes to "
        f"{value.profit:z,.0f} {market.currency}{caveat}."
    )


def _open_hours(day: Balance) -> Iterator[dict[str, Any]]:
    """Yield a row for each hour with an imbalance. A negative `open_mwh` has to be bought."""
    value, edges_s = day.value, day.value.position.edges_s
    firsts = np.flatnonzero((edges_s[:-1] - edges_s[0]) % _HOUR_S == 0)
    columns = (
        value.position.sold_mwh,
        value.delivery.scheduled_mwh,
        value.imbalance_mwh,
        -value.imbalance_revenue,
    )
    by_hour = np.add.reduceat(np.array(columns), firsts, axis=1).T.tolist()
    for first, (sold, scheduled, open_mwh, cost) in zip(firsts.tolist(), by_hour, strict=True):
        if abs(open_mwh) > _NEGLIGIBLE_MWH:
            row = (
                day.unit,
                value.cleared.instant(first),
                sold,
                scheduled,
                open_mwh,
                -cost / open_mwh,
                cost,
            )
            yield dict(zip(HOUR_COLUMNS, row, strict=True))
