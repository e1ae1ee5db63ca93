"""A store that is full, locked, read-only or gone gives one message, and loses nothing."""

import json
import resource
import socket

import pytest
import sqlalchemy

from db.snapshot import snapshot
from tests.db.test_store import opened
from tests.support.desk import Desk
from tests.support.units import plain_table
from tests.support.waiting import wait_for

PASSWORD = "s3cr3t-w0rd"
JSON_BUG = json.JSONDecodeError("a bug", "text that no store holds", 0)


def assert_refused(desk, result, cause, before):
    assert (result.code, result.err.count("\n")) == (1, 1), result.err
    assert cause in result.err
    assert desk.dump() == before


def assert_recovers(desk):
    desk.ok("run")
    assert sum(desk.column("profit", "profit")) == pytest.approx(150_969.742, abs=0.01)


def test_a_full_disk(desk):
    desk.paper_week()
    before, size = desk.dump(), desk.address.file.stat().st_size

    def no_more_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    year = desk.price_file([1] * 24 * 365)
    assert_refused(desk, desk.call("ingest", year, preexec_fn=no_more_room), "disk is full", before)
    assert_refused(desk, desk.call("run", preexec_fn=no_more_room), "disk is full", before)
    assert_recovers(desk)


def test_a_locked_store(any_desk):
    any_desk.paper_week()
    before = any_desk.dump()
    any_desk.env["DAYAHEAD_LOCK_WAIT_S"] = "0.2"
    with opened(any_desk) as store, store.writing("test"):
        result = any_desk.cli("run", "--engine", "dp")
        assert len(any_desk.show("prices")) == 168
    assert_refused(any_desk, result, "locked by another program", before)
    assert_recovers(any_desk)


def test_a_read_only_store(any_desk):
    def set_read_only(wanted):
        if file := any_desk.address.file:
            # Permissions do not bind root. SQLite treats a write version above 2 as read-only.
            with file.open("r+b") as header:
                header.seek(18)
                header.write(b"\x03" if wanted else b"\x01")
            return
        with any_desk.sql() as connection:
            connection.exec_driver_sql("SET TRANSACTION READ WRITE")
            name = any_desk.address.url.database
            connection.exec_driver_sql(
                f"ALTER DATABASE {name} SET default_transaction_read_only = {wanted}"
            )

    any_desk.paper_week()
    before = any_desk.dump()
    set_read_only(True)
    assert_refused(any_desk, any_desk.cli("run", "--engine", "dp"), "it is read-only", before)
    assert len(any_desk.show("prices")) == 168
    set_read_only(False)
    assert_recovers(any_desk)


def test_a_connection_that_is_lost_while_saving(tmp_path, postgres_url):
    desk = Desk(tmp_path, postgres_url)
    desk.paper_week()
    before = desk.dump()
    cut = "SELECT pg_terminate_backend(pid) FROM pg_locks WHERE NOT granted"
    with desk.sql() as connection:
        # The run gets as far as the intervals, with its plans and states already sent.
        connection.exec_driver_sql("LOCK TABLE plan_intervals IN SHARE MODE")
        process = desk.spawn("run", "--engine", "dp")
        wait_for(lambda: connection.exec_driver_sql(cut).first())
    assert_refused(desk, desk.result_of(process), "the connection failed", before)
    assert_recovers(desk)


@pytest.mark.parametrize("command", ["show schedule", "show profit --by unit", "report", "run"])
def test_a_value_that_another_program_garbled_points_to_verify(desk, command):
    desk.paper_week()
    desk.ok("run", "--engine", "dp")
    with desk.sql() as connection:
        for table, column in (
            ("plan_intervals", "start"),
            ("price_intervals", "start"),
            ("plans", "profit"),
        ):
            connection.exec_driver_sql(f"UPDATE {table} SET {column} = 'junk' WHERE rowid = 5")
    result = desk.cli(*command.split())
    assert (result.code, "Run `dayahead verify`" in result.err) == (1, True)


@pytest.mark.parametrize("bug", [TypeError("a bug"), ValueError("a bug"), JSON_BUG])
def test_a_bug_is_not_blamed_on_the_store(any_desk, bug):
    any_desk.paper_week()
    with opened(any_desk) as store:
        for transaction in (store.reading(), store.writing("test"), snapshot(store)):
            with pytest.raises(type(bug), match="a bug"), transaction:
                raise bug


def test_text_that_is_no_json_is_blamed_on_the_store(desk):
    desk.paper_week()
    desk.ok("run", "--engine", "dp")
    with desk.sql() as connection:
        connection.exec_driver_sql("UPDATE unit_versions SET spec = '{'")
    for command, cause in (("report", "the store is damaged"), ("run", "'{', which is not JSON")):
        result = desk.cli(command)
        assert (result.code, cause in result.err, "dayahead verify" in result.err) == (
            1,
            True,
            True,
        )


@pytest.mark.parametrize(
    "setting",
    [
        "extra_float_digits = 0",
        "DateStyle = German",
        "DateStyle = 'SQL, MDY'",
        "TimeZone = '<+0330>-3:30'",
        "client_encoding = LATIN1",
    ],
)
def test_the_servers_own_settings_change_nothing(tmp_path, postgres_url, setting):
    desk = Desk(tmp_path, postgres_url)
    with desk.sql() as connection:
        connection.exec_driver_sql(f"ALTER DATABASE {desk.address.url.database} SET {setting}")
    desk.fleet(plain_table(name="Łódź"))
    prices = [100 / 3 + hour / 7 for hour in range(24)]
    desk.ingest(prices)
    desk.ok("run", "--engine", "dp")
    desk.ok("verify")
    rows = desk.show("schedule")
    assert [row["price"] for row in rows] == prices
    assert (rows[0]["unit"], rows[0]["start"]) == ("Łódź", "2025-01-05T23:00:00Z")


def test_a_file_that_is_no_store_is_left_alone(desk):
    desk.fleet()
    file = desk.write("dayahead.db", "my notes " * 100)
    result = desk.cli("run")
    assert (result.code, "is no dayahead store" in result.err) == (1, True)
    assert file.read_text() == "my notes " * 100


@pytest.mark.parametrize(
    ("url", "code"),
    [
        ("postgresql://ann:{password}@127.0.0.1:{port}/plans", 1),
        ("postgres://ann@127.0.0.1:{port}/plans?password={password}", 1),
        ("postgresql://ann:x@{password}@127.0.0.1:{port}/plans", 2),
        ("postgresql://ann:{password}/plans", 2),
        ("postgresql:/ann:{password}@127.0.0.1", 2),
        ("mysql://ann:{password}@127.0.0.1:{port}/plans", 2),
    ],
)
def test_a_password_appears_in_no_message(tmp_path, url, code):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        desk = Desk(tmp_path, url.format(password=PASSWORD, port=deaf.getsockname()[1]))
        desk.fleet()
        result = desk.cli("run")
    assert (result.code, result.err.count("\n")) == (code, 1)
    assert PASSWORD not in result.out + result.err


def test_an_address_does_not_show_its_password(tmp_path):
    address = Desk(tmp_path, f"postgresql://ann:{PASSWORD}@127.0.0.1/plans").address
    assert address.url == sqlalchemy.make_url(
        f"postgresql+psycopg://ann:{PASSWORD}@127.0.0.1/plans"
    )
    assert PASSWORD not in f"{address} {address!r} {address.without_secrets(f'no {PASSWORD}')}"
