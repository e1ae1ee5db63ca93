"""An explanation and a comparison, as text."""

import datetime as dt
import shutil
import textwrap
from itertools import groupby
from typing import Any
from zoneinfo import ZoneInfo

from dayahead.audit.diff import Change
from dayahead.audit.wording import Statement
from dayahead.cli.output import emit

_WIDEST = 110
_MOST_INTERVALS = 24
_HEADINGS = {
    "plan": "The plans",
    "unit": "The unit",
    "opening": "The opening state",
    "source": "Where the prices came from",
    "fuel": "Fuel prices",
    "price": "Prices in the horizon",
    "schedule": "Output in MW, at the end of each interval",
    "end": "The state at the end of the day",
    "total": "The day's totals",
    "event": "Trips, derates and orders that were never sent",
    "trade": "Trades",
    "position": "What is sold",
    "file": "Where cleared prices, meter readings and imbalance prices came from",
    "interval": "Intervals in which those, or the position, changed",
    "settlement": "The settlement",
}


def print_statements(heading: str, statements: list[Statement]) -> None:
    width = max(40, min(shutil.get_terminal_size((_WIDEST, 0)).columns, _WIDEST))
    print(textwrap.fill(_printable(heading), width, break_on_hyphens=False), end="\n\n")
    previous = None
    for statement in statements:
        is_timed = statement.start is not None
        is_apart = is_timed or (previous is not None and previous.start is not None)
        label = (
            statement.topic if is_apart or not previous or statement.topic != previous.topic else ""
        )
        lines = textwrap.wrap(
            _printable(statement.text), width - 10, break_long_words=False, break_on_hyphens=False
        )
        print("\n" * is_apart + f"{label:10}" + f"\n{'':10}".join(lines))
        previous = statement


def print_changes(changes: list[Change], zone: ZoneInfo) -> None:
    for number, (part, group) in enumerate(groupby(changes, lambda change: change.part)):
        rows = [_cells(change, zone) for change in group]
        print("\n" * bool(number) + _HEADINGS[part])
        left_out = len(rows) - _MOST_INTERVALS if part in ("price", "interval") else 0
        emit(rows[:_MOST_INTERVALS] if left_out > 0 else rows, "table")
        if left_out > 0:
            print(f"and {left_out} more, which --format csv lists")


def _cells(change: Change, zone: ZoneInfo) -> dict[str, Any]:
    def local(value: Any) -> Any:
        is_instant = isinstance(value, dt.datetime)
        return f"{value.astimezone(zone):%Y-%m-%d %H:%M %Z}" if is_instant else value

    def exact(value: Any) -> Any:
        """Two decimals could hide the change of an input."""
        is_input = change.part in ("plan", "unit", "fuel") and type(value) in (int, float)
        return f"{value:.12g}" if is_input else local(value)

    label = {"start": local(change.start)} if change.start else {"key": change.key}
    label |= {"key": change.key} if change.part == "interval" else {}
    row = change.row()
    return label | {key: exact(row[key]) for key in ("old", "new", "change")}


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
