"""Commands that take a price file."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Literal

import typer

from dayahead.cli import options as o
from dayahead.cli.output import complain, emit, say, warn
from dayahead.cli.progress import progress_bar
from dayahead.report.target import ReportFile, require_page_path
from schedmodel.errors import InputError, PlanningError
from schedmodel.spec import time_zone

FileKind = Literal[
    "forecast", "cleared", "fuel", "metered", "imbalance", "reserve-forecast", "reserve-cleared"
]
PriceFile = Annotated[Path, typer.Argument(metavar="PRICES", help="The file of power prices.")]


def solve(
    context: typer.Context,
    fleet_file: o.FleetFile,
    price_file: PriceFile,
    engine: o.Engine = None,
    unit: o.OneUnit = None,
    fuel: Annotated[
        Path | None, typer.Option(help="Take daily fuel and carbon prices from this file.")
    ] = None,
    reserve: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also sell reserve, at the prices in this file."),
    ] = None,
    report: ReportFile = None,
    form: o.AsFormat = "table",
    column: o.Column = None,
    timezone: o.Timezone = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    stamps: o.Stamps = None,
    minutes: o.Minutes = None,
    sheet: o.Sheet = None,
) -> None:
    """Print the most profitable schedule for a whole price file."""
    from flows.fleet import read_fleet
    from flows.fleet_warnings import fleet_warnings
    from flows.steps.price_files import fuel_for, read_for
    from flows.steps.reserve_files import choices_in_file
    from schedmodel.limits.optimum import solve_station
    from schedmodel.schedule import Schedule, with_same_reserves

    require_page_path(report)
    fleet = read_fleet(fleet_file)
    stations = fleet.stations if unit is None else [fleet.station_of[fleet.unit_named(unit).name]]
    units = [each for station in stations for each in station.units]
    file, warnings = read_for(fleet, price_file, "forecast", o.read_options(context))
    fuel_prices, about_fuel = fuel_for(fleet, fuel)
    prices = {each.name: fuel_prices.add_to(file.prices, each, fleet.market) for each in units}
    warnings += about_fuel + fleet_warnings(fleet.market, units, [file.prices], fuel_prices)
    choices, about_reserve = choices_in_file(fleet, reserve, units, file.prices, engine)
    warnings += about_reserve
    found, problems = dict[str, Schedule](), fleet.stray_limits
    with progress_bar("units") as progress:
        for station in stations:
            progress(len(found), len(units))
            own = [prices[name] for name in station.names]
            try:
                solved = solve_station(station, own, fleet.market, fleet.method(engine), choices)
            except PlanningError as error:
                problems.append(str(error))
                continue
            for name, (schedule, how) in zip(station.names, solved, strict=True):
                found[name] = schedule
                warnings += [f"unit {name!r}: {how.remark}"] if how.remark else []
    shown = (each.name for each in fleet.units if unit in (None, each.name))
    schedules = [found[name] for name in shown if name in found]
    warn(warnings)
    rows = with_same_reserves([row for schedule in schedules for row in schedule.rows()])
    rows = [row | {"start": dt.datetime.fromisoformat(row["start"])} for row in rows]
    emit(rows, form, zone=fleet.market.local_zone)
    for schedule in schedules:
        say(f"{schedule.unit.name}: profit {schedule.profit:,.2f} {fleet.market.currency}")
    if report and schedules:
        from dayahead.report.fleet import solved_page
        from dayahead.report.html import write_page

        write_page(solved_page(schedules, fleet.market, file.name), report)
        say(f"Wrote {report}.")
    for problem in problems:
        complain(problem)
    raise typer.Exit(1 if problems else 0)


def inspect(
    context: typer.Context,
    price_file: Annotated[Path, typer.Argument(metavar="FILE", help="Prices or meter readings.")],
    kind: Annotated[FileKind, typer.Option(help="Say what the file holds.")] = "forecast",
    unit: Annotated[
        str | None, typer.Option(help="With --kind metered: check the readings against this unit.")
    ] = None,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
    column: o.Column = None,
    timezone: o.Timezone = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    stamps: o.Stamps = None,
    minutes: o.Minutes = None,
    sheet: o.Sheet = None,
    name: o.FuelName = None,
) -> None:
    """Print a file as it is understood. In a workspace, the fleet file's options apply."""
    from flows.fleet import read_fleet
    from flows.steps.inspection import inspect_file

    fleet, fleet_file = None, o.workspace_of(context).fleet_file
    try:
        fleet = read_fleet(fleet_file) if fleet_file.exists() else None
    except InputError as error:
        warn([f"the fleet file is ignored: {error}"])
    inspection = inspect_file(price_file, kind, o.read_options(context), fleet, unit)
    say("\n".join(inspection.facts))
    warn(inspection.warnings)
    zone = fleet.market.local_zone if fleet else time_zone(inspection.zone)
    emit(inspection.rows, form, zone=zone)


def ingest(
    context: typer.Context,
    paths: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Prices or meter readings.")
    ],
    kind: Annotated[FileKind, typer.Option(help="Say what the files hold.")] = "forecast",
    unit: Annotated[
        str | None, typer.Option(help="With --kind metered: name the unit whose meter it is.")
    ] = None,
    folder: o.Folder = None,
    prefect: o.AsFlow = False,
    form: o.AsFormat = "table",
    column: o.Column = None,
    timezone: o.Timezone = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    stamps: o.Stamps = None,
    minutes: o.Minutes = None,
    sheet: o.Sheet = None,
    name: o.FuelName = None,
) -> None:
    """Store prices or readings. A day whose figures have changed gets a new version."""
    from flows.fleet_warnings import market_warnings
    from flows.runtime.launch import Launcher

    workspace = o.workspace_of(context)
    if unit is not None and kind != "metered":
        raise InputError("--unit says whose meter it is. Add --kind metered, or leave it out.")
    warn(market_warnings(workspace.fleet().market))
    with Launcher(workspace, prefect, warn) as launcher:
        outcome = launcher.ingest(paths, kind, o.read_options(context), unit=unit)
    warn(warning for file in outcome.stored for warning in file.warnings)
    if outcome.stored:
        emit([file.row() for file in outcome.stored], form)
    for refusal in outcome.refused:
        complain(refusal)
    raise typer.Exit(2 if outcome.refused else 0)
