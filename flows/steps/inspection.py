"""Show a file as it is understood, without storing anything."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from flows.fleet import Fleet
from flows.steps.price_files import (
    currency_fault,
    partial_days,
    read_fuel,
    read_series,
    read_series_for,
    warnings_about,
)
from marketfiles.options import ReadOptions
from marketfiles.read import File, SeriesFile, read_prices
from marketfiles.timing.run import as_series, instant_at
from schedmodel.market import Market
from schedmodel.series import MARGINAL, Series

Row = dict[str, object]


@dataclass(frozen=True)
class Inspection:
    facts: list[str]
    """Each fact is one line on what was recognised in the file."""
    warnings: list[str]
    rows: list[Row]
    zone: str = "UTC"
    """The file was read in this time zone, which is UTC if its stamps have offsets."""


def inspect_file(
    path: Path, kind: str, given: ReadOptions, fleet: Fleet | None, unit: str | None = None
) -> Inspection:
    """Read a file as `ingest` would. Without a fleet, only the given options apply."""
    options = fleet.read_options(kind, given) if fleet else given
    market = fleet.market if fleet else None
    if kind == "fuel":
        return _fuel(path, options, fleet)
    if kind in ("forecast", "cleared"):
        strictness: Literal["forecast", "cleared"] = "forecast" if kind == "forecast" else "cleared"
        return _prices(path, strictness, options, market, given.timezone)
    if fleet:
        file, warnings = read_series_for(
            fleet, path, kind, given, fleet.unit_named(unit) if unit else None
        )
    else:
        file = read_series(path, kind, options, None)
        warnings = [f"{file.name}: {warning}" for warning in file.warnings]
    facts = _facts(file, list(file.series.values()), "MW" if kind == "metered" else "per MWh")
    rows = _reserve_rows(file) if kind.startswith("reserve") else _rows(file.series)
    return Inspection(_lines(facts), warnings, rows, _zone_of(file, given.timezone))


def _prices(
    path: Path,
    kind: Literal["forecast", "cleared"],
    options: ReadOptions,
    market: Market | None,
    timezone: str | None,
) -> Inspection:
    file = read_prices(path, options, kind, market)
    fault = currency_fault("its prices", file.unit, market)
    zone = _zone_of(file, timezone)
    if market is None or timezone:
        market = Market(timezone=zone, currency=file.currency or "XXX")
    series = as_series(file.prices)
    days = list(file.prices.whole_days(market.zone))
    facts = _facts(file, [series], "per MWh")
    facts["days"] = f"{len(days)} whole in {market.timezone}"
    facts["days"] += f", {days[0]} to {days[-1]}" if days else ""
    if file.issues:
        facts["issues"] = f"{len(file.issues)}; each interval has the price of its latest"
    warnings = warnings_about(file, market) + ([f"{file.name}: {fault}"] if fault else [])
    return Inspection(
        _lines(facts) + partial_days(file, market), warnings, _rows({"price": series}), zone
    )


def _fuel(path: Path, options: ReadOptions, fleet: Fleet | None) -> Inspection:
    file = read_fuel(path, options, fleet)
    facts = {name: unit.text or "no unit stated" for name, unit in file.units.items()}
    faults = [
        currency_fault(f"its {name} prices", unit, fleet.market if fleet else None)
        for name, unit in file.units.items()
    ]
    rows: list[Row] = [
        {"date": day, "name": name, "price": price}
        for name, by_day in file.prices.items()
        for day, price in by_day.items()
    ]
    warnings = [f"{file.name}: {warning}" for warning in (*file.warnings, *faults) if warning]
    return Inspection(_lines(facts), warnings, rows)


def _zone_of(file: File, given: str | None) -> str:
    is_offset = (file.zone or "").startswith(("UTC+", "UTC-"))
    return given or (None if is_offset else file.zone) or "UTC"


def _facts(file: File, series: list[Series], usual_unit: str) -> dict[str, str]:
    lengths = dict.fromkeys(length for each in series for length in each.minutes.tolist())
    return {
        "format": file.format,
        "zone": file.zone or "given by the stamps' offsets",
        "column": file.column or "the only one",
        "unit": file.unit.text or f"not stated; taken as {usual_unit}",
        "interval": f"{' and '.join(map(str, lengths))} minutes",
    }


def _lines(facts: dict[str, str]) -> list[str]:
    return [f"{key + ':':9} {fact}" for key, fact in facts.items()]


def _rows(named: dict[str, Series]) -> list[Row]:
    """Put series side by side. Where one has no value for an interval, its cell is None."""
    by_interval: dict[tuple[int, int], Row] = {}
    for name, series in named.items():
        intervals = zip(series.starts_s.tolist(), series.minutes.tolist(), strict=True)
        for interval, value in zip(intervals, series.values.tolist(), strict=True):
            by_interval.setdefault(interval, dict.fromkeys(named))[name] = value
    return [
        {"start": instant_at(start), "minutes": minutes, **values}
        for (start, minutes), values in sorted(by_interval.items())
    ]


def _reserve_rows(file: SeriesFile) -> list[Row]:
    rows = []
    for name in dict.fromkeys(name.removesuffix(MARGINAL) for name in file.series):
        columns = {"price": name, "marginal_price": name + MARGINAL}
        named = {key: file.series.get(own, Series.of([])) for key, own in columns.items()}
        rows += [{"name": name, **row} for row in _rows(named)]
    return rows
