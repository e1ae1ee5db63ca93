"""The default price limits are in EUR, and a cap never removes an order in silence."""

import pytest

from tests.support.units import plain_table

MONDAY = "2025-01-06"
FORECAST = [900] * 16 + [3900] * 3 + [900] * 5
CLEARED = [900] * 16 + [8000] * 3 + [900] * 5
DEAR = plain_table(marginal_cost=4200)
DEAR_AT_THE_TOP = plain_table(
    marginal_cost=[{"up_to_mw": 80, "cost": 500}, {"up_to_mw": 100, "cost": 4200}]
)
DEAR_TO_START = plain_table(startup=[{"cost": 100_000_000, "limit_mw": 100}])
CAPPED = [
    (DEAR, "exclusive"),
    (DEAR_TO_START, "exclusive"),
    (DEAR_AT_THE_TOP, "exclusive"),
    (DEAR_AT_THE_TOP, "curve"),
]


@pytest.mark.parametrize(("unit", "strategy"), CAPPED)
def test_a_default_cap_that_would_remove_an_order_is_refused(trade, unit, strategy):
    desk = trade(FORECAST, unit, currency="SEK")
    result = desk.cli("bid", MONDAY, "--strategy", strategy)
    assert result.code == 1
    assert "Set max_price_per_mwh in [market] to your exchange's cap in SEK" in result.err
    assert not desk.dump()["bids"]


@pytest.mark.parametrize(("unit", "strategy"), CAPPED)
@pytest.mark.parametrize("market", [{}, {"currency": "SEK", "max_price_per_mwh": 4000}])
def test_a_real_cap_that_removes_an_order_is_named(trade, unit, strategy, market):
    said = trade(FORECAST, unit, **market).ok("bid", MONDAY, "--strategy", strategy).err
    assert "only pays above max_price_per_mwh (4000)" in said


def test_with_its_own_limits_the_unit_catches_the_spike(trade):
    desk = trade(FORECAST, DEAR, currency="SEK", min_price_per_mwh=-6000, max_price_per_mwh=44000)
    assert "price_per_mwh" not in desk.ok("bid", MONDAY, "--strategy", "exclusive").err
    blocks = {row["limit_price"] for row in desk.show("orders") if row["type"] == "block"}
    assert min(blocks) == 4200
    desk.ingest(CLEARED, kind="cleared")
    desk.ok("settle")
    assert desk.column("profit", "settled_profit")[0] > 0


def test_defaults_that_remove_nothing_only_draw_a_warning(trade):
    desk = trade(FORECAST, currency="SEK")
    for command in [("run",), ("bid", MONDAY, "--strategy", "exclusive")]:
        said = desk.ok(*command).err
        assert "min_price_per_mwh = -600 and max_price_per_mwh = 4000" in said
        assert "not offered" not in said


def test_a_backtest_names_the_cap(desk):
    fleet, prices = desk.fleet(DEAR, currency="SEK"), map(desk.price_file, (FORECAST, CLEARED))
    files = ("--forecast", next(prices), "--cleared", next(prices))
    said = desk.ok("backtest", fleet, *files, "--strategy", "exclusive").err
    assert "only pays above max_price_per_mwh (4000)" in said
