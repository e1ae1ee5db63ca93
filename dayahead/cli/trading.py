"""Commands that turn plans into orders, and orders into money."""

import datetime as dt
import json
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dayahead.cli import options as o
from dayahead.cli.order_lines import order_lines
from dayahead.cli.output import complain, emit, say, warn
from dayahead.cli.progress import progress_bar
from dayahead.report.target import ReportFile, require_page_path
from schedmodel.errors import InputError
from schedmodel.market import days_between
from schedmodel.trading.orders import STRATEGIES, Strategy

if TYPE_CHECKING:
    from flows.steps.outcome import Outcome
    from marketfiles.nordpool_auction import Auction
    from schedmodel.trading.backtest_results import Backtest
    from schedmodel.trading.rules import Bidding


def _for_nord_pool(meaning: str, **more: Any) -> Any:
    return typer.Option(help=meaning, rich_help_panel="Nord Pool Auction API", **more)


def bid(
    context: typer.Context,
    day: o.Day,
    to: Annotated[
        dt.date | None,
        o.day_option(
            "--to",
            "Bid for every day up to this one. Each day's orders can then be run, whatever the "
            "days before it clear at.",
        ),
    ] = None,
    strategy: Annotated[
        Strategy | None,
        typer.Option(
            help="Turn the plan into orders in this way. Default: the one you gave for that day "
            "before, or the fleet file's, or else self."
        ),
    ] = None,
    units: o.Units = None,
    force: Annotated[
        bool, typer.Option("--force", help="Record new orders although the gate has closed.")
    ] = False,
    reserve: Annotated[
        bool, typer.Option("--reserve", help="Make the offers of reserve, not the energy orders.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the orders, but store and write nothing.")
    ] = False,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="In the table, print each interval of each order.")
    ] = False,
    nordpool: Annotated[
        Path | None,
        _for_nord_pool(
            "Print the orders as requests. FILE holds the API's list of auctions.", metavar="FILE"
        ),
    ] = None,
    portfolio: Annotated[str | None, _for_nord_pool("Name your portfolio.")] = None,
    area: Annotated[str | None, _for_nord_pool("Name your area, such as NO1.")] = None,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Store and print a day's orders. Nothing is sent to an exchange."""
    from flows.fleet_warnings import market_warnings
    from flows.steps.bid import bid_day
    from flows.steps.reserves import offer_day
    from marketfiles.nordpool_auction import read_auction

    if len({bool(nordpool), bool(portfolio), bool(area)}) > 1:
        raise InputError("--nordpool, --portfolio and --area go together. Give all three.")
    if reserve and (to or strategy or nordpool):
        raise InputError("--to, --strategy and --nordpool are for energy. Leave them out.")
    if to and to < day:
        raise InputError(f"{day} is after --to {to}. Swap them.")
    workspace = o.workspace_of(context)
    fleet = workspace.fleet()
    auctions = {}
    if nordpool and portfolio and area:
        days = days_between(day, to or day)
        auctions = {on: read_auction(nordpool, portfolio, area, on, fleet.market) for on in days}
    with workspace.dry_run() if dry_run else nullcontext(workspace) as place:
        if reserve:
            outcome = offer_day(place, day, units or (), force)
        else:
            outcome = bid_day(place, day, strategy, units or (), force, to=to, auctions=auctions)
    warn(market_warnings(auctions[day].market if auctions else fleet.market) + outcome.warnings)
    if auctions:
        warn(dict.fromkeys(text for auction in auctions.values() for text in auction.warnings))
        print(json.dumps(_requests(outcome.rows, auctions, fleet.bidding), indent=1))
    elif form == "table" and not (intervals or reserve):
        emit(order_lines(outcome.rows, fleet.market.local_zone), form)
    else:
        emit(outcome.rows, form, outcome.columns, fleet.market.local_zone)
    if dry_run:
        say("This was a dry run, so nothing was stored or written.")
    _finish(outcome)


def settle(
    context: typer.Context,
    to: o.ToDay = None,
    units: o.Units = None,
    accept: Annotated[
        list[str] | None,
        typer.Option(
            metavar="BLOCK", help="Record that the auction accepted this block. You may repeat it."
        ),
    ] = None,
    reject: Annotated[
        list[str] | None,
        typer.Option(
            metavar="GROUP",
            help="Record that the auction accepted no block of this group. You may repeat it.",
        ),
    ] = None,
    intervals: Annotated[
        bool, typer.Option("--intervals", help="Print a row for each interval, not each day.")
    ] = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Value planned days at their cleared prices, and carry on from what was sold."""
    from flows.steps.settle import settle_fleet

    workspace = o.workspace_of(context)
    with progress_bar("units") as progress:
        outcome = settle_fleet(
            workspace, to, units or (), accept or (), reject or (), intervals, progress
        )
    warn(outcome.warnings)
    if not outcome.rows and not outcome.failures:
        say("Nothing is due. A day is settled once `ingest --kind cleared` has stored its prices.")
    emit(outcome.rows, form, outcome.columns, workspace.fleet().market.local_zone)
    _finish(outcome)


def backtest(
    context: typer.Context,
    fleet_file: o.FleetFile,
    cleared: Annotated[
        Path, typer.Option(metavar="FILE", help="Settle at the cleared prices in this file.")
    ],
    forecast: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Bid on the forecasts in this file. Default: the built-in forecast.",
        ),
    ] = None,
    forecast_column: o.Column = None,
    cleared_column: o.Column = None,
    strategy: Annotated[
        Strategy | None, typer.Option(help="Try only this strategy. Default: all three.")
    ] = None,
    to: o.ToDay = None,
    units: o.Units = None,
    fuel: Annotated[
        Path | None, typer.Option(help="Take daily fuel and carbon prices from this file.")
    ] = None,
    reserve: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Also offer reserve, with the auction results in this file."
        ),
    ] = None,
    report: ReportFile = None,
    form: o.AsFormat = "table",
    timezone: o.Timezone = None,
    date_order: o.DateOrder = None,
    decimal: o.Decimal = None,
    stamps: o.Stamps = None,
) -> None:
    """Replay history from each unit's initial date, and compare it with perfect foresight."""
    from flows.fleet import read_fleet
    from flows.steps.backtest import Files, backtest_fleet

    require_page_path(report)
    fleet, options = read_fleet(fleet_file), o.read_options(context)
    if units:
        fleet = fleet.only(sorted(units))
    columns = (options.model_copy(update={"column": c}) for c in (forecast_column, cleared_column))
    files = Files(forecast, cleared, next(columns), next(columns), fuel, reserve)
    with progress_bar("days") as progress:
        result = backtest_fleet(fleet, files, [strategy] if strategy else STRATEGIES, to, progress)
    warn(result.warnings)
    emit(result.rows, form)
    if report and result.replays:
        from dayahead.report.backtest import backtest_page
        from dayahead.report.html import write_page

        write_page(backtest_page(result), report)
        say(f"Wrote {report}.")
    _finish(result)


def _requests(
    rows: list[dict[str, Any]], auctions: dict[dt.date, "Auction"], settings: "Bidding"
) -> dict[str, list[dict[str, Any]]]:
    """Gather the request bodies of each day's auction by their endpoint."""
    from marketfiles.nordpool_orders import request_bodies

    bodies: dict[str, list[dict[str, Any]]] = {}
    for day, auction in auctions.items():
        of_day = [row for row in rows if row["date"] == day]
        for endpoint, more in request_bodies(of_day, auction, settings, day).items():
            bodies.setdefault(endpoint, []).extend(more)
    return bodies


def _finish(outcome: "Outcome | Backtest") -> None:
    """Name each failure, and exit with 1 if there was any."""
    for failure in outcome.failures:
        complain(failure)
    raise typer.Exit(1 if outcome.failures else 0)
