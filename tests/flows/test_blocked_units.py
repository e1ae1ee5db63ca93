"""What stops a unit's chain, and what does not."""

import numpy as np

from schedmodel import milp
from schedmodel.engines import Dispatch
from tests.support.units import plain_table, running


def test_a_missing_day_stops_the_chain_and_is_named(any_desk):
    any_desk.fleet()
    any_desk.ingest([40] * 24)
    any_desk.ingest([40] * 24, day=2)
    assert any_desk.cli("run", "--to", "2025-01-06").code == 0
    result = any_desk.cli("run")
    assert result.code == 1
    assert "no complete forecast for 2025-01-07" in result.err
    assert any_desk.column("profit", "date") == ["2025-01-06"]
    assert any_desk.column("runs", "status") == ["done", "failed"]
    any_desk.ingest([40] * 24, day=1)
    assert any_desk.rows("run")[0]["planned_through"] == "2025-01-08"


def test_days_that_have_no_forecast_yet_are_only_a_warning(desk):
    desk.fleet()
    assert "no forecast for 2025-01-06 yet" in desk.ok("run").err
    desk.ingest([40] * 24)
    assert "no forecast for 2025-01-07 yet" in desk.ok("run", "--to", "2025-02-01").err
    assert desk.ok("run").err == ""


def test_a_later_initial_date_restarts_the_chain_past_a_hole(desk):
    desk.fleet()
    desk.ingest([40] * 24)
    desk.ok("run")
    desk.ingest([40] * 24, day=5)
    desk.fleet(plain_table(initial={"date": "2025-01-11"}))
    desk.ok("run")
    assert desk.column("profit", "date") == ["2025-01-06", "2025-01-11"]


def test_a_unit_that_fails_does_not_hold_back_the_others(desk):
    outage = {"from": "2025-01-06T05:00", "max_output_mw": 0}
    stuck = plain_table(name="stuck", min_up_h=20, initial=running(50, 1), availability=[outage])
    desk.fleet(stuck, plain_table())
    desk.ingest([40] * 48)
    result = desk.cli("run")
    assert result.code == 1
    assert "the outage from 2025-01-06T05:00+01:00: min_up_time (20 h) is in the way" in result.err
    assert desk.column("profit", "unit") == ["plain", "plain"]
    assert desk.column("runs", "status") == ["done", "failed"]


def test_a_schedule_that_breaks_a_rule_is_not_stored(desk, monkeypatch):
    def too_high(unit, opening, prices, *_, **__):
        return Dispatch(np.ones(len(prices)), np.full(len(prices), 150.0), 0.0, "faulty")

    monkeypatch.setattr(milp, "optimize", too_high)
    desk.fleet()
    desk.ingest([40] * 24)
    result = desk.cli("run")
    assert result.code == 1
    assert "unit 'plain' breaks max_output in the interval from 2025-01-05T23:00:00Z" in result.err
    assert desk.dump()["plans"] == desk.dump()["states"] == []


def test_an_engine_that_crashes_gives_a_message_and_no_traceback(desk, monkeypatch):
    monkeypatch.setattr(milp, "optimize", lambda *_, **__: 1 / 0)
    desk.fleet()
    desk.ingest([40] * 24)
    result = desk.cli("run")
    assert (result.code, result.err.count("\n")) == (1, 1)
    assert "an unexpected ZeroDivisionError" in result.err
