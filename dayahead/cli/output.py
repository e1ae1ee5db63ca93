"""Rows go to standard output, and everything else to standard error."""

import csv
import datetime as dt
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

from schedmodel.prices import utc_text

Format = Literal["table", "csv", "json"]

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def emit(rows: Sequence[Mapping[str, Any]], form: Format, columns: Sequence[str] = ()) -> None:
    """`columns` is the header to print if there are no rows."""
    keys = list(rows[0]) if rows else list(columns)
    plain = [[_plain(row[key]) for key in keys] for row in rows]
    if form == "json":
        lines = (json.dumps(dict(zip(keys, row, strict=True)), allow_nan=False) for row in plain)
        print("[" + ",\n ".join(lines) + "]")
    elif form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([keys, *([_for_csv(value) for value in row] for row in plain)])
    elif rows:
        _print_table(keys, plain)
    else:
        say("No rows.")


def tell(sentence: str) -> None:
    """Print a sentence that is part of a command's result."""
    print(_harmless(sentence))


def say(message: str) -> None:
    print(_harmless(message), file=sys.stderr)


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


def _print_table(keys: list[str], rows: list[list[Any]]) -> None:
    """Plain columns: nothing is cut to fit, and a year of rows prints at once."""
    columns = []
    for key, values in zip(keys, zip(*rows, strict=True), strict=True):
        if all(value is None for value in values):
            continue
        cells = [key, *map(_for_table, values)]
        is_numeric = any(type(value) in (int, float) for value in values)
        align, width = str.rjust if is_numeric else str.ljust, max(map(len, cells))
        columns.append([align(cell, width) for cell in cells])
    for line in zip(*columns, strict=True):
        print("  ".join(line).rstrip())


def _for_table(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:z,.2f}"
    return "" if value is None else _harmless(str(value))


def _harmless(text: str) -> str:
    """Names come from files, and a terminal would obey their control characters."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
