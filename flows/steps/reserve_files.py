"""Files of reserve prices, matched to a fleet's reserves."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from flows.fleet import Fleet
from flows.steps.price_files import read_series_for
from marketfiles.cells.names import key
from marketfiles.faults import within
from marketfiles.options import ReadOptions
from marketfiles.read import SeriesFile
from schedmodel.errors import InputError
from schedmodel.prices import Prices
from schedmodel.series import MARGINAL, NO_VALUES, Series
from schedmodel.spec import suggest
from schedmodel.trading.reserve_market import ReserveMarket, daily_series
from schedmodel.unit import Unit
from schedmodel.unit.reserves import Holding, Reserve


def read_reserves_for(
    fleet: Fleet, path: Path, kind: str, given: ReadOptions | None = None
) -> tuple[SeriesFile, list[str]]:
    """Read a reserve forecast or results, with each series under its reserve's name.

    Results have a second series for each reserve, whose name ends in `MARGINAL`.
    """
    if not fleet.reserves:
        raise InputError(f"{path.name}: the fleet file has no [[reserve]] to price. Add one.")
    block_h = {reserve.name: reserve.block_h for reserve in fleet.reserves}
    file, warnings = read_series_for(fleet, path, kind, given, block_h=block_h)
    wanted, named = fleet.read_options(kind, given).name, dict[str, Series]()
    if any("frr" in key(name) for name in block_h):  # aFRR and mFRR must not be mixed up
        wanted = wanted or file.product
    with within(file.name):
        for column in dict.fromkeys(name.removesuffix(MARGINAL) for name in file.series):
            if file.format == "regelleistung.net":
                reserve = _by_direction(fleet, column, wanted)
            else:
                reserve = _by_name(fleet, column)
            if reserve is None:
                continue
            price, marginal = (file.series.get(name) for name in (column, column + MARGINAL))
            named[reserve.name] = series = price or marginal or NO_VALUES
            _require_blocks(fleet, reserve, series)
            if kind == "reserve-cleared":
                named[reserve.name + MARGINAL] = marginal or series
                if not marginal and reserve.paid == "as_bid":
                    warnings.append(
                        f"{file.name}: it has no column {reserve.name + MARGINAL}, so offers count "
                        f"as accepted up to the price in {reserve.name}."
                    )
        if not named:
            in_name = f" and {wanted!r} in its name" if wanted else ""
            raise InputError(
                f"no [[reserve]] has one of its directions{in_name}. "
                "Check the file, or give a part of the right reserves' names with --name."
            )
    return replace(file, series=named), warnings


def market_in_file(fleet: Fleet, path: Path, kind: str) -> tuple[ReserveMarket, list[str]]:
    """Return the fleet's reserves with one file as either their forecast or their results."""
    file, warnings = read_reserves_for(fleet, path, kind)
    suffix, nothing = MARGINAL * (kind == "reserve-cleared"), daily_series({}, fleet.market)
    series = {r.name: file.series.get(r.name + suffix, NO_VALUES) for r in fleet.reserves}
    prices = daily_series(series, fleet.market)
    known = (nothing, prices) if suffix else (prices, nothing)
    return ReserveMarket(fleet.market, fleet.reserves, *known), warnings


def choices_in_file(
    fleet: Fleet, path: Path | None, units: Sequence[Unit], prices: Prices, engine: str | None
) -> tuple[dict[str, list[Holding]], list[str]]:
    """List the blocks that each unit could sell at a file's prices, if there is a file."""
    if path is None:
        return {unit.name: [] for unit in units}, []
    auctions, warnings = market_in_file(fleet, path, "reserve-forecast")
    choices = {unit.name: auctions.blocks_within(unit, prices) for unit in units}
    if not any(choices.values()):
        warnings.append(
            f"{path.name}: it prices no whole block inside the power prices that a unit could "
            "hold. Check its dates, and reserve_mw in the fleet file."
        )
    elif engine not in (None, "milp"):
        warnings.append(f"{engine} cannot choose reserves, so milp solves the units that have any.")
    return choices, warnings


def _by_name(fleet: Fleet, column: str) -> Reserve:
    for reserve in fleet.reserves:
        if key(reserve.name) == key(column):
            return reserve
    names = [reserve.name for reserve in fleet.reserves]
    raise InputError(f"the column {column!r} is no reserve of the fleet. {suggest(column, names)}")


def _by_direction(fleet: Fleet, direction: str, wanted: str | None) -> Reserve | None:
    """The results name only a direction, so among several reserves `wanted` has to choose."""
    fitting = [reserve for reserve in fleet.reserves if reserve.direction == direction]
    found = [reserve for reserve in fitting if key(wanted or "") in key(reserve.name)]
    if len(found) > 1:
        raise InputError(
            f"its {direction}ward prices could be for {' or '.join(each.name for each in found)}. "
            "Give a part of the right names with --name (in fleet.toml: name under "
            "[prices.reserve])."
        )
    return found[0] if found else None


def _require_blocks(fleet: Fleet, reserve: Reserve, series: Series) -> None:
    market = fleet.market
    for day, prices in series.by_day(market).items():
        blocks = set(reserve.blocks(day, market))
        for start, minutes, _ in prices.rows():
            if (start, start + dt.timedelta(minutes=minutes)) not in blocks:
                raise InputError(
                    f"its block of {minutes / 60:g} hours from {market.local_text(start)} is not "
                    f"one of {reserve.name}'s. Check block_h, and timezone in [market]."
                )
