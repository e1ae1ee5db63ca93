import datetime as dt

import pytest

from flows.steps import bidder
from tests.support.units import START, plain_table, running

MONDAY, TUESDAY = "2025-01-06", "2025-01-07"
CONTRACT = ["unit", "order", "type", "group", "start", "minutes", "volume_mw", "limit_price"]
PEAK = [10] * 8 + [45] * 12 + [10] * 4


def test_self_sells_the_plans_energy_at_the_floor(trade):
    desk = trade(PEAK)
    orders = desk.rows("bid", MONDAY)
    planned = [row for row in desk.show("schedule") if row["energy_mwh"]]
    assert list(orders[0])[:8] == CONTRACT
    assert [(o["start"], o["volume_mw"]) for o in orders] == [
        (row["start"], row["energy_mwh"]) for row in planned
    ]
    assert {(o["type"], o["group"], o["limit_price"]) for o in orders} == {
        ("price_taking", None, -500)
    }


@pytest.mark.parametrize("strategy", ["self", "exclusive", "curve"])
def test_bidding_again_changes_no_row(trade, any_desk, strategy):
    desk = trade(PEAK, on=any_desk)
    first = desk.rows("bid", MONDAY, "--strategy", strategy)
    stored = desk.dump()
    assert desk.rows("bid", MONDAY, "--strategy", strategy) == desk.rows("bid", MONDAY) == first
    assert desk.dump() == stored


def test_a_group_has_no_more_blocks_than_allowed_and_says_that_history_is_short(trade):
    desk = trade(PEAK, bidding='strategy = "exclusive"\nmax_blocks = 3')
    assert "only 0 of the 60 days" in desk.ok("bid", MONDAY).err
    orders = desk.rows("bid", MONDAY)
    assert len({o["order"] for o in orders}) == 3
    assert len({o["group"] for o in orders}) == 1


def test_a_stale_plan_is_made_again_and_its_orders_are_a_new_version(trade):
    desk = trade(PEAK)
    desk.ok("bid", MONDAY)
    desk.ingest([90] * 24)
    assert "was stale" in desk.ok("bid", MONDAY).err
    orders = desk.rows("bid", MONDAY)
    assert (len(orders), orders[0]["version"]) == (24, 2)
    assert [bid.plan_id for bid in desk.dump()["bids"]] == [1, 2]


def test_cleared_prices_of_the_day_and_later_never_change_its_orders(trade):
    desk = trade(PEAK * 3)
    desk.ingest(PEAK * 20, day=-20)
    desk.ingest([p + k % 7 for k, p in enumerate(PEAK * 20)], day=-20, kind="cleared")
    first = desk.rows("bid", MONDAY, "--strategy", "exclusive")
    desk.ingest([300] * 72, kind="cleared")
    assert desk.rows("bid", MONDAY, "--strategy", "exclusive") == first
    desk.ingest(PEAK[::-1], day=-1, kind="cleared")
    assert desk.rows("bid", MONDAY, "--strategy", "exclusive") != first


def test_a_past_error_is_that_of_the_forecast_which_stood_at_its_gate(trade, desk):
    desk.fleet()
    desk.set_clock("2025-01-03T09:00:00Z")
    desk.ingest([20] * 24, day=-2)
    trade(PEAK, live=True)
    desk.ingest([25] * 24, day=-2, kind="cleared")
    desk.ingest([25] * 24, day=-2)
    desk.ok("bid", MONDAY, "--strategy", "exclusive")
    stored = desk.dump()
    versions = {row.id: (row.kind, row.version) for row in stored["price_versions"]}
    used = {versions[link.price_version_id] for link in stored["bid_prices"]}
    assert used == {("forecast", 1), ("cleared", 1)}


def test_after_gate_closure_the_stored_orders_stand(trade):
    desk = trade(PEAK, live=True)
    submitted = desk.rows("bid", MONDAY, "--strategy", "curve")
    desk.set_clock("2025-01-05T11:00:00Z")
    desk.ingest([90] * 24)
    assert desk.rows("bid", MONDAY) == submitted
    refused = desk.cli("bid", MONDAY, "--strategy", "self")
    assert refused.code == 1
    assert "the gate for 2025-01-06 has closed, and its curve orders stand" in refused.err


def test_late_orders_need_force_and_rest_on_what_was_known_at_the_gate(trade):
    desk = trade(PEAK, live=True)
    desk.set_clock("2025-01-05T11:30:00Z")
    desk.ingest(PEAK, day=-1, kind="cleared")
    assert desk.cli("bid", MONDAY).code == 1
    assert "late" in desk.ok("bid", MONDAY, "--strategy", "exclusive", "--force").err
    stored = desk.dump()
    assert [bid.late for bid in stored["bids"]] == [True]
    assert not stored["bid_prices"]


def test_nothing_is_stored_if_the_gate_closes_while_the_solver_runs(trade, monkeypatch):
    desk, solve = trade(PEAK, live=True), bidder.scenarios_for

    def slowly(*arguments):
        monkeypatch.setenv("DAYAHEAD_NOW", "2025-01-05T11:00:00Z")
        return solve(*arguments)

    monkeypatch.setattr(bidder, "scenarios_for", slowly)
    assert "has closed" in desk.cli("bid", MONDAY, "--strategy", "exclusive").err
    assert not desk.dump()["bids"]


def test_a_settled_day_takes_no_orders_even_by_force(trade):
    desk = trade(PEAK)
    desk.ingest(PEAK, kind="cleared")
    desk.ok("settle")
    assert "is settled" in desk.cli("bid", MONDAY, "--force").err
    assert not desk.dump()["bids"]


def test_orders_warn_while_the_day_before_is_undecided(trade):
    desk = trade(PEAK * 2)
    desk.ok("bid", MONDAY, "--strategy", "exclusive")
    assert "Settle 2025-01-06, then bid again" in desk.ok("bid", TUESDAY).err


def test_a_unit_without_a_plan_does_not_hold_back_the_others(trade, desk):
    trade(PEAK)
    desk.fleet(plain_table(name="new"), plain_table())
    result = desk.cli("bid", MONDAY, "--format", "csv")
    assert result.code == 1
    assert "unit 'new': there is no plan for 2025-01-06" in result.err
    assert result.out.splitlines()[1].startswith("plain,")


def test_a_plan_that_cannot_be_made_again_gives_no_orders(trade, desk):
    trade(PEAK, plain_table(initial=running(100)))
    outage = {"from": START, "to": START + dt.timedelta(hours=2), "max_output_mw": 0}
    desk.fleet(plain_table(initial=running(100), availability=[outage]))
    assert "no orders for 2025-01-06" in desk.cli("bid", MONDAY).err
    assert not desk.dump()["bids"]


@pytest.mark.parametrize(
    ("bidding", "arguments", "message"),
    [
        ('strategy = "block"', [MONDAY], "bidding, strategy"),
        ("max_block = 5", [MONDAY], "Did you mean 'max_blocks'"),
        ("volume_tick_mw = 0", [MONDAY], "volume_tick_mw"),
        ("", ["2024-01-06"], "before the first delivery day"),
        ("", [MONDAY, "--unit", "plane"], "Did you mean 'plain'"),
        ("", [MONDAY, "--area", "NO1"], "go together"),
    ],
)
def test_bad_input_is_refused_with_its_cause(desk, bidding, arguments, message):
    desk.fleet(tables=f"[bidding]\n{bidding}\n")
    result = desk.cli("bid", *arguments)
    assert result.code == 2
    assert message in result.err
