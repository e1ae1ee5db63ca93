"""The dynamic program on its own, and against brute force and the MILP."""

import pytest

from benchmarks.agreement import TOLERANCE, checked_profit, difference
from benchmarks.plants import COAL, Case
from benchmarks.random_cases import random_case
from schedmodel import InfeasibleError, Prices, State, Unit, dp
from tests.support.brute_force import brute_force
from tests.support.tiny import tiny_case
from tests.support.units import at, plain, priced, running, window

STOP_AT_MINIMUM = {"cost": 0, "limit_mw": 50, "floor_mw": 50}


def outputs(unit, prices, opening=None):
    return dp.optimize(unit, opening or unit.initial.state, prices).output_mw.tolist()


def test_dp_agrees_with_brute_force():
    profits = []
    for seed in range(2000, 2400):
        unit, prices = tiny_case(seed)
        case = Case(unit, unit.accept(unit.initial.state), prices)
        profits.append(brute_force(unit, case.opening, prices))
        assert checked_profit("dp", case) == pytest.approx(profits[-1], abs=1e-6), seed
    assert 10 < profits.count(None) < 100


def test_dp_agrees_with_milp_on_fractional_figures():
    profits = []
    for seed in range(150):
        case = random_case(seed, longest=30)
        profits.append(checked_profit("dp", case))
        assert difference(profits[-1], checked_profit("milp", case)) <= TOLERANCE, seed
    assert 3 < profits.count(None) < 40


def test_dp_needs_no_megawatt_grid():
    way = {"cost": 0, "limit_mw": 112.37, "floor_mw": 112.37}
    unit = plain(
        min_output_mw=112.37,
        max_output_mw=200.01,
        ramp_up_mw_per_h=33.333,
        startup=[way],
        shutdown=way,
    )
    assert outputs(unit, priced([500] * 4)) == pytest.approx([112.37, 145.703, 179.036, 200.01])


def test_a_ramp_that_misses_the_minimum_by_rounding_still_stops_the_unit():
    unit = plain(
        ramp_down_mw_per_h=50 / 3,
        shutdown=STOP_AT_MINIMUM,
        availability=[window(3, 4, max_output_mw=0)],
    )
    prices = priced([500] * 4)
    rounded = State("running", 9, 83.3333334)
    assert outputs(unit, prices, rounded) == pytest.approx([66.6666667, 50, 0, 0])
    with pytest.raises(InfeasibleError):
        outputs(unit, prices, State("running", 9, 83.3334))


def test_among_equal_optima_the_unit_stays_off():
    assert outputs(plain(), priced([30] * 4)) == [0, 0, 0, 0]


def test_among_equal_optima_the_unit_stops_as_soon_as_it_can():
    unit = plain(ramp_down_mw_per_h=20, shutdown=STOP_AT_MINIMUM, initial=running(100))
    assert outputs(unit, priced([30] * 5)) == [80, 60, 50, 0, 0]


def test_among_equal_optima_the_unit_starts_as_late_and_runs_as_low_as_it_can():
    unit = plain(availability=[window(4, 5, must_run=True)])
    assert outputs(unit, priced([30] * 6)) == [0, 0, 0, 50, 50, 0]


def test_a_year_of_unpriced_quarter_hours_gets_a_schedule_that_obeys_its_windows():
    table = COAL.model_dump(exclude_unset=True)
    windows = [window(4000, 4100, max_output_mw=0), window(8000, 8010, must_run=True)]
    unit = Unit.parse(table | {"availability": windows})
    prices = priced([0], 15).with_unpriced(4 * 8760)
    assert checked_profit("dp", Case(unit, unit.initial.state, prices)) < 0


def test_kept_inputs_serve_no_horizon_that_differs_from_their_own():
    fuel = {"name": "gas", "heat_rate_mwh_per_mwh": 2}
    unit = plain(marginal_cost=None, fuel=fuel, availability=[window(1, 2, max_output_mw=60)])

    def profit(prices):
        return dp.optimize(unit, State("running", 9, 100), prices).profit

    assert profit(priced([100, 100], gas=10)) == 80 * (80 + 60)
    assert profit(priced([100, 100], gas=20)) == 60 * (80 + 60)
    assert profit(priced([100, 100], 30, gas=10)) == 80 * 100
    assert profit(priced([100], gas=10).with_unpriced(1)) == 80 * 80
    assert profit(Prices.of(at(24), [100, 100], fuels={"gas": 10})) == 80 * 200
    assert profit(priced([50, 50], gas=10)) == 30 * (80 + 60)
