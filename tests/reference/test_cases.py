import json

import highspy
import pyomo.environ as pyo
import pytest

from schedmodel import Prices, Unit, build_model, solve, solve_model
from schedmodel.highs import new_highs
from schedmodel.milp.highs import _PLAIN_BRANCHING


def cases_in(reference, name, part, parts):
    lines = (reference / "cases" / f"{name}.jsonl").read_text().splitlines()
    assert len(lines) >= parts
    return [json.loads(line) for line in lines[part::parts]]


@pytest.mark.parametrize("part", range(4))
@pytest.mark.parametrize("name", ["basic", "detailed"])
def test_milp_gives_the_profit_found_by_exhaustive_search(reference, name, part):
    for case in cases_in(reference, name, part, 4):
        prices = Prices.of("2025-01-01T00:00Z", case["prices"], case["minutes"])
        schedule = solve(Unit.parse(case["unit"]), prices)
        assert schedule.profit == pytest.approx(case["profit"], abs=0.01), case["unit"]["name"]


def add_limit(model, limit, prices):
    blocks, hours = [model.unit[name] for name in limit["units"]], prices.hours[0]
    rows = pyo.ConstraintList()
    model.add_component(f"limit {limit['name']}", rows)
    if "max_output_mw" in limit:
        for t in model.intervals:
            rows.add(sum(b.output[t] for b in blocks) <= limit["max_output_mw"])
        return
    (key,) = limit.keys() - {"name", "units", "per", "used"}
    amount = {
        "starts": lambda b, t: b.startup[t],
        "online_h": lambda b, t: hours * b.online[t],
        "energy_mwh": lambda b, t: b.energy[t],
    }[key[4:]]
    length = round(24 / hours) if limit["per"] == "day" else len(prices)
    for first in range(0, len(prices), length):
        total = sum(amount(b, t) for b in blocks for t in range(first, first + length))
        total += 0 if first else limit.get("used", 0)
        rows.add(total <= limit[key] if key.startswith("max") else total >= limit[key])


@pytest.mark.parametrize("part", range(4))
def test_limits_as_a_users_constraints_give_their_profit_in_the_lp_file_too(
    reference, tmp_path, part
):
    for case in cases_in(reference, "limits", part, 4):
        prices = Prices.of("2025-01-06T00:00Z", case["prices"], case["minutes"])
        model = build_model([Unit.parse(table) for table in case["units"]], prices)
        for limit in case["limits"]:
            add_limit(model, limit, prices)
        model.write(str(tmp_path / "case.lp"))
        profit = sum(schedule.profit for schedule in solve_model(model).values())
        assert profit == pytest.approx(case["profit"], abs=0.01)

        highs = new_highs()
        for option, value in {"mip_rel_gap": 0.0, **_PLAIN_BRANCHING}.items():  # half the time
            highs.setOptionValue(option, value)
        highs.readModel(str(tmp_path / "case.lp"))
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        assert highs.getObjectiveValue() == pytest.approx(case["profit"], abs=0.01)
