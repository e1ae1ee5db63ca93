"""The demo: the paper's week, then a small fleet on synthetic prices, from plans to settlement."""

import datetime as dt
import math
import os
import shlex
from importlib.resources import files
from pathlib import Path
from typing import Any

from dayahead.cli.output import emit, say, warn
from dayahead.cli.progress import progress_bar
from dayahead.demo import series
from dayahead.demo.trading import trade
from dayahead.demo.trip import trip
from dayahead.report.html import write_page
from dayahead.report.stored import stored_page
from db import queries
from flows.runtime.launch import Launcher
from flows.steps.plan import RunRequest
from flows.workspace import Kind, Workspace
from marketfiles.options import ReadOptions
from schedmodel.errors import InputError, PlanningError

# The week has the 25-hour day on which the clocks go back.
FIRST_DAY, LAST_DAY = dt.date(2025, 10, 22), dt.date(2025, 10, 28)
# The days after it are left for the user to trade.
LAST_TRADED_DAY = dt.date(2025, 10, 26)
HISTORY = dt.timedelta(days=60)


def run_demo(folder: Path) -> None:
    # The demo must never reach a real store or server.
    for name in ("DAYAHEAD_DB_URL", "DAYAHEAD_NOW", "PREFECT_API_URL", "PREFECT_HOME"):
        os.environ.pop(name, None)
    fleet = _workspace(folder, "demo.toml")
    paper = _workspace(folder / "paper", "paper.toml")
    say("Starting a temporary Prefect server on 127.0.0.1. The first start takes up to a minute.")
    with Launcher(fleet, True, warn) as launcher:
        _plan_the_papers_week(launcher, paper)
        _plan_the_fleet(launcher, fleet)
        cleared = series.synthetic_prices(
            fleet.fleet().market, FIRST_DAY - HISTORY, LAST_TRADED_DAY
        )
        _ingest(launcher, fleet, "synthetic-cleared.csv", cleared, "cleared", column="cleared")
    trade(fleet, FIRST_DAY, LAST_TRADED_DAY)
    trip(fleet)
    page = fleet.folder / "report.html"
    write_page(stored_page(fleet, queries.Selection()), page)
    print(f"\nThe report: {page.as_uri()}")
    here = shlex.quote(str(folder))
    say(f"\nNext, try: dayahead show schedule --unit gas --to {FIRST_DAY} --dir {here}")


def _workspace(folder: Path, fleet_file: str) -> Workspace:
    workspace = Workspace.at(folder)
    fleet = (files("dayahead") / "data" / fleet_file).read_bytes()
    is_used = workspace.fleet_file.exists() or (workspace.folder / "dayahead.db").exists()
    is_ours = workspace.fleet_file.exists() and workspace.fleet_file.read_bytes() == fleet
    if is_used and not is_ours:
        raise InputError(f"{folder} holds a workspace that is not the demo's. Name another folder.")
    workspace.make_inbox()
    workspace.fleet_file.write_bytes(fleet)
    return workspace


def _plan_the_papers_week(launcher: Launcher, workspace: Workspace) -> None:
    print("\nThe week of Arroyo and Conejo (2004), planned one day at a time, in USD\n")
    _ingest(launcher, workspace, "paper-week.csv", series.paper_prices(7), "forecast")
    days = _plan(launcher, workspace)
    emit(
        [{key: day[key] for key in ("date", "revenue", "cost", "profit")} for day in days], "table"
    )
    print(f"\nThe paper's profit for the week: {series.PAPER_WEEK_PROFIT:,.2f}")
    print(f"The seven plans just computed:   {math.fsum(day['profit'] for day in days):,.2f}")


def _plan_the_fleet(launcher: Launcher, workspace: Workspace) -> None:
    print(f"\nThree made-up plants on synthetic prices, {FIRST_DAY} to {LAST_DAY}, in EUR\n")
    prices = series.synthetic_prices(workspace.fleet().market, FIRST_DAY - HISTORY, LAST_DAY)
    _ingest(launcher, workspace, "synthetic-prices.csv", prices, "forecast", column="forecast")
    fuel = series.synthetic_fuel_prices(FIRST_DAY, LAST_DAY)
    _ingest(launcher, workspace, "synthetic-fuel.csv", fuel, "fuel")
    days = _plan(launcher, workspace)
    keys = ("energy_mwh", "revenue", "cost", "profit")
    totals = [
        {
            "unit": unit,
            **{k: math.fsum(day[k] for day in days if day["unit"] == unit) for k in keys},
        }
        for unit in workspace.unit_names()
    ]
    emit(totals, "table")


def _ingest(
    launcher: Launcher,
    workspace: Workspace,
    name: str,
    text: str,
    kind: Kind,
    column: str | None = None,
) -> None:
    path = workspace.folder / name
    path.write_text(text, encoding="utf-8")
    for refusal in launcher.ingest([path], kind, ReadOptions(column=column), workspace).refused:
        raise InputError(refusal)


def _plan(launcher: Launcher, workspace: Workspace) -> list[dict[str, Any]]:
    with progress_bar("plans") as progress:
        for failure in launcher.plan(RunRequest(), progress, workspace).failures:
            raise PlanningError(failure)
    with workspace.store() as store, store.reading() as connection:
        return queries.profit_rows(connection, queries.Selection()).rows
