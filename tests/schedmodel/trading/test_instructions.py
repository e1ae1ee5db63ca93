"""The steps for the control room."""

import datetime as dt

import numpy as np
import pytest

from schedmodel.schedule import Schedule
from schedmodel.state import State
from schedmodel.trading.instructions import instructions
from schedmodel.trading.interrupted import Drop, with_drops
from tests.support.units import START, at, plain, priced

STEAM = plain(
    startup=[{"name": "warm", "cost": 0, "trajectory_mw": [20, 20, 50]}],
    shutdown={"cost": 0, "trajectory_mw": [50, 25]},
)
QUICK = plain(startup=[{"cost": 0, "limit_mw": 100}], shutdown={"cost": 0, "limit_mw": 100})
OFF, FULL = State("off", 100, 0), State("running", 100, 100)


def steps(unit, opening, outputs, minutes=60, drops=()):
    """Give each step as its action, its hours and its target. At 0 MW the unit is off-line."""
    output = np.array(outputs, dtype=float)
    schedule = Schedule(unit, opening, priced([0] * len(output), minutes), output > 0, output)
    hour = dt.timedelta(hours=1)
    return [
        (step.action, (step.at - START) / hour, (step.until - START) / hour, step.to_mw)
        for step in instructions(with_drops(schedule, list(drops)))
    ]


@pytest.mark.parametrize("minutes", [60, 15])
def test_a_run_gives_the_same_steps_at_any_interval_length(minutes):
    hourly = [0, 0, 20, 20, 50, 70, 90, 100, 100, 50, 25, 0, 0]
    outputs = np.interp(np.arange(minutes, 12 * 60 + 1, minutes) / 60, range(13), hourly)
    assert steps(STEAM, OFF, outputs, minutes) == [
        ("open", 0, 0, 0),
        ("start", 1, 4, 50),
        ("minimum", 4, 4, 50),
        ("raise", 4, 6, 90),
        ("raise", 6, 7, 100),
        ("lower", 8, 9, 50),
        ("stop", 9, 11, 0),
        ("off", 11, 11, 0),
    ]


def test_a_unit_with_limits_passes_its_minimum_inside_an_interval():
    assert steps(QUICK, OFF, [100, 30, 0, 25, 75])[1:] == [
        ("start", 0, 1, 100),
        ("minimum", 0.5, 0.5, 50),
        ("lower", 1, 2, 30),
        ("stop", 2, 3, 0),
        ("off", 3, 3, 0),
        ("start", 3, 4, 25),
        ("raise", 4, 5, 75),
        ("minimum", 4.5, 4.5, 50),
    ]


def test_trajectories_go_on_across_midnight():
    assert steps(STEAM, State("starting", 1, 20, 1, "warm"), [20, 50, 25]) == [
        ("open", 0, 2, 50),
        ("minimum", 2, 2, 50),
        ("stop", 2, 4, 0),
    ]
    assert steps(STEAM, State("stopping", 9, 25, 1), [0]) == [("open", 0, 1, 0), ("off", 1, 1, 0)]


@pytest.mark.parametrize("hours", [0, 0.25])
def test_a_trip_is_no_shut_down(hours):
    trip = Drop(int(at(hours).timestamp()), True, 100, 0)
    assert steps(STEAM, FULL, [0, 0, 20], drops=[trip]) == [
        ("open", 0, 0, 100),
        ("trip", hours, hours, 0),
        ("start", 2, 5, 50),
    ]


def test_a_sudden_derate_is_a_drop():
    derate = Drop(int(at(0.5).timestamp()), True, 100, 60)
    assert steps(STEAM, FULL, [60, 80], drops=[derate])[1:] == [
        ("drop", 0.5, 0.5, 60),
        ("raise", 1, 2, 80),
    ]
