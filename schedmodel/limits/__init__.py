"""Limits on what units may use together, and the stations into which they tie a fleet.

`usage` counts what a schedule uses, and `allowance` says what is left over a horizon. `optimum`
finds the best schedules within that, `pricing` makes a long budget last, and `planning` puts them
together for one day. `shares` keeps each unit's orders within its part of the allowance.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from schedmodel.market import DAY
from schedmodel.spec import Name, NonNegative, Spec, suggest
from schedmodel.unit import Unit

Quantity = Literal["starts", "online_h", "energy_mwh", "fuel_mwh", "output_mw"]

_KEYS: dict[str, tuple[Quantity, str]] = {
    "max_starts": ("starts", "start"),
    "max_online_h": ("online_h", "h on-line"),
    "max_energy_mwh": ("energy_mwh", "MWh"),
    "min_energy_mwh": ("energy_mwh", "MWh"),
    "max_fuel_mwh": ("fuel_mwh", "MWh of fuel"),
    "max_output_mw": ("output_mw", "MW"),
}


class Limit(Spec):
    """One table `[[limit]]` of a fleet file."""

    name: Name
    units: Annotated[tuple[Name, ...], Field(min_length=1)]
    max_starts: Annotated[int, Field(strict=True, ge=0, le=10**9)] | None = None
    max_online_h: NonNegative | None = None
    max_energy_mwh: NonNegative | None = None
    min_energy_mwh: NonNegative | None = None
    max_fuel_mwh: NonNegative | None = None
    max_output_mw: NonNegative | None = None
    per: Literal["day", "week", "month", "year"] | None = None
    used: NonNegative = 0.0
    """This amount was used before the units' first day, within the period of that day."""
    price: NonNegative | None = None
    """A given price replaces the one that is worked out for a period that outlasts the horizon."""

    @model_validator(mode="after")
    def _is_one_rule(self) -> Self:
        given = [key for key in _KEYS if getattr(self, key) is not None]
        if len(given) != 1:
            cure = " Write a [[limit]] for each." if given else ""
            raise ValueError(f"give exactly one of {', '.join(given or _KEYS)}.{cure}")
        if self.max_output_mw is None and self.per is None:
            raise ValueError('the key \'per\' is missing. Add "day", "week", "month" or "year".')
        if self.max_output_mw is not None and (self.per or self.used or self.price is not None):
            raise ValueError("max_output_mw holds at every instant. Remove per, used and price.")
        if len(set(self.units)) < len(self.units):
            raise ValueError("units names a unit twice. Name each once.")
        return self

    @property
    def key(self) -> str:
        """Name the key of the fleet file that gives the amount."""
        return next(key for key in _KEYS if getattr(self, key) is not None)

    @property
    def quantity(self) -> Quantity:
        return _KEYS[self.key][0]

    @property
    def amount(self) -> float:
        return float(getattr(self, self.key))

    @property
    def sign(self) -> int:
        """Give 1 for a maximum and -1 for a minimum, so that sign * (use - amount) is a miss."""
        return 1 if self.min_energy_mwh is None else -1

    @property
    def needs_past_prices(self) -> bool:
        """Say whether its price is worked out from the prices of earlier days."""
        return self.per not in (None, "day") and self.price is None

    def period_of(self, day: dt.date) -> tuple[dt.date, dt.date]:
        """Return the first and last delivery day of the period in which a day lies."""
        if self.per == "year":
            return day.replace(month=1, day=1), day.replace(month=12, day=31)
        if self.per == "month":
            first = day.replace(day=1)
            return first, (first + 31 * DAY).replace(day=1) - DAY
        if self.per == "week":
            monday = day - day.weekday() * DAY
            return monday, monday + 6 * DAY
        return day, day

    def period_text(self, day: dt.date) -> str:
        """Write the period in which a day lies, with its preposition."""
        first, last = self.period_of(day)
        return f"on {day}" if first == last else f"in the {self.per} from {first} to {last}"

    @property
    def measure(self) -> str:
        """Name what is counted, in the singular."""
        return _KEYS[self.key][1]

    def amount_text(self, amount: float) -> str:
        """Write an amount with its unit, as in "3 starts" or "1,250.5 MWh"."""
        number = f"{amount:,.3f}".rstrip("0").rstrip(".")
        plural = "s" if self.quantity == "starts" and number != "1" else ""
        return f"{number} {self.measure}{plural}"


@dataclass(frozen=True)
class Station:
    """Units that limits tie together. A unit that shares no limit is a station by itself."""

    units: tuple[Unit, ...]
    limits: tuple[Limit, ...] = ()
    fault: str | None = None
    """The fault says what is wrong with one of the limits. It stops only this station's units."""

    @property
    def names(self) -> list[str]:
        return [unit.name for unit in self.units]

    def limits_of(self, name: str) -> list[Limit]:
        return [limit for limit in self.limits if name in limit.units]

    def first_day(self, limit: Limit) -> dt.date:
        """Return the day from which use is counted. The limit's `used` stands for earlier ones."""
        return min(u.initial.date or dt.date.max for u in self.units if u.name in limit.units)


def stations_of(units: Sequence[Unit], limits: Sequence[Limit]) -> list[Station]:
    """Group the units that share a limit, directly or through others, in the order given."""
    if not limits:
        return [Station((unit,)) for unit in units]
    tied = {unit.name: frozenset([unit.name]) for unit in units}
    for limit in limits:
        joined = frozenset().union(*(tied[name] for name in limit.units if name in tied))
        tied |= dict.fromkeys(joined, joined)
    members: dict[frozenset[str], list[Unit]] = {}
    for unit in units:
        members.setdefault(tied[unit.name], []).append(unit)
    faults = {limit: fault_of(limit, units) for limit in limits}
    stations = []
    for names, own in members.items():
        binding = tuple(limit for limit in limits if names.intersection(limit.units))
        fault = next(filter(None, map(faults.get, binding)), None)
        stations.append(Station(tuple(own), binding, fault))
    return stations


def fault_of(limit: Limit, units: Sequence[Unit]) -> str | None:
    """Say why a limit cannot be applied to these units."""
    by_name, place = {unit.name: unit for unit in units}, f"limit {limit.name!r}"
    for name in limit.units:
        if name not in by_name:
            return f"{place}: the fleet has no unit {name!r}. {suggest(name, list(by_name))}"
        if limit.quantity == "fuel_mwh" and by_name[name].fuel is None:
            return (
                f"{place}: max_fuel_mwh counts fuel, but unit {name!r} has no [unit.fuel]. "
                "Describe its fuel, or use max_energy_mwh."
            )
    if limit.sign > 0 and limit.used > limit.amount:
        return (
            f"{place}: its first {limit.per} is already overspent by "
            f"{limit.amount_text(limit.used - limit.amount)}, since used is above {limit.key}. "
            "Correct either, or make them equal to plan with nothing left."
        )
    return None
