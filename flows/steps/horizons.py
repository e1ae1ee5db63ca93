"""The prices over which each day is planned, loaded from the store as they are needed."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from db.fuel import FuelQuote, load_fuel_prices, prices_of
from db.ledger import last_entry_id
from db.plans import PlanInputs
from db.prices import (
    PricedDay,
    first_day_repriced,
    last_priced_day,
    load_prices,
)
from db.types import Connection
from flows.fleet_warnings import unit_warnings
from schedmodel.fuel_prices import FuelPrices
from schedmodel.horizon import Horizon, fuel_digest, horizon_of
from schedmodel.market import Market, days_between
from schedmodel.prices import Prices
from schedmodel.unit import Unit

_DAYS_PER_LOAD = 16


class Forecasts(Mapping[dt.date, Prices]):
    """Only the days near those asked for are read, so a long history costs nothing."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._blocks: dict[int, dict[dt.date, PricedDay]] = {}

    def stored(self, day: dt.date) -> PricedDay:
        block = day.toordinal() // _DAYS_PER_LOAD
        if block not in self._blocks:
            first = dt.date.fromordinal(block * _DAYS_PER_LOAD)
            last = first + dt.timedelta(days=_DAYS_PER_LOAD - 1)
            self._blocks[block] = load_prices(self._connection, "forecast", first, last)
        return self._blocks[block][day]

    def __getitem__(self, day: dt.date) -> Prices:
        return self.stored(day).prices

    def __iter__(self) -> Iterator[dt.date]:
        return iter(load_prices(self._connection, "forecast", None, None))

    def __len__(self) -> int:
        return sum(1 for _ in self)


class Horizons:
    """All units share it. It is valid while its connection's transaction lasts."""

    def __init__(self, connection: Connection, market: Market) -> None:
        self.connection = connection
        self.market = market
        self.entry_id = last_entry_id(connection)
        self.last_day = last_priced_day(connection, "forecast")
        self.forecasts = Forecasts(connection)
        self._horizons: dict[dt.date, Horizon] = {}
        self._repriced: dict[int, dt.date | None] = {}

    def horizon(self, day: dt.date) -> Horizon:
        if day not in self._horizons:
            self._horizons[day] = horizon_of(day, self.forecasts, self.market)
        return self._horizons[day]

    def prices(self, unit: Unit, day: dt.date) -> Prices:
        prices = self.horizon(day).prices
        return self.fuel.add_to(prices, unit, self.market) if unit.fuel else prices

    def inputs(self, unit: Unit, day: dt.date, settings_digest: str) -> PlanInputs:
        """Name the stored prices that a plan for this day would rest on."""
        horizon, prices = self.horizon(day), self.prices(unit, day)
        return PlanInputs(
            entry_id=self.entry_id,
            price_versions={
                self.forecasts.stored(each).version_id: each in horizon.known_days
                for each in (*horizon.guess_basis, *horizon.known_days)
            },
            fuel_price_ids=self._fuel_price_ids(unit, day),
            guessed_days=horizon.guessed_days,
            guessed_prices=horizon.guessed_prices,
            price_digest=prices.digest(),
            fuel_digest=fuel_digest(prices),
            settings_digest=settings_digest,
        )

    def warnings(self, unit: Unit, days: Iterable[dt.date]) -> list[str]:
        """Return the warnings about a unit that is planned for these days."""
        prices = [self.forecasts[day] for day in days if day in self.forecasts]
        return unit_warnings(unit, self.market, prices, self.fuel if unit.fuel else FuelPrices())

    def _fuel_price_ids(self, unit: Unit, day: dt.date) -> list[int]:
        days = days_between(day, self.market.day_of(self.horizon(day).prices.instant(-2)))
        return sorted(
            {
                self._quotes[name][quote[0]].id
                for name in (unit.fuel.price_names if unit.fuel else ())
                for each in days
                if (quote := self.fuel.quote(name, each))
            }
        )

    def first_day_repriced(self, after_entry_id: int) -> dt.date | None:
        if after_entry_id not in self._repriced:
            self._repriced[after_entry_id] = first_day_repriced(self.connection, after_entry_id)
        return self._repriced[after_entry_id]

    @cached_property
    def _quotes(self) -> dict[str, dict[dt.date, FuelQuote]]:
        return load_fuel_prices(self.connection)

    @cached_property
    def fuel(self) -> FuelPrices:
        return prices_of(self._quotes)
