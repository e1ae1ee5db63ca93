"""Commands that give a first workspace or fleet file."""

import datetime as dt
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from dayahead.cli import options as o
from dayahead.cli.output import say, warn
from schedmodel.errors import InputError
from schedmodel.market import DAY, Market, auction_timezone


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="The folder in which to build it.")
    ] = Path("dayahead-demo"),
) -> None:
    """Build a workspace and take it through the whole pipeline."""
    from dayahead.demo import run_demo

    run_demo(folder)


def init(
    context: typer.Context,
    timezone: Annotated[
        str, typer.Option(help="Give the plants' time zone, such as Europe/Berlin.")
    ] = "Europe/Madrid",
    currency: Annotated[str, typer.Option(help="Give the currency of prices and costs.")] = "EUR",
    folder: o.Folder = None,
) -> None:
    """Write a commented fleet.toml, and make the inbox."""
    from flows.fleet_warnings import market_warnings
    from flows.workspace import now

    market = Market.parse({"timezone": auction_timezone(timezone), "currency": currency})
    workspace = o.workspace_of(context)
    if workspace.fleet_file.exists():
        raise InputError(f"{workspace.fleet_file} exists already. Edit it, or move it away first.")
    template = Template((files("dayahead") / "data" / "fleet.toml").read_text(encoding="utf-8"))
    local = f'local_timezone = "{timezone}"   # for times that you type or read\n'
    text = template.substitute(
        market.model_dump(),
        local="" if timezone == market.timezone else local,
        tomorrow=market.day_of(now()) + DAY,
    )
    workspace.make_inbox()
    workspace.fleet_file.write_text(text, encoding="utf-8")
    say(f"Wrote {workspace.fleet_file}. Describe your units there, then `dayahead ingest FILE`.")
    if timezone != market.timezone:
        say(f"Days and the gate are the auction's, on CET. Other times are in {timezone}.")
    warn(market_warnings(market))


def import_fleet(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A pglib-uc instance in JSON.")],
    timezone: Annotated[
        str | None,
        typer.Option(help="Give the market's time zone, such as Europe/Berlin. Default: UTC."),
    ] = None,
    day: Annotated[
        dt.date | None,
        o.day_option(
            "--date", "Begin with this delivery day. Default: the one in the file's name."
        ),
    ] = None,
    currency: Annotated[
        str | None, typer.Option(help="Give the currency of its costs. Default: USD.")
    ] = None,
) -> None:
    """Print a pglib-uc instance as a fleet file."""
    from flows.fleet import parse_fleet
    from flows.workspace import now
    from marketfiles.pglib import import_instance

    text, assumptions = import_instance(path, timezone, day, currency, now())
    parse_fleet(text, path.name)  # refuses an instance whose units make no sense
    print(text, end="")
    warn(assumptions)
