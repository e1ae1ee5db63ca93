"""`bid --to` and `bid --dry-run`."""

import numpy as np
import pytest

from flows.steps.bid import bid_open_days, has_orders_due
from flows.workspace import Workspace

MONDAY, TUESDAY, WEDNESDAY = DAYS = "2025-01-06", "2025-01-07", "2025-01-08"
PEAK = [10] * 8 + [45] * 12 + [10] * 4
LATE_PEAK = [10] * 14 + [70] * 10
AFTER_THE_FIRST_AUCTION = "2025-01-05T12:00:00Z"


@pytest.fixture
def live(trade, desk, slow):
    """Three planned days before the first gate, whose guessed look-ahead follows the auctions."""

    def set_up(strategy, forecast=LATE_PEAK * 3):
        desk.fleet(slow)
        desk.ingest(np.tile(PEAK, 40) + np.arange(960) % 11, day=-40, kind="cleared")
        return trade(forecast, slow, live=True, bidding=f'strategy = "{strategy}"')

    return set_up


def on_service(desk, step, monkeypatch):
    monkeypatch.setenv("DAYAHEAD_NOW", desk.env["DAYAHEAD_NOW"])
    return step(Workspace(desk.folder))


def files_of(desk):
    return {path: path.read_bytes() for path in desk.folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("strategy", "seed"), [("self", 0), ("exclusive", 0), ("exclusive", 1), ("curve", 1)]
)
def test_the_days_pass_through_the_planned_midnights_and_need_no_new_orders(live, strategy, seed):
    draw = np.random.default_rng(seed)
    desk = live(strategy, np.repeat(draw.uniform(0, 90, 12), 6).round())
    planned = desk.column("state", "output_mw"), desk.column("state", "hours")
    assert "may still change" not in desk.ok("bid", MONDAY, "--to", WEDNESDAY).err
    orders = desk.show("orders")
    for day in range(3):
        desk.set_clock(f"2025-01-0{5 + day}T12:00:00Z")
        desk.ingest(np.repeat(draw.uniform(-20, 120, 6), 4).round(), day=day, kind="cleared")
        assert "earlier plan" not in desk.ok("settle").err + desk.ok("run").err
        assert day == 2 or desk.rows("status")[0]["status"] == "ok"
    assert desk.column("state", "output_mw")[:2] == planned[0][:2]
    assert desk.column("state", "hours")[:2] == planned[1][:2]
    assert desk.show("orders") == orders
    assert strategy == "curve" or desk.column("settlements", "imbalance_mwh") == [0, 0, 0]


@pytest.mark.parametrize("cleared", [0, 200])
def test_under_a_limit_no_auction_takes_what_the_later_days_count_on(desk, cleared):
    limit = '[[limit]]\nname = "heat"\nunits = ["plain"]\nmax_energy_mwh = 2500\nper = "month"'
    desk.fleet(tables=f'[planning]\nengine = "dp"\n[bidding]\nstrategy = "exclusive"\n{limit}')
    desk.set_clock("2025-01-05T09:00:00Z")
    desk.ingest(PEAK * 3, day=-3, kind="cleared")
    desk.ingest(([10] * 8 + [80] * 6 + [10] * 10) * 3)
    desk.ok("run")
    planned_mwh = desk.column("profit", "energy_mwh")[0]
    orders = desk.rows("bid", MONDAY, "--to", WEDNESDAY)
    desk.set_clock(AFTER_THE_FIRST_AUCTION)
    desk.ingest([cleared] * 24, kind="cleared")
    sold_mwh = desk.rows("settle")[0]["energy_mwh"]
    assert 0 < sold_mwh <= planned_mwh + 1e-6
    assert cleared or sold_mwh < planned_mwh - 1
    assert (desk.rows("status")[0]["status"], desk.show("orders")) == ("ok", orders)


def test_orders_of_single_days_are_outdated_by_the_same_auction(live):
    desk = live("exclusive")
    desk.ok("bid", MONDAY)
    assert "may still change" in desk.ok("bid", TUESDAY).err
    desk.set_clock(AFTER_THE_FIRST_AUCTION)
    desk.ingest([0] * 24, kind="cleared")
    desk.ok("settle")
    assert '"rebid"' in desk.cli("status", "--format", "json").out


def test_neither_the_service_nor_a_plain_bid_replaces_the_orders(live, monkeypatch):
    desk = live("exclusive")
    orders = desk.rows("bid", MONDAY, "--to", WEDNESDAY)
    assert {order["date"] for order in orders} == set(DAYS)
    assert len(list((desk.folder / "outbox").glob("2025-01-0?-*.csv"))) == 3
    desk.set_clock(AFTER_THE_FIRST_AUCTION)
    desk.ingest([0] * 24, kind="cleared")
    desk.ok("settle")
    assert not on_service(desk, has_orders_due, monkeypatch)
    assert desk.rows("bid", TUESDAY) == [order for order in orders if order["date"] == TUESDAY]
    assert desk.show("orders") == orders


def test_a_new_forecast_asks_for_new_orders_and_leaves_them_to_the_desk(live, monkeypatch):
    desk = live("exclusive")
    orders = desk.rows("bid", MONDAY, "--to", WEDNESDAY)
    desk.ingest([90] * 24, day=1)
    assert f"Run `dayahead bid {TUESDAY} --to {WEDNESDAY}` again" in desk.ok("run").err
    assert not on_service(desk, bid_open_days, monkeypatch).rows
    assert desk.show("orders") == orders
    assert '"rebid"' in desk.cli("status", "--format", "json").out
    desk.ok("bid", MONDAY, "--to", WEDNESDAY)
    assert desk.rows("status")[0]["status"] == "ok"


def test_freeing_a_days_end_warns_about_the_next_days_orders(live):
    desk = live("exclusive")
    desk.ok("bid", MONDAY, "--to", TUESDAY)
    assert f"then bid {TUESDAY} again" in desk.ok("bid", MONDAY, "--to", MONDAY).err


def test_no_day_is_stored_if_one_cannot_be_bid(trade):
    desk = trade(PEAK * 2)
    result = desk.cli("bid", MONDAY, "--to", WEDNESDAY)
    assert (result.code, desk.show("orders")) == (1, [])
    assert f"there is no plan for {WEDNESDAY}" in result.err
    assert desk.cli("bid", TUESDAY, "--to", MONDAY).code == 2


def test_a_dry_run_prints_what_bid_would_and_leaves_no_trace(trade, any_desk, slow):
    desk = trade(LATE_PEAK * 2, slow, on=any_desk, live=True, bidding='strategy = "exclusive"')
    desk.ingest([90] * 24)
    before = desk.dump(), files_of(desk)
    tried = desk.ok("bid", MONDAY, "--to", TUESDAY, "--dry-run", "--format", "csv")
    assert "was stale" in tried.err
    assert (desk.dump(), files_of(desk)) == before
    assert not (desk.folder / "outbox").exists()
    assert tried.out == desk.ok("bid", MONDAY, "--to", TUESDAY, "--format", "csv").out
    desk.ok("verify")
