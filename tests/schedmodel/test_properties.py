"""Seeded random cases, each engine on its own."""

import pytest

from schedmodel import InfeasibleError, solve
from schedmodel.engines import engine_named
from schedmodel.schedule import snapped
from tests.support.brute_force import brute_force
from tests.support.tiny import tiny_case


def profit_by(engine, unit, opening, prices):
    try:
        dispatch = engine_named(engine)(unit, opening, prices)
    except InfeasibleError:
        return None
    schedule = snapped(unit, opening, prices, dispatch)
    assert schedule.violations(whole_horizon=True) == []
    assert schedule.profit == pytest.approx(dispatch.profit, abs=1e-5)
    return schedule.profit


@pytest.mark.parametrize(("engines", "detailed"), [(("milp", "paper"), False), (("milp",), True)])
def test_engines_agree_with_brute_force(engines, detailed):
    feasible = 0
    for seed in range(300):
        unit, prices = tiny_case(seed, detailed)
        opening = unit.accept(unit.initial.state)
        expected = brute_force(unit, opening, prices)
        feasible += expected is not None
        for engine in engines:
            found = profit_by(engine, unit, opening, prices)
            assert found == pytest.approx(expected, abs=1e-5), (engine, seed)
    assert 200 < feasible <= 300


def test_cutting_an_optimum_anywhere_and_solving_on_gives_the_same_total():
    phases = set()
    for seed in range(1000, 1080):
        unit, prices = tiny_case(seed)
        try:
            whole = solve(unit, prices)
        except InfeasibleError:
            continue
        for cut in range(1, len(prices)):
            head = whole.part(0, cut)
            rest = solve(unit, prices.part(cut, len(prices)), head.end_state)
            assert head.profit + rest.profit == pytest.approx(whole.profit, abs=1e-5), (seed, cut)
            phases.add(head.end_state.phase)
    assert phases == {"off", "starting", "running", "stopping"}
