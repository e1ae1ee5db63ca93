"""A backtest from files. It needs no workspace, and stores nothing."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from flows.fleet import Fleet
from flows.fleet_warnings import fleet_warnings
from flows.steps.outcome import Progress, name_units, no_progress
from flows.steps.price_files import fuel_for, read_for
from flows.steps.reserve_files import market_in_file
from marketfiles.options import ReadOptions
from schedmodel.errors import InputError, PlanningError
from schedmodel.history import Days
from schedmodel.limits.backtest import StationBacktester
from schedmodel.market import days_between
from schedmodel.trading.backtest import Backtester
from schedmodel.trading.backtest_results import Backtest
from schedmodel.trading.forecasts import GateForecasts, forecasts_by_lead
from schedmodel.trading.orders import STRATEGIES, Strategy
from schedmodel.unit import Unit


@dataclass(frozen=True)
class Files:
    forecast: Path | None
    """Without it, every day gets the built-in forecast."""
    cleared: Path
    forecast_options: ReadOptions | None = None
    cleared_options: ReadOptions | None = None
    fuel: Path | None = None
    reserve: Path | None = None
    """This file holds the results of the reserve auctions."""


def backtest_fleet(
    fleet: Fleet,
    files: Files,
    strategies: Sequence[Strategy] = STRATEGIES,
    to: dt.date | None = None,
    progress: Progress = no_progress,
) -> Backtest:
    """Replay each unit under each strategy, from its initial date until the prices end or `to`."""
    forecasts, periods, warnings = _load(fleet, files, to)
    fuel, about_fuel = fuel_for(fleet, files.fuel)
    auctions = None
    if files.reserve:
        auctions, about_reserve = market_in_file(fleet, files.reserve, "reserve-cleared")
        warnings += about_reserve
        if not any(
            auctions.lots(u, day)
            for u, days in zip(fleet.units, periods, strict=True)
            for day in days
        ):
            warnings.append(
                f"{files.reserve.name}: no unit can offer any reserve by these results. Check "
                "their dates, and reserve_mw in the fleet file."
            )
    backtester = Backtester(forecasts, fleet.bidding, fuel, auctions)
    for unit, dates in zip(fleet.units, periods, strict=True):
        # A missing fuel price is refused here, before the long wait.
        fuel.add_to(forecasts.forecast(dates[0]), unit, fleet.market)
    planned = [forecasts.forecast(day) for day in max(periods, key=len)]
    warnings += about_fuel + fleet_warnings(fleet.market, fleet.units, planned, fuel)
    result = Backtest(fleet.market, [], warnings, fleet.stray_limits)
    done, total = count(1), len(strategies) * sum(map(len, periods))
    by_name = {unit.name: dates for unit, dates in zip(fleet.units, periods, strict=True)}

    def on_day() -> None:
        progress(next(done), total)

    for station in fleet.stations:
        if station.limits:
            together = StationBacktester(backtester, station, by_name, fleet.planning.time_limit_s)
            _replay_station(result, together, strategies, on_day)
        else:
            (unit,) = station.units
            _replay(result, backtester, unit, by_name[unit.name], strategies, on_day)
    warnings += _warnings_after(backtester, files)
    return result


def _load(
    fleet: Fleet, files: Files, to: dt.date | None
) -> tuple[GateForecasts, list[list[dt.date]], list[str]]:
    """Read the prices, and find the days on which each unit can be replayed."""
    by_lead: list[Days] = [{}]
    priced, warnings = [], list[str]()
    if files.forecast:
        by_lead, warnings = _read(fleet, files.forecast, "forecast", files.forecast_options)
        priced.append((files.forecast.name, by_lead[0]))
    elif files.forecast_options and files.forecast_options.column:
        raise InputError("--forecast-column needs --forecast. Give the file, or leave both out.")
    (cleared,), more = _read(fleet, files.cleared, "cleared", files.cleared_options)
    warnings = list(dict.fromkeys(warnings + more))
    periods = [_period(unit, [*priced, (files.cleared.name, cleared)], to) for unit in fleet.units]
    if to and periods[0][-1] < to:
        warnings.append(f"the prices end on {periods[0][-1]}, and so does the backtest.")
    given = [day for day in periods[0] if day in by_lead[0]]
    if given and all(by_lead[0][day].digest() == cleared[day].digest() for day in given):
        warnings.append("the forecast equals the cleared prices. Check the files and columns.")
    return GateForecasts(fleet.market, by_lead, cleared), periods, warnings


def _read(
    fleet: Fleet, path: Path, kind: str, options: ReadOptions | None
) -> tuple[list[Days], list[str]]:
    """Read a file's whole days. A forecast with a column `issued` has some for each lead."""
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
    if kind == "cleared" or not file.issues:
        return [days], warnings
    by_lead = forecasts_by_lead(file.issues, fleet.market)
    if not by_lead[0]:
        raise InputError(
            f"{file.name}: no whole day was issued before its gate, at "
            f"{fleet.market.gate_closure:%H:%M} on the day before. Check the column of issue "
            "times, their time zone, and gate_closure in [market]."
        )
    return by_lead, warnings


def _period(unit: Unit, priced: list[tuple[str, Days]], to: dt.date | None) -> list[dt.date]:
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


def _replay(
    result: Backtest,
    backtester: Backtester,
    unit: Unit,
    dates: list[dt.date],
    strategies: Sequence[Strategy],
    on_day: Callable[[], None],
) -> None:
    """Add one unit's replays to the result. One that fails does not hold back the others."""
    try:
        perfect = backtester.perfect_foresight(unit, dates)
    except PlanningError as error:
        result.failures.append(str(error))
        return
    for strategy in strategies:
        try:
            result.replays.append(backtester.replay(perfect, dates, strategy, on_day))
        except PlanningError as error:
            result.failures.append(f"unit {unit.name!r}: {error}")


def _replay_station(
    result: Backtest,
    together: StationBacktester,
    strategies: Sequence[Strategy],
    on_day: Callable[[], None],
) -> None:
    """Add the replays of units that share limits. They fail together."""
    units = name_units(together.station.names)
    try:
        perfect = together.perfect_foresight()
    except PlanningError as error:
        result.failures.append(f"{units}: {error}")
        return
    for strategy in strategies:
        try:
            result.replays.extend(together.replays(perfect, strategy, on_day))
        except PlanningError as error:
            result.failures.append(f"{units}: {error}")
    result.warnings.extend(f"{units}: {remark}." for remark in together.remarks)


def _warnings_after(backtester: Backtester, files: Files) -> Iterator[str]:
    forecasts = backtester.forecasts
    cure = "Prices from before the initial date would help."
    notes = {
        "had no forecast issued before the gate, and got the built-in one.": (
            list(forecasts.built_in) if files.forecast else []
        ),
        f"had no earlier prices to forecast from, so the forecast was 0. {cure}": list(
            forecasts.days_without_history
        ),
        "had under four weeks of earlier prices, so the built-in forecast was their "
        f"mean profile. {cure}": [
            day for day, forecast in forecasts.built_in.items() if not forecast.is_fitted
        ],
        f"had little history, so made-up forecast errors were added. {cure}": list(
            forecasts.days_of_made_up_errors
        ),
    }
    for note, days in notes.items():
        if days:
            which = f"{len(days)} days from {min(days)} on" if len(days) > 1 else days[0]
            yield f"{which} {note}"
    for name, day in backtester.first_capped_day.items():
        yield (
            f"unit {name!r}: on {day}, and perhaps later, some output was not offered because it "
            f"only pays above max_price_per_mwh ({backtester.market.max_price_per_mwh:g})."
        )
