"""What a station's limits leave on a day, given what was used before and what must follow."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from schedmodel.errors import InfeasibleError
from schedmodel.fuel_prices import FuelPrices
from schedmodel.history import Days
from schedmodel.limits import Limit, Station
from schedmodel.limits.allowance import NOISE, Allowance, allowance_over, charges_of, shares_in
from schedmodel.limits.pricing import budget_price, past_days, past_of
from schedmodel.limits.usage import Usage, extreme_use, usage_of
from schedmodel.market import Market, days_between
from schedmodel.prices import Floats, Prices
from schedmodel.schedule import Schedule
from schedmodel.spec import LARGEST
from schedmodel.state import State
from schedmodel.unit import Unit
from schedmodel.unit.bounds import availability_bounds

_HOUR = dt.timedelta(hours=1)


@dataclass(frozen=True, eq=False)
class Budget:
    """A station's books: what each unit used on each day, and the prices of earlier days."""

    station: Station
    market: Market
    usage: Mapping[str, dict[dt.date, Usage]]
    past: Days = field(default_factory=dict)
    fuel: FuelPrices = field(default_factory=FuelPrices)

    def book(self, day: dt.date, schedule: Schedule) -> None:
        self.usage[schedule.unit.name][day] = usage_of(schedule)

    def used(self, limit: Limit, day: dt.date) -> float:
        return used_before(limit, self.station.first_day(limit), self.usage, day)

    def changes_in_use(self, day: dt.date, old_shares: str | None) -> list[float]:
        """List each difference between the use before a day and what its plan was made for.

        A difference is positive if it leaves the day less room, as when more of a maximum is used.
        """
        changes = (
            share.limit.sign * (self.used(share.limit, day) - share.used)
            for share in shares_in(old_shares)
            if share.limit in self.station.limits
        )
        return [change for change in changes if abs(change) > NOISE / 10]

    def allowances(
        self,
        day: dt.date,
        units: Sequence[Unit],
        ahead: Prices,
        taken: Mapping[str, Floats] | None = None,
    ) -> list[Allowance]:
        """Work out what these units may use from a day on, and at what price.

        `ahead` is the horizon and its unpriced tail. `taken` gives, by the limit's name, what
        other units are bound to use of its first spans.
        """
        end = ahead.instant(len(ahead) - ahead.unpriced)
        found, budgets = {}, {}
        for limit in self.station.limits:
            if not (own := [unit for unit in units if unit.name in limit.units]):
                continue
            used, others = self.used(limit, day), (taken or {}).get(limit.name, np.zeros(1))
            allowance = allowance_over(limit, ahead, self.market, used).less(others)
            period_end = self.market.end_of(limit.period_of(day)[1])
            if period_end > end:
                left = max(limit.amount - used - others[0], 0.0)
                allowance = self._provided_for(allowance, left, own, _hourly(end, period_end))
                if limit.needs_past_prices:
                    budgets[limit] = allowance.amounts[0] if limit.sign > 0 else left
            first_day = self.station.first_day(limit)
            found[limit] = replace(allowance, price=limit.price or 0.0, first_day=first_day)
        # Each price depends on the others, so several are worked out twice.
        for limit in [*budgets] * min(len(budgets), 2):
            rest = [allowance for other, allowance in found.items() if other != limit]
            price = self._price(limit, day, budgets[limit], units, rest)
            found[limit] = replace(found[limit], price=price)
        return list(found.values())

    def _price(
        self, limit: Limit, day: dt.date, left: float, units: Sequence[Unit], rest: list[Allowance]
    ) -> float:
        if not (past := past_days(day, {}, self.past)):
            return 0.0
        last = limit.period_of(day)[1]
        hours = _hourly(self.market.begin_of(day), self.market.end_of(last))
        replays = []
        for unit in (unit for unit in units if unit.name in limit.units):
            available = float(np.mean(_most_mw(unit, hours) > 0))
            own_past = past_of(unit, day, past, self.fuel)
            replays.append((own_past, available, charges_of(rest, unit.name)))
        return budget_price(limit, left, days_between(day, last), replays)

    def _provided_for(
        self, allowance: Allowance, left: float, units: Sequence[Unit], later: Prices
    ) -> Allowance:
        """Make a period that outlasts the horizon stricter, so that its `later` part can keep it.

        A maximum keeps back what must-run windows will need. A minimum asks now for what even full
        output could not give later.
        """
        limit, amounts = allowance.limit, allowance.amounts.copy()
        if limit.sign > 0:
            precaution = min(left, sum(_forced_use(unit, limit, later) for unit in units))
            amounts[0] = left - precaution
        else:
            most_mw = {unit.name: _most_mw(unit, later) for unit in units}
            for cap in (each for each in self.station.limits if each.per is None):
                behind = [most_mw.pop(name) for name in cap.units if name in most_mw]
                most_mw[f"[{cap.name}]"] = np.minimum(sum(behind), cap.amount)
            due = left - float(np.sum(sum(most_mw.values()) * later.hours))
            run_ups = sum(unit.max_output_mw * _run_up_h(unit, later) for unit in units)
            amounts[0] = np.clip(due + run_ups, 0, left)
            precaution = amounts[0] - max(due, 0)
        return replace(allowance, amounts=amounts, precaution=precaution)


def used_before(
    limit: Limit, first_day: dt.date, usage: Mapping[str, Mapping[dt.date, Usage]], day: dt.date
) -> float:
    """Add up what was used in a day's period, before that day."""
    if limit.per is None:
        return 0.0
    begin = limit.period_of(day)[0]
    uses = (
        use[limit.quantity]
        for name in limit.units
        for each, use in usage[name].items()
        if max(begin, first_day) <= each < day
    )
    return round(math.fsum(uses) + (limit.used if begin <= first_day else 0.0), 6)


def _hourly(begin: dt.datetime, end: dt.datetime) -> Prices:
    count = math.ceil((end - begin) / _HOUR)
    return Prices(begin, np.full(count, 60), np.zeros(count))


def _most_mw(unit: Unit, hours: Prices) -> Floats:
    highest_mw = availability_bounds(unit, hours).highest_mw[1:]
    return np.asarray(highest_mw * (highest_mw >= unit.min_output_mw))


def _run_up_h(unit: Unit, later: Prices) -> float:
    """Give the hours that it may lose on its way to full output, now and after each outage."""
    start_h = max(kind.duration_h for kind in unit.startup)
    ramps_h = sum(unit.max_output_mw / r for r in (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h))
    outages = int(np.count_nonzero(np.diff(_most_mw(unit, later)) < 0))
    return (1 + outages) * (unit.shutdown.duration_h + unit.min_down_h + start_h + ramps_h + 1)


def _forced_use(unit: Unit, limit: Limit, later: Prices) -> float:
    """Give the least that must-run windows make the unit use, from off-line if there is time."""
    floors_mw = availability_bounds(unit, later).lowest_mw
    if floors_mw.any():
        running = State("running", LARGEST, max(unit.min_output_mw, float(floors_mw.max())))
        low = replace(running, output_mw=max(unit.min_output_mw, float(floors_mw[0])))
        for opening in (State("off", LARGEST, 0.0), low, running):
            with suppress(InfeasibleError):
                return usage_of(extreme_use(unit, opening, later, limit.quantity))[limit.quantity]
    return 0.0
