import datetime as dt
import sqlite3
from unittest import mock

import numpy as np
import pytest

from db.snapshot import snapshot
from db.store import Store
from flows.workspace import now
from schedmodel import Schedule
from schedmodel.solving import Provenance
from tests.dayahead.audit.history import (
    DP,
    MONDAY,
    PEAKY,
    STEAM,
    TUESDAY,
    findings,
    located,
    planned,
    run,
    with_history,
)
from tests.support.units import plain_table, running, window


def run_a_faulty_engine(desk, *days):
    """Stores these outputs, under whole seals and with sums that add up."""
    outputs = iter(np.array(day, dtype=float) for day in days)

    def plan_day(unit, opening, prices, count, method):
        output = next(outputs)
        schedule = Schedule(unit, opening, prices.part(0, count), output > 0, output)
        return schedule, Provenance("dp", "faulty", 0.0, schedule.profit)

    with mock.patch("flows.steps.workers.plan_day", plan_day):
        run(desk)


def test_an_honest_history_passes_without_the_fleet_file(any_desk):
    (with_history(any_desk).folder / "fleet.toml").unlink()
    before = any_desk.dump()
    result = any_desk.ok("verify", "--resolve")
    assert "The record is intact" in result.err
    assert f"plans: {len(any_desk.show('plans'))}" in result.err
    assert any_desk.dump() == before


@pytest.mark.parametrize(
    ("change", "check"),
    [
        ("plans SET profit = profit + 0.01 WHERE id = 2", "sum"),
        ("plan_intervals SET profit = profit + 0.01 WHERE plan_id = 2", "sum"),
        ("plan_intervals SET output_mw = 150 WHERE plan_id = 2 AND output_mw = 100", "max_output"),
        ("plan_intervals SET price = 71 WHERE plan_id = 2 AND price = 70", "prices"),
        ("plans SET guessed_prices = replace(guessed_prices, '70', '71') WHERE id = 2", "digest"),
        ("states SET hours = hours + 1 WHERE id = 3", "state"),
        ("plans SET opening_state_id = 1 WHERE id = 2", "link"),
        ("plans SET guessed_prices = '[' WHERE id = 2", "readable"),
    ],
)
def test_a_fault_is_named_with_its_unit_and_day(desk, change, check):
    with planned(desk, PEAKY * 2, STEAM).sql() as connection:
        connection.exec_driver_sql(f"UPDATE {change}")
    assert (check, "steam", TUESDAY) in located(findings(desk))


def test_a_changed_price_names_its_day_and_the_plans_that_rest_on_it(any_desk):
    with planned(any_desk, PEAKY * 2, STEAM).sql() as connection:
        connection.exec_driver_sql(
            "UPDATE price_intervals SET price = 9 WHERE price_version_id = 2"
        )
    due = {("digest", None, TUESDAY), ("digest", "steam", MONDAY), ("prices", "steam", TUESDAY)}
    assert due <= located(findings(any_desk))


def test_a_minimum_up_time_cut_short_across_midnight_is_a_fault(desk):
    desk.fleet(STEAM | {"min_up_h": 8, "initial": plain_table()["initial"]}, tables=DP)
    desk.ingest(PEAKY * 2)
    run_a_faulty_engine(desk, [0] * 21 + [20, 50, 25], [0] * 24)
    assert located(findings(desk)) == {("min_up_time", "steam", TUESDAY)}


def test_a_day_that_opens_from_a_superseded_state_is_a_fault(desk):
    planned(desk, PEAKY * 2, STEAM).ingest([99] * 24)
    run(desk)
    with desk.sql() as connection:
        connection.exec_driver_sql("UPDATE plans SET opening_state_id = 2 WHERE id = 4")
    assert ("midnight", "steam", TUESDAY) in located(findings(desk))


def test_only_resolving_shows_that_a_lawful_plan_is_no_optimum(desk):
    desk.fleet(tables=DP, lookahead_days=0)
    desk.ingest(PEAKY)
    run_a_faulty_engine(desk, [0] * 24)
    assert findings(desk, code=0) == []
    assert located(findings(desk, "--resolve")) == {("optimum", "plain", MONDAY)}


def test_another_optimum_of_equal_profit_passes(desk):
    desk.fleet(tables=DP, lookahead_days=0)
    desk.ingest([30] * 24)
    run_a_faulty_engine(desk, [0, 60, 100] * 8)
    assert findings(desk, "--resolve", code=0) == []


def test_a_plan_that_gave_up_profit_to_avoid_a_dead_end_passes(desk):
    planned(
        desk,
        [90] * 24,
        STEAM | {"availability": [window(25, 40, max_output_mw=0)]},
        lookahead_days=0,
    )
    assert desk.column("state", "output_mw")[0] < 100
    assert findings(desk, "--resolve", code=0) == []


def test_a_day_of_25_hours_in_quarter_hours_passes(desk):
    start = dt.datetime.fromisoformat("2025-10-26T00:00+02:00")
    desk.fleet(STEAM | {"initial": STEAM["initial"] | {"date": "2025-10-26"}}, tables=DP)
    desk.ingest(np.repeat([*PEAKY, 40], 4), minutes=15, start=start)
    run(desk)
    assert len(desk.show("schedule")) == 100
    assert findings(desk, "--resolve", code=0) == []


def test_a_stale_day_is_a_note_until_it_is_replanned(desk):
    planned(desk, PEAKY * 2, STEAM).ingest([99] * 24)
    run(desk, "--to", MONDAY)
    (note,) = findings(desk, code=0)
    assert (note["severity"], note["date"]) == ("note", TUESDAY)
    run(desk)
    assert findings(desk, code=0) == []


def test_a_firm_day_after_a_correction_is_a_note(desk):
    desk.set_clock("2025-01-05T09:00:00Z")
    planned(desk, PEAKY * 2, STEAM).set_clock("2025-01-06T20:00:00Z")
    desk.ok("correct", "steam", "--date", MONDAY, "--phase", "off", "--hours", 9)
    (note,) = findings(desk, code=0)
    assert "corrected later" in note["message"]


def test_a_new_initial_state_is_a_note(desk):
    planned(desk, PEAKY * 2)
    desk.fleet(plain_table(initial={"date": TUESDAY, **running(77)}), tables=DP)
    run(desk)
    (note,) = findings(desk, code=0)
    assert "new initial state" in note["message"]


def test_a_missing_store_is_not_called_intact(desk):
    desk.fleet()
    assert desk.cli("verify").code == 2
    assert not desk.address.file.exists()


def test_a_damaged_file_is_one_message(desk):
    path = planned(desk, PEAKY).address.file
    path.write_bytes(path.read_bytes()[:20_000] + b"\xff" * (path.stat().st_size - 20_000))
    result = desk.cli("verify")
    assert result.code == 1
    assert "damaged" in result.err


def test_a_long_read_of_sqlite_keeps_no_writer_waiting(desk):
    planned(desk, PEAKY)
    with Store(desk.address, now) as store, snapshot(store) as connection:
        with sqlite3.connect(desk.address.file, timeout=0) as writer:
            writer.execute("DELETE FROM plan_intervals")
        assert connection.exec_driver_sql("SELECT count(*) FROM plan_intervals").scalar() == 24


def test_a_selection_limits_the_rechecks_and_never_the_seals(desk):
    with planned(desk, PEAKY * 2, STEAM).sql() as connection:
        connection.exec_driver_sql("UPDATE plans SET profit = 0 WHERE id = 1")
    assert {row["check"] for row in findings(desk, "--unit", "steam")} == {"seal", "sum"}
    assert {row["check"] for row in findings(desk, "--from", TUESDAY)} == {"seal"}
