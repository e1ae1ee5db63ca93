"""Carrying what a station has used of its limits, from what really ran."""

import datetime as dt
import hashlib
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from db.events import load_events
from db.limits import daily_usage, has_deviated
from db.orders import current_bids
from db.plans import LIMIT_CHANGED, PAST_CHANGED, PlanHead, current_heads
from db.prices import PriceVersion, load_versions, versions_in_force
from db.queries import Selection
from db.records import Records
from db.types import Connection
from schedmodel.fuel_prices import FuelPrices
from schedmodel.history import YEAR_DAYS
from schedmodel.limits import Limit, Station
from schedmodel.limits.allowance import Allowance, allowance_over, are_met, shares_in
from schedmodel.limits.budget import Budget
from schedmodel.limits.pricing import past_days, past_fuel
from schedmodel.limits.usage import outputs_at
from schedmodel.market import DAY, Market
from schedmodel.prices import Floats, Prices
from schedmodel.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Room:
    """What one limit leaves to a unit on a sold day."""

    today: Allowance
    later: float
    """Later days that are already firm take this much of `today`."""

    def for_dispatch(self, as_sold: Schedule, has_begun: bool) -> Allowance:
        """Return what a dispatch may use.

        Later days go before a deviation, but not before what this day has sold. Once the day has
        begun, what it has sold stands in any case.
        """
        amounts, sold = self.today.amounts, self.today.use([as_sold])
        if self.today.limit.sign < 0:
            return replace(self.today, amounts=np.minimum(amounts, sold) if has_begun else amounts)
        kept = sold if has_begun else np.minimum(amounts, sold)
        return replace(self.today, amounts=np.maximum(amounts - self.later, kept))


class LimitBook:
    """One station's limits from the day `first` on, in one view of the store."""

    def __init__(
        self,
        connection: Connection,
        station: Station,
        market: Market,
        first: dt.date,
        now: dt.datetime,
    ) -> None:
        self.station, self._connection, self._market = station, connection, market
        self._first, self._now = first, now

    @cached_property
    def budget(self) -> Budget:
        """Return the budget with the use so far, but without the earlier days' prices."""
        since = self._period_begin(self._first)
        usage = {
            name: daily_usage(self._connection, Selection(name, since))
            for name in self.station.names
        }
        return Budget(self.station, self._market, usage)

    def budget_for(self, days: Sequence[dt.date], fuel: FuelPrices) -> Budget:
        """Add the earlier prices that the plans of these days need."""
        ids = {version.id for day in days for version in self._past(day).values()}
        past = {day: found.prices for day, found in load_versions(self._connection, ids).items()}
        return replace(self.budget, past=past, fuel=fuel)

    def digest(self, day: dt.date, fuel: FuelPrices) -> str:
        """Hash the limits, and after a colon the earlier prices from which their prices follow."""
        past = self._past(day)
        quotes = [past_fuel(unit, list(past), day, fuel) for unit in self.station.units]
        return f"{self._rules_digest(day)}:{_hashed([v.digest for v in past.values()], quotes)}"

    def causes(self, day: dt.date, old_digest: str | None, fuel: FuelPrices) -> list[str]:
        """Say why a plan with that digest is stale, apart from what was used before its day."""
        if self.has_other_limits(day, old_digest):
            return [LIMIT_CHANGED]
        return [] if old_digest == self.digest(day, fuel) else [PAST_CHANGED]

    def has_other_limits(self, day: dt.date, old_digest: str | None) -> bool:
        return (old_digest or "").partition(":")[0] != self._rules_digest(day)

    def has_facts(self, first: dt.date, last: dt.date) -> bool:
        """Say whether trips, derates, auctions or meters bear on the limits of these days."""
        since, until = min(self._period_begin(first), first - DAY), last + self._lookahead
        return any(
            load_events(self._connection, name, since, until)
            or has_deviated(self._connection, Selection(name, since, until))
            for name in self.station.names
        )

    def taken(self, day: dt.date, prices: Prices, firm: Iterable[str]) -> dict[str, Floats]:
        """Say what units whose day is firm take of each limit, then and on later firm days."""
        names = list(firm)
        return {
            limit.name: self._taken_on(limit, day, prices, names)
            + self._taken_after(limit, day, names)
            for limit in self.station.limits
        }

    def room(self, name: str, day: dt.date, prices: Prices) -> list[Room]:
        """Say what each limit leaves to a unit on a sold day, beside the other units."""
        others, found = [each for each in self.station.names if each != name], []
        for limit in [] if self.station.fault else self.station.limits_of(name):
            whole = allowance_over(limit, prices, self._market, self.budget.used(limit, day))
            today = whole.less(self._taken_on(limit, day, prices, others))
            found.append(Room(today, self._taken_after(limit, day, self.station.names)))
        return found

    def judge(self, name: str, plan: PlanHead) -> tuple[str, bool]:
        """Hash the room of a firm day, and say whether its schedule goes beyond that."""
        if not self.station.limits:
            return "", False
        schedule = Records(self._connection).plan(plan.id).schedule
        room = [each.today for each in self.room(name, plan.day, schedule.prices)]
        digest = _hashed([(each.limit.name, each.amounts.round(3).tolist()) for each in room])
        return digest, not are_met(room, [schedule])

    def _taken_on(self, limit: Limit, day: dt.date, prices: Prices, names: list[str]) -> Floats:
        """A unit takes what it is to run, or its whole share while an auction may change that."""
        ends_s, records = prices.edges_s[1:], Records(self._connection)
        total = np.zeros(1 if limit.per else len(prices))
        for name in set(names).intersection(limit.units):
            if (plan := current_heads(self._connection, name, day, day).get(day)) is None:
                continue
            bid = current_bids(self._connection, name, day, day).get(day)
            is_undecided = bid and bid.strategy != "self" and not plan.is_sold
            shares = (
                shares_in(records.plans.get(bid.plan_id).shares) if bid and is_undecided else ()
            )
            if share := next((each for each in shares if each.limit == limit), None):
                amounts = share.for_the_day().amounts
                total += amounts[:1] if limit.per else np.interp(ends_s, share.edges_s[1:], amounts)
            elif limit.per:
                total += self.budget.usage[name][day][limit.quantity]
            else:
                total += outputs_at(records.plan(plan.id).schedule, ends_s)
        return total

    def _taken_after(self, limit: Limit, day: dt.date, names: list[str]) -> float:
        return math.fsum(
            self.budget.usage[name][later][limit.quantity]
            for name in set(names).intersection(limit.units)
            for later, plan in current_heads(
                self._connection, name, day + DAY, limit.period_of(day)[1]
            ).items()
            if plan.is_firm(self._market, self._now)
        )

    def _rules_digest(self, day: dt.date) -> str:
        limits = [
            (limit.model_dump_json(exclude_defaults=True), self.station.first_day(limit))
            for limit in self.station.limits
        ]
        begun = [unit.name for unit in self.station.units if (unit.initial.date or day) <= day]
        return _hashed(sorted(limits), sorted(begun))

    def _period_begin(self, day: dt.date) -> dt.date:
        return min(limit.period_of(day)[0] for limit in self.station.limits)

    @property
    def _lookahead(self) -> dt.timedelta:
        return self._market.lookahead_days * DAY

    def _past(self, day: dt.date) -> dict[dt.date, PriceVersion]:
        return past_days(day, *self._versions)

    @cached_property
    def _versions(self) -> tuple[dict[dt.date, PriceVersion], dict[dt.date, PriceVersion]]:
        if not any(limit.needs_past_prices for limit in self.station.limits):
            return {}, {}
        span = self._first - (YEAR_DAYS + 7) * DAY, dt.date.max
        return (
            versions_in_force(self._connection, "forecast", *span),
            versions_in_force(self._connection, "cleared", *span),
        )


def _hashed(*content: object) -> str:
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:32]
