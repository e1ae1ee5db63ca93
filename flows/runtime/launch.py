"""Runs a step as a Prefect flow where there is a server, and directly where there is none."""

import datetime as dt
import os
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Self

from flows.fleet import FetchKind
from flows.runtime import server
from flows.workspace import Kind, Workspace
from marketfiles.options import ReadOptions

if TYPE_CHECKING:
    from flows.steps.fetch import FetchOutcome
    from flows.steps.ingest import IngestOutcome
    from flows.steps.outcome import Outcome, Progress, RunOutcome
    from flows.steps.plan import RunRequest


class Launcher:
    """A launcher runs a command's steps, as flows if a Prefect server is known or insisted on.

    Prefect takes seconds to import, so it is only imported if it is used.
    """

    def __init__(
        self, workspace: Workspace, insist: bool, warn: Callable[[Iterable[str]], None]
    ) -> None:
        self.workspace = workspace
        self._insist, self._warn = insist, warn
        self._stack = ExitStack()
        self.has_server = False

    def __enter__(self) -> Self:
        self.workspace.fleet()  # refuse a bad fleet file before a server starts
        url = server.known_url(self.workspace)
        if url and not server.answers(url):
            if self._insist:
                raise server.unreachable(url)
            self._warn(
                [f"Prefect at {server.shown(url)} does not answer, so this runs without it."]
            )
            return self
        if not url and self._insist:
            url = self._stack.enter_context(server.temporary(self.workspace))
        if url:
            quiet = {"PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL"}
            os.environ.update(quiet | server.environment(self.workspace, url))
            self.has_server = True
            self._stack.callback(_flush)
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def ingest(
        self,
        paths: list[Path],
        kind: Kind,
        options: ReadOptions,
        workspace: Workspace | None = None,
        unit: str | None = None,
    ) -> "IngestOutcome":
        from flows.steps.ingest import ingest_all

        workspace = workspace or self.workspace
        if not self.has_server:
            return ingest_all(workspace, paths, kind, options, unit=unit)
        from flows.ingest import ingest_flow
        from flows.runtime.support import outcome_of

        files = [str(path) for path in paths]
        return outcome_of(
            lambda: ingest_flow(
                str(workspace.folder), files, kind, options.model_dump(exclude_none=True), unit
            )
        )

    def fetch(
        self, kind: FetchKind, first: dt.date | None, last: dt.date | None, again: bool
    ) -> "FetchOutcome":
        from flows.steps.fetch import fetch

        if not self.has_server:
            return fetch(self.workspace, kind, first, last, again)
        from flows.fetch import fetch_flow
        from flows.runtime.support import outcome_of

        return outcome_of(lambda: fetch_flow(str(self.workspace.folder), kind, first, last, again))

    def plan(
        self, request: "RunRequest", progress: "Progress", workspace: Workspace | None = None
    ) -> "RunOutcome":
        from flows.steps.plan import plan_fleet
        from flows.steps.workers import LocalWorkers

        workspace = workspace or self.workspace
        if not self.has_server:
            with LocalWorkers(request.workers) as workers:
                return plan_fleet(workspace, request, workers, progress)
        from flows.plan import PROGRESS, plan_flow
        from flows.runtime.support import outcome_of

        PROGRESS.set(progress)
        outcome: RunOutcome = outcome_of(
            lambda: plan_flow(str(workspace.folder), **asdict(request))
        )
        return outcome

    def catch_up(self, units: list[str], first: dt.date) -> "Outcome":
        from flows.steps.events import catch_up

        if not self.has_server:
            return catch_up(self.workspace, units, first)
        from flows.runtime.support import outcome_of
        from flows.settle import dispatch_flow

        outcome: Outcome = outcome_of(
            lambda: dispatch_flow(str(self.workspace.folder), units, first)
        )
        return outcome


def _flush() -> None:
    from flows.runtime.support import flush

    flush()
