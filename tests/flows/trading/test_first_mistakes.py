"""What a desk meets in its first days, with little history and unfamiliar commands."""

import pytest

from tests.support.sold_days import DP, SECOND, G, at, clear, planned, prices, sold


def test_cleared_prices_that_come_as_a_forecast_draw_a_warning(desk):
    assert not prices(planned(desk), [81] * 24).err
    assert "--kind cleared" in prices(at(desk, 1, "13:00"), [82] * 24).err
    assert not prices(desk, [83] * 48).err
    assert not prices(clear(desk, 2), [84] * 24).err


def test_a_day_that_is_first_planned_after_it_began_draws_a_warning(desk):
    at(desk, 2, "09:00").fleet(G, tables=DP)
    prices(desk, [80] * 48)
    assert desk.ok("run").err.count("had begun") == 1


def test_a_local_day_that_is_not_the_auctions_is_refused_with_the_hour_that_opens_one(desk):
    desk.fleet(G, local_timezone="Europe/Helsinki")
    rows = "".join(f"{SECOND}T{hour:02}:00+03:00,80\n" for hour in range(24))
    refused = desk.cli("ingest", desk.write("local.csv", f"start,price\n{rows}"))
    assert "midnight, which is 01:00 in Europe/Helsinki" in refused.err


def test_the_auctions_revenue_is_that_of_the_rounded_volumes(desk):
    unit = G | {"max_output_mw": 399.97, "initial": G["initial"] | {"output_mw": 399.97}}
    row = sold(desk, unit).show("settlements")[0]
    invoice = 80 * sum(desk.column("orders", "volume_mw", "--to", SECOND))
    assert row["auction_revenue"] == pytest.approx(invoice) != 80 * 24 * 399.97
    assert row["auction_revenue"] + row["imbalance_revenue"] == pytest.approx(80 * 24 * 399.97)
    assert row["imbalance_mwh"] == 0
    desk.ok("verify")


def test_explain_gives_the_settled_profit_before_and_after_a_trip(desk):
    at(sold(desk), 2, "14:05").ok(
        "trip", "g", "--at", f"{SECOND}T14:00", "--until", "2025-06-03T20:00"
    )
    told = " ".join(desk.ok("explain", "g", SECOND).out.split())
    assert "264,000.00 EUR from 2025-06-01 13:00:00 CEST, then 74,000.00 EUR from" in told


def test_a_short_past_prices_a_start_at_no_more_than_running_through_a_night_costs(desk):
    limit = '[[limit]]\nname = "starts"\nunits = ["g"]\nmax_starts = 1\nper = "week"\n'
    day = [40] * 6 + [120] * 18
    at(desk, 1, "09:00").fleet(G, tables=DP + limit)
    prices(desk, day * 4, day=-2, kind="cleared")
    prices(desk, day * 3)
    desk.ok("run")
    night_at_minimum = 6 * (1000 + 200 * (50 - 40))
    assert 0 <= desk.column("limits", "price")[0] <= night_at_minimum
