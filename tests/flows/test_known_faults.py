"""Faults that users of other tools ran into, each through the whole pipeline."""

import datetime as dt

import numpy as np
import pytest

from schedmodel import solve
from schedmodel.engines import Dispatch
from schedmodel.schedule import snapped
from tests.support.units import at, plain, plain_table, priced, running

CLIMB = [{"cost": 700, "trajectory_mw": [10, 30, 50]}]


def planned(desk, unit, values, minutes=60, **market):
    desk.fleet(unit, **market)
    desk.ingest(values, minutes=minutes)
    desk.ok("run")
    return desk.show("schedule")


def outputs(rows):
    return [row["output_mw"] for row in rows]


@pytest.mark.parametrize("lookahead_days", [0, 2])
def test_the_hours_off_line_keep_counting_across_days(desk, lookahead_days):
    unit = plain_table(min_down_h=30, initial={"hours": 2})
    rows = planned(desk, unit, [500] * 72, lookahead_days=lookahead_days)
    assert next(row["start"] for row in rows if row["online"]) == "2025-01-07T03:00:00Z"


def test_the_ramp_holds_across_midnight(desk):
    shutdown = {"cost": 0, "limit_mw": 50, "floor_mw": 50}
    unit = plain_table(ramp_down_mw_per_h=10, shutdown=shutdown, initial=running(100))
    assert outputs(planned(desk, unit, [-100] * 24))[:6] == [90, 80, 70, 60, 50, 0]


@pytest.mark.parametrize(
    ("initial", "first_outputs", "cost"), [({}, [10, 30, 50], 700), (running(50), [100] * 3, 0)]
)
def test_the_first_interval_does_not_skip_the_trajectory(desk, initial, first_outputs, cost):
    rows = planned(desk, plain_table(startup=CLIMB, initial=initial), [500] * 24)
    assert outputs(rows)[:3] == first_outputs
    assert desk.column("profit", "startup_cost") == [cost]


def test_a_minimum_time_longer_than_the_horizon_binds_the_next_day(desk):
    rows = planned(desk, plain_table(min_up_h=30), [500] * 24 + [-100] * 24, lookahead_days=0)
    assert [row["online"] for row in rows] == [True] * 30 + [False] * 18


@pytest.mark.parametrize("idle_days", [0, 1])
@pytest.mark.parametrize(("hours_off", "cost"), [(7, 1000), (8, 5000)])
def test_the_start_type_is_not_off_by_one(desk, hours_off, cost, idle_days):
    limits, more_h = {"limit_mw": 100, "floor_mw": 50}, 24 * idle_days
    starts = [
        {"name": "hot", "cost": 1000, **limits},
        {"name": "cold", "after_off_h": 8 + more_h, "cost": 5000, **limits},
    ]
    outage = {"to": at(more_h), "max_output_mw": 0}
    unit = plain_table(startup=starts, initial={"hours": hours_off}, availability=[outage])
    rows = planned(desk, unit, [500] * (more_h + 24))
    assert rows[more_h]["profit"] == 50 * 470 - cost
    assert desk.column("profit", "startup_cost")[-1] == cost


def test_quarter_hours_are_not_read_as_hours(desk):
    unit = plain_table(
        min_up_h=2, ramp_down_mw_per_h=40, ramp_up_mw_per_h=40, initial=running(100, 1)
    )
    rows = planned(desk, unit, [-100] * 48 + [500] * 48, minutes=15)
    assert outputs(rows)[:5] == [90, 80, 70, 60, 0]
    assert (rows[-1]["output_mw"], rows[-1]["energy_mwh"]) == (100, 25)


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize(
    ("start", "hours"), [("2025-10-26T00:00+02:00", 25), ("2026-03-29T00:00+01:00", 23)]
)
def test_a_day_on_which_the_clocks_change_keeps_every_interval(any_desk, start, hours, minutes):
    values = list(range(hours * 60 // minutes))
    any_desk.fleet(plain_table(initial={"date": start[:10]}), lookahead_days=0)
    any_desk.ingest(values, minutes=minutes, start=dt.datetime.fromisoformat(start))
    any_desk.ok("run")
    assert any_desk.column("prices", "price") == any_desk.column("schedule", "price") == values
    assert any_desk.column("profit", "date") == [start[:10]]


def test_zero_and_negative_prices_are_stored_as_they_are(any_desk):
    any_desk.fleet()
    assert any_desk.ingest([-600, -0.01, 0] * 8).err == ""
    assert any_desk.column("prices", "price") == [-600, -0.01, 0] * 8


def test_a_day_of_zeros_draws_a_warning_and_its_correction_makes_plans_stale(desk):
    desk.fleet(lookahead_days=0)
    assert "2025-01-06" in desk.ingest([0] * 24 + [500] * 24).err
    desk.ok("run")
    desk.ingest([500] * 24)
    desk.ok("run")
    assert set(desk.column("prices", "version", "--to", "2025-01-06")) == {2}
    reasons = ["first plan", "prices changed", "first plan", "the opening state changed"]
    assert desk.column("plans", "reason") == reasons


def test_solver_noise_does_not_become_state():
    unit = plain(shutdown={"cost": 0, "trajectory_mw": [50, 20]})
    noisy = Dispatch(np.array([-1e-13, 0.9999991]), np.array([-1e-13, 49.9999999]), 0.0, "noisy")
    schedule = snapped(unit, unit.initial.state, priced([0, 0]), noisy)
    assert (schedule.online.tolist(), schedule.output_mw.tolist()) == ([False, True], [0, 50])
    assert solve(unit, priced([-50, -50]), schedule.end_state).output_mw.tolist() == [20, 0]


def test_a_trajectory_carries_over_from_hours_to_quarter_hours(desk):
    desk.fleet(
        plain_table(startup=CLIMB, availability=[{"to": "2025-01-06T23:00", "max_output_mw": 0}])
    )
    desk.ingest([500] * 24)
    desk.ingest([500] * 96, day=1, minutes=15)
    desk.ok("run")
    assert outputs(desk.show("schedule"))[23:33] == [10, 15, 20, 25, 30, 35, 40, 45, 50, 100]
