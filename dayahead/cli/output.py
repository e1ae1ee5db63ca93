"""Rows go to standard output, and everything else to standard error."""

import csv
import datetime as dt
import json
import os
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from dayahead.cli.settled_first import settled_first
from dayahead.cli.tables import harmless, table_lines
from schedmodel.prices import utc_text

Format = Literal["table", "csv", "json"]

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def emit(
    rows: Sequence[Mapping[str, Any]],
    form: Format,
    columns: Sequence[str] = (),
    zone: dt.tzinfo = dt.UTC,
) -> None:
    """Print rows. `columns` is the header if there are none, and a table's times are in `zone`."""
    if form == "table":
        if rows:
            print("\n".join(table_lines(settled_first(rows), zone, _terminal_width())), flush=True)
        else:
            say("No rows.")
        return
    keys = list(rows[0]) if rows else list(columns)
    plain = [[_plain(row[key]) for key in keys] for row in rows]
    if form == "json":
        lines = (json.dumps(dict(zip(keys, row, strict=True)), allow_nan=False) for row in plain)
        print("[" + ",\n ".join(lines) + "]")
    else:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([keys, *([_for_csv(value) for value in row] for row in plain)])
    sys.stdout.flush()  # inside a command, Typer ends quietly if the reader has gone


def tell(sentence: str) -> None:
    """Print a sentence that is part of a command's result, wrapped between its words."""
    width = _terminal_width()
    for line in harmless(sentence).split("\n"):
        print(textwrap.fill(line, width, break_on_hyphens=False) if width else line)


def say(message: str) -> None:
    """Print a remark that is no part of the result."""
    print(harmless(message), file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def complain(problem: object) -> None:
    say(f"Error: {problem}")


def _plain(value: Any) -> Any:
    if isinstance(value, dt.datetime):
        return utc_text(value)
    return value.isoformat() if isinstance(value, dt.date) else value


def _for_csv(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    # A spreadsheet would run such text as a formula.
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_MARKS) else value


def _terminal_width() -> int | None:
    """Give the width that output has to fit. A pipe or a file has none, unless COLUMNS is set."""
    has_width = sys.stdout.isatty() or os.environ.get("COLUMNS", "").isdecimal()
    return shutil.get_terminal_size().columns if has_width else None
