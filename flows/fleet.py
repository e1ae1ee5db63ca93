"""The fleet file."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from flows.fleet_text import market_in, table_of, text_of
from marketfiles.cells.names import key as spelling
from marketfiles.eic import Area
from marketfiles.options import FuelOptions, ReadOptions
from schedmodel.engines import EngineName, Method
from schedmodel.errors import InputError
from schedmodel.limits import Limit, Station, fault_of, stations_of
from schedmodel.market import DAY, Market
from schedmodel.spec import Flag, NonNegative, Positive, Spec, suggest
from schedmodel.trading.rules import Bidding
from schedmodel.unit import Eic, Unit
from schedmodel.unit.reserves import Reserve

FetchKind = Literal["cleared", "imbalance", "metered"]


class PriceSettings(ReadOptions):
    """`[prices]` is for every price file; the tables inside it are for one kind."""

    cleared: ReadOptions = ReadOptions()
    fuel: FuelOptions = FuelOptions()
    metered: ReadOptions = ReadOptions()
    imbalance: ReadOptions = ReadOptions()
    reserve: ReadOptions = ReadOptions()


class Planning(Spec):
    engine: EngineName = "milp"
    time_limit_s: Positive = 120.0
    certify: Flag = True
    built_in_forecast: Flag = False
    """Whether it stands in for a forecast that has not come by the daily run."""


class Service(Spec):
    minutes_before_gate: Annotated[int, Field(strict=True, ge=0, lt=24 * 60)] = 60
    """When the daily run starts."""
    quiet_s: NonNegative = 5.0
    """How long a file in the inbox must have stopped changing."""
    alarm_after_s: NonNegative = 300.0
    """How long a unit's status must have been bad before it raises an alarm."""


class Entsoe(Spec):
    """Where the fleet is on ENTSO-E's platform, and how the service fetches from there."""

    area: Area
    control_area: Area | None = None
    """Imbalance prices and units' output are published for it. It is `area` unless given."""
    timeout_s: Annotated[Positive, Field(le=3600)] = 30.0
    service_fetches: tuple[FetchKind, ...] = ("cleared",)
    repeat_s: Positive = 300.0
    """How long the service waits before it asks again for cleared prices."""
    overdue_after_h: NonNegative = 2.0
    """From so long after the gate, cleared prices that are still missing are a failure."""


class Tso(Spec):
    """Who sends the schedules to which grid operator."""

    sender: Eic
    receiver: Eic
    domain: Area
    minutes: Literal[15, 30, 60] | None = None
    """The interval length of a schedule document. It is the schedules' shortest unless given."""
    wait_for_result_h: NonNegative = 2.0
    """From so long after the gate, the service hands over a day that is not settled yet."""


class Fleet(Spec):
    market: Market
    units: Annotated[tuple[Unit, ...], Field(min_length=1, alias="unit")]
    reserves: tuple[Reserve, ...] = Field((), alias="reserve")
    limits: tuple[Limit, ...] = Field((), alias="limit")
    prices: PriceSettings = PriceSettings()
    planning: Planning = Planning()
    bidding: Bidding = Bidding()
    service: Service = Service()
    entsoe: Entsoe | None = None
    tso: Tso | None = None

    @model_validator(mode="after")
    def _has_one_unit_to_a_name(self) -> Self:
        for key, own in (("name", "a name"), ("eic", "a code")):
            for value, count in Counter(getattr(unit, key) for unit in self.units).items():
                if value and count > 1:
                    raise ValueError(
                        f"{count} units have the {key} {value!r}. Give each {own} of its own."
                    )
        return self

    @model_validator(mode="after")
    def _knows_its_reserves(self) -> Self:
        # A file's columns are matched to these names whatever their case and punctuation.
        names = [spelling(reserve.name) for reserve in self.reserves]
        if len(set(names)) < len(names) or any(name.endswith("marginal") for name in names):
            raise ValueError(
                "two reserves have the same name, or one ends in 'marginal'. Rename it."
            )
        for unit in self.units:
            for name in unit.reserve_mw or ():
                try:
                    self.reserve_named(name)
                except InputError as error:
                    raise ValueError(f"unit {unit.name!r}, reserve_mw: {error}") from None
        return self

    @model_validator(mode="after")
    def _has_one_limit_to_a_name(self) -> Self:
        for name, count in Counter(limit.name for limit in self.limits).items():
            if count > 1:
                raise ValueError(f"{count} limits have the name {name!r}. Rename all but one.")
        return self

    @cached_property
    def stations(self) -> list[Station]:
        """The units, grouped by the limits that they share."""
        return stations_of(self.units, self.limits)

    @cached_property
    def station_of(self) -> dict[str, Station]:
        """The station of each unit, by the unit's name."""
        return {name: station for station in self.stations for name in station.names}

    def only(self, names: Iterable[str]) -> "Fleet":
        """Narrow the fleet to these units, and to those that share a limit with them."""
        stations = [self.station_of[self.unit_named(name).name] for name in names]
        fields: dict[str, Any] = {key: getattr(self, key) for key in type(self).model_fields} | {
            "units": tuple(dict.fromkeys(unit for each in stations for unit in each.units)),
            "limits": tuple(dict.fromkeys(limit for each in stations for limit in each.limits)),
        }
        return self.model_construct(**fields)

    @property
    def stray_limits(self) -> list[str]:
        """Describe each limit that names none of the fleet's units, and so binds nothing."""
        return list(self.stray_units.values())

    @property
    def stray_units(self) -> dict[str, str]:
        """Give the faults of those limits, by the first of the unknown units that they name."""
        faults: dict[str, str] = {}
        for limit in (e for e in self.limits if self.station_of.keys().isdisjoint(e.units)):
            both = faults.get(limit.units[0]), fault_of(limit, self.units)
            faults[limit.units[0]] = " ".join(filter(None, both))
        return faults

    def reserve_named(self, name: str) -> Reserve:
        by_name = {reserve.name: reserve for reserve in self.reserves}
        if name not in by_name:
            cure = suggest(name, list(by_name)) if by_name else "Describe it in a [[reserve]]."
            raise InputError(f"the fleet has no reserve {name!r}. {cure}")
        return by_name[name]

    def unit_named(self, name: str) -> Unit:
        by_name = {unit.name: unit for unit in self.units}
        if name not in by_name:
            raise InputError(f"the fleet has no unit {name!r}. {suggest(name, list(by_name))}")
        return by_name[name]

    def method(self, engine: EngineName | None = None) -> Method:
        planning = self.planning
        return Method(engine or planning.engine, planning.time_limit_s, planning.certify)

    def day_needed(self, now: dt.datetime) -> dt.date:
        """Return the last delivery day whose daily run has come, and which should have a plan."""
        lead = dt.timedelta(minutes=self.service.minutes_before_gate)
        return self.market.first_open_day(now + lead) - DAY

    def day_of_offers_due(self, now: dt.datetime) -> dt.date | None:
        """Return the next day to be sold, if it is time to make its first offers of reserve."""
        day = self.market.first_open_day(now)
        soon = now + dt.timedelta(minutes=self.service.minutes_before_gate)
        is_due = any(each.gate_closure_for(day, self.market) <= soon for each in self.reserves)
        return day if is_due and self.bidding.strategy else None

    def read_options(self, kind: str, given: ReadOptions | None = None) -> ReadOptions:
        """Merge the options for one kind of file: given ones, then its table, then `[prices]`."""
        is_day_ahead = kind in ("forecast", "cleared")
        keys = set(ReadOptions.model_fields)
        shared = keys if is_day_ahead else {"date_order", "decimal"}
        merged = self.prices.model_dump(include=shared, exclude_none=True)
        for options in (getattr(self.prices, kind.partition("-")[0], None), given):
            merged |= options.model_dump(include=keys, exclude_none=True) if options else {}
        return ReadOptions.parse({"timezone": self.market.local_zone.key, **merged})


def read_fleet(path: Path) -> Fleet:
    """Read a fleet file, or raise an `InputError` that names the place and the cure."""
    return parse_fleet(text_of(path), path.name)


@lru_cache(maxsize=2)  # a run reads the file again before each round
def parse_fleet(text: str, name: str) -> Fleet:
    table = table_of(text, name)
    try:
        market = market_in(table)  # if it is wrong, parsing all of the file says so
        return Fleet.parse(table, market.local_zone.key if market else None)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
