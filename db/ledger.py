"""One entry for each write, with a seal over its rows and over the entry before it."""

import datetime as dt
import hashlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import pairwise
from typing import Any

from sqlalchemy import Boolean, Connection, Date, Double, Integer, Table, Text, func, select

from db.tables import entries, metadata
from db.types import Instant
from schedmodel.prices import Floats, Ints

Row = Mapping[Any, Any]

_ROWS_PER_INSERT = 20_000
_SPELLINGS: dict[type, Callable[[Any], object]] = {
    Boolean: bool,
    Integer: int,
    Double: lambda value: float(value) + 0.0,  # SQLite does not keep the sign of zero
    Text: str,
    Date: dt.date.toordinal,
    Instant: dt.datetime.timestamp,
}


class Entry:
    """An entry gathers the rows of one transaction.

    Writers take turns, so it can number new rows without a database sequence.
    """

    def __init__(self, connection: Connection, action: str, now: dt.datetime) -> None:
        self.connection = connection
        self.action = action
        self.now = now
        last = connection.execute(select(entries).order_by(entries.c.id.desc()).limit(1)).first()
        self.id: int = last.id + 1 if last else 1
        self._previous_seal: str = last.seal if last else ""
        self._rows: dict[Table, list[Row]] = defaultdict(list)
        self._last_id: dict[Table, int] = {}

    def add(self, table: Table, **values: Any) -> int:
        """Add a row to a table that has an id, and return the id."""
        if table not in self._last_id:
            self._last_id[table] = self.connection.scalar(select(func.max(table.c.id))) or 0
        self._last_id[table] += 1
        self.add_all(table, [{"id": self._last_id[table], **values}])
        return self._last_id[table]

    def add_all(self, table: Table, rows: Iterable[Row]) -> None:
        blank = dict.fromkeys(table.c.keys()) | {"entry_id": self.id}
        self._rows[table] += ({**blank, **row} for row in rows)

    def add_intervals(self, table: Table, owner: Row, edges_s: Ints, **columns: Floats) -> None:
        """Add a row for each interval between the edges. A NaN is stored as an empty value."""
        values = zip(*(column.tolist() for column in columns.values()), strict=True)
        self.add_all(
            table,
            (
                {
                    **owner,
                    "start": dt.datetime.fromtimestamp(begin_s, dt.UTC),
                    "minutes": (end_s - begin_s) // 60,
                    **{key: v for key, v in zip(columns, row, strict=True) if not math.isnan(v)},
                }
                for (begin_s, end_s), row in zip(pairwise(edges_s.tolist()), values, strict=True)
            ),
        )

    def write(self) -> None:
        """Insert the gathered rows under their seal. An entry without rows leaves no trace."""
        if not any(self._rows.values()):
            return
        head = {"id": self.id, "recorded_at": self.now, "action": self.action}
        total = sum(row_hash(table, row) for table, rows in self._rows.items() for row in rows)
        sealed = {**head, "seal": seal(self._previous_seal, head, total)}
        self.connection.execute(entries.insert(), [sealed])
        for table in metadata.sorted_tables:
            rows = self._rows.get(table, [])
            for first in range(0, len(rows), _ROWS_PER_INSERT):
                self.connection.execute(table.insert(), rows[first : first + _ROWS_PER_INSERT])


def row_hash(table: Table, row: Row) -> int:
    """Hash a row without its empty columns, so that a column added later keeps old seals valid."""
    spelled = [
        (name, spell(value))
        for name, spell in _spellings(table)
        if (value := row[name]) is not None
    ]
    return int.from_bytes(hashlib.sha256(ascii((str(table.name), spelled)).encode()).digest())


def seal(previous_seal: str, head: Row, row_hashes: int) -> str:
    """Compute an entry's seal from its head, its rows and the seal before it.

    `row_hashes` is the sum of the rows' hashes, so the order in which they are read cannot matter.
    """
    own = row_hash(entries, {**head, "seal": previous_seal})
    return hashlib.sha256(f"{own:x} {row_hashes:x}".encode()).hexdigest()


@cache
def _spellings(table: Table) -> list[tuple[str, Callable[[Any], object]]]:
    return sorted((str(column.name), _SPELLINGS[type(column.type)]) for column in table.c)


def last_entry_id(connection: Connection) -> int:
    return connection.scalar(select(func.max(entries.c.id))) or 0
