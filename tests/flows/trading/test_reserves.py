"""Reserves through the store: planned, offered, won, held, and settled."""

import datetime as dt
import os
import re
from unittest import mock

import pytest

from flows.steps.inbox import empty_inbox
from flows.steps.reserves import has_offers_due, offer_next_day
from flows.workspace import Workspace
from tests.support.sold_days import (
    DP,
    MIDNIGHT,
    SECOND,
    THIRD,
    G,
    at,
    clear,
    on,
    outcome,
    outputs,
    planned,
    prices,
    series,
)

UNIT = G | {"reserve_mw": {"up": 50, "down": 40}}
RESERVES = """
[[reserve]]
name = "up"
direction = "up"
block_h = 12
gate_closure = "10:00"
[[reserve]]
name = "down"
direction = "down"
block_h = 12
gate_closure = "10:00"
paid = "as_cleared"
"""
FULL_DAY = 24 * (400 * 30 - 1000)
# Holding 50 MW from noon gives up a margin of 30 for twelve hours, and half of the hour before.
UP_COSTS = 50 * 30 * 12.5


def reserve_file(desk, day, name="reserve.csv", **columns):
    starts = (MIDNIGHT + dt.timedelta(days=day - 2, hours=12 * k) for k in range(99))
    rows = zip(map(dt.datetime.isoformat, starts), *columns.values(), strict=False)
    return desk.write(name, "\n".join(",".join(map(str, r)) for r in [["start", *columns], *rows]))


def forecast(desk, day=2):
    file = reserve_file(desk, day, up=[60, 60], down=[5, 5])
    return desk.ok("ingest", file, "--kind", "reserve-forecast")


def results(desk, day=2, up=(70, 70), down=(8, 8)):
    file = reserve_file(desk, day, up=[1] * len(up), up_marginal=up, down=down)
    return desk.ok("ingest", file, "--kind", "reserve-cleared")


def offered(desk, tables=""):
    forecast(planned(desk, UNIT, RESERVES + tables, days=2))
    desk.ok("bid", SECOND, "--reserve")
    return desk


def sold(desk, strategy="self"):
    results(at(offered(desk), 1, "10:30"))
    desk.ok("bid", SECOND, "--strategy", strategy)
    return clear(desk, 2)


def held(desk, name, day=SECOND):
    return desk.column("schedule", f"reserve_{name}_mw", *on(day))


def state(desk, name, begin, until, *more):
    span = ("--from", f"2025-06-{begin}", "--until", f"2025-06-{until}")
    return desk.cli("reserve", "g", name, *span, *more)


def test_a_plan_chooses_reserves_until_their_gate_and_counts_their_revenue(desk):
    forecast(planned(desk, UNIT, RESERVES, days=2))
    assert held(desk, "up") == [0] * 24
    desk.ok("run")
    # The unit opens at its maximum, so the first block is out of reach.
    assert (held(desk, "up"), held(desk, "down")) == ([0] * 12 + [50] * 12, [40] * 24)
    (day,) = desk.show("profit", *on(SECOND))
    assert day["reserve_revenue"] == 50 * 12 * 60 + 40 * 24 * 5
    assert day["profit"] == FULL_DAY - UP_COSTS + day["reserve_revenue"]
    assert sum(desk.column("schedule", "profit", *on(SECOND))) == day["profit"]
    assert desk.rows("run")[0]["status"] == "unchanged"
    assert "reserve that is not won yet" in desk.ok("bid", SECOND).err
    at(desk, 1, "10:00").ok("run")
    assert (held(desk, "down"), outputs(desk, SECOND)) == ([0] * 24, [400] * 24)
    assert "reserves changed" in desk.column("plans", "reason", *on(SECOND))[-1]
    assert "gate for up on 2025-06-02 has closed" in desk.cli("bid", SECOND, "--reserve").err
    desk.ok("verify", "--resolve")


def test_offers_are_stored_once_and_stand_after_their_gate(desk):
    rows = offered(desk).rows("bid", SECOND, "--reserve")
    assert [(r["reserve"], r["start"][11:13], r["volume_mw"], r["price"]) for r in rows] == [
        *(("down", "22", 40, 0), ("down", "10", 40, 0), ("up", "10", 50, 60))
    ]
    before = desk.dump()
    desk.ok("bid", SECOND, "--reserve")
    assert at(desk, 1, "10:00").rows("bid", SECOND, "--reserve") == rows
    assert desk.dump() == before
    assert desk.column("reserves", "status") == ["offered"] * 3


@pytest.mark.parametrize("strategy", ["exclusive", "curve"])
def test_what_is_won_binds_the_orders_and_is_settled(desk, strategy):
    sold(desk, strategy)
    assert outputs(desk, SECOND) == [400] * 11 + [350] * 13
    revenue = 50 * 12 * 60 + 40 * 24 * 8
    assert outcome(desk, SECOND) == (0, FULL_DAY - UP_COSTS + revenue)
    assert desk.column("settlements", "reserve_revenue") == [revenue]
    assert sum(desk.column("reserves", "revenue")) == revenue
    desk.ok("verify", "--resolve")


def test_an_offer_above_the_marginal_price_frees_its_headroom(desk):
    results(at(offered(desk), 1, "10:30"), up=(70, 59.99))
    desk.ok("run")
    assert outputs(desk, SECOND) == [400] * 24
    assert desk.column("reserves", "status") == ["won", "won", "not won"]


def test_offers_without_results_earn_nothing_until_those_come(desk):
    offered(desk).ok("bid", SECOND)
    prices(at(desk, 1, "13:00"), [80] * 24, 2, "cleared")
    assert "not on record as won" in desk.ok("settle").err
    assert outcome(desk, SECOND) == (0, FULL_DAY - UP_COSTS)
    results(at(desk, 9, "09:00"))
    desk.ok("settle")
    assert outcome(desk, SECOND) == (0, FULL_DAY - UP_COSTS + 36000 + 7680)
    desk.ok("withdraw", SECOND, "--kind", "reserve-cleared")
    desk.ok("settle")
    assert outcome(desk, SECOND) == (0, FULL_DAY - UP_COSTS)
    desk.ok("verify")


def test_after_a_trip_what_is_not_held_is_shown_and_earns_nothing(any_desk):
    desk = any_desk
    trip = ("trip", "g", "--at", "2025-06-02T15:30", "--until", "2025-06-03T06:00")
    told = at(sold(desk), 2, "15:35").ok(*trip).err
    assert "340.0 MW·h of down and 425.0 MW·h of up cannot be held" in told
    assert held(desk, "up")[14:17] == [50, 25, 0]
    assert desk.column("reserves", "not_held_mw") == pytest.approx([0, 340 / 12, 425 / 12])
    assert desk.column("settlements", "reserve_revenue") == [50 * 3.5 * 60 + 40 * 15.5 * 8]
    desk.ok("verify")
    story = " ".join(row["text"] for row in desk.rows("explain", "g", SECOND))
    assert "It holds 50 MW of up from 12:00 to 15:30, at the won price of 60.00 EUR" in story
    assert "cannot hold 35.4 MW on average, which would have earned 25,500.00 EUR" in story
    assert "reserve brought 15,460.00 EUR" in story
    desk.ok("report", "--out", page := desk.folder / "report.html")
    assert re.search(r"Of which reserves.*15,460", page.read_text(), re.DOTALL)
    assert (
        '{"name":"up","span":[1748858400.0,1748871000.0],"band":[350.0,400.0]}' in page.read_text()
    )
    desk.ok(*trip[:4], "--withdraw")
    assert desk.column("reserves", "not_held_mw") == [0, 0, 0]


@pytest.mark.parametrize(("cap", "output", "up", "down"), [(320, 270, 50, 40), (260, 260, 0, 40)])
def test_under_a_derate_the_unit_holds_what_still_fits(desk, cap, output, up, down):
    span = ("--from", "2025-06-02T18:00", "--until", "2025-06-02T20:00")
    at(sold(desk), 2, "08:00").ok("derate", "g", *span, "--max-output-mw", cap)
    assert outputs(desk, SECOND)[17:20] == [output] * 3
    assert (held(desk, "up")[18:20], held(desk, "down")[18:20]) == ([up] * 2, [down] * 2)
    assert held(desk, "up")[12:16] + held(desk, "up")[22:] == [50] * 6
    desk.ok("verify")


def test_no_reserve_is_paid_while_the_meter_shows_a_standstill(desk):
    series(at(sold(desk), 3, "09:00"), "metered", [0] * 6, hour=18)
    desk.ok("settle")
    assert desk.column("settlements", "reserve_revenue") == [50 * 6 * 60 + 40 * 18 * 8]
    desk.ok("verify")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("reserve_blocks SET mw = 30", "50 MW of up from .* and 30 MW were won at 60"),
        ("series_intervals SET value = 59", "50 MW of up from .* and none was sold"),
        ("""plan_intervals SET reserve_mw = '{"up": 7.0}'""", "reserve_up_mw is stored as 7,"),
        ("settlements SET reserve_revenue = 1", "the day's reserve_revenue is stored as 1,"),
    ],
)
def test_verify_works_the_reserves_out_again(desk, change, message):
    with sold(desk).sql() as connection:
        connection.exec_driver_sql(f"UPDATE {change}")
        connection.commit()
    assert re.search(message, desk.cli("verify", "--format", "csv").out)


def test_a_statement_needs_no_prices_and_binds_the_day_before_too(desk):
    planned(desk, UNIT, RESERVES, days=2)
    assert state(desk, "up", "03T00:00", "03T12:00", "--mw", 30, "--price", 4).code == 0
    assert outputs(desk, SECOND)[-1:] + outputs(desk, THIRD)[:13] == [370] * 13 + [400]
    assert desk.column("profit", "reserve_revenue") == [0, 30 * 12 * 4]
    desk.ok("verify", "--resolve")
    assert state(desk, "up", "03T00:00", "04T00:00", "--withdraw").code == 0
    assert (outputs(desk, THIRD), desk.show("reserves")) == ([400] * 24, [])


def test_a_statement_overrides_the_auction_and_keeps_the_offers_price(desk):
    assert state(sold(desk), "up", "02T12:00", "03T00:00", "--mw", 20).code == 0
    assert desk.column("settlements", "reserve_revenue") == [20 * 12 * 60 + 7680]
    assert outputs(desk, SECOND)[-1] == 350  # what is sold is still delivered


def test_recent_results_stand_in_for_a_forecast_and_the_plan_says_so(desk):
    planned(desk, UNIT, RESERVES, days=1)
    assert "has no forecast for 2025-06-02" in desk.cli("bid", SECOND, "--reserve").err
    results(desk, day=1)
    assert "results stand in" in desk.ok("run").err
    assert "results stand in" in desk.column("plans", "remark")[-1]
    assert [row["price"] for row in desk.rows("bid", SECOND, "--reserve")] == [0, 0, 70]


def test_the_service_offers_before_the_gate_and_again_after_news(desk):
    planned(desk, UNIT, RESERVES + '[bidding]\nstrategy = "self"\n[service]\nquiet_s = 0\n', days=1)
    workspace, file = Workspace.at(desk.folder), desk.folder / "outbox" / f"{SECOND}-g.reserve.csv"
    workspace.make_inbox()
    forecast(desk)
    desk.ok("run")
    assert "no_offers" in desk.cli("status").out
    for price in (61, 65):
        reserve_file(desk, 2, "inbox/reserve-forecast/next.csv", up=[price] * 2)
        with mock.patch.dict(os.environ, desk.env):
            assert len(empty_inbox(workspace).stored) == 1
            desk.ok("run")
            assert has_offers_due(workspace)
            assert [row["file"] for row in offer_next_day(workspace).rows] == [
                f"outbox/{file.name}"
            ]
            assert not has_offers_due(workspace)
        assert file.read_text().splitlines()[3:] == [
            f"g,up,2025-06-02T10:00:00Z,720,50.0,{price}.0"
        ]
    file.unlink()
    with mock.patch.dict(os.environ, at(desk, 1, "10:00").env):
        assert not has_offers_due(workspace)


def test_days_that_are_bid_together_keep_room_only_for_what_is_offered(desk):
    forecast(offered(desk, '[bidding]\nstrategy = "self"\n'), day=3)
    results(at(desk, 1, "10:30"))
    assert f"{THIRD} leave no room for up or down" in desk.ok("bid", SECOND, "--to", THIRD).err
    assert (held(desk, "up")[-1], held(desk, "up", THIRD)) == (50, [0] * 24)
    clear(desk, 2)
    with mock.patch.dict(os.environ, desk.env):
        assert not has_offers_due(Workspace.at(desk.folder))
    for time in ("09:30", "10:30"):
        assert at(desk, 2, time).rows("status")[0]["status"] == "ok"
    assert "out of date" in at(desk, 2, "09:30").ok("bid", THIRD, "--reserve").err
    assert held(desk, "up", THIRD) == [50] * 24
    desk.ok("verify")


def test_bid_warns_of_offers_that_the_day_before_has_put_out_of_reach(desk):
    forecast(offered(desk), day=3)
    desk.ok("bid", THIRD, "--reserve")
    results(at(desk, 1, "10:30"), up=(70, 59))
    together = ("bid", SECOND, "--to", THIRD)
    assert "all that is offered of up from 2025-06-03 00:00 CEST." in desk.ok(*together).err
    desk.ok("bid", THIRD, "--reserve")
    assert "cannot hold" not in desk.ok(*together).err


def test_a_replay_of_history_has_no_gate_and_sees_no_result_of_its_own_day(desk):
    at(desk, 20, "15:00").fleet(UNIT, tables=DP + RESERVES)
    prices(desk, [80] * 24)
    results(desk, day=1, up=(70, 70, 500, 500), down=(8, 8, 1, 1))
    desk.ok("run")
    desk.ok("bid", SECOND, "--reserve")
    prices(desk, [80] * 24, kind="cleared")
    desk.ok("settle")
    assert outcome(desk, SECOND) == (0, FULL_DAY - UP_COSTS + 50 * 12 * 70 + 40 * 24 * 1)


def test_a_backtest_sees_no_reserve_price_before_its_gate(desk):
    fleet, power = desk.fleet(UNIT, tables=RESERVES), desk.price_file([80] * 48, start=MIDNIGHT)
    backtest = ("backtest", fleet, "--forecast", power, "--cleared", power, "--strategy", "self")
    file = reserve_file(desk, 2, up=[60, 60, 500, 500])
    (row,) = desk.rows(*backtest, "--reserve", file)
    # The first day has no history, and the second asks the first one's price.
    assert (row["reserve_revenue"], row["profit"]) == (36000, 2 * FULL_DAY - UP_COSTS + 36000)
    assert row["perfect_foresight_profit"] > 2 * FULL_DAY + 24 * 50 * 400


RESULTS = """DATE_FROM;TYPE_OF_RESERVES;PRODUCT;GERMANY_AVERAGE_CAPACITY_PRICE_[({0}/MW)/h];\
GERMANY_MARGINAL_CAPACITY_PRICE_[({0}/MW)/h]
02.06.2025;aFRR;POS_00_{1};4,5;6,5
02.06.2025;aFRR;NEG_00_{1};2,5;3,5
"""


def test_the_operators_results_go_to_the_reserve_of_their_direction(desk):
    second = '[[reserve]]\nname = "fast"\ndirection = "up"\nblock_h = 12\n'
    desk.fleet(UNIT, tables=RESERVES + second)
    ingest = ("ingest", desk.write("r.csv", RESULTS.format("EUR", 12)), "--kind", "reserve-cleared")
    assert "could be for up or fast" in desk.cli(*ingest).err
    desk.ok(*ingest, "--name", "fast")
    stored = desk.show("prices", "--kind", "reserve-cleared")
    assert [(row["name"], row["price"]) for row in stored] == [
        ("fast", 4.5),
        ("fast_marginal", 6.5),
    ]


def test_results_for_afrr_are_not_taken_for_mfrr(desk):
    desk.fleet(G, tables='[[reserve]]\nname = "mfrr_up"\ndirection = "up"\nblock_h = 12\n')
    file = desk.write("r.csv", RESULTS.format("EUR", 12))
    assert "and 'aFRR' in its name" in desk.cli("ingest", file, "--kind", "reserve-cleared").err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,upp\n2025-06-02T00:00+02:00,5\n", "'upp' is no reserve of the fleet. Did you mean"),
        ("start,up\n2025-06-02T04:00+02:00,5\n", "not the start of a block of 12 hours"),
        (RESULTS.format("CHF", 12), "its prices are in CHF"),
        (RESULTS.format("EUR", "04"), "block of 4 hours from 2025-06-02 00:00 CEST is not one of"),
    ],
)
def test_a_bad_file_is_refused(desk, text, message):
    desk.fleet(UNIT, tables=RESERVES)
    result = desk.cli("ingest", desk.write("r.csv", text), "--kind", "reserve-cleared")
    assert (result.code, message in result.err) == (2, True), result.err


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (RESERVES.replace('name = "up"', 'name = "upp"'), "no reserve 'up'. Did you mean 'upp'?"),
        (RESERVES.replace("block_h = 12", "block_h = 5"), "5 hours do not divide the day"),
        (RESERVES.replace('name = "down"', 'name = "UP"'), "two reserves have the same name"),
        ("", "Describe it in a [[reserve]]"),
    ],
)
def test_a_bad_fleet_file_is_refused(desk, tables, message):
    desk.fleet(UNIT, tables=tables)
    result = desk.cli("run")
    assert (result.code, message in result.err) == (2, True), result.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("upp", "02T00:00", "02T12:00", "--mw", 5), "Did you mean 'up'?"),
        (("up", "02T01:00", "02T12:00", "--mw", 5), "whole blocks"),
        (("up", "02T12:00", "02T00:00", "--mw", 5), "whole blocks"),
        (("up", "02T00:00", "02T12:00", "--mw", 51), "can hold 0 to 50 MW"),
        (("up", "02T00:00", "02T12:00", "--mw", 5, "--price", "nan"), "a real price"),
        (("up", "02T00:00", "02T12:00"), "either --mw or --withdraw"),
        (("up", "01T00:00", "01T12:00", "--mw", 5), "begins on 2025-06-02"),
    ],
)
def test_a_bad_statement_is_refused(desk, arguments, message):
    desk.fleet(UNIT, tables=RESERVES)
    result = state(desk, *arguments)
    assert (result.code, message in result.err) == (2, True), result.err
