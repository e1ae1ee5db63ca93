"""What a limit leaves over a horizon, for a whole station or as one unit's share of it."""

import datetime as dt
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from schedmodel.limits import Limit, Quantity
from schedmodel.limits.usage import Usage, outputs_at, use_by_interval
from schedmodel.market import DAY, Market
from schedmodel.prices import Floats, Ints, Prices
from schedmodel.schedule import Schedule

NOISE = 1e-3
"""A limit that is missed by less than a kWh, a kW or four seconds is met."""


@dataclass(frozen=True, eq=False)
class Allowance:
    """An amount for each span of time. For `max_output_mw` it holds at the span's end."""

    limit: Limit
    edges_s: Ints
    """The spans lie between them. They are the limit's periods, or else intervals."""
    amounts: Floats
    used: float = 0.0
    """So much of the first period was used before the horizon. `amounts` is net of it."""
    price: float = 0.0
    first_day: dt.date = dt.date.min
    """Use is counted from this day on. The limit's own `used` stands for earlier days."""
    precaution: float = 0.0
    """The first amount is stricter by so much, to provide for what follows the horizon."""
    planned_later: Floats | None = None
    """Only a share has it: what the unit's plan uses of each amount after its own day."""

    def use(self, schedules: Iterable[Schedule]) -> Floats:
        """Add up, for each span, what those of the schedules use that are under the limit."""
        total, quantity = np.zeros(len(self.amounts)), self.limit.quantity
        for schedule in (each for each in schedules if each.unit.name in self.limit.units):
            if quantity == "output_mw":
                total += outputs_at(schedule, self.edges_s[1:])
            else:
                starts_s, use = use_by_interval(schedule, quantity)
                spans = np.searchsorted(self.edges_s, starts_s, side="right")
                total += np.bincount(spans, use, len(self.edges_s) + 1)[1:-1]
        return total

    def misses(self, schedules: Iterable[Schedule]) -> Floats:
        """Say by how much the schedules miss each amount. What they leave is negative."""
        return np.asarray(self.limit.sign * (self.use(schedules) - self.amounts))

    def less(self, taken: Floats) -> "Allowance":
        """Return what is left once so much is taken from the first spans."""
        padded = np.pad(taken, (0, len(self.amounts) - len(taken)))
        return replace(self, amounts=np.maximum(self.amounts - padded, 0.0))

    def for_the_day(self) -> "Allowance":
        """Return what the day itself may use of a share, if the later days go as planned."""
        if self.planned_later is None:
            return self
        return replace(self.less(self.planned_later), planned_later=None)

    def is_broken_by(self, day: Schedule) -> bool:
        """Say whether a day takes more than it may, or for a minimum gives less."""
        is_today = self.edges_s[:-1] < day.prices.edges_s[-1]
        return bool((self.for_the_day().misses([day])[is_today] > NOISE).any())

    def miss_text(self, span: int, miss: float, market: Market) -> str:
        """Say when and by how much the limit is missed."""
        limit, edges_s = self.limit, self.edges_s[span : span + 2].tolist()
        begin, end = (dt.datetime.fromtimestamp(second, dt.UTC) for second in edges_s)
        when = limit.period_text(market.day_of(begin))
        when += "" if limit.per else f" (at {market.local_text(end)})"
        side = "over" if limit.sign > 0 else "short of"
        return f"{when}, it is {limit.amount_text(miss)} {side} {limit.amount_text(limit.amount)}"


def allowance_over(limit: Limit, prices: Prices, market: Market, used: float) -> Allowance:
    """Give each period that the prices touch its whole amount, less `used` in the first.

    A minimum asks for nothing in a period that goes on past the priced intervals.
    """
    if limit.per is None:
        return Allowance(limit, prices.edges_s, np.full(len(prices), limit.amount))
    days = [limit.period_of(market.day_of(prices.start))[0]]
    while market.begin_of(days[-1]) < prices.end:
        days.append(limit.period_of(days[-1])[1] + DAY)
    edges_s = np.array([int(market.begin_of(day).timestamp()) for day in days])
    amounts = np.full(len(days) - 1, limit.amount)
    amounts[0] = max(limit.amount - used, 0.0)
    if limit.sign < 0:
        amounts *= edges_s[1:] <= prices.edges_s[len(prices) - prices.unpriced]
    return Allowance(limit, edges_s, amounts, used)


def are_met(allowances: Iterable[Allowance], schedules: Sequence[Schedule]) -> bool:
    return all(each.misses(schedules).max() <= NOISE for each in allowances)


def left_after(
    allowances: Iterable[Allowance], schedules: Sequence[Schedule]
) -> tuple[Allowance, ...]:
    """Return what is left of each allowance once these schedules have run."""
    return tuple(each.less(each.use(schedules)) for each in allowances)


def charges_of(allowances: Iterable[Allowance], unit: str) -> Usage:
    """Add up the prices of a unit's limits by quantity. That of a minimum is a bonus."""
    charges: dict[Quantity, float] = {}
    for each in allowances:
        if unit in each.limit.units:
            quantity = each.limit.quantity
            charges[quantity] = charges.get(quantity, 0.0) + each.limit.sign * each.price
    return charges


def shares_text(shares: Sequence[Allowance]) -> str | None:
    """Write a unit's shares as JSON, to be stored with its plan."""
    tables = [
        {
            "limit": each.limit.model_dump(mode="json", exclude_defaults=True),
            "used": each.used,
            "price": each.price,
            "first_day": each.first_day.isoformat(),
            "edges_s": each.edges_s.tolist(),
            "amounts": each.amounts.tolist(),
            "planned_later": np.asarray(each.planned_later).tolist(),
        }
        for each in shares
    ]
    return json.dumps(tables, separators=(",", ":")) if tables else None


def shares_in(text: str | None) -> tuple[Allowance, ...]:
    return tuple(
        Allowance(
            Limit.parse(table["limit"]),
            np.array(table["edges_s"], np.int64),
            np.array(table["amounts"], np.float64),
            float(table["used"]),
            float(table["price"]),
            dt.date.fromisoformat(table["first_day"]),
            planned_later=np.array(table["planned_later"], np.float64),
        )
        for table in json.loads(text or "[]")
    )
