"""Slips of daily work are pointed out, and each has a way back."""

import json

import pytest

from tests.support.units import plain_table

MONDAY, QUICK = "2025-01-06", '[planning]\nengine = "dp"\n'


@pytest.fixture
def live(any_desk):
    any_desk.set_clock("2025-01-05T09:00+01:00")
    any_desk.fleet(tables=QUICK)
    any_desk.ingest([90] * 24)
    any_desk.ok("run")
    return any_desk


def test_a_misdated_forecast_is_pointed_out_and_can_be_withdrawn(live):
    assert "earlier forecasts end on 2025-01-06" in live.ingest([90] * 48, day=365).err
    blocked = live.cli("run")
    assert (blocked.code, "2026-01-06 has one, from prices-2.csv" in blocked.err) == (1, True)
    live.set_clock("2025-01-05T09:30+01:00")
    live.ok("withdraw", "2026-01-01", "--to", "2026-12-31")
    for command in ("run", "status", "verify", "report"):
        live.ok(command)
    assert len(live.show("prices")) == 24
    assert len(live.show("prices", "--as-of", "2025-01-05T09:10+01:00")) == 72
    before = live.dump()
    assert "no forecast prices" in live.ok("withdraw", "2026-01-06").err
    assert live.dump() == before
    live.ingest([90] * 24, day=365)
    assert live.column("prices", "version")[-1] == 3


def test_a_withdrawn_look_ahead_is_guessed_again(live):
    live.ingest([-50] * 24, day=1)
    live.ok("run", "--to", MONDAY)
    live.ok("withdraw", "2025-01-07")
    live.ok("run")
    assert live.column("plans", "guessed_days") == [2, 1, 2]


def test_prices_are_only_withdrawn_while_no_day_needs_them(live):
    assert live.cli("withdraw", MONDAY).code == 2
    live.ingest([90] * 24, kind="cleared")
    live.ok("withdraw", MONDAY, "--kind", "cleared")
    assert live.rows("settle") == []
    live.ingest([90] * 24, kind="cleared")
    live.ok("settle")
    refused = live.cli("withdraw", MONDAY, "--kind", "cleared")
    assert (refused.code, "is settled already" in refused.err) == (2, True)


def test_orders_from_a_superseded_plan_are_pointed_out_until_they_are_made_again(live):
    live.ok("bid", MONDAY)
    live.fleet(plain_table(availability=[{"max_output_mw": 0}]), tables=QUICK)
    assert f"Run `dayahead bid {MONDAY}` again" in live.ok("run").err
    status = live.cli("status", "--format", "json")
    assert (status.code, json.loads(status.out)[0]["status"]) == (1, "rebid")
    assert "offers nothing" in live.ok("bid", MONDAY).err
    assert (live.ok("run").err, live.cli("status").code) == ("", 0)


def test_a_day_that_was_settled_by_mistake_can_still_be_bid_for(live):
    live.ingest([90] * 24, kind="cleared")
    live.ok("settle")
    assert "--force records orders anyway" in live.cli("bid", MONDAY).err
    assert "late" not in live.ok("bid", MONDAY, "--strategy", "exclusive", "--force").err
    live.set_clock("2025-01-05T13:00+01:00")
    live.ingest([5] * 24, kind="cleared")
    (day,) = live.rows("settle")
    assert (day["strategy"], day["settled_profit"]) == ("exclusive", 0)
    assert live.show("settlements") == [day]
    assert live.cli("bid", MONDAY, "--strategy", "self", "--force").code == 1
    live.ok("verify")


def test_settling_says_when_its_figures_are_not_what_happened(live):
    live.set_clock("2025-01-05T13:00+01:00")
    live.ok("correct", "plain", "--date", MONDAY, "--phase", "off", "--hours", 14)
    live.ingest([80] * 24, kind="cleared")
    assert "is on record as ending off" in live.ok("settle").err
    assert "it ended off at 0 MW" in " ".join(live.ok("explain", "plain", MONDAY).out.split())
    settled = live.show("settlements")
    live.ingest([5] * 24)
    live.ok("run", "--force")
    live.ok("settle")
    assert live.show("settlements") == settled


def test_a_forced_replay_of_a_settled_day_is_said_to_hold_hindsight(desk):
    desk.fleet(tables=QUICK)
    for kind in ("forecast", "cleared"):
        desk.ingest([80] * 24, kind=kind)
    desk.ok("run")
    desk.ok("settle")
    desk.ingest([5] * 24)
    assert "may hold hindsight" in desk.ok("run", "--force").err + desk.ok("settle").err


@pytest.mark.parametrize("change", [{"name": "other"}, {"initial": {"date": "2025-01-07"}}])
def test_a_sold_day_that_left_the_fleet_file_unsettled_is_named(live, change):
    live.ok("bid", MONDAY)
    live.ingest([80] * 24, kind="cleared")
    live.fleet(plain_table(**change), tables=QUICK)
    assert f"unit 'plain': {MONDAY} has orders and cleared prices" in live.ok("settle").err
    live.fleet(tables=QUICK)
    assert "has orders and cleared prices" not in live.ok("settle").err
    assert live.column("profit", "settled_profit") == [2350 * 50]
