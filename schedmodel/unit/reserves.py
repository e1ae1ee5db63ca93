"""Reserves: the products that a fleet may sell, and the headroom that a unit holds for them."""

import datetime as dt
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator

from schedmodel.market import DAY, ClockTime, Market
from schedmodel.prices import Floats, Ints
from schedmodel.spec import Flag, Name, NonNegative, Number, Positive, Spec
from schedmodel.unit.availability import Window

Direction = Literal["up", "down", "both"]
Payment = Literal["as_bid", "as_cleared"]
Status = Literal["planned", "offered", "won"]


def _divides_the_day(hours: float) -> float:
    if hours % 0.25 or 24 % hours:
        raise ValueError(
            f"blocks of {hours:g} hours do not divide the day into whole quarter-hours. "
            "Use a length such as 0.25, 1, 4 or 24."
        )
    return hours


class Reserve(Spec):
    """One `[[reserve]]` table: a product that is auctioned on the day before delivery."""

    name: Name
    direction: Direction
    block_h: Annotated[Positive, AfterValidator(_divides_the_day)]
    gate_closure: ClockTime = dt.time(9)
    paid: Payment = "as_bid"

    def blocks(self, day: dt.date, market: Market) -> list[tuple[dt.datetime, dt.datetime]]:
        """List a day's blocks. They go by the clock, so one differs when the clocks change."""
        midnight, length = dt.datetime.combine(day, dt.time()), dt.timedelta(hours=self.block_h)
        edges = (
            (midnight + k * length).replace(tzinfo=market.zone) for k in range(DAY // length + 1)
        )
        return list(pairwise(sorted({edge.astimezone(dt.UTC) for edge in edges})))

    def holding(
        self, begin: dt.datetime, end: dt.datetime, mw: float, price: float, status: Status
    ) -> "Holding":
        """Describe so many MW of this reserve in one block."""
        terms = {"reserve": self.name, "direction": self.direction, "status": status}
        return Holding.parse({"from": begin, "to": end, "mw": mw, "price": price, **terms})

    def gate_closure_for(self, day: dt.date, market: Market) -> dt.datetime:
        """Return the instant at which offers end. They must precede the day's energy orders."""
        own = dt.datetime.combine(day - DAY, self.gate_closure, market.zone).astimezone(dt.UTC)
        return min(own, market.gate_closure_for(day))


class _FrozenDict(dict[str, float]):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


# Units are the keys of caches, so their tables must have a hash.
ReserveCapacities = Annotated[dict[Name, NonNegative], AfterValidator(_FrozenDict)]


class Holding(Window):
    """A window in which a unit keeps `mw` free for one reserve, at a price per MW and hour.

    The headroom lies inside whatever the unit's other windows leave. No fleet file has holdings:
    they are added to a unit's availability, so that all that honours a window honours them.
    """

    must_run: Flag = True
    reserve: Name
    direction: Direction
    mw: NonNegative
    price: Number
    status: Status

    @property
    def up_mw(self) -> float:
        return self.mw * (self.direction != "down")

    @property
    def down_mw(self) -> float:
        return self.mw * (self.direction != "up")

    @property
    def hours(self) -> float:
        return (self.span_s[1] - self.span_s[0]) / 3600

    def overlaps(self, other: "Holding") -> bool:
        """Say whether both are of the same reserve, and share some time."""
        begins_s, ends_s = zip(self.span_s, other.span_s, strict=True)
        return self.reserve == other.reserve and max(begins_s) < min(ends_s)

    def hours_in(self, edges_s: Ints) -> Floats:
        """Give the hours for which it holds in each interval between these instants."""
        begin_s, end_s = self.span_s
        inside_s = np.minimum(edges_s[1:], end_s) - np.maximum(edges_s[:-1], begin_s)
        return np.asarray(np.maximum(inside_s, 0) / 3600)

    def changed(self, **fields: Any) -> "Holding":
        return self.model_copy(update=fields)

    def between(self, begin_s: float, end_s: float) -> "Holding":
        """Give the same holding for another time, in seconds since the epoch."""
        begin, end = (dt.datetime.fromtimestamp(second, dt.UTC) for second in (begin_s, end_s))
        return self.changed(begin=begin, end=end)

    def __str__(self) -> str:
        return f"the {self.mw:g} MW of {self.reserve} {self.span_text}"


def headroom_mw(holdings: Iterable[Holding], edges_s: Ints) -> Floats:
    """Give the MW that must stay free in each interval, upward in row 0 and downward in row 1."""
    nothing, most = np.zeros((2, len(edges_s) - 1)), dict[str, Floats]()
    for each in holdings:  # blocks of one reserve follow each other, so they do not add up
        own = np.outer((each.up_mw, each.down_mw), each.hours_in(edges_s) > 0)
        most[each.reserve] = np.maximum(most.get(each.reserve, nothing), own)
    return sum(most.values(), nothing)


def parse_window(table: Mapping[str, Any]) -> Window:
    """Read a stored window, which may be a holding."""
    return (Holding if "reserve" in table else Window).parse(table)


def revenue_of(holdings: Iterable[Holding], edges_s: Ints) -> Floats:
    """Give what the holdings earn in each interval."""
    return sum(
        (each.mw * each.price * each.hours_in(edges_s) for each in holdings),
        np.zeros(len(edges_s) - 1),
    )


def mean_mw(names: Iterable[str], holdings: list[Holding], edges_s: Ints) -> dict[str, Floats]:
    """Give the mean MW in each interval, for each reserve that is named or held."""
    hours = np.diff(edges_s) / 3600
    means = {
        name: np.zeros(len(hours)) for name in sorted({*names, *(h.reserve for h in holdings)})
    }
    for each in holdings:
        means[each.reserve] += each.mw * (each.hours_in(edges_s) / hours)
    return means
