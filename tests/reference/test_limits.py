import json

import pytest

from marketfiles.pglib import toml_table
from tests.support.desk import Desk


@pytest.mark.parametrize("part", range(2))
def test_solve_gives_the_profit_of_each_case_with_limits(reference, tmp_path, part):
    desk = Desk(tmp_path)
    for line in (reference / "cases" / "limits.jsonl").read_text().splitlines()[part::2]:
        case = json.loads(line)
        limits = "\n".join(toml_table("[[limit]]", limit) for limit in case["limits"])
        fleet = desk.fleet(*case["units"], tables=limits)
        rows = desk.rows("solve", fleet, desk.price_file(case["prices"], minutes=case["minutes"]))
        assert sum(row["profit"] for row in rows) == pytest.approx(case["profit"], abs=0.01)
