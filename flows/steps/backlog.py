"""What each unit has to plan: its first unplanned or stale day, and the days that follow it."""

import datetime as dt
import hashlib
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from db.events import first_day_with_new_events, load_events
from db.markets import require_market
from db.orders import BidHead, current_bids
from db.plans import (
    LIMIT_CHANGED,
    PAST_CHANGED,
    USE_CHANGED,
    PlanHead,
    PlanInputs,
    current_heads,
    days_planned_since,
    last_sequence,
    latest_head,
)
from db.positions import days_with_news
from db.prices import has_forecast_since, next_priced_day
from db.reserves import first_day_with_reserve_news, load_sales
from db.states import StoredState
from db.store import Store
from db.units import is_same_unit, spec_of
from flows.fleet import Fleet
from flows.steps.availability import AFTERMATH, NOTICE, digest_of, events_for_plan
from flows.steps.carry import Carry
from flows.steps.horizons import Horizons
from flows.steps.reserve_book import (
    DayReserves,
    reserve_lookahead,
    reserves_to_plan,
    stored_reserve_market,
)
from schedmodel.errors import InputError
from schedmodel.limits import Station
from schedmodel.market import DAY, Market, days_between
from schedmodel.prices import Floats, Prices
from schedmodel.trading.reserve_market import ReserveMarket
from schedmodel.trading.restrictions import Restriction
from schedmodel.unit import Unit

if TYPE_CHECKING:
    from flows.steps.limit_book import LimitBook
    from schedmodel.limits.budget import Budget

# A backlog is solved before any of it is saved, so this is the most that a crash can cost.
DAYS_PER_BACKLOG = 10
_PLANS_PER_LOAD = 64
# On SQLite a reader makes writers wait, so a long look lets go now and then.
_LONGEST_READ_S = 2.0

OPENING_CHANGED = "the opening state changed"
STATION_CHANGED = "a unit that shares a limit was planned again"


@dataclass(frozen=True, eq=False)
class DueDay:
    """A day to plan, with all that a worker needs to plan it away from the store."""

    day: dt.date
    horizon: Prices
    """The horizon holds the unit's fuel prices as well as the power prices."""
    day_intervals: int
    inputs: PlanInputs
    old: PlanHead | None
    events: list[Restriction]
    """The plan has to work around these trips and derates."""
    reserves: DayReserves
    causes: list[str]
    """Why the old plan is stale, apart from its opening state."""
    remark: str | None


@dataclass(frozen=True, eq=False)
class DueLimits:
    """What the backlogs of a station with limits need, beside their own days."""

    budget: "Budget"
    taken: dict[str, Floats]
    """Units whose day is firm take so much of each limit. Only one day is due beside them."""
    may_yield: bool
    """Facts may have put a limit out of reach, and must not leave the station without a plan."""


@dataclass(eq=False)
class Backlog:
    unit: Unit
    station: Station
    sequence: int
    """The number of the unit's plans so far, which shows whether another run came first."""
    day: dt.date
    """The first day without a plan that holds."""
    opening: StoredState
    due: list[DueDay] = field(default_factory=list)
    limits: DueLimits | None = None
    days_left: int = 0
    problem: str | None = None
    warnings: list[str] = field(default_factory=list)
    broken_midnight: bool = False
    """A firm plan that is still to be run opens from a state that the unit will not be in."""
    outdated_orders: bool = False
    has_stand_in: bool = False
    """A plan that is still to be run was made on the built-in forecast."""

    @property
    def planned_through(self) -> dt.date | None:
        return self.day - DAY if self.day != self.unit.initial.date else None


def find_backlogs(
    store: Store,
    fleet: Fleet,
    units: Iterable[Unit],
    to: dt.date | None = None,
    force_from: dt.date | None = None,
    to_solve: bool = False,
) -> list[Backlog]:
    """Find what is due up to the day `to`. From `force_from` on, firm plans can be stale too.

    Units that share a limit are looked at together, and are due on the same days.
    Fitting a guess is slow, so the due days only get their real horizons if they are `to_solve`.
    """
    names, market, backlogs = [unit.name for unit in units], fleet.market, dict[str, Backlog]()
    waiting = deque({id(s): s for s in (fleet.station_of[name] for name in names)}.values())
    while waiting:
        with store.reading() as connection:
            require_market(connection, market)
            horizons, now = Horizons(connection, market, fit=to_solve), store.clock()
            auctions = stored_reserve_market(connection, market, fleet.reserves)
            deadline = time.monotonic() + _LONGEST_READ_S
            while waiting and time.monotonic() < deadline:
                station = waiting.popleft()
                surveys = [
                    _Survey(unit, station, horizons, auctions, now, force_from)
                    for unit in station.units
                ]
                _survey_station(station, surveys, to, to_solve)
                backlogs |= {survey.unit.name: survey.backlog for survey in surveys}
    return [backlogs[name] for name in names]


def _survey_station(
    station: Station, surveys: list["_Survey"], to: dt.date | None, to_solve: bool
) -> None:
    """Fill in the backlog of each of a station's units."""
    horizons, now, problem = surveys[0].horizons, surveys[0].now, None
    first = min(survey.first_day_to_check() for survey in surveys)
    last = min(to or dt.date.max, horizons.last_day or dt.date.min)
    book = None
    if station.limits and not station.fault:
        from flows.steps.limit_book import LimitBook  # it is slow to load, and few fleets need it

        book = LimitBook(horizons.connection, station, horizons.market, first, now)
    for survey in surveys:
        survey.begin(first, last, book)
    try:
        _walk(surveys, map(dt.date.fromordinal, range(first.toordinal(), last.toordinal() + 1)))
    except InputError as error:
        problem = str(error)
    problem, limits = station.fault or problem, None
    days = [due.day for due in max((survey.backlog.due for survey in surveys), key=len)]
    if book and days and to_solve and not problem:
        firm = [s.unit.name for s in surveys if s.first_day <= days[0] and not s.backlog.due]
        limits = DueLimits(
            book.budget_for(days, horizons.fuel),
            book.taken(days[0], horizons.forecasts[days[0]], firm) if firm else {},
            book.has_facts(days[0], days[-1]),
        )
    for backlog in (survey.backlog for survey in surveys):
        backlog.problem, backlog.limits = problem, limits
        backlog.days_left = (last - backlog.day).days + 1 if backlog.due else 0


def _walk(surveys: list["_Survey"], days: Iterable[dt.date]) -> None:
    """Pass over the days on which all of the units' plans hold, and add those that follow."""
    forecasts, planning = surveys[0].horizons.forecasts, list[_Survey]()
    for day in days:
        begun = [survey for survey in surveys if survey.first_day <= day]
        free = [survey for survey in begun if not survey.stays(day)]
        if not planning:
            holds = all(survey.holds(day) for survey in free)
            for survey in (each for each in begun if holds or each not in free):
                survey.pass_over(day)
            if holds:
                continue
            if day not in forecasts:
                raise InputError(surveys[0].missing_forecast(day))
        elif day not in forecasts or not planning == free == begun:
            return
        planning = free
        for survey in free:
            survey.add_due(day)
        # The day after a correction does not open from this one's plan.
        is_corrected = any(survey.carry.corrected(day) for survey in free)
        if len(free[0].backlog.due) == DAYS_PER_BACKLOG or is_corrected:
            return


def may_replace(
    plan: PlanHead, market: Market, now: dt.datetime, force_from: dt.date | None
) -> bool:
    """Say whether a run may plan a day again. Force only dispatches a day that is really sold."""
    if not plan.is_firm(market, now):
        return True
    is_rehearsal = plan.is_replay(market) or now < market.gate_closure_for(plan.day)
    is_forced = force_from is not None and plan.day >= force_from
    return is_forced and (not plan.is_sold or (is_rehearsal and not plan.has_events))


class _Survey:
    """One unit's stored plans, compared with what they would be made from now."""

    def __init__(
        self,
        unit: Unit,
        station: Station,
        horizons: Horizons,
        auctions: ReserveMarket,
        now: dt.datetime,
        force_from: dt.date | None,
    ) -> None:
        self.unit, self.horizons, self.now, self.force_from = unit, horizons, now, force_from
        self.connection, self.market = horizons.connection, horizons.market
        self.carry, self.spec, market = Carry(self.connection, unit), spec_of(unit), self.market
        settings = (market.lookahead_days, market.guess_lookahead, str(market.gate_closure))
        self.auctions, self.station = auctions, station
        self.first_day = unit.initial.date or dt.date.max
        spelled = ascii((self.spec, unit.initial.model_dump_json(), settings))
        spelled += ascii(auctions.reserves) if unit.reserve_mw else ""
        spelled += ascii(station.limits) if station.limits else ""
        self.settings_digest = hashlib.sha256(spelled.encode()).hexdigest()

    def begin(self, first: dt.date, last: dt.date, book: "LimitBook | None") -> None:
        """Begin a backlog on the day `first`, with nothing due."""
        first, self.last, self.book = max(first, self.first_day), last, book
        self._plans: dict[dt.date, PlanHead | None] = {}
        self.events = load_events(self.connection, self.unit.name, first - AFTERMATH)
        self.sales = (
            load_sales(self.connection, self.unit.name, first) if self.unit.reserve_mw else []
        )
        opening = self.carry.opening(first)
        assert opening is not None  # the days before the first one to check are planned
        sequence = last_sequence(self.connection, self.unit.name)
        self.backlog = Backlog(self.unit, self.station, sequence, first, opening)

    def stays(self, day: dt.date) -> bool:
        plan = self._plan(day)
        return plan is not None and self._stays(plan)

    def holds(self, day: dt.date) -> bool:
        """Say whether the first day of the backlog has a plan that is not stale."""
        plan = self._plan(day)
        if not plan or day not in self.horizons.forecasts or self._causes(plan):
            return False
        return plan.opening == self.backlog.opening.state and not self._has_other_use(plan)

    def pass_over(self, day: dt.date) -> None:
        plan = self._plan(day)
        assert plan is not None  # it stays or holds
        self._add_warnings(self.backlog, plan)
        self.backlog.day, self.backlog.opening = day + DAY, self.carry.after(plan)

    def add_due(self, day: dt.date) -> None:
        backlog, old = self.backlog, self._plan(day)
        due = self._due_day(day, old)
        if old and not (backlog.due or due.causes) and old.opening == backlog.opening.state:
            due.causes.append(USE_CHANGED if self._has_other_use(old) else STATION_CHANGED)
        backlog.due.append(due)

    def _has_other_use(self, plan: PlanHead) -> bool:
        changes = self.book.budget.changes_in_use(plan.day, plan.shares) if self.book else []
        return bool(changes) and (max(changes) > 0 or not self._is_bid_ahead(plan))

    def _stays(self, plan: PlanHead) -> bool:
        return not may_replace(plan, self.market, self.now, self.force_from)

    def _causes(self, plan: PlanHead) -> list[str]:
        changed = {
            "the unit changed": not is_same_unit(plan.unit_spec, self.spec),
            "a trip or a derate changed": plan.events_digest != digest_of(self._events(plan.day)),
            "reserves changed": plan.reserve_digest != self._reserves(plan.day, plan).digest,
            "prices changed": self.horizons.has_changed(plan) and not self._keeps_its_guess(plan),
            "fuel prices changed": plan.fuel_digest
            != self.horizons.fuel_digest(self.unit, plan.day),
        }
        causes = [cause for cause, happened in changed.items() if happened]
        if self.book:
            more = self.book.causes(plan.day, plan.limits_digest, self.horizons.fuel)
            return causes if more == [PAST_CHANGED] and self._is_bid_ahead(plan) else causes + more
        return causes + [LIMIT_CHANGED] * (plan.limits_digest is not None)

    def _is_bid_ahead(self, plan: PlanHead) -> bool:
        """Say whether the plan was bid with `--to`, so that it has to stand through the auctions.

        Each auction changes the guess and a limit's price, and may leave more of a limit unused.
        """
        bid = self._bid(plan.day)
        return bool(bid and bid.span and bid.plan_id == plan.id)

    def _keeps_its_guess(self, plan: PlanHead) -> bool:
        """Say whether the plan was bid ahead, and has no new forecast in its horizon."""
        last = plan.day + self.market.lookahead_days * DAY
        return self._is_bid_ahead(plan) and not has_forecast_since(
            self.connection, plan.inputs_entry_id, plan.day, last
        )

    def _bid(self, day: dt.date) -> BidHead | None:
        return current_bids(self.connection, self.unit.name, day, day).get(day)

    def _events(self, day: dt.date) -> list[Restriction]:
        return events_for_plan(self.unit, self.events, day, self.market)

    def _reserves(self, day: dt.date, old: PlanHead | None) -> DayReserves:
        if not self.unit.reserve_mw:
            return DayReserves()
        replays = old is None or old.is_replay(self.market)
        return reserves_to_plan(self.unit, day, self.sales, self.auctions, self.now, replays)

    def _due_day(self, day: dt.date, old: PlanHead | None) -> DueDay:
        stand_in = self.horizons.stand_in(day)
        inputs = self.horizons.inputs(self.unit, day, self.settings_digest)
        if self.book:
            inputs = replace(inputs, limits_digest=self.book.digest(day, self.horizons.fuel))
        return DueDay(
            day,
            self.horizons.prices(self.unit, day),
            len(self.horizons.forecasts[day]),
            inputs,
            old,
            self._events(day),
            self._reserves(day, old),
            self._causes(old) if old else [],
            stand_in and f"no forecast had come, so it rests on {stand_in}",
        )

    def missing_forecast(self, day: dt.date) -> str:
        later, source = next_priced_day(self.connection, "forecast", day)
        return (
            f"there is no complete forecast for {day}, although {later} has one, from "
            f"{source}. Ingest the missing days, or `dayahead withdraw` a misdated one."
        )

    def _add_warnings(self, backlog: Backlog, plan: PlanHead) -> None:
        """Warn of a firm plan that news has overtaken, and of orders from an earlier plan."""
        day, opens_otherwise = plan.day, plan.opening != backlog.opening.state
        if self.now < self.market.end_of(day) and (name := self.horizons.stand_in_behind(plan)):
            backlog.has_stand_in = True
            cure = "" if self._stays(plan) else " Ingest a forecast before the gate to replace it."
            backlog.warnings.append(f"the plan for {day} rests on {name}.{cure}")
        if not self._stays(plan):
            if bid := self._outdated_orders(plan):
                backlog.outdated_orders = True
                to = f" --to {bid.span_last}" if bid.is_pinned else ""
                backlog.warnings.append(
                    f"the orders for {day} come from an earlier plan. "
                    f"Run `dayahead bid {day}{to}` again."
                )
        elif (
            not plan.is_sold
            and self.now < self.market.end_of(day)
            and day in self.horizons.forecasts
        ):
            backlog.broken_midnight |= opens_otherwise and not self.carry.corrected(day)
            # News about later days reaches every firm plan, so it is not worth a warning.
            forecast = self.horizons.forecasts.stored(day)
            changed = {
                "the unit changed": not is_same_unit(plan.unit_spec, self.spec),
                OPENING_CHANGED: opens_otherwise,
                LIMIT_CHANGED: bool(
                    self.book and self.book.has_other_limits(day, plan.limits_digest)
                ),
                "its forecast changed": forecast.entry_id > plan.inputs_entry_id,
            }
            if causes := " and ".join(cause for cause, happened in changed.items() if happened):
                backlog.warnings.append(
                    f"the plan for {day} is firm and stays, although {causes}; "
                    f"`dayahead run --force --from {day}` would replan it."
                )

    def _outdated_orders(self, plan: PlanHead) -> BidHead | None:
        if plan.version == 1 or self.now >= self.market.gate_closure_for(plan.day):
            return None
        bid = self._bid(plan.day)
        return bid if bid and bid.plan_id != plan.id else None

    def first_day_to_check(self) -> dt.date:
        """All days before the plan made last held when it was made, so only later news counts."""
        first_day, name = self.first_day, self.unit.name
        latest = latest_head(self.connection, name)
        if (
            not latest
            or latest.settings_digest != self.settings_digest
            or self.now < latest.made_at
        ):
            return first_day
        days = [latest.day, self.market.day_of(self.now), self.force_from or latest.day]
        days += days_planned_since(self.connection, name, latest.sequence)
        days += self.carry.days_reopened_since(latest.inputs_entry_id)
        if news := first_day_with_new_events(self.connection, name, latest.inputs_entry_id):
            days.append(news - NOTICE - DAY)
        if self.unit.reserve_mw and (
            news := first_day_with_reserve_news(self.connection, name, latest.inputs_entry_id)
        ):
            days.append(news - reserve_lookahead(self.market))
        if repriced := self.horizons.first_day_repriced(latest.inputs_entry_id):
            days.append(repriced - self.market.lookahead_days * DAY)
        if self.horizons.has_cleared_since(latest.inputs_entry_id):
            # They bear on guesses alone, which only the plans near the forecasts' end have.
            days.append(latest.day - self.market.lookahead_days * DAY)
        if self.station.limits:  # a meter or a cleared price bears on all the days after it
            days += days_with_news(self.connection, name, latest.inputs_entry_id)
        return max(first_day, min(days))

    def _plan(self, day: dt.date) -> PlanHead | None:
        if day not in self._plans:
            until = min(self.last, day + (_PLANS_PER_LOAD - 1) * DAY)
            plans = current_heads(self.connection, self.unit.name, day, until)
            self._plans = {each: plans.get(each) for each in days_between(day, until)}
        return self._plans[day]
