"""Batches of price scenarios, against single solves and against brute force."""

import itertools
import multiprocessing
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.plants import COAL
from benchmarks.random_cases import random_case
from schedmodel import InfeasibleError, InputError, PlanningError, Schedule, State, dp
from schedmodel.dp import job
from tests.support.desk import ROOT
from tests.support.tiny import tiny_case
from tests.support.units import plain, priced, running, window

OFF = State("off", 100, 0)


def around(prices, count, seed=0):
    return prices.values + np.random.default_rng(seed).normal(0, 25, (count, len(prices)))


def feasible_cases(seeds):
    for seed in seeds:
        case = random_case(seed)
        if dp.state_values(case.unit, [case.opening], case.prices, [case.prices.values]) > -np.inf:
            yield case.unit, case.opening, case.prices


def profit_or_minus_infinity(unit, state, prices):
    try:
        return dp.optimize(unit, state, prices).profit
    except InfeasibleError:
        return -np.inf


def test_each_scenario_gets_the_schedule_that_it_would_get_alone():
    for unit, opening, prices in feasible_cases(range(100)):
        rows = around(prices, 4)
        optima = dp.solve_scenarios(unit, opening, prices, rows)
        for index, row in enumerate(rows):
            alone = dp.optimize(unit, opening, replace(prices, values=row))
            assert optima.profit[index] == alone.profit
            assert optima.online[index].tolist() == alone.online.tolist()
            assert optima.output_mw[index] == pytest.approx(alone.output_mw, abs=1e-8)


def test_a_states_value_is_the_optimum_from_it():
    phases, values = set(), []
    for unit, opening, prices in feasible_cases(range(100, 160)):
        optima = dp.solve_scenarios(unit, opening, prices, around(prices, 1))
        states = Schedule(unit, opening, prices, optima.online[0], optima.output_mw[0]).states[::2]
        rows = around(prices, 2, seed=1)
        expected = [
            [profit_or_minus_infinity(unit, state, replace(prices, values=row)) for row in rows]
            for state in states
        ]
        assert dp.state_values(unit, states, prices, rows).tolist() == expected
        phases |= {state.phase for state in states}
        values += expected
    assert phases == {"off", "starting", "running", "stopping"}
    assert -np.inf in np.ravel(values)


def test_with_one_later_scenario_the_profit_is_that_of_the_whole_horizon():
    for unit, opening, prices in feasible_cases(range(200, 300)):
        whole = dp.optimize(unit, opening, prices).profit
        for cut in range(1, len(prices), 3):
            day, later = prices.values[None, :cut], prices.values[None, cut:]
            assert dp.solve_scenarios(unit, opening, prices, day, later).profit == pytest.approx(
                [whole], abs=1e-6
            )


def test_with_later_scenarios_the_profit_includes_the_end_states_mean_value():
    phases = set()
    for unit, opening, prices in feasible_cases(range(300, 600)):
        cut = len(prices) // 2
        head, tail = prices.part(0, cut), prices.part(cut, len(prices))
        if tail.hours.sum() <= unit.shutdown.duration_h:
            continue  # a carried shut-down need not finish, and one begun in the horizon must
        later = around(tail, 5)
        optima = dp.solve_scenarios(unit, opening, prices, [head.values], later)
        day = Schedule(unit, opening, head, optima.online[0], optima.output_mw[0])
        assert day.violations() == []
        value = dp.state_values(unit, [day.end_state], tail, later).mean()
        assert optima.profit[0] == pytest.approx(day.profit + value, abs=1e-4)
        phases.add(day.end_state.phase)
    assert phases == {"off", "starting", "running", "stopping"}


def test_no_schedule_beats_the_one_chosen_against_later_scenarios():
    compared = 0
    for seed in range(250):
        unit, prices = tiny_case(seed)
        if len(prices) < 4 or prices.hours[2:].sum() <= unit.shutdown.duration_h:
            continue
        opening, head = unit.accept(unit.initial.state), prices.part(0, 2)
        tail = prices.part(2, len(prices))
        later = around(tail, 4, seed)
        moves = [(False, 0.0), *((True, float(mw)) for mw in range(int(unit.max_output_mw) + 1))]
        days = [
            Schedule(unit, opening, head, *map(np.array, zip(*pair, strict=True)))
            for pair in itertools.product(moves, repeat=2)
        ]
        # A shut-down that would cut the minimum up time short only shows once it has ended.
        days = [day for day in days if not day.violations() and day.end_state.phase != "stopping"]
        values = dp.state_values(unit, [day.end_state for day in days], tail, later).mean(axis=1)
        best = (values + [day.profit for day in days]).max(initial=-np.inf)
        if best > -np.inf:
            found = dp.solve_scenarios(unit, opening, prices, [head.values], later).profit[0]
            assert found >= best - 1e-6, seed
            compared += 1
    assert compared > 50


def coal_batch(threads, later=False):
    prices = priced(64 + 30 * np.sin(np.arange(72) / 4))
    rows = around(prices, 61)
    parts = (rows[:, :24], rows[:5, 24:]) if later else (rows,)
    optima = dp.solve_scenarios(COAL, OFF, prices, *parts, threads=threads)
    return optima.profit.tolist(), optima.online.tolist(), optima.output_mw.tolist()


@pytest.mark.parametrize("later", [False, True])
def test_threads_change_no_result(later):
    expected = coal_batch(1, later)
    with ThreadPoolExecutor(3) as callers:
        assert list(callers.map(coal_batch, [None, 2, 3], [later] * 3)) == [expected] * 3


FORKING = """
import multiprocessing
from tests.schedmodel.dp.test_scenarios import coal_batch

expected = coal_batch(2)
with multiprocessing.get_context("fork").Pool(1) as pool:
    assert pool.apply_async(coal_batch, (2,)).get(timeout=60) == expected
"""


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="cannot fork")
def test_a_process_that_used_threads_can_fork_and_use_them_again():
    # In a process of its own, since pytest has threads too. From 3.12 on, Python warns of any.
    command = [sys.executable, "-W", "always::DeprecationWarning", "-c", FORKING]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, "fork()" in done.stderr) == (0, False), done.stderr


@pytest.mark.parametrize("later", [False, True])
def test_buffers_that_are_too_small_grow(monkeypatch, later):
    expected = coal_batch(2, later)
    monkeypatch.setattr(job, "_PIECES_PER_POINT", 1)
    assert coal_batch(2, later) == expected


def test_buffers_do_not_grow_without_end(monkeypatch):
    monkeypatch.setattr(job, "_PIECES_PER_POINT", 1)
    monkeypatch.setattr(job, "_MOST_PIECES", 100)
    with pytest.raises(PlanningError, match=r"'coal' needs more memory.*Shorten the horizon"):
        coal_batch(2)


def test_a_batch_without_any_schedule_is_refused():
    unit = plain(availability=[window(0, 1, max_output_mw=0)], initial=running(80))
    with pytest.raises(InfeasibleError):
        dp.solve_scenarios(unit, unit.initial.state, priced([1, 2]), [[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("scenarios", "later", "message"),
    [
        ([1, 2], None, "one row of prices each"),
        (np.empty((0, 2)), None, "at least one price"),
        ([[1, 2], [3]], None, "not rows of prices"),
        ([[1, 2, 3]], None, "price 3 intervals, and the horizon has 2"),
        ([[1, 2]], [[3]], "price 3 intervals, and the horizon has 2"),
        ([[1, 2], [np.nan, 4]], None, "price 1 of scenario 2 is nan"),
        ([[1]], [[np.inf]], "price 1 of scenario 1 is inf"),
    ],
)
def test_scenarios_that_do_not_fit_are_named(scenarios, later, message):
    with pytest.raises(InputError, match=message):
        dp.solve_scenarios(plain(), OFF, priced([1, 2]), scenarios, later)
