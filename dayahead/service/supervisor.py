"""Keeps Prefect's server and the deployments running. It does not import Prefect itself."""

import datetime as dt
import json
import os
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.util import find_spec

from filelock import Timeout

from db.markets import require_market
from flows.fleet import Fleet
from flows.runtime import server
from flows.runtime.processes import Family
from flows.steps.alarms import SERVE, URL_VARIABLE, Alarms
from flows.steps.entsoe_client import EntsoeClient
from flows.steps.handover import require_codes
from flows.steps.web import url_from
from flows.workspace import Workspace
from schedmodel.errors import DayaheadError, InputError

_PAUSE_BEFORE_RESTART_S = 5
_LOCK_WAIT_S = 2  # a command holds the lock for a moment, to see whether a service is running


def supervise(
    workspace: Workspace,
    port: int,
    workers: int | None,
    dask: str | None,
    say: Callable[[str], None],
) -> None:
    """Run the service until Ctrl-C or SIGTERM, and start it again whenever a part of it dies.

    Only a fault at the first start is raised. Later ones are told to `say`.
    """
    fleet = workspace.fleet()
    if dask and not find_spec("prefect_dask"):
        raise InputError("--dask needs prefect-dask. Install dayahead with its dask extra.")
    url_from(URL_VARIABLE)  # a mistyped address would otherwise only show when an alarm is due
    _warn_of_missing_settings(fleet, say)
    with suppress(KeyboardInterrupt), _only_service(workspace), _stopped_by_signals():
        with workspace.store() as store, store.reading() as connection:
            require_market(connection, fleet.market)
        workspace.make_inbox()
        if not os.environ.get("PREFECT_API_URL"):
            port = server.free_port(port)
        settings = {
            "folder": str(workspace.folder),
            "cron": daily_cron(fleet),
            "timezone": fleet.market.timezone,
            "compute": {"workers": workers, "dask": dask},
        }
        _serve_until_a_crash(workspace, port, json.dumps(settings), say)
        alarms = Alarms(workspace)
        while True:
            news = f"A part of the service stopped. Starting again in {_PAUSE_BEFORE_RESTART_S} s."
            say(news)
            if alarms.add(SERVE, news):
                alarms.try_to_deliver(say)
            time.sleep(_PAUSE_BEFORE_RESTART_S)
            try:
                _serve_until_a_crash(workspace, port, json.dumps(settings), say)
            except (DayaheadError, OSError) as error:
                say(f"Error: {error}")


def _warn_of_missing_settings(fleet: Fleet, say: Callable[[str], None]) -> None:
    """Say now what would fail after the gate. Planning and bidding can do without it."""
    try:
        if fleet.entsoe and fleet.entsoe.service_fetches:
            EntsoeClient(fleet.entsoe.timeout_s)
    except InputError as error:
        say(f"Warning: nothing can be fetched: {error}")
    try:
        if fleet.tso:
            require_codes(fleet, dt.date.max)
    except InputError as error:
        say(f"Warning: no schedule can be handed over: {error}")


def daily_cron(fleet: Fleet) -> str:
    """Return the time of the daily run as a cron line, in the auction's time zone."""
    gate = fleet.market.gate_closure
    minutes = (gate.hour * 60 + gate.minute - fleet.service.minutes_before_gate) % (24 * 60)
    return f"{minutes % 60} {minutes // 60} * * *"


def _serve_until_a_crash(
    workspace: Workspace, port: int, settings: str, say: Callable[[str], None]
) -> None:
    with ExitStack() as stack:
        families = []
        if url := os.environ.get("PREFECT_API_URL"):
            if not server.answers(url):
                raise server.unreachable(url)
        else:
            say("Starting Prefect's server.")
            url, family = stack.enter_context(server.running(workspace, port, []))
            families.append(family)
        polling = {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
        environment = {**polling, **os.environ, **server.environment(workspace, url)}
        arguments = ["-m", "dayahead.service.deployments", settings]
        families.append(
            stack.enter_context(Family(arguments, workspace.empty_folder(), environment))
        )
        server.address_file(workspace).write_text(server.shown(url))
        stack.callback(server.address_file(workspace).unlink, missing_ok=True)
        while all(family.is_alive for family in families):
            time.sleep(0.2)


@contextmanager
def _only_service(workspace: Workspace) -> Iterator[None]:
    try:
        held = workspace.lock(server.SERVE_LOCK).acquire(_LOCK_WAIT_S)
    except Timeout:
        raise InputError(
            f"a service is already running on {workspace.folder}. Use that one, or stop it first."
        ) from None
    with held:
        server.address_file(workspace).unlink(missing_ok=True)
        yield


@contextmanager
def _stopped_by_signals() -> Iterator[None]:
    names = [signal.SIGINT, signal.SIGTERM]

    def stop(*_: object) -> None:
        for name in names:  # a second signal must not cut the clean-up short
            signal.signal(name, signal.SIG_IGN)
        raise KeyboardInterrupt

    before = [signal.signal(name, stop) for name in names]
    try:
        yield
    finally:
        for name, handler in zip(names, before, strict=True):
            signal.signal(name, handler)
