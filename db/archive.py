"""Any version of any row, by its keys, for those who follow the record's links."""

from types import SimpleNamespace

from sqlalchemy import Connection, Table

from db.tolerant_read import read, unreadable_in
from schedmodel.errors import DayaheadError

Record = SimpleNamespace
"""A row, with its columns as attributes."""


class DamageError(DayaheadError):
    """The record is not as the store wrote it."""


class Archive:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection

    def rows(self, table: Table, **equal: object) -> list[Record]:
        """In the order of the table's key."""
        found = list(read(self.connection, table, **equal))
        for row in found:
            if damage := unreadable_in(table, row):
                raise DamageError(damage)
        order = [str(column.name) for column in table.primary_key]
        found.sort(key=lambda row: [row[name] for name in order])
        return [Record(**row) for row in found]

    def row(self, table: Table, row_id: int) -> Record:
        for found in self.rows(table, id=row_id):
            return found
        raise DamageError(f"row {row_id} of {table.name} is missing")

    def readable(self, table: Table) -> list[Record]:
        """All rows but the damaged ones, which the seals report."""
        rows = read(self.connection, table)
        return [Record(**row) for row in rows if not unreadable_in(table, row)]
