import numpy as np
import pytest

from schedmodel import PlanningError, Schedule, State, milp, solve
from schedmodel.checker import RULES
from schedmodel.engines import Dispatch
from tests.support.units import at, plain, priced, running, window

OFF = None
TRAJECTORIES = {
    "startup": [
        {"name": "hot", "cost": 0, "trajectory_mw": [25, 50]},
        {"name": "cold", "after_off_h": 8, "cost": 0, "trajectory_mw": [10, 30, 50]},
    ],
    "shutdown": {"cost": 0, "trajectory_mw": [50, 20]},
}
LIMITS = {
    "startup": [{"cost": 0, "limit_mw": 60, "floor_mw": 20}],
    "shutdown": {"cost": 0, "limit_mw": 60, "floor_mw": 20},
}
RAMPS = {"ramp_up_mw_per_h": 10, "ramp_down_mw_per_h": 10}
ON = {"initial": running(50)}

# The rule, the unit, a schedule that obeys it, one that breaks it, and the interval where.
CASES = [
    ("min_output", ON, [50, 50], [50, 49], 1),
    ("min_output", LIMITS | ON, [50, 30, OFF], [30, 30, OFF], 1),
    ("min_output", TRAJECTORIES | {"initial": running(60)}, [50, 20, OFF], [20, OFF, OFF], 0),
    ("max_output", ON, [100], [100.001], 0),
    ("max_output", ON, [100], [float("nan")], 0),
    ("ramp_up", RAMPS | ON, [60, 70], [60, 71], 1),
    ("ramp_up", RAMPS | LIMITS, [40, 50], [39, 50], 1),
    ("ramp_down", RAMPS | {"initial": running(100)}, [90], [89], 0),
    ("ramp_down", RAMPS | LIMITS | ON, [40, OFF], [39, OFF], 0),
    ("min_up_time", {"min_up_h": 2.5}, [50, 50, 50, OFF], [50, 50, OFF, OFF], 2),
    ("min_up_time", {"min_up_h": 3, "initial": running(50, hours=2)}, [50, OFF], [OFF, OFF], 0),
    (
        "min_up_time",
        TRAJECTORIES | {"min_up_h": 5},
        [10, 30, 50, 50, 20, OFF],
        [10, 30, 50, 20, OFF],
        4,
    ),
    ("min_down_time", ON | {"min_down_h": 2}, [OFF, OFF, 50], [OFF, 50, 50], 1),
    ("min_down_time", {"min_down_h": 3, "initial": {"hours": 2}}, [OFF, 50], [50, 50], 0),
    ("startup_type", TRAJECTORIES | {"initial": {"hours": 7}}, [25, 50], [OFF, 25, 50], 1),
    ("startup_trajectory", TRAJECTORIES, [10, 30, 50], [10, 31, 50], 1),
    ("startup_trajectory", TRAJECTORIES, [10, 30], [10, OFF], 1),
    ("startup_limit", LIMITS, [60], [61], 0),
    ("startup_limit", LIMITS, [20], [19], 0),
    ("shutdown_trajectory", TRAJECTORIES | ON, [20, OFF], [21, OFF], 0),
    ("shutdown_trajectory", TRAJECTORIES | ON, [20, OFF], [OFF, OFF], 0),
    ("shutdown_trajectory", TRAJECTORIES | ON, [20, OFF], [20, 50], 1),
    ("shutdown_limit", LIMITS | ON, [60, OFF], [61, OFF], 1),
    (
        "availability",
        ON | {"availability": [window(1, 2, max_output_mw=70)]},
        [70, 70, 99],
        [71, 70],
        1,
    ),
    (
        "availability",
        ON | {"availability": [window(1.5, 1.75, must_run=True)]},
        [50, 50, OFF],
        [50, OFF],
        1,
    ),
    (
        "availability",
        ON | {"availability": [window(1, 2, max_output_mw=0)]},
        [OFF, OFF, 50],
        [50, OFF],
        1,
    ),
    (
        "availability",
        ON | {"availability": [window(1, 2, min_output_mw=70)]},
        [70, 70],
        [70, 69],
        1,
    ),
    ("horizon_end", TRAJECTORIES | ON, [20, OFF], [50, 20], 1),
    ("horizon_end", LIMITS | ON, [30, OFF], [50, 30], 1),
]


def violations(unit, outputs, online=None):
    online = np.array(online or [output is not OFF for output in outputs])
    points = np.array([output or 0 for output in outputs], dtype=float)
    schedule = Schedule(unit, unit.initial.state, priced([0] * len(outputs)), online, points)
    return schedule.violations(whole_horizon=True)


@pytest.mark.parametrize(("rule", "changes", "good", "bad", "interval"), CASES)
def test_each_kind_of_broken_schedule_is_named(rule, changes, good, bad, interval):
    unit = plain(**changes)
    assert violations(unit, good) == []
    first = violations(unit, bad)[0]
    assert (first.rule, first.unit, first.start) == (rule, "plain", at(interval))


def test_a_violation_reads_as_a_sentence():
    (found,) = violations(plain(), [0, 5], online=[False, False])
    assert str(found) == (
        "unit 'plain' breaks offline_output in the interval from 2025-01-06T00:00:00Z: "
        "it is off-line at 5 MW"
    )


def test_every_rule_has_a_broken_schedule_above():
    # test_reserves.py breaks the last one.
    assert {case[0] for case in CASES} | {"offline_output", "reserve"} == set(RULES)


def test_a_shutdown_under_way_is_finished_whatever_it_cuts_short():
    unit = plain(**TRAJECTORIES, min_up_h=20)
    schedule = solve(unit, priced([500, 500]), State("stopping", 3, 20, 1))
    assert schedule.output_mw.tolist() == [0, 25]


@pytest.mark.parametrize(
    ("output", "profit", "complaint"),
    [(101.0, 0.0, "breaks max_output"), (100.0, 1e6, "claims a profit of 1000000.00")],
)
def test_a_faulty_engine_is_caught(monkeypatch, output, profit, complaint):
    faulty = Dispatch(np.array([1.0]), np.array([output]), profit, "faulty")
    monkeypatch.setattr(milp, "optimize", lambda *_, **__: faulty)
    with pytest.raises(PlanningError, match=complaint):
        solve(plain(), priced([500]))
