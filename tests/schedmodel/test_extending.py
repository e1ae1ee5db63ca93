"""Build a model, add to it, and solve it."""

import re
import subprocess
import sys
from types import SimpleNamespace

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

from benchmarks.plants import CCGT, COAL
from benchmarks.random_cases import random_case
from schedmodel import (
    InfeasibleError,
    InputError,
    PlanningError,
    Prices,
    State,
    build_model,
    dp,
    solve,
    solve_model,
)
from schedmodel.engines import Dispatch
from schedmodel.highs import new_highs
from schedmodel.milp import highs
from tests.support.desk import ROOT
from tests.support.units import START, plain, priced, running, window

TWO_PEAKS = priced([-100, 90, 90, -200, -200, 80, 80, -100])


def model_of(unit=None, prices=TWO_PEAKS):
    model = build_model([unit or plain()], prices)
    return model, model.unit["plain"]


def values(indexed, model):
    return [pyo.value(indexed[t]) for t in model.intervals]


def test_an_untouched_model_and_its_lp_file_give_the_optimum_and_the_schedules_figures(tmp_path):
    phases = set()
    for seed in range(60):
        case = random_case(seed, longest=12)
        unit, opening, prices = case.unit, case.opening, case.prices
        prices = prices.with_unpriced(seed % 3)
        model = build_model([unit], prices, {unit.name: opening})
        model.write(str(tmp_path / "day.lp"))
        plain_highs = new_highs()
        plain_highs.setOptionValue("mip_rel_gap", 0.0)
        plain_highs.readModel(str(tmp_path / "day.lp"))
        plain_highs.run()
        try:
            best = dp.optimize(unit, opening, prices).profit
        except InfeasibleError:
            assert plain_highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible, seed
            with pytest.raises(InfeasibleError, match=f"unit '{unit.name}' is {opening.phase}"):
                solve_model(model)
            continue
        schedule, block = solve_model(model)[unit.name], model.unit[unit.name]
        profits = schedule.profit, pyo.value(model.profit), plain_highs.getObjectiveValue()
        assert profits == pytest.approx([best] * 3, abs=0.01), seed
        assert model.provenance.certified_by == "dp"
        change = np.diff(np.array([opening.online, *schedule.online], dtype=int))
        for indexed, expected in (
            (block.output, schedule.output_mw),
            (block.online, schedule.online.astype(int)),
            (block.energy, schedule.accounts.energy_mwh),
            (block.startup, np.maximum(change, 0)),
            (block.shutdown, np.maximum(-change, 0)),
        ):
            assert values(indexed, model) == pytest.approx(expected, abs=1e-5), (seed, indexed.name)
        assert pyo.value(block.cost) == pytest.approx(schedule.accounts.cost.sum(), abs=0.01)
        phases.add(opening.phase)
    assert phases == {"off", "starting", "running", "stopping"}


def test_a_rule_that_binds_is_obeyed_and_certified_by_the_bound():
    model, block = model_of()
    assert solve_model(model)["plain"].online.tolist() == [0, 1, 0, 0, 0, 1, 0, 0]
    model.one_start = pyo.Constraint(expr=sum(block.startup[t] for t in model.intervals) <= 1)
    schedule = solve_model(model)["plain"]
    assert (schedule.output_mw.tolist(), schedule.profit) == ([0, 100, 0, 0, 0, 0, 0, 0], 6000)
    assert (model.provenance.certified_by, model.provenance.remark) == ("HiGHS bound", None)
    model.one_start.deactivate()
    assert solve_model(model)["plain"].profit == 11000


@pytest.mark.parametrize(("certify", "certificate"), [(True, "dp"), (False, "HiGHS bound")])
def test_dp_certifies_a_rule_that_costs_nothing_unless_it_is_off(certify, certificate):
    model, block = model_of()
    model.two_starts = pyo.Constraint(expr=sum(block.startup.values()) <= 2)
    solve_model(model, certify=certify)
    assert model.provenance.certified_by == certificate


def test_an_untouched_model_has_to_agree_with_dp(monkeypatch):
    monkeypatch.setattr(dp, "optimize", lambda *_: Dispatch(np.zeros(8), np.zeros(8), 1e6, ""))
    with pytest.raises(PlanningError, match="the engines disagree"):
        solve_model(model_of()[0])


def test_fixed_values_bounds_parameters_and_ranges_are_read_at_each_solve():
    model, block = model_of()
    model.cap = pyo.Param(initialize=80, mutable=True)
    model.capped = pyo.Constraint(expr=(0, block.output[1] / 2, model.cap / 2))
    block.output[5].setub(70)
    assert solve_model(model)["plain"].output_mw.tolist() == [0, 80, 0, 0, 0, 70, 0, 0]
    model.cap = 60
    block.online[5].fix(0)
    assert solve_model(model)["plain"].output_mw.tolist() == [0, 60, 0, 0, 0, 0, 0, 0]


def test_an_objective_is_replaced_and_then_put_back_with_its_optimum_as_a_rule():
    prices = Prices.of(START, [90] * 4, [60, 30, 15, 15])
    model = build_model([plain()], prices, {"plain": State("running", 0.3, 60)})
    block = model.unit["plain"]
    model.miss = pyo.Var(domain=pyo.NonNegativeReals)
    model.sold = pyo.Constraint(expr=block.output[0] - 40 <= model.miss)
    model.profit.set_value(model.miss)
    model.profit.sense = pyo.minimize
    solve_model(model)
    assert model.miss.value == pytest.approx(10)  # the minimum up time keeps it at 50 MW
    model.miss.fix()
    model.del_component(model.profit)
    model.profit = pyo.Objective(expr=block.profit, sense=pyo.maximize)
    assert solve_model(model)["plain"].output_mw.tolist() == [50, 100, 100, 100]


def test_a_price_that_only_steers_is_not_booked():
    model, block = model_of()
    model.profit.expr -= 5500 * sum(block.startup.values())
    assert solve_model(model)["plain"].profit == model.provenance.horizon_profit == 6000


def test_units_share_a_rule_with_an_integer_of_the_callers():
    units = [plain(name="cheap", marginal_cost=20), plain(name="dear")]
    model = build_model(units, priced([90, 90]))
    model.lots = pyo.Var(model.intervals, domain=pyo.Integers, bounds=(0, 4.5))

    @model.Constraint(model.intervals)
    def in_lots(model, t):
        return sum(block.output[t] for block in model.unit.values()) == 40 * model.lots[t]

    outputs = {name: each.output_mw.tolist() for name, each in solve_model(model).items()}
    assert outputs == {"cheap": [100, 100], "dear": [60, 60]}


def test_the_checker_refuses_a_schedule_whose_rule_was_deactivated():
    model, block = model_of(plain(min_up_h=3))
    block.min_up_time.deactivate()
    with pytest.raises(PlanningError, match="breaks min_up_time"):
        solve_model(model)


def test_a_time_out_gives_no_schedule_that_ignores_a_rule():
    model, block = model_of()
    model.no_start = pyo.Constraint(expr=sum(block.startup.values()) == 0)
    with pytest.raises(PlanningError, match="no schedule within the time limit of 0 s") as raised:
        solve_model(model, time_limit_s=0)
    assert not isinstance(raised.value, InfeasibleError)


def test_a_search_cut_short_gives_its_best_schedules_and_no_certificate(monkeypatch):
    run = highs._Solver._run

    def out_of_time_at_the_first_solution(solver):
        solver._set({"mip_max_improving_sols": 1})
        try:
            return run(solver)
        except PlanningError:
            raise highs.TimeLimitError from None

    monkeypatch.setattr(highs._Solver, "_run", out_of_time_at_the_first_solution)
    model = build_model([CCGT, COAL], priced(85 + 40 * np.sin(np.arange(24) / 3)))
    energy = sum(sum(block.energy.values()) for block in model.unit.values())
    model.contract = pyo.Constraint(expr=energy <= 5000)
    schedules = solve_model(model, time_limit_s=600)
    assert sum(each.accounts.energy_mwh.sum() for each in schedules.values()) <= 5000 + 1e-6
    assert model.provenance.certified_by is None
    assert "reached its time limit of 600 s" in model.provenance.remark


@pytest.mark.parametrize(
    ("changes", "rule"),
    [
        ({"min_up_h": 5, "initial": running(50, 1)}, r"min_up_time \(5 h\)"),
        ({"availability": [window(1, 4, must_run=True)]}, r"availability \(the must-run .*\)"),
        (
            {
                "ramp_down_mw_per_h": 5,
                "shutdown": {"cost": 0, "trajectory_mw": [50]},
                "initial": running(100),
            },
            r"ramp_down \(5 MW/h\)",
        ),
    ],
)
def test_a_conflict_names_the_callers_rule_and_the_units(changes, rule):
    model, block = model_of(plain(**changes))
    model.harmless = pyo.Constraint(model.intervals, rule=lambda _, t: block.output[t] <= 100)
    model.inspection = pyo.Constraint(expr=block.online[2] == 0)
    with pytest.raises(InfeasibleError, match=f"meets inspection: {rule} of unit 'plain' is in"):
        solve_model(model)
    with pytest.raises(InfeasibleError, match=r"^no schedule meets every rule\.$"):
        solve_model(model, name_conflict=False)


def test_a_conflict_among_the_callers_rules_names_just_those():
    model, block = model_of()
    model.steam = pyo.Constraint(model.intervals, rule=lambda _, t: block.output[t] >= 60)
    block.online[3].fix(0)
    block.output[4].setub(90)
    with pytest.raises(InfeasibleError) as raised:
        solve_model(model)
    assert "meets steam[3] and unit[plain].online[3] fixed at 0 together: no" in str(raised.value)


@pytest.mark.parametrize(
    ("component", "message"),
    [
        (lambda b: pyo.Constraint(expr=b.output[0] * b.output[1] <= 1), "mine is not linear"),
        (lambda b: pyo.Constraint(expr=b.output[0] <= np.nan), "mine holds a figure"),
        (lambda b: pyo.Constraint(expr=model_of()[1].output[0] <= 1), "of another model"),
        (lambda b: pyo.SOSConstraint(var=b.output, sos=1), "mine is a SOSConstraint"),
        (lambda b: pyo.Objective(expr=b.cost), "2 active objectives"),
    ],
)
def test_what_highs_cannot_take_is_refused_by_name(component, message):
    model, block = model_of()
    model.mine = component(block)
    with pytest.raises(InputError, match=message):
        solve_model(model)


def test_an_unbounded_objective_is_not_called_infeasible():
    model, _ = model_of()
    model.free = pyo.Var()
    model.profit.expr += model.free
    with pytest.raises(PlanningError, match="unbounded"):
        solve_model(model)


@pytest.mark.parametrize(
    ("units", "states", "message"),
    [
        ([], None, "at least one unit"),
        ([plain(), plain()], None, "2 units have the name 'plain'"),
        ([plain()], {"plian": State("off", 1, 0)}, "Did you mean 'plain'"),
        ([plain()], {"plain": State("running", 1, 500)}, "between 50 and 100"),
    ],
)
def test_wrong_units_and_states_are_refused(units, states, message):
    with pytest.raises(InputError, match=message):
        build_model(units, TWO_PEAKS, states)


def test_a_unit_with_one_possible_output_needs_no_segments():
    unit = plain(max_output_mw=50)
    schedule = solve_model(model_of(unit)[0])["plain"]
    assert schedule.profit == solve(unit, TWO_PEAKS).profit == 5500


def test_a_clone_is_a_model_of_its_own():
    model, _ = model_of()
    clone = model.clone()
    clone.unit["plain"].online[5].fix(0)
    assert solve_model(clone)["plain"].profit == 6000
    assert solve_model(model)["plain"].profit == solve(plain(), TWO_PEAKS).profit


def test_importing_the_package_does_not_load_pyomo():
    code = "import sys, schedmodel; sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def example_of_the_guide(number, monkeypatch):
    monkeypatch.chdir(ROOT)
    guide, names = (ROOT / "docs/extending.md").read_text(encoding="utf-8"), {}
    exec(re.findall(r"^```python\n(.*?)^```", guide, re.M | re.S)[number], names)
    return SimpleNamespace(**names)


def test_the_guides_peaker_keeps_the_better_of_its_two_starts(monkeypatch):
    example = example_of_the_guide(0, monkeypatch)
    assert (example.free.accounts.startup_cost > 0).sum() == 2
    assert (example.limited.accounts.startup_cost > 0).sum() == 1
    assert not example.limited.online[:12].any()
    assert example.limited.profit == pytest.approx(example.free.accounts.profit[12:].sum())


def test_the_guides_fleet_meets_its_demand_with_every_unit(monkeypatch):
    example = example_of_the_guide(1, monkeypatch)
    schedules = example.schedules.values()
    assert sum(each.output_mw for each in schedules) == pytest.approx(example.demand_mw)
    assert all(each.online.any() for each in schedules)
    cost = sum(each.accounts.cost.sum() for each in schedules)
    assert pyo.value(example.model.cost) == pytest.approx(cost)
    assert example.model.provenance.certified_by == "HiGHS bound"
