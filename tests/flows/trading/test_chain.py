"""Settling several days, each of which opens from what the day before really sold."""

import pytest

from flows.steps import trading_day
from tests.support.units import plain_table, window

MONDAY, TUESDAY, WEDNESDAY = "2025-01-06", "2025-01-07", "2025-01-08"
HIGH, LOW = [90] * 24, [-50] * 24


def first_outputs(desk, day):
    return desk.column("schedule", "output_mw", "--from", day, "--to", day)[:4]


def reject_monday(desk):
    desk.ok("bid", MONDAY, "--strategy", "exclusive")
    desk.ingest(LOW, kind="cleared")


def test_open_days_are_planned_again_from_the_awarded_state(trade, slow):
    desk = trade(HIGH * 3, slow)
    assert first_outputs(desk, TUESDAY) == [100] * 4
    reject_monday(desk)
    assert [day["date"] for day in desk.rows("settle")] == [MONDAY]
    assert first_outputs(desk, TUESDAY) == [10, 30, 50, 100]
    assert desk.rows("run")[0]["status"] == "unchanged"
    desk.ok("verify")


def test_settling_many_days_at_once_equals_settling_them_one_by_one(trade, slow, desk, tmp_path):
    desks = [trade(HIGH * 3, slow, on=each) for each in (desk, type(desk)(tmp_path / "other"))]
    for each in desks:
        reject_monday(each)
        each.ingest(HIGH * 2, day=1, kind="cleared")
    at_once = desks[0].rows("settle")
    one_by_one = [desks[1].rows("settle", "--to", day) for day in (MONDAY, TUESDAY, WEDNESDAY)]
    assert [[day] for day in at_once] == one_by_one
    assert desks[0].current() == desks[1].current()
    assert not any(day["imbalance_mwh"] for day in at_once)


@pytest.mark.parametrize("tuesday_is", ["firm", "bid"])
def test_a_sold_day_that_cannot_be_run_gets_the_nearest_schedule(trade, slow, tuesday_is):
    desk = trade(HIGH * 2, slow, live=tuesday_is == "firm")
    reject_monday(desk)
    if tuesday_is == "firm":
        desk.set_clock("2025-01-06T12:00:00Z")
    else:
        desk.ok("bid", TUESDAY)
    desk.ingest(HIGH, day=1, kind="cleared")
    _, tuesday = desk.rows("settle")
    assert first_outputs(desk, TUESDAY) == [10, 30, 50, 100]
    assert tuesday["imbalance_mwh"] == 95 + 80 + 60 + 25
    assert tuesday["settled_profit"] == (2400 - 260) * 60 - 2000 - 260 * 20
    desk.ok("verify")


def test_orders_that_an_award_makes_out_of_date_are_named(trade, slow):
    desk = trade(HIGH * 2, slow, live=True)
    reject_monday(desk)
    desk.ok("bid", TUESDAY)
    desk.set_clock("2025-01-05T12:00:00Z")
    assert "2025-01-07 was planned again, so its orders are out of date" in desk.ok("settle").err


def test_a_correction_reopens_the_next_days_settlement_and_so_does_its_withdrawal(trade, slow):
    desk = trade(HIGH * 3, slow)
    desk.ingest(HIGH * 3, kind="cleared")
    desk.ok("settle")
    before = desk.current()
    desk.ok("correct", "plain", "--date", MONDAY, "--phase", "off", "--hours", 2)
    tuesday, wednesday = desk.rows("settle")
    assert (tuesday["imbalance_mwh"], wednesday["imbalance_mwh"]) == (260, 0)
    desk.ok("verify")
    desk.ok("correct", "plain", "--date", MONDAY, "--withdraw")
    desk.ok("settle")
    assert desk.current() == before
    desk.ok("verify")


def test_revised_prices_of_an_early_day_reach_the_days_after_it(trade, slow):
    desk = trade(HIGH * 3, slow)
    desk.ok("bid", MONDAY, "--strategy", "exclusive")
    desk.ingest(HIGH * 3, kind="cleared")
    desk.ok("settle")
    desk.ingest(LOW, kind="cleared")
    assert [day["imbalance_mwh"] for day in desk.rows("settle")] == [0, 260, 0]
    desk.ok("verify")


def test_a_self_scheduled_day_without_prices_is_passed_over_until_they_come(trade):
    desk = trade(HIGH * 2)
    desk.ingest(HIGH, day=1, kind="cleared")
    assert "no cleared prices to settle 2025-01-06" in desk.ok("settle").err
    desk.ingest(HIGH, kind="cleared")
    assert [day["date"] for day in desk.rows("settle")] == [MONDAY]


def test_an_undecided_day_stops_its_own_unit_and_no_other(trade):
    desk = trade(HIGH * 2, plain_table(name="a"), plain_table(name="b"))
    desk.ok("bid", MONDAY, "--strategy", "exclusive", "--unit", "a")
    desk.ingest(HIGH, day=1, kind="cleared")
    result = desk.cli("settle")
    assert result.code == 1
    assert "unit 'a': 2025-01-07 is not settled: 2025-01-06 has orders but no" in result.err
    assert [row.unit for row in desk.dump()["settlements"]] == ["b"]


def test_a_state_that_cannot_meet_a_duty_is_explained(trade, slow):
    desk = trade(HIGH * 2, slow | {"availability": [window(25, 28, must_run=True)]})
    desk.ok("bid", TUESDAY)
    desk.ingest(HIGH * 2, kind="cleared")
    desk.ok("settle")
    desk.ok("correct", "plain", "--date", MONDAY, "--phase", "off", "--hours", 2)
    result = desk.cli("settle")
    assert result.code == 1
    assert "not settled from 2025-01-07" in result.err
    assert "must-run window" in result.err


@pytest.mark.parametrize(("rival", "profit"), [("settle", 0), ("ingest", 2350 * 60)])
def test_a_settlement_that_is_overtaken_is_not_stored(trade, any_desk, monkeypatch, rival, profit):
    desk, work = trade(HIGH, on=any_desk), trading_day.work_out
    reject_monday(desk)

    def overtaken(*arguments):
        monkeypatch.setattr(trading_day, "work_out", work)
        desk.ok("settle") if rival == "settle" else desk.ingest(HIGH, kind="cleared")
        return work(*arguments)

    monkeypatch.setattr(trading_day, "work_out", overtaken)
    desk.ok("settle")
    assert [row.profit for row in desk.dump()["settlements"]] == [profit]
