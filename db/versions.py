"""Which version of a row counts, now or at an earlier moment."""

import datetime as dt
from functools import cache

from sqlalchemy import (
    ColumnElement,
    FromClause,
    Table,
    UniqueConstraint,
    bindparam,
    exists,
    select,
    true,
)

from db.tables import entries

Moment = dt.datetime | None
"""A moment is the instant as of which the store is read, or None for now."""


def known_at(table: FromClause, moment: Moment) -> ColumnElement[bool]:
    if moment is None:
        return true()
    entry = entries.alias()
    recorded_at = select(entry.c.recorded_at).where(entry.c.id == table.c.entry_id)
    return recorded_at.correlate_except(entry).scalar_subquery() <= moment


def current(table: Table, moment: Moment = None) -> ColumnElement[bool]:
    """Select the rows that no later version had superseded."""
    later = _later(table)
    same_thing = [later.c[key] == table.c[key] for key in _key_of(table)]
    superseded = exists().where(
        *same_thing, later.c.version > table.c.version, known_at(later, moment)
    )
    return known_at(table, moment) & ~superseded.correlate_except(later)


def of_days(table: Table) -> ColumnElement[bool]:
    """Select the current rows for the parameters `unit`, `first` and `last`."""
    days = table.c.date.between(bindparam("first"), bindparam("last"))
    return (table.c.unit == bindparam("unit")) & days & current(table)


@cache  # an alias copies every column of its table
def _later(table: Table) -> FromClause:
    return table.alias()


def _key_of(table: Table) -> list[str]:
    """Name the columns that all versions of one thing share."""
    unique = (
        each.columns.keys() for each in table.constraints if isinstance(each, UniqueConstraint)
    )
    return next(keys[:-1] for keys in unique if keys[-1] == "version")


def between(table: FromClause, first: dt.date | None, last: dt.date | None) -> ColumnElement[bool]:
    """Select the rows from `first` to `last`, both included. None leaves that end open."""
    return table.c.date.between(first or dt.date.min, last or dt.date.max)
