"""The statements that `explain` makes, and times, money and ranges as a sentence gives them."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

from schedmodel.market import DAY, Market, midnight


@dataclass(frozen=True)
class Statement:
    """A statement says one thing about a day. If it is about a stretch, it has a start and end."""

    topic: str
    text: str
    start: dt.datetime | None = None
    end: dt.datetime | None = None
    rules: str | None = None
    """The names of the rules that bind, if any do."""
    alternative_loss: float | None = None
    """The best alternative, if there is one, earns this much less over the horizon."""


@dataclass(frozen=True)
class Wording:
    """Puts figures into words in the market's currency, and times as seen from one delivery day."""

    market: Market
    day: dt.date

    def money(self, amount: float) -> str:
        return f"{amount:z,.2f} {self.market.currency}"

    def energy(self, mwh: float) -> str:
        return f"{mwh:z,.1f} MWh"

    def prices(self, values: Collection[float]) -> str:
        return f"{spread(values, 'z,.2f')} {self.market.currency}/MWh"

    def moment(self, instant: dt.datetime) -> str:
        return f"{instant.astimezone(self.market.local_zone):%Y-%m-%d %H:%M:%S %Z}"

    def clock(self, instant: dt.datetime) -> str:
        """Return the local time of an instant of the delivery day, and what tells it from others.

        An hour that comes twice has its zone's name, and a time on another date has its weekday,
        or its date if that is far away.
        """
        zone = self.market.local_zone
        if instant == midnight(self.day + DAY, zone):
            return "24:00"
        local = instant.astimezone(zone)
        if abs(local.date() - self.day) > 3 * DAY:
            return self.market.local_text(instant)
        comes_twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        clock = f"{local:%H:%M %Z}" if comes_twice else f"{local:%H:%M}"
        return clock if local.date() == self.day else f"{local:%a} {clock}"


def spread(values: Collection[float], style: str) -> str:
    """Give the lowest and the highest value, or just one if they read the same."""
    return " to ".join(dict.fromkeys(format(end(values), style) for end in (min, max)))


def days_spanned(days: Collection[dt.date]) -> str:
    return " to ".join(dict.fromkeys(str(end(days)) for end in (min, max)))
