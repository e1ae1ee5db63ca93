"""dp certifies the other engines, and stands in for them past their time limit."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.plants import PAPER
from schedmodel import InfeasibleError, PlanningError, dp, milp, solve
from schedmodel.engines import Dispatch, Method
from schedmodel.milp import highs
from schedmodel.solving import optimum
from tests.support.units import plain, priced, running, window

UNIT = plain(startup=[{"cost": 0, "limit_mw": 100}], shutdown={"cost": 0, "limit_mw": 100})
PRICES = priced([50, 50])
BEST = 3000
IDLE = Dispatch(np.zeros(2), np.zeros(2), 0.0, "a faulty engine")
"""Feasible and honestly priced, so only a second optimum can show it up."""


def solved(method=None, unit=UNIT):
    return optimum(unit, unit.initial.state, PRICES, method or Method())


def no_schedule(*_):
    raise InfeasibleError("none")


@pytest.mark.parametrize("engine", ["milp", "paper"])
def test_dp_certifies_the_optimum_of_another_engine(engine):
    schedule, provenance = solved(Method(engine, time_limit_s=600))
    assert schedule.profit == provenance.horizon_profit == BEST
    assert (provenance.engine, provenance.certified_by, provenance.remark) == (engine, "dp", None)
    assert provenance.solver.startswith("HiGHS")


def test_dp_does_not_certify_itself():
    _, provenance = solved(Method("dp", time_limit_s=0))
    assert (provenance.engine, provenance.certified_by, provenance.remark) == ("dp", None, None)
    assert provenance.solver.startswith("dayahead dp, numba ")


@pytest.mark.parametrize(
    ("faulty", "answer", "message"),
    [
        (milp, lambda *_: IDLE, "milp finds a profit of 0.0000, and dp finds a profit of 3000"),
        (dp, lambda *_: IDLE, "milp finds a profit of 3000.0000, and dp finds a profit of 0.0"),
        (milp, no_schedule, "milp finds no schedule, and dp finds a profit of 3000"),
        (dp, no_schedule, "milp finds a profit of 3000.0000, and dp finds no schedule"),
    ],
)
def test_a_disagreement_gives_no_schedule_and_says_so(monkeypatch, faulty, answer, message):
    monkeypatch.setattr(faulty, "optimize", answer)
    with pytest.raises(PlanningError, match=f"disagree on unit 'plain'.*{message}") as raised:
        solved()
    assert not isinstance(raised.value, InfeasibleError)


@pytest.mark.parametrize("engine", ["milp", "paper"])
def test_past_the_time_limit_the_schedule_comes_from_dp_and_says_so(engine):
    schedule, provenance = solved(Method(engine, time_limit_s=0))
    assert schedule.profit == BEST
    assert (provenance.engine, provenance.certified_by) == ("dp", None)
    assert provenance.solver.startswith("dayahead dp")
    assert f"the {engine} engine reached its time limit of 0 s" in provenance.remark


def test_the_time_limit_also_stops_a_search_that_is_under_way(monkeypatch):
    monkeypatch.setattr(highs.time, "monotonic", lambda: 0.0)  # leaves it to HiGHS's own clock
    prices = priced(38 + 15 * np.sin(np.arange(168) / 3))
    _, provenance = optimum(PAPER, PAPER.initial.state, prices, Method("paper", 1e-9))
    assert provenance.engine == "dp"


def test_the_schedule_that_stands_in_passes_the_checker_too(monkeypatch):
    too_high = replace(IDLE, online=np.ones(2), output_mw=np.full(2, 101.0))
    monkeypatch.setattr(dp, "optimize", lambda *_: too_high)
    with pytest.raises(PlanningError, match="the dp engine's schedule was refused"):
        solved(Method("milp", time_limit_s=0))


@pytest.mark.parametrize("time_limit_s", [None, 0])
def test_where_no_schedule_exists_the_obstacle_is_named(time_limit_s):
    unit = plain(min_up_h=9, initial=running(50, 1), availability=[window(1, 2, max_output_mw=0)])
    with pytest.raises(InfeasibleError, match="cannot meet the outage"):
        solved(Method("milp", time_limit_s), unit)


@pytest.mark.parametrize("miss_mw", [1e-9, 1e-7, 1e-6, 1e-5])
def test_the_engines_agree_on_a_ramp_that_just_misses_the_minimum(miss_mw):
    unit = plain(
        ramp_down_mw_per_h=15,
        shutdown={"cost": 0, "trajectory_mw": [50]},
        initial=running(95 + miss_mw),
    )
    schedule, _ = optimum(unit, unit.initial.state, priced([-100] * 6), Method())
    assert schedule.online.sum() == (3 if miss_mw <= 1e-7 else 4)


def test_without_dp_the_certificate_is_the_bound_and_nothing_stands_in(monkeypatch):
    monkeypatch.delattr(dp, "optimize")
    schedule, provenance = solved(Method(certify=False))
    assert (schedule.profit, provenance.certified_by) == (BEST, "HiGHS bound")
    assert solve(UNIT, PRICES, certify=False).profit == BEST
    with pytest.raises(PlanningError, match=r"time limit of 0 s\. Raise time_limit_s"):
        solved(Method(time_limit_s=0, certify=False))
