"""A view of the store for a long read, which keeps no writer waiting."""

import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import cast

from sqlalchemy import Connection, create_engine
from sqlalchemy.exc import DBAPIError

from db.address import Address
from db.errors import explained, garbled_values_explained
from db.store import Store


@contextmanager
def snapshot(store: Store) -> Iterator[Connection]:
    """Open a view for a long read. SQLite's readers block writers, so its file is copied first."""
    if not store.address.file:
        with store.reading() as connection:
            yield connection
        return
    with tempfile.TemporaryDirectory(prefix="dayahead-") as folder:
        engine = create_engine(Address.of_file(Path(folder) / "copy.db").url)
        try:
            with engine.connect() as copy, garbled_values_explained(copy, store.address):
                with store.reading() as original:
                    # Takes the read lock, for which a backup would wait without end.
                    original.exec_driver_sql("SELECT count(*) FROM alembic_version")
                    _driver(original).backup(_driver(copy))
                _driver(copy).text_factory = lambda raw: raw.decode(errors="replace")
                yield copy
        except DBAPIError as error:
            raise explained(error, store.address) from None
        except sqlite3.Error as error:
            raise explained(DBAPIError(None, None, error), store.address) from None
        finally:
            engine.dispose()


def file_damage(connection: Connection) -> list[str]:
    """List what SQLite finds wrong with its own file, such as an index that hides a row."""
    if connection.dialect.name != "sqlite":
        return []
    found = connection.exec_driver_sql("PRAGMA integrity_check(5)").scalars()
    return [complaint for complaint in found if complaint != "ok"]


def _driver(connection: Connection) -> sqlite3.Connection:
    return cast(sqlite3.Connection, connection.connection.driver_connection)
