"""What a unit's limits left to it on a day, and what it would have done without them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from dayahead.audit.explain.alternatives import CENT, Alternatives
from dayahead.audit.explain.choices import stretches
from dayahead.audit.wording import Statement, Wording
from schedmodel.errors import InfeasibleError
from schedmodel.horizon_value import FAST, horizon_value
from schedmodel.limits.allowance import Allowance, charges_of
from schedmodel.limits.usage import charged
from schedmodel.prices import Prices
from schedmodel.rolling import plan_day
from schedmodel.schedule import Schedule
from schedmodel.solving import optimum


def limit_terms(shares: Sequence[Allowance], say: Wording) -> Iterator[Statement]:
    """Say for each limit what it allows, what was used before the day, and its price."""
    for share in shares:
        limit = share.limit
        units = f" for {' and '.join(limit.units)} together" if len(limit.units) > 1 else ""
        text = (
            f"Limit {limit.name!r} {'allows' if limit.sign > 0 else 'asks for'} "
            f"{limit.amount_text(limit.amount)}{units} "
            f"{limit.period_text(say.day) if limit.per else 'at any instant'}."
        )
        if limit.per not in (None, "day"):
            text += f" The plan took {limit.amount_text(share.used)} as used before this day."
        if share.price:
            side = "charge" if limit.sign > 0 else "bonus"
            text += (
                f" It counts a {side} of {say.money(share.price)} per {limit.measure}, which "
                "weighs in every choice and is never booked."
            )
        yield Statement("limit", text)


def within_limits(
    day: Schedule, horizon: Prices, shares: Sequence[Allowance]
) -> Alternatives | None:
    """Weigh a plan at its limits' prices. If an amount binds it too, no alternative is fair."""
    unit, prices = charged(day.unit, horizon, charges_of(shares, day.unit.name))
    dearer = replace(day, unit=unit, prices=prices.part(0, len(day.prices)))
    reached = horizon_value(dearer, prices)
    best = optimum(unit, day.opening, prices, FAST)[0].profit
    return Alternatives(dearer, prices, reached) if best - reached < CENT else None


def without_limits(
    day: Schedule, horizon: Prices, shares: Sequence[Allowance], say: Wording
) -> Iterator[Statement]:
    """Say which limits kept the unit from its best day, and what that day would have been."""
    with suppress(InfeasibleError):
        free, how = plan_day(day.unit, day.opening, horizon, len(day.prices), FAST)
        gain = how.horizon_profit - horizon_value(day, horizon)
        if gain < CENT:
            return
        broken = [each for each in shares if each.is_broken_by(free)]
        names = [
            repr(each.limit.name) for each in broken or [s for s in shares if s.price] or shares
        ]
        clock, more = say.clock, (free.accounts.energy_mwh - day.accounts.energy_mwh).sum()
        kept_off = [
            f"from {clock(day.prices.instant(first))} to {clock(day.prices.instant(stop))}"
            for first, stop in stretches(free.online & ~day.online)
        ]
        effect = f"give {say.energy(abs(more))} {'more' if more >= 0 else 'less'}"
        if kept_off:
            effect = f"be on-line {' and '.join(kept_off)}, where it is kept off, {effect},"
        text = (
            f"Without limit {' and '.join(names)} it would {effect} and earn {say.money(gain)} "
            "more over the horizon."
        )
        yield Statement("limit", text, day.prices.start, day.prices.end, "limit", -gain)
