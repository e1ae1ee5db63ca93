"""Finds a Prefect server, or starts a private one. This module does not import Prefect."""

import os
import re
import socket
import ssl
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPException
from pathlib import Path
from urllib.parse import urlsplit

from flows.runtime.processes import Family
from flows.workspace import Workspace
from schedmodel.errors import DayaheadError, InputError

HOST = "127.0.0.1"
SERVE_LOCK = "serve"

_STARTUP_S = 300
_PRIVATE = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
# Settings that could lead a private server to the database or the queues of another server.
# A profile may hold any of them. Prefect reads the names in either case.
_FOREIGN_STORAGE = re.compile(
    r"PREFECT_\w*(DATABASE|SQLALCHEMY|PROFILE|MEMO_STORE|DOCKET|REDIS|MESSAGING|LEASE_STORAGE"
    r"|CAUSAL_ORDERING)",
    re.IGNORECASE,
)
# By itself Prefect deletes old events, but keeps every run with its logs and artifacts.
_VACUUM = {"PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs"}


def address_file(workspace: Workspace) -> Path:
    """Return the file in which a running service leaves the address of its server."""
    return workspace.private / "api-url"


def known_url(workspace: Workspace) -> str | None:
    """Return `PREFECT_API_URL`, or else the server of this workspace's running service."""
    if url := os.environ.get("PREFECT_API_URL"):
        return url
    try:
        url = address_file(workspace).read_text()
        return url if url and workspace.is_locked(SERVE_LOCK) else None
    except OSError:
        return None


def environment(workspace: Workspace, url: str) -> dict[str, str]:
    """Return the variables that a Prefect client needs. Settings that the user made stay."""
    workspace.private.mkdir(parents=True, exist_ok=True)  # Prefect makes its home, but no parent
    defaults = {"PREFECT_HOME": str(workspace.private / "prefect"), **_PRIVATE}
    no_proxy = ",".join(
        filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), HOST])
    )
    return {
        **{key: os.environ.get(key, value) for key, value in defaults.items()},
        "PREFECT_API_URL": url,
        "NO_PROXY": no_proxy,
        "no_proxy": no_proxy,
        "PYTHONSAFEPATH": "1",  # or a user's db.py would replace the package of that name
    }


def answers(url: str) -> bool:
    """Say whether a server is there. A refusal counts too, since Prefect itself reports those."""
    proxies: dict[str, str] | None = {} if urlsplit(url).hostname in (HOST, "localhost") else None
    opener = urllib.request.build_opener(urllib.request.ProxyHandler(proxies))
    try:
        opener.open(f"{shown(url).rstrip('/')}/health", timeout=10).close()
    except urllib.error.HTTPError as error:
        return error.code < 500
    except (OSError, ValueError, HTTPException) as error:
        return isinstance(getattr(error, "reason", None), ssl.SSLError)
    return True


def shown(url: str) -> str:
    """Return the URL without its user and password."""
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


def unreachable(url: str) -> DayaheadError:
    return DayaheadError(
        f"Prefect at {shown(url)} does not answer. Start it, or correct or unset PREFECT_API_URL."
    )


def free_port(wanted: int = 0) -> int:
    """Return `wanted` if nothing listens there, or any free port if it is 0."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((HOST, wanted))
        except OSError as error:
            raise InputError(
                f"port {wanted} cannot be used: {error.strerror}. Choose another with --port."
            ) from None
        return int(probe.getsockname()[1])


@contextmanager
def temporary(workspace: Workspace) -> Iterator[str]:
    """Run a private server for one command. Its history stays, for the service's UI to show."""
    flags = ["--no-ui", "--no-scheduler", "--no-late-runs"]
    with running(workspace, free_port(), flags) as (url, _):
        yield url


@contextmanager
def running(workspace: Workspace, port: int, flags: list[str]) -> Iterator[tuple[str, Family]]:
    """Run the workspace's private server, and yield its address and its processes."""
    url = f"http://{HOST}:{port}/api"
    home = workspace.private / "prefect"
    arguments = ["-m", "prefect", "server", "start", "--host", HOST, "--port", str(port), *flags]
    log_file = workspace.private / "prefect-server.log"
    home.mkdir(parents=True, exist_ok=True)
    # Two servers that create Prefect's database at the same time would both fail.
    with (
        workspace.lock("prefect-start").acquire() as starting,
        log_file.open("wb") as log,
        Family(arguments, workspace.empty_folder(), _settings(workspace, url, home), log) as family,
    ):
        deadline = time.monotonic() + _STARTUP_S
        while not answers(url):
            if not family.is_alive or time.monotonic() > deadline:
                raise DayaheadError(
                    f"Prefect's server did not start; {log_file} says why. If its database is "
                    f"damaged, delete {home}: no price or plan is kept there."
                )
            time.sleep(0.2)
        starting.release()
        yield url, family


def _settings(workspace: Workspace, url: str, home: Path) -> dict[str, str]:
    """Return the whole environment of a private server, which keeps all its data in `home`."""
    inherited = {key: value for key, value in os.environ.items() if not _FOREIGN_STORAGE.match(key)}
    own = {"PREFECT_HOME": str(home), "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(home / "ui")}
    return _VACUUM | inherited | environment(workspace, url) | _PRIVATE | own
