"""The ledger's seals, computed again from every row."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection, Table

from db.ledger import row_hash, seal
from db.tables import entries, metadata
from db.tolerant_read import read, unreadable_in
from schedmodel.prices import utc_text


@dataclass
class Contents:
    """A summary of the rows of one ledger entry, as the tables hold them now."""

    hashes: int = 0
    tables: set[str] = field(default_factory=set)
    units: set[str] = field(default_factory=set)
    days: set[dt.date] = field(default_factory=set)
    damage: str | None = None

    def add(self, table: Table, row: dict[str, Any]) -> None:
        self.tables.add(table.name)
        if isinstance(row.get("unit"), str):
            self.units.add(row["unit"])
        # An initial state is dated the day before the plan that it came with.
        if isinstance(row.get("date"), dt.date) and row.get("origin") != "initial":
            self.days.add(row["date"])
        if damage := unreadable_in(table, row):
            self.damage = damage
        else:
            self.hashes += row_hash(table, row)


@dataclass(frozen=True)
class BrokenSeal:
    what: str
    contents: Contents


@dataclass(frozen=True)
class Ledger:
    seals: list[str]
    """The seals are listed as they are stored, the oldest first."""
    broken: list[BrokenSeal]


def check_seals(connection: Connection) -> Ledger:
    held: dict[object, Contents] = defaultdict(Contents)
    for table in metadata.sorted_tables:
        for row in read(connection, table) if table is not entries else ():
            held[row["entry_id"]].add(table, row)
    heads = sorted(read(connection, entries), key=lambda head: head["id"])
    broken = list(_broken(heads, held))
    for entry_id in sorted(held.keys() - {head["id"] for head in heads}, key=str):
        what = f"rows belong to entry {entry_id}, which is not in the ledger"
        broken.append(BrokenSeal(held[entry_id].damage or what, held[entry_id]))
    return Ledger([str(head["seal"]) for head in heads], broken)


def _broken(heads: list[dict[str, Any]], held: dict[object, Contents]) -> Iterator[BrokenSeal]:
    # If only a seal was changed, the next entry still fits the seal that should be there.
    previous_seals, previous_id = [""], 0
    for head in heads:
        contents, name = held[head["id"]], f"entry {head['id']}"
        due = []
        if head["id"] != previous_id + 1:
            yield BrokenSeal(f"the ledger goes from entry {previous_id} to {name}", Contents())
        elif damage := unreadable_in(entries, head) or contents.damage:
            yield BrokenSeal(f"{name}: {damage}", contents)
        else:
            due = [seal(previous, head, contents.hashes) for previous in previous_seals]
            if head["seal"] not in due:
                yield BrokenSeal(
                    f"{name} ({head['action']!r} at {utc_text(head['recorded_at'])}) does not "
                    "match its seal, so a row of it was changed, added or deleted",
                    contents,
                )
        previous_seals, previous_id = [str(head["seal"]), *due[:1]], head["id"]
