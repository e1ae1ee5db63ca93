"""The market's settings and its delivery days."""

import datetime as dt
import re
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from schedmodel.spec import Flag, Number, Spec, time_zone

DAY = dt.timedelta(days=1)

# Europe's coupled auction had this floor before that delivery day.
_EARLIER_FLOOR = (-500.0, dt.date(2026, 5, 29))

# These countries take part in the coupled auction, whose days and gate are on Central European
# Time, but keep another clock. The last line has older names of the same zones.
_COUPLED_OUTSIDE_CET = {
    *("Europe/Helsinki", "Europe/Mariehamn", "Europe/Tallinn", "Europe/Riga", "Europe/Vilnius"),
    *("Europe/Sofia", "Europe/Athens", "Europe/Bucharest", "Europe/Lisbon", "Europe/Dublin"),
    *("Portugal", "Eire", "Europe/Belfast"),
}


def auction_timezone(local: str) -> str:
    """Return the zone of the day-ahead auction in which a plant in the zone `local` sells."""
    return "Europe/Brussels" if local in _COUPLED_OUTSIDE_CET else local


def midnight(day: dt.date, zone: ZoneInfo) -> dt.datetime:
    """Return the UTC instant at which a delivery day begins."""
    return dt.datetime.combine(day, dt.time(), zone).astimezone(dt.UTC)


def days_between(first: dt.date, last: dt.date) -> list[dt.date]:
    """List the days from `first` to `last`, both included."""
    return [first + offset * DAY for offset in range((last - first).days + 1)]


def _clock_time(value: Any) -> dt.time:
    if isinstance(value, dt.time) and value.tzinfo is None:
        return value
    found = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value))
    if found is None:
        raise ValueError(f'{value!r} is not a local time of day. Write it as "12:00".')
    return dt.time(int(found[1]), int(found[2]))


def _currency(code: str) -> str:
    if not re.fullmatch(r"[A-Za-z]{3}", code):
        raise ValueError(f'{code!r} is not a currency code. Use three letters, such as "EUR".')
    return code.upper()


ClockTime = Annotated[dt.time, BeforeValidator(_clock_time)]
ZoneName = Annotated[str, AfterValidator(lambda name: time_zone(name).key)]


class Market(Spec):
    """The table `[market]` of a fleet file."""

    timezone: ZoneName
    """The auction's zone, which governs delivery days and gates."""
    local_timezone: ZoneName | None = None
    """The zone of times that people type or read. It is the auction's unless given."""
    currency: Annotated[str, AfterValidator(_currency)]
    lookahead_days: Annotated[int, Field(strict=True, ge=0, le=366)] = 2
    guess_lookahead: Flag = True
    gate_closure: ClockTime = dt.time(12)
    min_price_per_mwh: Number = -600.0
    max_price_per_mwh: Number = 4000.0
    max_fuel_price_age_days: Annotated[int, Field(strict=True, ge=0)] = 31
    """A fuel or carbon price that is older on a delivery day draws a warning."""

    @model_validator(mode="after")
    def _has_a_price_range(self) -> Self:
        if self.min_price_per_mwh >= self.max_price_per_mwh:
            raise ValueError("min_price_per_mwh is not below max_price_per_mwh. Correct either.")
        return self

    @property
    def zone(self) -> ZoneInfo:
        return time_zone(self.timezone)

    @property
    def local_zone(self) -> ZoneInfo:
        return time_zone(self.local_timezone or self.timezone)

    @property
    def assumed_limits(self) -> list[str]:
        """Name the price limits that are left at their defaults in EUR, in another currency."""
        keys = () if self.currency == "EUR" else ("min_price_per_mwh", "max_price_per_mwh")
        return [key for key in keys if key not in self.model_fields_set]

    def min_price_on(self, day: dt.date) -> float:
        """Return the lowest limit of an order. A floor in the fleet file holds on every day."""
        floor, until = _EARLIER_FLOOR
        is_given = "min_price_per_mwh" in self.model_fields_set
        return self.min_price_per_mwh if is_given or day >= until else floor

    def day_of(self, instant: dt.datetime) -> dt.date:
        return instant.astimezone(self.zone).date()

    def last_day_before(self, end: dt.datetime) -> dt.date:
        """Return the last delivery day of a stretch of time that ends at this instant."""
        return self.day_of(end - dt.timedelta(seconds=1))

    def local_text(self, instant: dt.datetime) -> str:
        """Write an instant as people read it: 2025-01-31 14:20 CET."""
        return f"{instant.astimezone(self.local_zone):%Y-%m-%d %H:%M %Z}"

    def begin_of(self, day: dt.date) -> dt.datetime:
        return midnight(day, self.zone)

    def end_of(self, day: dt.date) -> dt.datetime:
        return midnight(day + DAY, self.zone)

    def first_open_day(self, now: dt.datetime) -> dt.date:
        """Return the first delivery day that is still open for bids."""
        tomorrow = self.day_of(now) + DAY
        return tomorrow if now < self.gate_closure_for(tomorrow) else tomorrow + DAY

    def gate_closure_for(self, day: dt.date) -> dt.datetime:
        """Return the instant at which bidding for this delivery day ends."""
        return dt.datetime.combine(day - DAY, self.gate_closure, self.zone).astimezone(dt.UTC)
