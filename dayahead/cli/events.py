"""Commands that record what happens after the gate. Each brings all that follows up to date."""

import datetime as dt
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dayahead.cli import options as o
from dayahead.cli.output import Format, complain, emit, say, tell, warn
from schedmodel.errors import InputError
from schedmodel.spec import LARGEST

if TYPE_CHECKING:
    from flows.steps.events import Recorded
    from flows.workspace import Workspace


def _time(name: str, meaning: str) -> Any:
    return typer.Option(
        name, metavar="TIME", help=f"{meaning} It is local time, unless you add an offset."
    )


Note = Annotated[str | None, typer.Option(help="Say what happened, for the record.")]
Withdraw = Annotated[bool, typer.Option("--withdraw", help="Take back what you recorded earlier.")]


def trip(
    context: typer.Context,
    unit: o.UnitName,
    at: Annotated[str, _time("--at", "Say when the unit tripped, as 2025-01-31T14:20.")],
    until: Annotated[str | None, _time("--until", "Say when it can start again.")] = None,
    withdraw: Withdraw = False,
    note: Note = None,
    prefect: o.AsFlow = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Record a forced outage. To amend it, give the same --at again."""
    from flows.steps.events import record_restriction

    workspace = o.workspace_of(context)
    if until is None and not withdraw:
        raise InputError("say with --until when the unit can start again. You can amend it later.")
    span = _span(workspace, "--at", at, None if withdraw else until)
    recorded = record_restriction(workspace, unit, "trip", *span, note=o.storable(note))
    _follow_up(workspace, recorded, prefect, form)


def derate(
    context: typer.Context,
    unit: o.UnitName,
    begin: Annotated[str, _time("--from", "Say when the cap begins, as 2025-01-31T14:20.")],
    until: Annotated[str | None, _time("--until", "Say when it ends.")] = None,
    max_output_mw: Annotated[
        float | None, typer.Option(help="Give the most that it can produce, or 0 for an outage.")
    ] = None,
    withdraw: Withdraw = False,
    note: Note = None,
    prefect: o.AsFlow = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Record a cap on a unit's output. To amend it, give the same --from again."""
    from flows.steps.events import record_restriction

    workspace = o.workspace_of(context)
    if withdraw:
        until = max_output_mw = None
    elif until is None or max_output_mw is None:
        raise InputError("a derate needs --until and --max-output-mw. Give both.")
    span = _span(workspace, "--from", begin, until)
    recorded = record_restriction(workspace, unit, "derate", *span, max_output_mw, o.storable(note))
    _follow_up(workspace, recorded, prefect, form)


def trade(
    context: typer.Context,
    unit: o.UnitName,
    begin: Annotated[
        str | None, _time("--from", "Say when delivery begins, as 2025-01-31T15:00.")
    ] = None,
    until: Annotated[str | None, _time("--until", "Say when it ends.")] = None,
    buy: Annotated[
        float | None, typer.Option(metavar="MW", help="Give the power that you bought.")
    ] = None,
    sell: Annotated[
        float | None, typer.Option(metavar="MW", help="Give the power that you sold.")
    ] = None,
    price: Annotated[float | None, typer.Option(help="Give the price per MWh.")] = None,
    withdraw: Annotated[
        str | None, typer.Option(metavar="ID", help="Take back the trade that has this id.")
    ] = None,
    note: Note = None,
    prefect: o.AsFlow = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Record a trade that was made after the gate, and print its id."""
    from db.events import Trade
    from flows.steps.events import record_trade, withdraw_trade

    workspace, volumes = o.workspace_of(context), [mw for mw in (buy, sell) if mw is not None]
    if withdraw is not None:
        if volumes or (begin, until, price) != (None, None, None):
            raise InputError("--withdraw takes only the trade's id. Leave the rest out.")
        recorded = withdraw_trade(workspace, unit, withdraw)
    elif begin is None or until is None or price is None or len(volumes) != 1:
        raise InputError("a trade needs --from, --until, --price, and either --buy or --sell.")
    elif not 0 < volumes[0] <= LARGEST:
        raise InputError(f"the volume is {volumes[0]:g} MW. Give more than 0 to --buy or --sell.")
    else:
        start, end = (
            _instant(workspace, *given) for given in (("--from", begin), ("--until", until))
        )
        deal = Trade(unit, start, end, sell or -volumes[0], price, note=o.storable(note))
        recorded = record_trade(workspace, deal)
    _follow_up(workspace, recorded, prefect, form)


def unbid(
    context: typer.Context,
    day: o.Day,
    units: o.Units = None,
    prefect: o.AsFlow = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """Record that a day's orders never reached the exchange. `bid --force` takes it back."""
    from flows.steps.events import record_unbid

    workspace = o.workspace_of(context)
    _follow_up(workspace, record_unbid(workspace, day, units or ()), prefect, form)


def reserve(
    context: typer.Context,
    unit: o.UnitName,
    name: Annotated[
        str, typer.Argument(metavar="RESERVE", help="The reserve's name in the fleet file.")
    ],
    begin: Annotated[str, _time("--from", "Say when the first block begins.")],
    until: Annotated[str, _time("--until", "Say when the last block ends.")],
    mw: Annotated[
        float | None, typer.Option(help="Give the MW won in each block, or 0 if none was.")
    ] = None,
    price: Annotated[
        float | None,
        typer.Option(help="Give the price per MW and hour. Default: the offer's, or else 0."),
    ] = None,
    withdraw: Withdraw = False,
    prefect: o.AsFlow = False,
    folder: o.Folder = None,
    form: o.AsFormat = "table",
) -> None:
    """State what a unit has won of a reserve, or has sold of it elsewhere."""
    from dayahead.audit.lookup import look_up
    from db.queries import Selection
    from flows.runtime.launch import Launcher
    from flows.steps.reserves import record_reserve

    if (mw is None) != withdraw or (withdraw and price is not None):
        raise InputError("give either --mw or --withdraw. Only --mw takes a --price.")
    workspace = o.workspace_of(context)
    span = _instant(workspace, "--from", begin), _instant(workspace, "--until", until)
    days = record_reserve(workspace, unit, name, span, mw, price)
    with Launcher(workspace, prefect, warn) as launcher:
        outcome = launcher.catch_up([unit], days[0])
    warn(outcome.warnings)
    warn(f"{unit} needs new orders for {row['date']}." for row in outcome.rows)
    found = look_up(workspace, "reserves", Selection(unit, days[0], days[-1]))
    rows = [row for row in found.rows if row["reserve"] == name]
    if any(row["not_held_mw"] for row in found.rows):
        warn([f"{unit} cannot hold all of its reserve: see not_held_mw."])
    emit(rows, form, found.columns, workspace.fleet().market.local_zone)
    for failure in outcome.failures:
        complain(failure)
    raise typer.Exit(1 if outcome.failures else 0)


def _follow_up(workspace: "Workspace", recorded: "Recorded", prefect: bool, form: Format) -> None:
    """Bring the schedules up to date, and brief the desk.

    In a table the briefing is the result. With CSV or JSON, only rows go to standard output.
    """
    from dayahead.cli.briefing import HOUR_COLUMNS, briefing
    from flows.runtime.launch import Launcher

    market, facts = workspace.fleet().market, recorded.facts
    speak = tell if form == "table" else say
    speak(recorded.summary)
    warn(recorded.warnings)
    with Launcher(workspace, prefect, warn) as launcher:
        outcome = launcher.catch_up([fact.unit for fact in facts], market.day_of(facts[0].start))
    # The briefing has the imbalances, with what they cost.
    warn(warning for warning in outcome.warnings if "not run as it was sold" not in warning)
    sentences, hours = briefing(workspace, facts)
    for sentence in sentences:
        speak(sentence)
    if form == "table" and hours:
        tell("\nThe open position by hour. A negative figure is a shortfall.")
        emit(hours, form, zone=market.local_zone)
    elif form != "table" and recorded.trade_id:
        emit([{"id": recorded.trade_id, **vars(facts[0])}], form)
    elif form != "table":
        emit(hours, form, HOUR_COLUMNS)
    for row in outcome.rows:
        gate = market.local_text(market.gate_closure_for(row["date"]))
        speak(f"{row['unit']} needs new orders for {row['date']}, whose gate closes at {gate}.")
    for failure in outcome.failures:
        complain(failure)
    raise typer.Exit(1 if outcome.failures else 0)


def _span(
    workspace: "Workspace", option: str, begin: str, until: str | None
) -> tuple[dt.datetime, dt.datetime | None]:
    end = None if until is None else _instant(workspace, "--until", until)
    return _instant(workspace, option, begin), end


def _instant(workspace: "Workspace", option: str, text: str) -> dt.datetime:
    """Read a date and time as the fleet file would, to the minute."""
    from schedmodel.unit.availability import Window

    try:
        is_far = not 1000 < dt.datetime.fromisoformat(text.strip()).year < 9000
    except ValueError:
        is_far = True
    if is_far:
        raise InputError(f"{option} is {text!r}. Write a date and a time, as 2025-01-31T14:20.")
    zone = workspace.fleet().market.local_zone.key
    try:
        instant = Window.parse({"from": text.strip(), "max_output_mw": 0}, zone).begin
    except InputError as error:
        raise InputError(option + str(error).removeprefix("from")) from None
    assert instant is not None  # it was given
    return instant.astimezone(dt.UTC).replace(second=0, microsecond=0)
