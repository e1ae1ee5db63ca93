"""A backtest from files. It needs no workspace, and stores nothing."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from flows.fleet import Fleet
from flows.steps.price_files import fuel_for, read_for
from marketfiles.options import ReadOptions
from schedmodel.errors import InputError, PlanningError
from schedmodel.market import days_between
from schedmodel.prices import Prices
from schedmodel.trading.backtest import Backtester
from schedmodel.trading.orders import STRATEGIES, Strategy
from schedmodel.trading.replay import Backtest
from schedmodel.unit import Unit


@dataclass(frozen=True)
class Files:
    forecast: Path
    cleared: Path
    forecast_options: ReadOptions | None = None
    cleared_options: ReadOptions | None = None
    fuel: Path | None = None


def backtest_fleet(
    fleet: Fleet,
    files: Files,
    strategies: Sequence[Strategy] = STRATEGIES,
    to: dt.date | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Backtest:
    forecasts, warnings = _days(fleet, files.forecast, "forecast", files.forecast_options)
    cleared, more = _days(fleet, files.cleared, "cleared", files.cleared_options)
    warnings = list(dict.fromkeys(warnings + more))
    priced = [(files.forecast.name, forecasts), (files.cleared.name, cleared)]
    periods = [_period(unit, priced, to) for unit in fleet.units]
    if to and periods[0][-1] < to:
        warnings.append(f"the prices end on {periods[0][-1]}, and so does the backtest.")
    if all(forecasts[day].digest() == cleared[day].digest() for day in periods[0]):
        warnings.append("the forecast equals the cleared prices. Check the files and columns.")
    past = Backtester(fleet.market, fleet.bidding, forecasts, cleared, fuel_for(fleet, files.fuel))
    for unit, dates in zip(fleet.units, periods, strict=True):
        past.fuel.add_to(forecasts[dates[0]], unit, fleet.market)  # refuses before the long wait
    result = Backtest(fleet.market, [], warnings, [])
    done, total = count(1), len(strategies) * sum(map(len, periods))
    for unit, dates in zip(fleet.units, periods, strict=True):
        _replay_unit(result, past, unit, dates, strategies, lambda: progress(next(done), total))
    if short := past.days_of_little_history:
        warnings.append(
            f"{len(short)} days from {short[0]} on had little history before them, so made-up "
            "forecast errors were added. Prices from before the initial date would help."
        )
    return result


def _replay_unit(
    result: Backtest,
    past: Backtester,
    unit: Unit,
    dates: list[dt.date],
    strategies: Sequence[Strategy],
    on_day: Callable[[], None],
) -> None:
    try:
        perfect = past.perfect_foresight(unit, dates)
    except PlanningError as error:
        result.failures.append(str(error))
        return
    for strategy in strategies:
        try:
            result.replays.append(past.replay(perfect, dates, strategy, on_day))
        except PlanningError as error:
            result.failures.append(f"unit {unit.name!r}: {error}")


def _days(
    fleet: Fleet, path: Path, kind: str, options: ReadOptions | None
) -> tuple[dict[dt.date, Prices], list[str]]:
    try:
        file, warnings = read_for(fleet, path, kind, options)
    except InputError as error:  # here each file has a column option of its own
        raise InputError(str(error).replace("--column", f"--{kind}-column")) from None
    days = file.prices.whole_days(fleet.market.zone)
    if not days:
        raise InputError(
            f"{file.name}: it holds no whole delivery day in {fleet.market.timezone}. "
            "Give prices from midnight to midnight, and check the time zone."
        )
    return days, warnings


def _period(
    unit: Unit, priced: list[tuple[str, dict[dt.date, Prices]]], to: dt.date | None
) -> list[dt.date]:
    first = unit.initial.date
    if first is None:
        raise InputError(
            f"unit {unit.name!r}, initial: the key 'date' is missing. Add the first day to replay."
        )
    if to and to < first:
        raise InputError(f"--to {to} is before unit {unit.name!r} begins, on {first}. Correct it.")
    for name, days in priced:
        if first not in days:
            raise InputError(
                f"{name}: it prices {min(days)} to {max(days)}, and unit {unit.name!r} begins on "
                f"{first}. Give prices for that day, or change the unit's initial date."
            )
    return days_between(first, min(to or dt.date.max, *(max(days) for _, days in priced)))
