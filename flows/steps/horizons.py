"""The prices over which each day is planned, loaded from the store as they are needed."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property, partial

from db.fuel import FuelQuote, load_fuel_prices, prices_of
from db.ledger import last_entry_id
from db.plans import PlanHead, PlanInputs
from db.prices import (
    NOT_FITTED,
    PricedDay,
    first_day_repriced,
    guess_basis,
    guess_digest,
    has_cleared_since,
    has_had_stand_in,
    last_priced_day,
    load_prices,
    load_versions,
    stand_in_behind,
    versions_in_force,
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
    """All units share it. It is valid while its connection's transaction lasts.

    Unless it is to `fit`, each guess is the simple one. That is enough to judge stored plans.
    """

    def __init__(self, connection: Connection, market: Market, fit: bool = False) -> None:
        self.connection, self.market, self._fit = connection, market, fit
        self.entry_id = last_entry_id(connection)
        self.last_day = last_priced_day(connection, "forecast")
        self.forecasts = Forecasts(connection)
        # Each unit asks the same questions.
        self.first_day_repriced = cache(partial(first_day_repriced, connection))
        self.has_cleared_since = cache(partial(has_cleared_since, connection))
        self.horizon, self.stand_in = cache(self._horizon), cache(self._stand_in)
        self._had_stand_in = cache(partial(has_had_stand_in, connection))
        self._simple = cache(partial(horizon_of, forecasts=self.forecasts, market=market))
        self._basis = cache(partial(guess_basis, connection, entry_id=self.entry_id))
        self._guess_digest = cache(self._hash_guess)

    def prices(self, unit: Unit, day: dt.date) -> Prices:
        return self._with_fuel(self.horizon(day), unit)

    def fuel_digest(self, unit: Unit, day: dt.date) -> str | None:
        return fuel_digest(self._with_fuel(self._simple(day), unit))

    def has_changed(self, plan: PlanHead) -> bool:
        """Say whether the plan's power prices would come out otherwise, without fitting a guess.

        A plan from before format 0003 has no `guess_digest`, and keeps its simple guess.
        """
        if plan.guess_digest not in (None, self._guess_digest(plan.day)):
            return True
        is_simple = plan.guess_digest in (None, NOT_FITTED)
        return is_simple and plan.price_digest != self._simple(plan.day).prices.digest()

    def inputs(self, unit: Unit, day: dt.date, settings_digest: str) -> PlanInputs:
        """Name the stored prices that a plan for this day would rest on."""
        horizon, prices = self.horizon(day), self.prices(unit, day)
        return PlanInputs(
            entry_id=self.entry_id,
            price_versions={
                self.forecasts.stored(each).version_id: each in horizon.known_days
                for each in horizon.forecast_days
            },
            fuel_price_ids=self._fuel_price_ids(unit, day),
            guessed_days=horizon.guessed_days,
            guessed_prices=horizon.guessed_prices,
            guess_digest=self._guess_digest(day),
            price_digest=prices.digest(),
            fuel_digest=fuel_digest(prices),
            settings_digest=settings_digest,
        )

    def stand_in_behind(self, plan: PlanHead) -> str | None:
        """Name the built-in forecast, if the plan was made on it."""
        if not self._had_stand_in(plan.day):
            return None
        return stand_in_behind(self.connection, plan.id, plan.day)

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

    def _horizon(self, day: dt.date) -> Horizon:
        simple = self._simple(day)
        if not (self._fit and simple.guessed_days and self._basis(day)):
            return simple
        stored = load_versions(self.connection, [version.id for version in self._basis(day)])
        past = {each: priced.prices for each, priced in stored.items()}
        return horizon_of(day, self.forecasts, self.market, past)

    def _hash_guess(self, day: dt.date) -> str:
        horizon = self._simple(day)
        if not horizon.guessed_days:
            return NOT_FITTED
        linked = [self.forecasts[each].digest() for each in horizon.forecast_days]
        return guess_digest(self._basis(day), linked, horizon.guessed_days)

    def _stand_in(self, day: dt.date) -> str | None:
        """Name the built-in forecast, if it is the day's current one."""
        return versions_in_force(self.connection, "forecast", day, day)[day].stand_in

    def _with_fuel(self, horizon: Horizon, unit: Unit) -> Prices:
        return self.fuel.add_to(horizon.prices, unit, self.market) if unit.fuel else horizon.prices

    @cached_property
    def _quotes(self) -> dict[str, dict[dt.date, FuelQuote]]:
        return load_fuel_prices(self.connection)

    @cached_property
    def fuel(self) -> FuelPrices:
        return prices_of(self._quotes)
