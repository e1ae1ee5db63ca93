import datetime as dt
import json

import pandas as pd

from tests.dayahead.audit.history import MONDAY, with_history
from tests.db.test_formats import restore

VIEWS = {
    "current_schedules": ("schedule", "unit, start"),
    "daily_profits": ("profit", "unit, date"),
    "daily_states": ("state", "unit, date"),
    "current_events": ("events", "unit, start"),
    "current_trades": ("trades", "id"),
    "current_meter_readings": ("metered", "unit, start"),
    "current_imbalance_prices": ("imbalance", "start"),
    "current_settlements": ("settlements", "unit, date"),
    "current_positions": ("position", "unit, start"),
}


def plain(key, value):
    """SQLite has no types for dates and instants."""
    if key in ("start", "until"):
        return f"{pd.to_datetime(value, utc=True):%FT%TZ}"
    if isinstance(value, float):
        return round(value, 9)
    return value.isoformat() if isinstance(value, dt.date) else value


def as_in_the_view(due, held):
    """The view has all reserves in one column, and nothing for a unit without any."""
    assert due.pop("reserve_down_mw", 0) == held.get("down", 0)
    return due if held else due | {"reserve_revenue": None}


def assert_views_agree_with_show(desk):
    for view, (topic, order) in VIEWS.items():
        shown = desk.show(topic)
        with desk.sql() as connection:
            rows = connection.exec_driver_sql(f"SELECT * FROM {view} ORDER BY {order}").mappings()
            for row, due in zip(rows, shown, strict=True):
                if "reserve_mw" in row:
                    due = as_in_the_view(due, json.loads(row["reserve_mw"] or "{}"))
                assert topic not in ("schedule", "profit", "state") or set(due) <= set(row)
                assert len(set(row) & set(due)) >= 4
                found = {key: plain(key, row[key]) for key in due if key in row}
                assert found == {key: plain(key, due[key]) for key in found}, view


def test_the_views_hold_what_show_prints(any_desk):
    assert_views_agree_with_show(with_history(any_desk))
    assert {"correction", "meter"} <= set(any_desk.column("state", "origin"))
    any_desk.ok("trade", "gas", "--withdraw", "T1")
    any_desk.ok("trip", "gas", "--at", f"{MONDAY}T16:00", "--until", f"{MONDAY}T19:00")
    any_desk.ok("withdraw", MONDAY, "--kind", "metered", "--unit", "gas")
    any_desk.cli("correct", "steam", "--date", MONDAY, "--withdraw")
    any_desk.ingest([55] * 24, kind="cleared")
    any_desk.ok("settle")
    assert set(any_desk.column("state", "origin")) == {"plan"}
    assert_views_agree_with_show(any_desk)


def test_a_store_of_the_first_format_gains_the_views_and_keeps_its_seals(any_desk):
    restore(any_desk, "0001")
    any_desk.ok("verify")
    assert_views_agree_with_show(any_desk)
