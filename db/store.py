"""Opens a store, which has many readers and one writer at a time."""

import datetime as dt
import logging
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Self

from sqlalchemy import Connection, Engine, create_engine, event, func, inspect, select, text
from sqlalchemy.exc import DBAPIError

import migrations
from db.address import Address
from db.errors import explained, garbled_values_explained
from db.ledger import Entry
from schedmodel.errors import InputError

Clock = Callable[[], dt.datetime]

_WRITER_LOCK = int.from_bytes(b"dayahead")

# A server, database, role or PGOPTIONS may have changed these. Seals need every digit of a
# number, and the driver reads instants only in ISO style and in a zone that Python knows.
_RELIED_ON = {"extra_float_digits": 3, "DateStyle": "ISO, YMD", "TimeZone": "UTC"}


class Store:
    """A store is a SQLite or PostgreSQL database, in the newest format."""

    def __init__(self, address: Address, clock: Clock, lock_wait_s: float = 30.0) -> None:
        """Open the store, and create or migrate it where needed."""
        self.address = address
        self.clock = clock
        self._engine = (_sqlite if address.file else _postgresql)(address, lock_wait_s)
        try:
            self._migrate()
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Yield one unchanging view. Keep it short, since on SQLite it makes a writer wait."""
        with self._transaction() as connection:
            repeatable = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"
            connection.exec_driver_sql("BEGIN" if self.address.file else repeatable)
            with garbled_values_explained(connection, self.address):
                yield connection

    @contextmanager
    def writing(self, action: str) -> Iterator[Entry]:
        """Yield an entry whose rows are all stored when the block ends, or else none of them."""
        with self._as_only_writer() as connection:
            entry = Entry(connection, action, self.clock())
            with garbled_values_explained(connection, self.address):
                yield entry
            entry.write()

    @contextmanager
    def _as_only_writer(self) -> Iterator[Connection]:
        with self._transaction() as connection:
            if self.address.file:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            else:
                connection.execute(select(func.pg_advisory_xact_lock(_WRITER_LOCK)))
            yield connection

    @contextmanager
    def _transaction(self) -> Iterator[Connection]:
        try:
            with self._engine.begin() as connection:
                yield connection
        except DBAPIError as error:
            # Without its cause, whose text may hold the password.
            raise explained(error, self.address) from None

    def _migrate(self) -> None:
        with self.reading() as connection:
            if self._format(connection) == migrations.HEAD:
                return
        with self._as_only_writer() as connection:
            if self._format(connection) != migrations.HEAD:  # unless another process came first
                migrations.upgrade(connection)

    def _format(self, connection: Connection) -> str | None:
        if not inspect(connection).has_table("alembic_version"):
            return None
        found: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
        if found is not None and found not in migrations.FORMATS:
            raise InputError(
                f"the store {self.address} has format {found!r}, from a newer release or another "
                f"program; this release knows up to {migrations.HEAD!r}. It was left untouched. "
                "Upgrade dayahead."
            )
        return found


class DryRunStore(Store):
    """This store's entries can be read back until `discard` drops them. Nobody else sees them.

    It is the only writer from its first entry on. Closing it does nothing, so steps can share it.
    """

    def __init__(self, address: Address, clock: Clock, lock_wait_s: float) -> None:
        self._held: Connection | None = None
        self._stack = ExitStack()
        stored = Store(address, clock, lock_wait_s)  # a migration is no part of the dry run
        self.address, self.clock, self._engine = address, clock, stored._engine

    def close(self) -> None:
        pass

    def discard(self) -> None:
        with self._stack:
            if self._held is not None:
                self._held.rollback()
        super().close()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with super().reading() if self._held is None else self._as_only_writer() as connection:
            yield connection

    @contextmanager
    def _as_only_writer(self) -> Iterator[Connection]:
        if self._held is None:
            self._held = self._stack.enter_context(super()._as_only_writer())
            if self.address.file:  # or SQLite would write to the file once its cache is full
                self._held.exec_driver_sql("PRAGMA cache_spill = OFF")
        try:
            with self._held.begin_nested():
                yield self._held
        except DBAPIError as error:
            raise explained(error, self.address) from None


def _sqlite(address: Address, lock_wait_s: float) -> Engine:
    # The driver's own BEGIN comes too late to take the write lock, and leaves out migrations.
    engine = create_engine(
        address.url, connect_args={"timeout": lock_wait_s, "isolation_level": None}
    )

    @event.listens_for(engine, "connect")
    def enforce_foreign_keys(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA foreign_keys = ON")

    return engine


def _postgresql(address: Address, lock_wait_s: float) -> Engine:
    # The driver would print its own remarks on a lost connection beside our message.
    logging.getLogger("psycopg").setLevel(logging.ERROR)
    defaults = {"connect_timeout": "10", "keepalives_idle": "30", "tcp_user_timeout": "60000"}
    url = address.url.update_query_dict(
        {**defaults, **address.url.normalized_query, "client_encoding": "utf8"}
    )
    try:
        engine = create_engine(url, pool_pre_ping=True, isolation_level="READ COMMITTED")
    except ImportError:
        raise InputError(
            "DAYAHEAD_DB_URL names PostgreSQL, whose driver is not installed. "
            "Install dayahead with its postgres extra."
        ) from None

    settings = _RELIED_ON | {"lock_timeout": max(1, int(lock_wait_s * 1000))}
    statements = "; ".join(f"SET LOCAL {name} = '{value}'" for name, value in settings.items())

    # For each transaction, because a connection pooler may run the next one in another session.
    @event.listens_for(engine, "begin")
    def apply_settings(connection: Connection) -> None:
        connection.exec_driver_sql(statements)

    return engine
