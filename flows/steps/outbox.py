"""A file for each unit and day, which always holds the orders or offers that are stored."""

import csv
import datetime as dt
import io
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from db.orders import order_rows
from db.queries import Rows, Selection
from db.store import Store
from db.types import Connection
from flows.steps.reserve_rows import OFFER_COLUMNS, offer_rows
from flows.workspace import Workspace
from schedmodel.prices import utc_text
from schedmodel.trading.orders import label_of

_COLUMNS = ("unit", "order", "type", "group", "start", "minutes", "volume_mw", "limit_price")


@dataclass(frozen=True)
class Layout:
    suffix: str
    columns: Sequence[str]
    rows: Callable[[Connection, Selection], Rows]


ORDERS = Layout(".csv", _COLUMNS, order_rows)
OFFERS = Layout(".reserve.csv", OFFER_COLUMNS, offer_rows)


def path_of(workspace: Workspace, unit: str, day: dt.date, layout: Layout = ORDERS) -> Path:
    return workspace.folder / "outbox" / f"{day}-{label_of(unit)}{layout.suffix}"


def missing_content(
    workspace: Workspace, connection: Connection, unit: str, day: dt.date, layout: Layout = ORDERS
) -> bytes | None:
    """What the file should hold, unless it does. A unit that offers nothing has a bare header."""
    text = io.StringIO()
    writer = csv.DictWriter(text, layout.columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    shown = f"'{unit}" if unit[0] in "=+-@" else unit  # a spreadsheet would run it as a formula
    for row in layout.rows(connection, Selection(unit, day, day)).rows:
        writer.writerow(row | {"unit": shown, "start": utc_text(row["start"])})
    content, path = text.getvalue().encode(), path_of(workspace, unit, day, layout)
    return None if holds(path, content) else content


def export(
    workspace: Workspace, store: Store, unit: str, day: dt.date, layout: Layout = ORDERS
) -> bool:
    """Write the day's orders to their file, and say whether that changed it."""
    if workspace.is_dry_run:
        return False
    # Reading under the lock keeps a slow writer from putting older orders over newer ones.
    with workspace.lock("outbox"):
        with store.reading() as connection:
            content = missing_content(workspace, connection, unit, day, layout)
        if content is None:
            return False
        write_whole(path_of(workspace, unit, day, layout), content)
    return True


def holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def write_whole(path: Path, content: bytes) -> None:
    """Replace a file so that a reader sees the old one or the new one, never a part."""
    path.parent.mkdir(exist_ok=True)
    draft = path.with_name(f".{path.name}.draft")
    with draft.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
