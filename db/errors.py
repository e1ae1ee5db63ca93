"""Turns a database's complaints into a cause and a cure."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError

from db.address import Address
from db.tables import metadata
from db.tolerant_read import read, unreadable_in
from schedmodel.errors import DayaheadError


class StoreError(DayaheadError):
    """The store could not be read or written. Whatever it held before is still there."""


class StoreAwayError(StoreError):
    """The fault may pass by itself, so another try makes sense."""


class DamageError(DayaheadError):
    """The record is not as the store wrote it."""


_FULL = ("its disk is full", "Free some space")
_LOCKED = ("it is locked by another program", "Wait for that program, or close it")
_READ_ONLY = ("it is read-only", "Give this user the right to write to it and to its folder")
_DAMAGED = ("it is damaged, or is no dayahead store", "Restore a backup or name another store")
_AWAY = ("the connection failed", "Check the server and DAYAHEAD_DB_URL")
_OTHER = ("the database refused", "Mend that")

# SQLite's primary result codes, and PostgreSQL's SQLSTATE codes.
_CAUSES = {
    "SQLITE_FULL": _FULL,
    "SQLITE_IOERR": ("its disk is full or failing", "Free some space or check the disk"),
    "SQLITE_BUSY": _LOCKED,
    "SQLITE_LOCKED": _LOCKED,
    "SQLITE_READONLY": _READ_ONLY,
    "SQLITE_CANTOPEN": ("it cannot be opened", "Check that its folder exists and is writable"),
    "SQLITE_CORRUPT": _DAMAGED,
    "SQLITE_NOTADB": _DAMAGED,
    "53100": _FULL,
    "55P03": _LOCKED,
    "25006": ("it is read-only", "Connect to a server that accepts writes"),
    "42501": ("this user lacks a right", "Grant it"),
}


def explained(error: DBAPIError, address: Address) -> StoreError:
    """Return the error to raise in place of the driver's. It never shows a password."""
    sqlite_code = "_".join(getattr(error.orig, "sqlite_errorname", "").split("_")[:2])
    code = sqlite_code or getattr(error.orig, "sqlstate", None) or ""
    lost = not address.file and isinstance(error, OperationalError | InterfaceError)
    cause = _CAUSES.get(code, _AWAY if lost or error.connection_invalidated else _OTHER)
    said = address.without_secrets(str(error.orig)).strip().partition("\n")[0]
    kind = StoreAwayError if cause in (_LOCKED, _AWAY) else StoreError
    return kind(
        f"the store {address} cannot be used: {cause[0]} ({said}). {cause[1]}, then run the "
        "command again. Nothing that was stored is lost."
    )


@contextmanager
def garbled_values_explained(connection: Connection, address: Address) -> Iterator[None]:
    """Blame the store for an error only if it does hold a value that cannot be decoded.

    SQLite lets another program put any value into any column. Checking each value as it is read
    would slow every query, so the store is searched only after something has gone wrong.
    """
    try:
        yield
    except DamageError as error:
        raise StoreError(f"the store is damaged: {error}. Run `dayahead verify`.") from None
    except DayaheadError:
        raise
    except (ValueError, TypeError) as error:
        garbled = _garbled_value(connection, error)
        if garbled is None:
            raise
        raise StoreError(
            f"a value in the store {address} cannot be read: {garbled}. "
            "Run `dayahead verify`, and restore a backup if it finds damage."
        ) from error


def _garbled_value(connection: Connection, error: Exception) -> str | None:
    """Describe a stored value that cannot be decoded, if there is one."""
    undecoded = error.doc if isinstance(error, json.JSONDecodeError) else None
    for table in metadata.sorted_tables:
        for row in read(connection, table):
            if damage := unreadable_in(table, row):
                return damage
            if undecoded is not None and undecoded in row.values():
                return f"{table.name} holds {undecoded!r:.60}, which is not JSON"
    return None
