"""Hints, kept models and tight rows save time, and change no optimum."""

import contextlib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.plants import CCGT, COAL
from benchmarks.random_cases import random_case
from schedmodel import InfeasibleError, Prices, State, dp, milp
from schedmodel.engines import Dispatch
from schedmodel.milp import highs
from tests.support.units import at, plain, priced, running, window


@pytest.fixture
def searches(monkeypatch):
    """For each search past the relaxation, the solution that it began with."""
    known, search = [], highs._Solver.search

    def recorded(solver, bounds, solution):
        known.append(solution)
        return search(solver, bounds, solution)

    monkeypatch.setattr(highs._Solver, "search", recorded)
    return known


@pytest.fixture
def builds(monkeypatch):
    built, formulation = [], milp.CompiledUnit
    milp._kept.cache_clear()

    def recorded(*design):
        built.append(formulation(*design))
        return built[-1]

    monkeypatch.setattr(milp, "CompiledUnit", recorded)
    return built


def test_any_hint_leads_to_the_same_optimum_and_a_feasible_one_is_taken_up(searches):
    taken_up = 0
    for seed in range(200, 300):
        case, draw = random_case(seed, longest=24), np.random.default_rng(seed)
        unit, opening, prices = case.unit, case.opening, case.prices
        with contextlib.suppress(InfeasibleError):
            best = dp.optimize(unit, opening, prices)
            other = replace(prices, values=prices.values + draw.normal(0, 10, len(prices)))
            searches.clear()
            for hint in (best, dp.optimize(unit, opening, other)):
                found = milp.optimize(unit, opening, prices, hint)
                assert found.profit == pytest.approx(best.profit, abs=1e-4), seed
            assert all(known is not None for known in searches), seed
            taken_up += len(searches)
            nonsense = Dispatch(draw.random(len(prices)), draw.random(len(prices)) * 400, 1e9, "")
            found = milp.optimize(unit, opening, prices, nonsense)
            assert found.profit == pytest.approx(best.profit, abs=1e-4), seed
    assert taken_up > 10


def test_one_model_serves_new_prices_states_and_dates(builds):
    unit = plain(availability=[window(100, 101, max_output_mw=0)])
    assert milp.optimize(unit, State("off", 9, 0), priced([40, 40])).profit == 1500
    later = Prices.of(at(24), [50, 50])
    assert milp.optimize(unit, State("running", 9, 100), later).profit == 4000
    assert len(builds) == 1


def test_a_kept_model_serves_no_other_grid_window_or_shape_of_curve(builds):
    rates = [{"up_to_mw": 70, "mwh_per_mwh": 1}, {"up_to_mw": 100, "mwh_per_mwh": 3}]
    fuel = {"name": "gas", "heat_rate_mwh_per_mwh": rates}
    unit = plain(marginal_cost=None, fuel=fuel, availability=[window(25, 26, max_output_mw=60)])
    for prices in (
        priced([40, 40], gas=10),
        priced([40, 40], 30, gas=10),
        priced([-22, -22], gas=-10),
        Prices.of(at(24), [40, 40], fuels={"gas": 10}),
    ):
        case = unit, State("running", 9, 60), prices
        assert milp.optimize(*case).profit == pytest.approx(dp.optimize(*case).profit)
    assert len(builds) == 4


def test_only_a_few_models_are_kept(builds):
    for number in range(30):
        milp.optimize(plain(name=f"unit {number}"), State("off", 9, 0), priced([40]))
    assert milp._kept.cache_info().currsize <= 8 < len(builds)


def test_the_choice_among_equal_optima_depends_on_no_earlier_solve_or_thread(builds):
    unit = plain(ramp_up_mw_per_h=20, ramp_down_mw_per_h=20, min_up_h=3, initial=running(70))

    def outputs(values):
        return milp.optimize(unit, unit.initial.state, priced(values)).output_mw.tolist()

    days = [[30] * 12, [90] * 12, [30] * 12, [-9] * 12, [30] * 6 + [50, 10] * 3]
    fresh = []
    for values in days:
        milp._kept.cache_clear()
        fresh.append(outputs(values))
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(outputs, days * 4)) == fresh * 4


def test_a_convex_curve_adds_no_binaries(builds):
    for unit in (CCGT, CCGT.model_copy(update={"marginal_cost": 70.0})):
        milp.optimize(unit, unit.initial.state, priced([80] * 6))
    curved, straight = (len(built.columns.integers) for built in builds)
    assert curved == straight


def test_start_types_alone_never_need_a_search(searches):
    starts = [
        {"name": f"after {off}", "after_off_h": off, "cost": cost, "limit_mw": 100, "floor_mw": 50}
        for off, cost in ((0, 100), (4, 900), (7, 2500))
    ]
    unit = plain(startup=starts, min_up_h=2, min_down_h=2)
    for seed in range(60):
        prices = priced(np.random.default_rng(seed).normal(24, 25, 36))
        case = unit, State("off", seed % 9, 0), prices
        assert milp.optimize(*case).profit == pytest.approx(dp.optimize(*case).profit)
    assert searches == []


def test_a_start_type_that_applies_between_two_points_only_is_never_used():
    starts = [
        {"name": f"after {off}", "after_off_h": off, "cost": cost, "limit_mw": 100, "floor_mw": 50}
        for off, cost in ((0, 500), (1.2, 0), (1.7, 500))
    ]
    unit, prices = plain(startup=starts, initial=running(50)), priced([-900, -900, 500, 900, 900])
    case = unit, unit.initial.state, prices
    assert milp.optimize(*case).profit == pytest.approx(dp.optimize(*case).profit)


def test_huge_prices_do_not_stop_the_solver():
    for period in range(1, 8):
        prices = priced(1e8 * (0.5 + np.sin(np.arange(48) / period)))
        case = COAL, COAL.initial.state, prices
        best = dp.optimize(*case)
        assert milp.optimize(*case, best).profit == pytest.approx(best.profit, rel=1e-9), period


def test_a_relaxation_that_the_simplex_method_leaves_undecided_is_left_to_the_search():
    case = random_case(779)
    assert milp.optimize(case.unit, case.opening, case.prices).profit == pytest.approx(0, abs=1e-6)
