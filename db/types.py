"""The types that the store's modules share, and the one that they hand to callers."""

import datetime as dt

from sqlalchemy import Connection, DateTime, Dialect, TypeDecorator
from sqlalchemy.exc import DBAPIError as DatabaseError

# Callers only pass a connection from the store to the functions of this package.
__all__ = ["Connection", "DatabaseError", "Instant"]


class Instant(TypeDecorator[dt.datetime]):
    """A time that is stored and read in UTC, because SQLite drops an offset without applying it."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: dt.datetime | None, dialect: Dialect) -> dt.datetime | None:
        return value and value.astimezone(dt.UTC)

    def process_result_value(
        self, value: dt.datetime | None, dialect: Dialect
    ) -> dt.datetime | None:
        if value is None:
            return None
        return value.astimezone(dt.UTC) if value.tzinfo else value.replace(tzinfo=dt.UTC)
