"""The command that runs the service."""

from typing import Annotated

import typer

from dayahead.cli import options as o
from dayahead.cli.output import say


def serve(
    context: typer.Context,
    port: Annotated[
        int,
        typer.Option(
            min=0,
            max=65535,
            help="Run Prefect on this port of 127.0.0.1. Give 0 for any free port.",
        ),
    ] = 4200,
    workers: o.WorkerCount = None,
    dask: o.Dask = None,
    folder: o.Folder = None,
) -> None:
    """Watch the inbox and plan every day, until Ctrl-C or SIGTERM."""
    from dayahead.service.supervisor import supervise

    supervise(o.workspace_of(context), port, workers, dask, say)
