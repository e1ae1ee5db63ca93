import numpy as np
import pytest

from tests.dayahead.audit.history import DP, MONDAY, PEAKY, TUESDAY, planned, run, with_history
from tests.support.units import at, plain_table


def changes(desk, *arguments):
    rows = desk.rows("diff", *arguments)
    return {(row["part"], row["start"] or row["key"]): row for row in rows}


def parts(found):
    return {part for part, _ in found}


def test_a_revised_price_is_traced_to_its_file_the_schedule_and_the_profit(any_desk):
    planned(any_desk, [20] * 24, lookahead_days=0).ingest([20] * 10 + [90] + [20] * 13)
    run(any_desk)
    found, hour = changes(any_desk, "plain", MONDAY), f"{at(10):%FT%TZ}"
    assert [key for key in found if key[0] == "price"] == [("price", hour)]
    assert found["price", hour]["change"] == 70
    assert found["source", MONDAY]["new"].startswith("prices-2.csv")
    assert (found["schedule", hour]["old"], found["schedule", hour]["new"]) == (0, 100)
    assert found["total", "profit"]["change"] == pytest.approx(5000)
    assert not {"unit", "opening"} & parts(found)
    assert "2025-01-06 10:00 CET" in any_desk.ok("diff", "plain", MONDAY).out


def test_a_changed_unit_shows_just_the_keys_that_differ(desk):
    startup = [{"cost": 0.001, "limit_mw": 100, "floor_mw": 50}]
    planned(desk, PEAKY).fleet(plain_table(min_up_h=2, startup=startup), tables=DP)
    run(desk)
    found = changes(desk, "plain", MONDAY)
    assert {key for part, key in found if part == "unit"} == {"min_up_h", "startup.1.cost"}
    assert "0.001" in desk.ok("diff", "plain", MONDAY).out


def test_any_two_versions_can_be_named(desk):
    last = changes(with_history(desk), "steam", TUESDAY, "--new", 3)
    assert last["opening", "origin"]["new"] == "correction"
    assert "price" not in parts(last)
    assert {"price", "opening"} <= parts(changes(desk, "steam", TUESDAY, "--old", 1, "--new", 3))


def test_hours_compare_with_quarter_hours(desk):
    quarters = np.repeat(PEAKY, 4)
    quarters[5] += 1
    planned(desk, PEAKY, lookahead_days=0).ingest(quarters, minutes=15)
    run(desk)
    found = changes(desk, "plain", MONDAY)
    assert [start for part, start in found if part == "price"] == [f"{at(1.25):%FT%TZ}"]


def test_a_plan_with_one_version_says_so(desk):
    result = planned(desk, PEAKY).ok("diff", "plain", MONDAY, "--format", "json")
    assert result.out == "[]\n"
    assert "nothing to compare" in result.err
