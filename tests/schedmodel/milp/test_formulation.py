"""The docs name every part of the model, and the pipeline solves that same model."""

import re

import pyomo.environ as pyo
import pytest

from schedmodel import State, build_model, milp, solve
from schedmodel.checker import RULES
from schedmodel.milp import model as formulation
from tests.support.desk import ROOT
from tests.support.units import holding, plain, priced, window


def documented_in(page):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return set(re.findall(r"^\| `([\w.]+)` \|", text, re.MULTILINE))


def test_the_docs_name_every_part_of_a_block_and_every_rule_and_nothing_else():
    unit = plain(
        min_up_h=4,
        min_down_h=3,
        marginal_cost=[{"up_to_mw": 70, "cost": 40}, {"up_to_mw": 100, "cost": 30}],
        startup=[
            {"name": "hot", "cost": 0, "limit_mw": 60, "floor_mw": 20},
            {"name": "cold", "after_off_h": 5, "cost": 0, "trajectory_mw": [20, 50]},
        ],
        availability=[window(6, 7, max_output_mw=0)],
    )
    names, reserves = set(), {"plain": [holding(2, 4, "up", 10)]}
    for state in (State("off", 1, 0), State("running", 1, 50)):
        model = build_model([unit], priced([40] * 9), {"plain": state}, reserves=reserves)
        block = model.unit["plain"]
        parts = block.component_objects((pyo.Var, pyo.Expression, pyo.Constraint))
        names |= {part.getname(fully_qualified=True, relative_to=block) for part in parts}
    assert documented_in("formulation.md") == names | set(RULES)
    assert set(RULES) <= documented_in("model.md")


def test_a_new_family_binds_both_the_public_model_and_the_pipelines(monkeypatch):
    def add_cap(b, line):
        b.cap = pyo.Constraint(b.intervals, rule=lambda b, t: b.output[t] <= 80)

    for module in (formulation, milp):
        monkeypatch.setattr(module, "FAMILIES", (*module.FAMILIES, add_cap))
    unit, prices = plain(name="capped"), priced([90, 90])
    assert len(build_model([unit], prices).unit["capped"].cap) == 2
    assert solve(unit, prices, certify=False).output_mw == pytest.approx([80, 80])
