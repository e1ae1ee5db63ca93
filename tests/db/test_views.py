import datetime as dt

import pandas as pd

from tests.dayahead.audit.history import MONDAY, with_history
from tests.db.test_formats import restore

VIEWS = {"current_schedules": "schedule", "daily_profits": "profit", "daily_states": "state"}


def plain(key, value):
    """SQLite has no types for dates and instants."""
    if key == "start":
        return f"{pd.to_datetime(value, utc=True):%FT%TZ}"
    return value.isoformat() if isinstance(value, dt.date) else value


def assert_views_agree_with_show(desk):
    for view, topic in VIEWS.items():
        shown = desk.show(topic)
        order = "unit, start" if topic == "schedule" else "unit, date"
        with desk.sql() as connection:
            rows = connection.exec_driver_sql(f"SELECT * FROM {view} ORDER BY {order}").mappings()
            pairs = list(zip(rows, shown, strict=True))
        assert [{key: plain(key, row[key]) for key in due} for row, due in pairs] == shown


def test_the_views_hold_what_show_prints(any_desk):
    assert_views_agree_with_show(with_history(any_desk))
    assert "correction" in any_desk.column("state", "origin")
    any_desk.cli("correct", "steam", "--date", MONDAY, "--withdraw")
    any_desk.ingest([55] * 24, kind="cleared")
    any_desk.ok("settle")
    assert "correction" not in any_desk.column("state", "origin")
    assert_views_agree_with_show(any_desk)


def test_a_store_of_the_first_format_gains_the_views_and_keeps_its_seals(any_desk):
    restore(any_desk, "0001")
    any_desk.ok("verify")
    assert_views_agree_with_show(any_desk)
