"""Times, money and ranges, as a sentence gives them."""

import datetime as dt
from collections.abc import Collection
from dataclasses import dataclass

from schedmodel.market import Market


@dataclass(frozen=True)
class Wording:
    market: Market
    day: dt.date

    def money(self, amount: float) -> str:
        return f"{amount:z,.2f} {self.market.currency}"

    def prices(self, values: Collection[float]) -> str:
        return f"{spread(values, 'z,.2f')} {self.market.currency}/MWh"

    def moment(self, instant: dt.datetime) -> str:
        return f"{instant.astimezone(self.market.zone):%Y-%m-%d %H:%M:%S %Z}"

    def clock(self, instant: dt.datetime) -> str:
        """In the delivery day. The hour that comes twice has its zone's name."""
        if instant == self.market.end_of(self.day):
            return "24:00"
        local = instant.astimezone(self.market.zone)
        comes_twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
        return f"{local:%H:%M %Z}" if comes_twice else f"{local:%H:%M}"


def spread(values: Collection[float], style: str) -> str:
    return " to ".join(dict.fromkeys(format(end(values), style) for end in (min, max)))


def days_spanned(days: Collection[dt.date]) -> str:
    return " to ".join(dict.fromkeys(str(end(days)) for end in (min, max)))
