"""The built-in forecast, in place of a desk's forecast that has not come."""

import json

import numpy as np
import pytest

from flows.steps.bid import bid_open_days
from flows.steps.status import has_work, missing_plans
from flows.workspace import Workspace

MONDAY = "2025-01-06"
EARLY, DAILY_RUN, AFTER_THE_GATE = (f"2025-01-05T{hour}:00Z" for hour in ("08", "10", "11"))
PROFILE = [10] * 6 + [80] * 18


@pytest.fixture
def waiting(desk):
    """Set up a desk that has cleared prices up to Sunday, and no forecast for Monday."""

    def set_up(days=30, now=DAILY_RUN, setting=True, on=desk, tables=""):
        planning = f'[planning]\nengine = "dp"\nbuilt_in_forecast = {json.dumps(setting)}\n'
        on.fleet(tables=tables + planning + '[bidding]\nstrategy = "exclusive"')
        on.set_clock(now)
        if days:
            on.ingest(PROFILE * days, day=-days, kind="cleared")
        return on

    return set_up


def status(desk):
    (row,) = json.loads(desk.cli("status", "--format", "json").out)
    return row["status"], row["why"]


def test_the_plan_the_orders_and_the_status_say_so_until_a_forecast_comes(waiting, any_desk):
    desk = waiting(on=any_desk)
    assert "`dayahead run` plans 2025-01-06 on the built-in forecast" in status(desk)[1]
    assert "rests on the built-in forecast" in desk.ok("run").err
    assert desk.column("schedule", "price") == PROFILE
    assert "the orders rest on the built-in forecast" in desk.ok("bid", MONDAY).err
    assert set(desk.column("orders", "built_in_forecast")) == {True}
    assert "came from the built-in forecast" in desk.ok("explain", "plain", MONDAY).out
    assert status(desk)[0] == "stand_in"
    assert desk.rows("run")[0]["status"] == "unchanged"

    desk.ingest([90] * 24)
    assert "built-in" not in desk.ok("run").err + desk.ok("bid", MONDAY).err
    assert desk.column("schedule", "price") == [90] * 24
    assert set(desk.column("orders", "built_in_forecast")) == {False}
    assert status(desk) == ("ok", None)
    desk.ok("verify")


def test_a_forecast_that_comes_after_the_gate_changes_no_order(waiting):
    desk = waiting()
    desk.ok("run")
    orders = desk.rows("bid", MONDAY)
    desk.set_clock(AFTER_THE_GATE)
    desk.ingest([90] * 24)
    desk.ingest([5] * 24, kind="cleared")
    desk.ok("run")
    assert desk.rows("bid", MONDAY) == orders


def test_the_service_finds_the_work_at_the_daily_run_and_fills_the_outbox(waiting, monkeypatch):
    desk = waiting()
    workspace = Workspace.at(desk.folder)
    for now, is_due in ((EARLY, False), (DAILY_RUN, True)):
        monkeypatch.setenv("DAYAHEAD_NOW", now)
        assert has_work(workspace, blocked_too=False) == is_due
    desk.ok("run")
    assert (has_work(workspace, blocked_too=False), missing_plans(workspace)) == (False, None)
    (row,) = bid_open_days(workspace).rows
    assert ",block," in (desk.folder / row["file"]).read_text()


def test_before_the_daily_run_it_stands_in_only_for_a_day_that_is_named(waiting):
    desk = waiting(now=EARLY)
    assert "stands in for 2025-01-06 by 2025-01-05 11:00 CET" in desk.ok("run").err
    assert not desk.show("schedule")
    assert desk.rows("run", "--to", "2025-01-09")[0]["planned_through"] == MONDAY


def test_it_stands_in_before_a_reserves_gate_too(waiting):
    reserve = '[[reserve]]\nname = "up"\ndirection = "up"\nblock_h = 12\ngate_closure = "09:30"\n'
    assert waiting(now=EARLY, tables=reserve).rows("run")[0]["planned_through"] == MONDAY


def test_without_the_setting_the_day_stays_unplanned(waiting):
    desk = waiting(setting=False)
    assert "built-in" not in desk.ok("run", "--to", MONDAY).err
    assert status(desk) == ("late", "there is no forecast for 2025-01-06. Ingest one.")


def test_with_little_history_it_is_the_mean_profile_and_says_so(waiting):
    desk = waiting(days=3)
    assert "the recent mean profile, for want of four weeks of prices" in desk.ok("run").err
    assert desk.column("schedule", "price") == PROFILE
    assert "made-up forecast errors" in desk.ok("bid", MONDAY).err


def test_without_recent_prices_it_says_why_it_cannot_stand_in(waiting):
    desk = waiting(days=0)
    desk.ingest(PROFILE * 30, day=-38, kind="cleared")
    assert "cannot stand in for 2025-01-06" in desk.ok("run").err
    assert status(desk)[0] == "late"
    assert "it needs cleared prices from the week before" in status(desk)[1]


def test_newer_cleared_prices_renew_it_while_the_gate_is_open(waiting):
    desk = waiting()
    desk.ok("run")
    desk.ingest([200] * 24, day=-1, kind="cleared")
    desk.ok("run")
    assert np.greater(desk.column("schedule", "price"), PROFILE).all()
    desk.ok("verify")


def test_it_fills_the_days_that_a_stopped_desk_has_missed(waiting):
    desk = waiting(now="2025-01-07T10:00Z")
    assert desk.rows("run")[0]["days_planned"] == 3
    assert desk.ok("bid", "2025-01-08").out
    desk.ok("verify")
