"""The step that dispatches one unit's sold days, and settles those up to `Scope.settle_to`.

It takes the days in order, so that each opens from what really ran.
"""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from db.ledger import last_entry_id
from db.store import Store
from db.types import Connection
from flows.fleet import Fleet
from flows.steps.outcome import MOST_TRIES
from flows.steps.sold_days import Scope, SoldDay, days_to_check, load_days
from schedmodel.errors import DayaheadError, PlanningError
from schedmodel.market import DAY, Market
from schedmodel.unit import Unit

if TYPE_CHECKING:
    from flows.steps.trading_day import DayInputs, DayResult

Warn = Callable[[str], None]


def update_sold_days(
    store: Store,
    fleet: Fleet,
    scope: Scope,
    warn: Warn,
    settled: set[dt.date] | None = None,
    replan: Callable[[dt.date], None] | None = None,
) -> list[dt.date]:
    """Bring positions, schedules and settlements up to date, and list the changed schedules.

    The days that are settled are added to `settled`. A day that is due for its first settlement,
    but has sold nothing yet and opens in a new state, is first given to `replan`.
    """
    scope = replace(scope, station=fleet.station_of[scope.unit.name])
    tries: Counter[dt.date] = Counter()
    since, seen, changed = dt.date.min, 0, set[dt.date]()
    while True:
        with store.reading() as connection:
            # Another writer may have brought news about the days that were passed already.
            since = since if last_entry_id(connection) == seen else dt.date.min
            seen = last_entry_id(connection)
            sold = next_due(days_to_check(connection, scope, store.clock(), since), warn)
            if sold is None:
                return sorted(changed)
            if not sold.needs_a_plan:
                from flows.steps import trading_day  # numba is slow to load

                inputs = trading_day.load_day(connection, fleet, sold)
        tries[sold.day] += 1
        if tries[sold.day] > MOST_TRIES:
            raise PlanningError(f"{sold.day} keeps changing while it is settled. Settle again.")
        if sold.needs_a_plan:
            assert replan is not None  # only a caller that settles can meet such a day
            replan(sold.day)
            continue
        try:
            result = trading_day.work_out(inputs, fleet)
        except DayaheadError as error:
            what = "settled" if sold.cleared_id and sold.day <= scope.settle_to else "dispatched"
            raise PlanningError(f"not {what} from {sold.day}: {error}") from None
        with store.writing("settle" if scope.settle_to >= sold.day else "dispatch") as entry:
            # Entries are numbered in turn, so this id shows that nobody wrote since the day was
            # read. Otherwise the result is only saved if the day's inputs are still the same.
            is_alone, day = entry.id == seen + 1, sold.day
            if not is_alone and list(load_days(entry.connection, scope, sold.now, day, day)) != [
                sold
            ]:
                continue
            is_settled = trading_day.save_day(entry, inputs, result, fleet, seen)
        # The day before heads for this day's position, unless it runs as it was sold.
        since, seen = day - DAY, entry.id if is_alone else 0
        scope = replace(scope, force_from=max(scope.force_from, day + DAY))
        changed |= {day} if result.is_new else set()
        if is_settled and settled is not None:
            settled.add(day)
        for warning in _warnings(inputs, result, fleet, is_settled):
            warn(warning)


def first_day_due(
    connection: Connection, unit: Unit, market: Market, now: dt.datetime
) -> SoldDay | None:
    """Find the first day that `settle` would work on. A unit that waits for prices has none."""
    try:
        return next_due(days_to_check(connection, Scope(unit, market, dt.date.max), now))
    except PlanningError:
        return None


def next_due(days: Iterable[SoldDay], warn: Warn = lambda _: None) -> SoldDay | None:
    """Find the first day that needs a dispatch or a settlement."""
    unpriced: list[SoldDay] = []
    for sold in days:
        if sold.needs_dispatch or sold.needs_settling:
            if unpriced and sold.cleared_id and sold.day <= sold.scope.settle_to:
                warn(_passed_over(unpriced, sold.day))
            return next((each for each in unpriced if each.needs_a_plan), sold)
        if sold.opening_changed and sold.is_open and sold.day > sold.scope.settle_to:
            return None  # the days after it have to wait for its new plan
        if sold.cleared_id is None:
            unpriced.append(sold)
    return None


def _passed_over(unpriced: list[SoldDay], due: dt.date) -> str:
    """A self-scheduled day ends as planned, whatever its prices. Another kind does not."""
    for sold in unpriced:
        if sold.is_undecided:
            raise PlanningError(
                f"{due} is not settled: {sold.day} has orders but no cleared prices, so "
                "the state that it ends in is unknown. Ingest them with --kind cleared."
            )
    more = f" and {len(unpriced) - 1} later days" if len(unpriced) > 1 else ""
    return f"there are no cleared prices to settle {unpriced[0].day}{more}."


def _warnings(
    inputs: "DayInputs", result: "DayResult", fleet: Fleet, is_settled: bool
) -> Iterable[str]:
    from flows.steps.trading_day import allows

    sold, day, schedule, settlement = (
        inputs.sold,
        inputs.sold.day,
        result.schedule,
        result.settlement,
    )
    if inputs.source == "missed" and sold.has_new_sale:
        yield (
            f"a strategy was in force at the gate for {day}, but no orders were made, so nothing "
            f"is sold. If you did submit orders, `dayahead bid {day} --force` records them."
        )
    if sold.takes_todays_unit and not result.has_todays_unit:
        yield (
            f"{day} is sold, and the unit as it is now does not fit the part of it that is fixed. "
            "It keeps the unit as it was planned. `dayahead derate` records a lower maximum."
        )
    yield from _reserve_warnings(inputs, result, is_settled)
    yield from (f"{day}: {note}." for note in result.limit_notes)
    if not is_settled:
        return
    if inputs.is_overruled and sold.bid:
        yield f"{day} keeps the plan that was forced after it was settled."
    elif inputs.is_overruled:
        yield (
            f"{day} had no orders, so the plan that was forced after it was settled now "
            "counts as sold. Its settled profit may hold hindsight."
        )
    elif inputs.offered is not inputs.own:
        yield f"the orders for {day} came from an earlier plan, and count as sold."
    if imbalance := np.abs(settlement.imbalance_mwh).sum():
        yield (
            f"{day} is not run as it was sold: {imbalance:,.1f} MWh of imbalance cost "
            f"{settlement.imbalance_cost.sum():,.2f} {fleet.market.currency}."
        )
    if sold.correction and sold.correction.state != schedule.end_state and not sold.meter_id:
        yield (
            f"{day} is on record as ending {sold.correction.state}, but is settled as if it ran as "
            "sold. Record what happened with `dayahead trip`, or ingest its meter readings."
        )
    if not allows(sold.scope.unit, schedule.opening, schedule):
        yield (
            f"{day} is settled for the unit as it was planned, and the fleet file no longer "
            f"allows that schedule. `dayahead run --force --from {day}` would take the new unit."
        )
    if sold.now < fleet.market.gate_closure_for(day):
        yield f"{day} is settled before its gate closure. Check the cleared prices' dates."


def _reserve_warnings(inputs: "DayInputs", result: "DayResult", is_settled: bool) -> Iterable[str]:
    from schedmodel.trading.headroom import shortfall_text

    day, holdings = inputs.sold.day, inputs.sold.own_holdings
    if result.is_new and (shortfall := shortfall_text(result.schedule, holdings)):
        yield f"{day}: {shortfall}."
    if is_settled and any(each.status == "offered" for each in holdings):
        yield (
            f"{day} has offers of reserve that are not on record as won, so they earn nothing. "
            "Ingest their results with --kind reserve-cleared, or use `dayahead reserve`."
        )
    if any(each.status == "planned" for each in inputs.current.holdings):
        yield f"{day} was planned with reserve that was never offered, so that earns nothing."
