"""Progress is a bar at a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from dayahead.cli.output import say

_SECONDS_BETWEEN_LINES = 10


@contextmanager
def progress_bar(things: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that takes the count so far and the total."""
    if not sys.stderr.isatty():
        yield _log_lines(things)
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        things,
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(things, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _log_lines(things: str) -> Callable[[int, int], None]:
    last_line = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last_line
        if done and time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            last_line = time.monotonic()
            say(f"{done} of {total} {things}")

    return report
