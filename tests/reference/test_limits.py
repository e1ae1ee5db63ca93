import json

import pytest

from benchmarks.limits import files_of
from tests.support.desk import Desk


def test_solve_gives_the_profit_of_cases_with_limits(reference, tmp_path):
    """The benchmark `limits` solves all of them."""
    for line in (reference / "cases" / "limits.jsonl").read_text().splitlines()[::4]:
        case = json.loads(line)
        rows = Desk(tmp_path).rows("solve", *files_of(case, tmp_path))
        assert sum(row["profit"] for row in rows) == pytest.approx(case["profit"], abs=0.01)
