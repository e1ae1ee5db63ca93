"""Floors and reserves in the engines, the checker and the Pyomo model."""

import datetime as dt
import re
from dataclasses import replace

import pytest

from schedmodel import InputError, build_model, solve
from schedmodel.engines import Method
from schedmodel.market import Market
from schedmodel.trading.reserve_planning import optimum_week_by_week, optimum_with_reserves
from schedmodel.unit.reserves import Reserve
from tests.support.units import holding, plain, priced, running, window

BERLIN = Market(timezone="Europe/Berlin", currency="EUR")


def chosen(unit, values, *choices):
    opening = unit.accept(unit.initial.state)
    return optimum_with_reserves(unit, opening, priced(values), choices, Method())[0]


def held(schedule):
    return [(each.reserve, each.mw) for each in schedule.unit.holdings]


@pytest.mark.parametrize("engine", ["dp", "milp"])
def test_a_floor_starts_the_unit_and_is_reached_within_the_ramps(engine):
    unit = plain(
        ramp_up_mw_per_h=20,
        startup=[{"cost": 0, "trajectory_mw": [50]}],
        availability=[window(4, 5, min_output_mw=80)],
    )
    assert solve(unit, priced([0] * 7), engine=engine).output_mw.tolist() == [
        *(0, 50, 60, 80, 80, 0, 0)
    ]


@pytest.mark.parametrize(
    ("windows", "message"),
    [
        ([window(1, 2, min_output_mw=101)], "above max_output_mw (100)"),
        ([window(1, 2, min_output_mw=60, must_run=False)], "Leave must_run = false out"),
        ([window(1, 2, min_output_mw=80), window(2, 3, max_output_mw=70)], "which is lower"),
        ([window(1, 2, min_output_mw=80, max_output_mw=70)], "which is lower"),
        ([window(1, 2, min_output_mw=60), window(0, 3, max_output_mw=0)], "cannot run"),
    ],
)
def test_a_floor_that_cannot_hold_is_refused(windows, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plain(availability=windows)


@pytest.mark.parametrize("engine", ["dp", "milp"])
def test_reserves_add_up_in_a_block_but_not_at_the_instant_between_two(engine):
    holdings = [holding(1, 2, "up", 10), holding(1, 2, "both", 5), holding(2, 3, "up", 20, price=2)]
    schedule = solve(plain(initial=running(100)).holding(holdings), priced([90] * 4), engine=engine)
    assert schedule.output_mw.tolist() == [85, 80, 80, 100]
    assert [row["reserve_up_mw"] for row in schedule.rows()] == [0, 10, 20, 0]
    assert schedule.accounts.reserve_revenue.tolist() == [0, 15, 40, 0]
    assert schedule.profit == 60 * (92.5 + 82.5 + 80 + 90) + 55


@pytest.mark.parametrize(("price", "direction", "mw"), [(90, "up", 80), (0, "down", 70)])
def test_headroom_lies_inside_a_derate_and_a_floor(price, direction, mw):
    windows = [window(1, 2, min_output_mw=60, max_output_mw=90)]
    unit = plain(initial=running(70), availability=windows)
    schedule = solve(unit.holding([holding(1, 2, direction, 10)]), priced([price] * 3))
    assert schedule.output_mw[:2].tolist() == [mw, mw]
    beyond = replace(schedule, output_mw=schedule.output_mw * (1, 1.01 if price else 0.99, 1))
    assert [violation.rule for violation in beyond.violations()] == ["reserve"]
    best = chosen(unit, [price] * 3, holding(1, 2, direction, 50, price=1000))
    assert held(best) == [(direction, 30)]


def test_a_reserve_is_held_only_if_it_pays_for_both_ends_of_its_block():
    # Holding 1 MW through the second hour gives up 2 MWh, at a margin of 10.
    unit, prices = plain(initial=running(100)), [40] * 3
    assert held(chosen(unit, prices, holding(1, 2, "up", 20, price=19.9))) == []
    assert held(chosen(unit, prices, holding(1, 2, "up", 20, price=20.1))) == [("up", 20)]


def test_a_first_output_below_the_minimum_holds_no_reserve():
    unit = plain(startup=[{"cost": 0, "limit_mw": 30, "floor_mw": 10}])
    best = chosen(unit, [30] * 4, *(holding(k, k + 1, "up", 20) for k in range(4)))
    assert [row["reserve_up_mw"] for row in best.rows()] == [0, 0, 20, 20]


def test_a_long_time_is_solved_week_by_week_with_no_block_lost_or_doubled():
    unit, values = plain(min_up_h=6), [20 + (7 * hour) % 40 for hour in range(12 * 24)]
    choices = [holding(4 * k, 4 * k + 4, "up", 20, price=(11 * k) % 30) for k in range(72)]
    midnights = range(0, len(values) + 1, 24)
    weekly = optimum_week_by_week(unit, unit.initial.state, priced(values), choices, midnights)
    assert weekly.holdings
    assert weekly.profit == pytest.approx(chosen(unit, values, *choices).profit)


def test_a_model_without_reserves_has_nothing_of_them():
    block = build_model([plain(reserve_mw={"up": 10})], priced([40] * 3)).unit["plain"]
    assert not any(hasattr(block, name) for name in ("reserve", "headroom", "reserve_revenue"))


@pytest.mark.parametrize(
    ("day", "block_h", "first_hours", "count"),
    [
        (dt.date(2025, 3, 30), 4, [3, 4], 6),
        (dt.date(2025, 10, 26), 4, [5, 4], 6),
        (dt.date(2025, 3, 30), 1, [1, 1], 23),
        (dt.date(2025, 10, 26), 1, [1, 1, 2, 1], 24),
    ],
)
def test_blocks_go_by_the_clock(day, block_h, first_hours, count):
    blocks = Reserve(name="r", direction="up", block_h=block_h).blocks(day, BERLIN)
    hours = [(end - begin) / dt.timedelta(hours=1) for begin, end in blocks]
    assert (hours[: len(first_hours)], len(hours)) == (first_hours, count)
    assert (blocks[0][0], blocks[-1][1]) == (BERLIN.begin_of(day), BERLIN.end_of(day))
