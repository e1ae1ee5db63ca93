"""No day is planned into a dead end, however short the look-ahead."""

import numpy as np
import pytest

from schedmodel import InfeasibleError, Schedule, solve
from schedmodel.engines import Method
from schedmodel.rolling import plan_day
from tests.support.tiny import tiny_case
from tests.support.units import plain, priced, running, window

SLOW = {
    "startup": [{"cost": 0, "trajectory_mw": [10, 30, 50]}],
    "shutdown": {"cost": 0, "trajectory_mw": [50, 30, 10]},
}


def roll(unit, prices, day=24, engine="milp"):
    """With no look-ahead at all."""
    state = opening = unit.accept(unit.initial.state)
    days = []
    for first in range(0, len(prices), day):
        today = prices.part(first, min(first + day, len(prices)))
        days.append(plan_day(unit, state, today, len(today), Method(engine))[0])
        state = days[-1].end_state
    online, output = (
        np.concatenate([getattr(d, key) for d in days]) for key in ("online", "output_mw")
    )
    whole = Schedule(unit, opening, prices, online, output)
    assert whole.violations() == []
    return whole


def test_a_start_is_forgone_if_its_minimum_up_time_would_run_into_an_outage():
    unit = plain(min_up_h=100, availability=[window(90, 92, max_output_mw=0)])
    assert roll(unit, priced([500] * 96)).online.tolist() == [False] * 92 + [True] * 4


def test_a_stop_is_forgone_if_its_minimum_down_time_would_run_into_a_must_run_window():
    unit = plain(min_down_h=80, initial=running(50), availability=[window(70, 71, must_run=True)])
    assert roll(unit, priced([-50] * 72)).online.tolist() == [True] * 71 + [False]


def test_a_window_that_opens_at_midnight_is_prepared_for_the_day_before():
    outage = plain(**SLOW, initial=running(100), availability=[window(24, 30, max_output_mw=0)])
    assert roll(outage, priced([500] * 48)).output_mw[20:24].tolist() == [50, 30, 10, 0]
    duty = plain(**SLOW, availability=[window(24, 30, must_run=True)])
    assert roll(duty, priced([-50] * 48)).output_mw[20:24].tolist() == [0, 10, 30, 50]


def test_a_chain_of_windows_reaches_back_further_than_any_minimum_time():
    # Each duty ends too soon before the next to stop in between, and the last precedes an outage.
    duties = [window(begin, begin + 1, must_run=True) for begin in range(40, 200, 20)]
    unit = plain(
        min_up_h=170, min_down_h=30, availability=[*duties, window(183, 190, max_output_mw=0)]
    )
    assert roll(unit, priced([-50] * 192), engine="dp").online.argmax() == 12


def test_a_first_output_too_low_to_reach_the_minimum_is_not_left_for_tomorrow():
    unit = plain(ramp_up_mw_per_h=10, min_up_h=5, startup=[{"cost": 0, "limit_mw": 20}])
    prices = priced([0] * 23 + [500] + [0] * 24)
    assert solve(unit, prices.part(0, 24)).end_state.phase == "starting"
    assert not roll(unit, prices).online.any()


def test_a_window_that_does_not_bind_costs_nothing():
    prices = priced(([10] * 10 + [90] * 14) * 2)
    far = plain(**SLOW, availability=[window(60, 70, max_output_mw=0)])
    assert roll(far, prices).profit == roll(plain(**SLOW), prices).profit


def test_rolling_blindly_succeeds_whenever_one_long_solve_does():
    rolled = 0
    for seed in range(3000, 3400):
        unit, prices = tiny_case(seed)
        if not unit.availability or len(set(prices.minutes)) > 1:
            continue
        try:
            solve(unit, prices.with_unpriced(80), engine="dp")
        except InfeasibleError:
            continue
        assert len(roll(unit, prices, day=2, engine="dp").online) == len(prices), seed
        rolled += 1
    assert rolled > 50


@pytest.mark.parametrize(
    ("changes", "rule", "obstacle"),
    [
        (
            {"min_up_h": 40, "initial": running(50, 1)},
            {"max_output_mw": 0},
            r"min_up_time \(40 h\) is",
        ),
        (
            {"min_down_h": 40, "initial": {"hours": 1}},
            {"must_run": True},
            r"min_down_time \(40 h\) is",
        ),
        (
            {**SLOW, "ramp_down_mw_per_h": 1, "initial": running(100)},
            {"max_output_mw": 60},
            r"ramp_down \(1 MW/h\) is",
        ),
        (
            {"startup": [{"cost": 0, "trajectory_mw": [1] * 40 + [50]}]},
            {"must_run": True},
            "too little time for startup_trajectory",
        ),
    ],
)
def test_an_unreachable_window_is_named_with_the_rule_in_its_way(changes, rule, obstacle):
    unit = plain(**changes, availability=[window(2, 3, max_output_mw=99), window(30, 32, **rule)])
    named = r"cannot meet the .* from 2025-01-07T05:00\+00:00 to 2025-01-07T07:00\+00:00: .*"
    with pytest.raises(InfeasibleError, match=named + obstacle + ".*correct the state.*shorten"):
        roll(unit, priced([40] * 24))


def test_two_windows_that_clash_are_both_named():
    windows = [window(5, 6, max_output_mw=0), window(7, 9, must_run=True)]
    with pytest.raises(
        InfeasibleError, match=r"cannot meet the must-run window .* after the outage"
    ):
        solve(plain(**SLOW, availability=windows), priced([40] * 12))
