"""A page of plans, from each unit's output and its rows of daily profit."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from dayahead.report.page import (
    AfterTheGate,
    Cell,
    Daily,
    Figure,
    Grid,
    Heading,
    Orders,
    Output,
    Overview,
    Page,
    Section,
)
from db.profits import total
from db.queries import PARTS
from schedmodel.market import Market
from schedmodel.schedule import Schedule
from schedmodel.unit import Unit

Day = dict[str, Any]
"""A day is one row of `show profit`."""

_COMPARED = ("profit", "settled_profit")
_PARTS = (PARTS[0], "reserve_revenue", *PARTS[1:])
_PART_TITLES = (
    *("Revenue", "Of which reserves"),
    *("Variable cost", "No-load cost", "Start-up cost", "Shut-down cost"),
)


@dataclass(frozen=True, eq=False)
class UnitDays:
    """All that the page needs to know of one unit."""

    unit: Unit
    output: Output
    days: list[Day]
    orders: Orders | None = None
    sale: AfterTheGate | None = None

    @classmethod
    def of(cls, schedule: Schedule, market: Market) -> "UnitDays":
        dates = np.array([market.day_of(start).toordinal() for start in schedule.prices.starts()])
        ordinals, firsts = np.unique(dates, return_index=True)
        keys = (*PARTS, "profit", *(["reserve_revenue"] if schedule.reserve_mw else []))
        sums = [np.add.reduceat(getattr(schedule.accounts, key), firsts).tolist() for key in keys]
        days = [
            {"date": dt.date.fromordinal(day), **dict(zip(keys, amounts, strict=True))}
            for day, *amounts in zip(ordinals.tolist(), *sums, strict=True)
        ]
        return cls(schedule.unit, Output.of(schedule), days)


def solved_page(schedules: list[Schedule], market: Market, file_name: str) -> Page:
    units = [UnitDays.of(schedule, market) for schedule in schedules]
    remark = f"one horizon over {file_name}"
    return fleet_page("Optimal schedules", remark, market, units, price_name="Price")


def fleet_page(title: str, remark: str, market: Market, units: list[UnitDays], **more: Any) -> Page:
    titles = ("Unit", "Energy, MWh", "On-line, h", "Starts", "Revenue", "Cost", "Planned profit")
    summary = Grid(
        list(map(Heading, (*titles, "Of settled days", "Settled profit", "Difference"))),
        [[each.unit.name, *_summary([each])] for each in units],
        ["Fleet", *_summary(units)] if len(units) > 1 else None,
    )
    days = [day for each in units for day in each.days]
    if all(_is_settled(day) for day in days):
        for row in (*summary.rows, *filter(None, [summary.total])):
            row[len(titles)] = None  # it would repeat the planned profit
    sections = [
        Section(
            each.unit,
            _figures([each], market),
            each.output,
            _profits(each.days),
            accounts=_accounts(each.days),
            orders=each.orders,
            sale=each.sale,
        )
        for each in units
    ]
    figures = _figures(units, market)
    return Page(
        title,
        remark,
        market,
        figures,
        summary.without_empty_columns(),
        [
            Overview("Profit by day", _profits(days)),
            Overview("Cumulative profit", _profits(days), cumulative=True),
        ],
        sections,
        **more,
    )


def _summary(units: Sequence[UnitDays]) -> list[Cell]:
    days = [day for each in units for day in each.days]
    revenue, profit = (math.fsum(day[key] for day in days) for key in ("revenue", "profit"))
    planned, settled = (_sum(list(filter(_is_settled, days)), key) for key in _COMPARED)
    return [
        sum(each.output.energy_mwh for each in units),
        sum(each.output.online_h for each in units),
        sum(int(each.output.starts.sum()) for each in units),
        *(revenue, revenue - profit, profit, planned, settled),
        None if planned is None or settled is None else settled - planned,
    ]


def _figures(units: Sequence[UnitDays], market: Market) -> list[Figure]:
    profits = _profits([day for each in units for day in each.days])
    planned, settled = profits["Planned"], profits["Settled"]
    outcome = planned | settled
    worst = min(outcome, key=lambda day: outcome[day])
    figures = [
        Figure("Planned profit", math.fsum(planned.values()), market.currency, _days(planned)),
        Figure("Settled profit", math.fsum(settled.values()), market.currency, _days(settled)),
        Figure("Energy", sum(each.output.energy_mwh for each in units), "MWh"),
        Figure("Starts", sum(int(each.output.starts.sum()) for each in units)),
        Figure("Worst day", outcome[worst], market.currency, str(worst)),
    ]
    return [figure for figure in figures if settled or figure.label != "Settled profit"]


def _accounts(days: list[Day]) -> Grid:
    settled = list(filter(_is_settled, days))
    bases = [("Planned", days, "")]
    bases += [("Planned, of settled days", settled, "")] if 0 < len(settled) < len(days) else []
    bases += [("Settled", settled, "settled_")] if settled else []
    rows: list[list[Cell]] = [
        [
            name,
            *(_sum(some, prefix + key) for key in _PARTS),
            _sum(some, "imbalance_cost") if prefix else None,
            _sum(some, prefix + "profit"),
        ]
        for name, some, prefix in bases
    ]
    titles = ("", *_PART_TITLES, "Imbalance cost", "Profit")
    return Grid(list(map(Heading, titles)), rows).without_empty_columns()


def _profits(days: list[Day]) -> dict[str, Daily]:
    series: dict[str, Daily] = {"Planned": defaultdict(float), "Settled": defaultdict(float)}
    for day in days:
        for amounts, key in zip(series.values(), _COMPARED, strict=True):
            if day.get(key) is not None:
                amounts[day["date"]] += day[key]
    return series


def _is_settled(day: Day) -> bool:
    return day.get("settled_profit") is not None


def _sum(days: list[Day], key: str) -> float | None:
    return total(day.get(key) for day in days)


def _days(amounts: Daily) -> str:
    return f"{len(amounts)} day{'s' * (len(amounts) != 1)}"
