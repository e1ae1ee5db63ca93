import datetime as dt
import random
from contextlib import contextmanager

import pytest
import sqlalchemy

from dayahead.audit.verify import verify
from db.queries import Selection
from db.seals import check_seals
from db.tables import entries, metadata
from tests.dayahead.audit.history import with_history

TABLES = metadata.sorted_tables


@contextmanager
def unguarded(desk):
    """A connection on which no foreign key protects the record."""
    with desk.sql() as connection:
        is_sqlite = connection.dialect.name == "sqlite"
        connection.exec_driver_sql("BEGIN" if is_sqlite else "SET session_replication_role=replica")
        yield connection


@contextmanager
def undone(connection):
    with connection.begin_nested() as savepoint:
        yield
        savepoint.rollback()


def any_row(connection, table, draw):
    rows = connection.execute(table.select().order_by(*table.primary_key)).mappings().all()
    assert rows, f"the history leaves {table.name} empty"
    row = draw.choice(rows)
    return row, sqlalchemy.and_(*(column == row[column.name] for column in table.primary_key))


def nudged(column, value):
    """The smallest change that keeps every key unique."""
    if value is None:
        blanks = {bool: False, int: 0, float: 0.0, str: "", dt.date: dt.date(2025, 1, 6)}
        return blanks[column.type.python_type]
    if isinstance(value, bool):
        return not value
    steps = {int: 1000, float: 1e-9, str: " ", dt.date: dt.timedelta(days=100)}
    return value + steps.get(type(value), dt.timedelta(microseconds=1))


def test_a_change_of_any_column_breaks_a_seal(any_desk):
    draw = random.Random(8)
    with unguarded(with_history(any_desk)) as connection:
        assert not check_seals(connection).broken
        for column in (column for table in TABLES for column in table.c):
            row, it = any_row(connection, column.table, draw)
            with undone(connection):
                change = {column.name: nudged(column, row[column.name])}
                connection.execute(column.table.update().where(it).values(change))
                assert check_seals(connection).broken, f"{column} in {row}"


def test_a_deleted_or_added_row_of_any_table_is_caught(any_desk):
    draw = random.Random(8)
    with unguarded(with_history(any_desk)) as connection:
        for table in TABLES:
            row, it = any_row(connection, table, draw)
            with undone(connection):
                connection.execute(table.delete().where(it))
                assert verify(connection, Selection()).faults, f"deleted from {table}: {row}"
            keys = [c for key in table.constraints for c in key.columns if not c.foreign_keys]
            twin = {c.name: nudged(c, row[c.name]) for c in {*keys, *table.primary_key}}
            with undone(connection):
                connection.execute(table.insert().values({**row, **twin}))
                assert check_seals(connection).broken, f"added to {table}: {row}"


def test_rubbish_in_a_random_cell_is_a_fault_and_never_a_crash(any_desk):
    draw, tried = random.Random(2025), 0
    rubbish = ["NULL", "''", "'x'", "'NaN'", "'infinity'", "-1", "0", "2", "1.5", "1e308", "'[]'"]
    rubbish += ["'9999-12-31'", "'0001-01-01'", "'20250106'", "x'ff'", "CAST(x'ff' AS TEXT)"]
    columns = [column for table in TABLES for column in table.c]
    with unguarded(with_history(any_desk)) as connection:
        if any_desk.address.file:  # as verify's own connection does
            connection.connection.driver_connection.text_factory = lambda b: b.decode("latin-1")
        while tried < 20:
            column, value = draw.choice(columns), sqlalchemy.literal_column(draw.choice(rubbish))
            row, it = any_row(connection, column.table, draw)
            differs = column.is_distinct_from(value)
            change = column.table.update().where(it, differs).values({column.name: value})
            with undone(connection):
                try:
                    changed = connection.execute(change).rowcount
                except sqlalchemy.exc.DBAPIError:
                    continue  # the database itself refuses it
                tried += changed
                assert not changed or verify(connection, Selection()).faults, (column, value, row)


@pytest.mark.parametrize(
    "change",
    [
        "plans SET date = '20250106' WHERE id = 1",
        "plan_intervals SET online = 2 WHERE online = 1",
        "price_intervals SET minutes = 60.5",
        "price_intervals SET start = substr(start, 1, 19)",
        "states SET phase = CAST(x'ff' AS TEXT)",
        "plans SET unit = CAST(unit AS BLOB) WHERE id = 1",
        "entries SET recorded_at = 5",
    ],
)
def test_a_value_that_only_sqlite_would_keep_is_a_fault(desk, change):
    with with_history(desk).sql() as connection:
        connection.exec_driver_sql(f"UPDATE {change}")
    result = desk.cli("verify", "--resolve", "--format", "csv")
    assert result.code == 1
    assert "fault,seal" in result.out


def test_a_ledger_cut_short_is_caught_by_a_seal_kept_elsewhere(any_desk):
    kept = with_history(any_desk).ok("verify").err.split()[-1]
    any_desk.ok("verify", "--seal", kept)
    with unguarded(any_desk) as connection:
        last = connection.scalar(sqlalchemy.select(sqlalchemy.func.max(entries.c.id)))
        for table in TABLES:
            connection.execute(table.delete().where(table.c.get("entry_id", table.c[0]) == last))
    result = any_desk.cli("verify", "--seal", kept)
    assert result.code == 1
    assert "cut short" in result.out


def test_a_changed_seal_blames_its_own_entry_alone(desk):
    with with_history(desk).sql() as connection:
        connection.exec_driver_sql("UPDATE entries SET seal = 'other' WHERE id = 3")
        (broken,) = check_seals(connection).broken
    assert broken.what.startswith("entry 3 ")
