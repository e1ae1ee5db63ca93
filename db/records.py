"""Any version of any record, and stored plans put together again without the fleet file."""

import datetime as dt
import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from types import SimpleNamespace

import numpy as np
from sqlalchemy import Connection, Table

from db import tables
from db.errors import DamageError
from db.plans import PlanInputs
from db.prices import NOT_FITTED, PriceVersion, guess_basis
from db.states import state_in
from db.tolerant_read import read, unreadable_in
from db.units import load_unit
from schedmodel.fuel_prices import FuelPrices
from schedmodel.limits.allowance import Allowance, shares_in
from schedmodel.market import DAY, Market
from schedmodel.prices import Prices
from schedmodel.schedule import Schedule
from schedmodel.state import State
from schedmodel.trading.clearing import resampled
from schedmodel.trading.interrupted import Drop, with_drops
from schedmodel.unit import Unit
from schedmodel.unit.reserves import parse_window

_KEPT = 4096
_KEPT_PLANS = 64


Record = SimpleNamespace
"""A record is a row of a table, with its columns as attributes."""


class RecordSet:
    """Every version of one kind of record, read without trust in the database."""

    def __init__(self, connection: Connection, table: Table) -> None:
        self._connection, self._table = connection, table
        self.get = lru_cache(_KEPT)(self._get)

    def where(self, **equal: object) -> list[Record]:
        """Return the records whose columns have these values, in the order of their key."""
        found = list(read(self._connection, self._table, **equal))
        for row in found:
            if damage := unreadable_in(self._table, row):
                raise DamageError(damage)
        order = [str(column.name) for column in self._table.primary_key]
        found.sort(key=lambda row: [row[name] for name in order])
        return [Record(**row) for row in found]

    def readable(self) -> list[Record]:
        """Return all records but the damaged ones, which the seals report."""
        rows = read(self._connection, self._table)
        return [Record(**row) for row in rows if not unreadable_in(self._table, row)]

    def _get(self, row_id: int) -> Record:
        for found in self.where(id=row_id):
            return found
        raise DamageError(f"row {row_id} of {self._table.name} is missing")


class Records:
    """Loads records from one view of the store, and caches those that many plans share."""

    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        of = partial(RecordSet, connection)
        self.entries, self.sources = of(tables.entries), of(tables.sources)
        self.price_versions, self.fuel_prices = of(tables.price_versions), of(tables.fuel_prices)
        self.unit_versions, self.plans = of(tables.unit_versions), of(tables.plans)
        self.states, self.corrections = of(tables.states), of(tables.corrections)
        self.bids, self.settlements = of(tables.bids), of(tables.settlements)
        self.metered_states = of(tables.metered_states)
        self.settlement_intervals = of(tables.settlement_intervals)
        self.orders, self.order_intervals = of(tables.orders), of(tables.order_intervals)
        self.events, self.trades = of(tables.events), of(tables.trades)
        self.positions, self.dispatches = of(tables.positions), of(tables.dispatches)
        self.position_intervals = of(tables.position_intervals)
        self.price_intervals = of(tables.price_intervals)
        self.series_versions = of(tables.series_versions)
        self.reserve_sales, self.reserve_blocks = (
            of(tables.reserve_sales),
            of(tables.reserve_blocks),
        )
        self.prices = lru_cache(_KEPT)(self._prices)
        self.plan = lru_cache(_KEPT_PLANS)(self._plan)
        self.unit = lru_cache(_KEPT)(self._unit)
        self.guess_basis = lru_cache(_KEPT_PLANS)(partial(guess_basis, connection))

    @cached_property
    def market(self) -> Market:
        row = RecordSet(self.connection, tables.markets).get(1)
        return Market.parse({"timezone": row.timezone, "currency": row.currency})

    def recorded_at(self, row: Record) -> dt.datetime:
        instant: dt.datetime = self.entries.get(row.entry_id).recorded_at
        return instant

    def source_of(self, row: Record) -> Record:
        return self.sources.get(row.source_id)

    def series(self, version_id: int | None) -> list[Record]:
        """Return the intervals of a day's meter readings or imbalance prices, if it has any."""
        intervals = RecordSet(self.connection, tables.series_intervals)
        return [] if version_id is None else intervals.where(series_version_id=version_id)

    def _plan(self, plan_id: int) -> "StoredPlan":
        return StoredPlan(self, self.plans.get(plan_id))

    def _prices(self, version_id: int) -> Prices:
        return prices_in(self.price_intervals.where(price_version_id=version_id))

    def _unit(self, version_id: int) -> Unit:
        self.unit_versions.get(version_id)  # says so if it is missing
        with _as_damage("its unit"):
            return load_unit(self.connection, version_id)


@contextmanager
def _as_damage(what: str) -> Iterator[None]:
    """Report as damage to the store what would be a user's mistake in a file."""
    try:
        yield
    except (ValueError, TypeError, LookupError, ArithmeticError) as error:
        raise DamageError(f"{what} cannot be read ({error})") from None


def prices_in(intervals: list[Record]) -> Prices:
    if not intervals:
        raise DamageError("its intervals are missing")
    values, minutes = [row.price for row in intervals], [row.minutes for row in intervals]
    with _as_damage("its intervals"):
        prices = Prices.of(intervals[0].start, values, minutes)
    if prices.starts() != [row.start for row in intervals]:
        raise DamageError("its intervals do not follow each other")
    return prices


class StoredPlan:
    def __init__(self, records: Records, row: Record) -> None:
        self.records, self.row = records, row

    @property
    def is_dispatch(self) -> bool:
        """Say whether it was dispatched toward a position, so that it need not be an optimum."""
        return self.row.run_id is None

    @cached_property
    def unit(self) -> Unit:
        """Return the unit with the windows that this version meets, trips and derates included."""
        unit = self.records.unit(self.row.unit_version_id)
        if self.row.availability is None:
            return unit
        with _as_damage("its availability"):
            windows = tuple(map(parse_window, json.loads(self.row.availability)))
        return unit.model_copy(update={"availability": windows})

    @cached_property
    def opening_row(self) -> Record:
        return self.records.states.get(self.row.opening_state_id)

    @cached_property
    def end_row(self) -> Record:
        return self.records.states.get(self.row.end_state_id)

    @cached_property
    def opening(self) -> State:
        with _as_damage("its opening state"):
            return self.unit.accept(state_in(self.opening_row))

    @cached_property
    def intervals(self) -> list[Record]:
        return self._parts(tables.plan_intervals)

    @cached_property
    def price_links(self) -> list[tuple[Record, bool]]:
        """List each version of a day's prices, with False if it only fed the guess."""
        links = [
            (self.records.price_versions.get(link.price_version_id), link.in_horizon)
            for link in self._parts(tables.plan_prices)
        ]
        return sorted(links, key=lambda link: link[0].date)

    @cached_property
    def known_versions(self) -> list[Record]:
        return [version for version, in_horizon in self.price_links if in_horizon]

    @cached_property
    def fuel_quotes(self) -> list[Record]:
        links = self._parts(tables.plan_fuel_prices)
        quotes = [self.records.fuel_prices.get(link.fuel_price_id) for link in links]
        return sorted(quotes, key=lambda quote: (quote.name, quote.date))

    @cached_property
    def guess(self) -> Prices | None:
        if not self.row.guessed_days:
            return None
        with _as_damage("its guessed prices"):
            market, values = self.records.market, json.loads(self.row.guessed_prices)
            last = self.known_versions[-1].date
            begin, end = market.end_of(last), market.end_of(last + self.row.guessed_days * DAY)
            return Prices.of(begin, values, (end - begin) / dt.timedelta(minutes=len(values)))

    @cached_property
    def guess_basis(self) -> list[PriceVersion]:
        """List the past prices that its guess was fitted on. The simple guess has none."""
        if self.row.guess_digest in (None, NOT_FITTED):
            return []
        with _as_damage("the prices behind its guess"):
            return self.records.guess_basis(self.row.date, self.row.inputs_entry_id)

    @cached_property
    def horizon(self) -> Prices:
        """Return the prices that it was planned over, with the unit's fuel prices."""
        known = [self.records.prices(version.id) for version in self.known_versions]
        if not known:
            raise DamageError("it is linked to no prices")
        return self.with_fuel(Prices.join([*known, self.guess] if self.guess else known))

    @cached_property
    def schedule(self) -> Schedule:
        online = np.array([row.online for row in self.intervals], dtype=np.bool_)
        output = np.array([row.output_mw for row in self.intervals], dtype=np.float64)
        prices = self.with_fuel(prices_in(self.intervals))
        with _as_damage("its drops"):
            drops = [Drop(**drop) for drop in json.loads(self.row.drops or "[]")]
        return with_drops(Schedule(self.unit, self.opening, prices, online, output), drops)

    @property
    def inputs(self) -> PlanInputs:
        row = self.row
        return PlanInputs(
            entry_id=row.inputs_entry_id,
            price_versions={version.id: inside for version, inside in self.price_links},
            fuel_price_ids=[quote.id for quote in self.fuel_quotes],
            guessed_days=row.guessed_days,
            guessed_prices=json.loads(row.guessed_prices or "[]"),
            guess_digest=row.guess_digest,
            price_digest=row.price_digest,
            fuel_digest=row.fuel_digest,
            settings_digest=row.settings_digest,
            limits_digest=row.limits_digest,
            shares=row.shares,
        )

    @cached_property
    def shares(self) -> tuple[Allowance, ...]:
        """Return what each of its limits left to the unit."""
        with _as_damage("its shares of limits"):
            return shares_in(self.row.shares)

    def at_prices(self, version_id: int) -> Schedule:
        """Return the same outputs at another version's mean price for each interval."""
        day, other = self.schedule, self.records.prices(version_id)
        values = resampled(other.values, other, day.prices)
        return replace(day, prices=replace(day.prices, values=values))

    def _parts(self, table: Table) -> list[Record]:
        return RecordSet(self.records.connection, table).where(plan_id=self.row.id)

    def with_fuel(self, prices: Prices) -> Prices:
        series: dict[str, dict[dt.date, float]] = defaultdict(dict)
        for quote in self.fuel_quotes:
            series[quote.name][quote.date] = quote.price
        return FuelPrices(series).add_to(prices, self.unit, self.records.market)
