"""What a page shows, whether it comes from the store, from `solve` or from `backtest`."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from schedmodel.market import Market
from schedmodel.prices import Bools, Floats, Ints
from schedmodel.schedule import Schedule
from schedmodel.series import NO_VALUES, Series
from schedmodel.trading.interrupted import InterruptedSchedule
from schedmodel.unit import Unit
from schedmodel.unit.availability import Window

Daily = dict[dt.date, float]
Profits = dict[str, Daily]
"""The names reach the chart library, which reads markup, so they are never a user's text."""
Cell = str | float | int | None


@dataclass(frozen=True, eq=False)
class Output:
    """A unit's intervals in order of time, with an interval split in two at a drop.

    There may be gaps, and the output may jump at a drop or at a correction.
    """

    start_s: Ints
    minutes: Ints
    price: Floats
    profit: Floats
    opening_mw: Floats
    output_mw: Floats
    opening_phase: NDArray[np.str_]
    phase: NDArray[np.str_]

    @classmethod
    def of(cls, schedule: Schedule) -> "Output":
        if isinstance(schedule, InterruptedSchedule):
            return cls.join(map(cls.of, schedule.legs))
        prices, points = schedule.prices, [schedule.opening, *schedule.states]
        outputs = np.array([point.output_mw for point in points])
        phases = np.array([point.phase for point in points])
        timeline = (prices.edges_s[:-1], prices.minutes, prices.values, schedule.accounts.profit)
        return cls(*timeline, outputs[:-1], outputs[1:], phases[:-1], phases[1:])

    @classmethod
    def join(cls, parts: Iterable["Output"]) -> "Output":
        return cls(*map(np.concatenate, zip(*(part._columns for part in parts), strict=True)))

    def part(self, first: int, stop: int) -> "Output":
        return Output(*(column[first:stop] for column in self._columns))

    @property
    def _columns(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]

    @cached_property
    def online(self) -> Bools:
        return np.asarray(self.phase != "off")

    @cached_property
    def starts(self) -> Bools:
        return np.asarray(self.online & (self.opening_phase == "off"))

    @property
    def energy_mwh(self) -> float:
        return float((self.opening_mw + self.output_mw) @ self.minutes / 120)

    @property
    def online_h(self) -> float:
        return float(self.minutes[self.online].sum() / 60)

    def shading(self) -> str:
        """Give a letter for what happens during each interval: up, run, down or off."""
        stops = (self.phase == "stopping") | (~self.online & (self.opening_phase != "off"))
        climbs = self.starts | (self.opening_phase == "starting")
        return "".join(np.select([stops, climbs, self.online], ["d", "u", "r"], "o"))


@dataclass(frozen=True)
class Heading:
    title: str
    style: str = ",.0f"
    """The column's numbers are written in this format."""


@dataclass(frozen=True)
class Grid:
    """A grid is a table on the page."""

    columns: list[Heading]
    rows: list[list[Cell]]
    total: list[Cell] | None = None

    def without_empty_columns(self) -> "Grid":
        kept = [k for k in range(len(self.columns)) if any(row[k] is not None for row in self.rows)]
        return Grid(
            [self.columns[k] for k in kept],
            [[row[k] for k in kept] for row in self.rows],
            self.total and [self.total[k] for k in kept],
        )


@dataclass(frozen=True)
class Figure:
    label: str
    value: float
    unit: str = ""
    remark: str = ""
    style: str = ",.0f"


@dataclass(frozen=True)
class OrderLine:
    name: str
    type: str
    hours: str
    energy_mwh: float
    peak_mw: float
    limit: str
    outline: str
    """The outline is an SVG path of the order's volumes over the day, in a box of 100 by 100."""
    accepted: bool


@dataclass(frozen=True)
class Orders:
    day: dt.date
    strategy: str
    lines: list[OrderLine]


@dataclass(frozen=True, eq=False)
class AfterTheGate:
    """What became of a unit's sold days. Sold and metered power are means over intervals."""

    sold_mw: Series
    metered_mw: Series
    imbalance_price: Series
    """The imbalance price has a value wherever an imbalance was settled."""
    events: dict[Window, str]
    """Each window that comes from an event maps to its kind, `trip` or `derate`."""
    happenings: Grid
    unbalanced_days: Grid


@dataclass(frozen=True, eq=False)
class Section:
    """A section is the part of the page that shows one unit."""

    unit: Unit
    figures: list[Figure]
    output: Output
    profits: Profits
    remark: str = ""
    accounts: Grid | None = None
    orders: Orders | None = None
    sale: AfterTheGate | None = None


@dataclass(frozen=True)
class Overview:
    title: str
    profits: Profits
    cumulative: bool = False


@dataclass(frozen=True, eq=False)
class Page:
    title: str
    remark: str
    market: Market
    figures: list[Figure]
    summary: Grid
    """The summary has a row for each section."""
    overviews: list[Overview]
    sections: list[Section]
    price_name: str = "Forecast"
    cleared: Series = NO_VALUES
    """These prices are drawn beside those of the schedules."""
