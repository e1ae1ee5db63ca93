"""Worked cases of trips, derates, trades and meter readings, each on both databases."""

import pytest

from tests.support.sold_days import (
    DP,
    FOURTH,
    SECOND,
    THIRD,
    G,
    at,
    clear,
    end_of,
    on,
    outcome,
    outputs,
    planned,
    prices,
    sell,
    series,
    sold,
)

LONG_TRIP = ("trip", "g", "--at", f"{SECOND}T14:00", "--until", f"{THIRD}T20:00")
RESTART = [0] * 20 + [100, 200, 400, 400]


@pytest.fixture
def desk(any_desk):
    yield any_desk
    any_desk.ok("verify", "--resolve")


def derate(desk, begin, until, mw):
    span = ("--from", f"{SECOND}T{begin}", "--until", f"{SECOND}T{until}")
    return desk.ok("derate", "g", *span, "--max-output-mw", mw)


def test_a_derate_costs_only_what_it_takes_whatever_the_forecast_says_by_then(desk):
    at(sell(planned(desk), 2), 2, "10:00")
    prices(desk, [10] * 24)
    derate(desk, "18:00", "19:00", 390)
    for _ in range(2):
        assert outputs(desk, SECOND) == [400] * 17 + [390] * 2 + [400] * 5
        assert outcome(desk, SECOND) == (-20, 263_000)
        desk.ok("run", "--force")
        desk.ok("settle")


def test_a_runback_drops_at_its_instant(desk):
    told = derate(at(sold(desk), 2, "14:05"), "14:00", "16:00", 250).out
    assert "drops to 250 MW at once" in told
    assert desk.column("schedule", "energy_mwh", *on(SECOND))[13:18] == [400, 250, 250, 325, 400]
    assert outcome(desk, SECOND) == (-375, 245_250)


def test_a_short_trip_waits_for_the_minimum_down_time(desk):
    at(sell(planned(desk), 2), 2, "08:05")
    told = desk.ok("trip", "g", "--at", f"{SECOND}T08:00", "--until", f"{SECOND}T09:00").out
    assert "earliest restart is 2025-06-02 11:00 CEST, after its minimum down time" in told
    assert "1,900.0 MWh short, which is likely to cost 190,000 EUR" in told
    assert outputs(desk, SECOND) == [400] * 8 + [0] * 3 + [100, 200] + [400] * 11
    assert outcome(desk, SECOND) == (-1900, 167_000)


def test_a_long_trip_its_buy_back_and_their_withdrawal(desk):
    at(sold(desk), 2, "14:05").ok(*LONG_TRIP)
    assert outputs(desk, SECOND) == [400] * 14 + [0] * 10
    assert (outcome(desk, SECOND), end_of(desk, SECOND)) == ((-4000, 74_000), ("off", 10, 0))
    assert (outputs(desk, THIRD), outcome(desk, THIRD)) == (RESTART, (-8700, -156_000))
    assert outputs(desk, THIRD, "--as-of", f"{SECOND}T14:04+02:00") == [400] * 24
    assert not any(desk.column("position", "imbalance_mwh", "--as-of", f"{SECOND}T14:04+02:00"))

    span = ("--from", f"{THIRD}T00:00", "--until", f"{THIRD}T20:00")
    (trade,) = at(desk, 2, "15:00").rows("trade", "g", *span, "--buy", 400, "--price", 85)
    assert (outputs(desk, THIRD), outcome(desk, THIRD)) == (RESTART, (-700, -36_000))
    (day,) = desk.show("settlements", *on(THIRD))
    parts = [day[key] for key in ("auction_revenue", "trade_revenue", "imbalance_revenue", "cost")]
    assert (parts, day["provisional"]) == ([768_000, -680_000, -70_000, 54_000], True)

    at(desk, 2, "16:00").ok("trade", "g", "--withdraw", trade["id"])
    assert outcome(desk, THIRD) == (-8700, -156_000)
    at(desk, 2, "17:00").ok(*LONG_TRIP[:4], "--withdraw")
    for day in (SECOND, THIRD):
        assert (outputs(desk, day), outcome(desk, day)) == ([400] * 24, (0, 264_000))
    assert desk.show("events") == desk.show("trades") == []
    assert len(desk.show("events", "--as-of", f"{SECOND}T16:00+02:00")) == 1


def test_a_trip_inside_an_interval_counts_up_to_its_instant(desk):
    at(sold(desk), 2, "14:25").ok(*LONG_TRIP[:3], f"{SECOND}T14:20", *LONG_TRIP[4:])
    assert desk.column("schedule", "energy_mwh")[14] == pytest.approx(400 / 3)
    assert outcome(desk, SECOND) == (-3866.67, 80_333.33)
    assert end_of(desk, SECOND) == ("off", 9.67, 0)


def test_an_outage_in_the_fleet_file_and_a_correction_do_the_same(desk):
    outage = {"from": f"{THIRD}T00:00", "to": f"{THIRD}T20:00", "max_output_mw": 0}
    at(sold(desk), 2, "14:05").fleet(G | {"availability": [outage]}, tables=DP)
    desk.ok("correct", "g", "--date", SECOND, "--phase", "off", "--hours", 10)
    desk.ok("settle")
    assert (outputs(desk, THIRD), outcome(desk, THIRD)) == (RESTART, (-8700, -156_000))
    assert outcome(desk, SECOND) == (0, 264_000)


def test_orders_that_were_never_submitted_sell_nothing(desk):
    planned(desk).ok("bid", SECOND)
    at(desk, 1, "12:30").ok("unbid", SECOND)
    clear(desk, 2)
    assert outputs(desk, SECOND) == [200, 100] + [0] * 22
    assert (outcome(desk, SECOND), end_of(desk, SECOND)) == ((500, 3000), ("off", 22, 0))
    assert outputs(desk, THIRD)[:3] == [100, 200, 400]
    at(desk, 1, "14:00").ok("bid", SECOND, "--force")
    assert (outcome(desk, SECOND), outputs(desk, FOURTH)) == ((0, 264_000), [400] * 24)


def test_the_meter_is_settled_at_the_imbalance_prices(desk):
    at(sold(desk), 3, "08:00")
    series(desk, "metered", [400] * 10 + [390] * 2 + [400] * 12)
    series(desk, "imbalance", [80] * 10 + [300, -50] + [80] * 12)
    (day,) = desk.rows("settle")
    assert (outcome(desk, SECOND), day["provisional"]) == ((-20, 262_500), False)
    hour = desk.show("position", *on(SECOND))[10]
    keys = ("sold_mwh", "scheduled_mwh", "metered_mwh", "imbalance_mwh", "imbalance_price")
    assert [hour[key] for key in keys] == [400, 400, 390, -10, 300]
    assert desk.show("settlements", "--intervals")[11]["imbalance_revenue"] == 500
    assert set(desk.column("position", "metered_mwh", *on(THIRD))) == {None}
