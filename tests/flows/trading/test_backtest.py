import datetime as dt
import math
from importlib.resources import files

import numpy as np
import pytest

from dayahead.demo import FIRST_DAY, series
from flows.fleet import parse_fleet
from marketfiles.options import ReadOptions
from marketfiles.read import read_prices
from schedmodel import Prices
from schedmodel.fuel_prices import FuelPrices
from schedmodel.market import DAY, days_between
from schedmodel.trading import backtest
from schedmodel.trading.forecasts import GateForecasts
from schedmodel.trading.orders import STRATEGIES
from tests.support.units import plain_table, running, window

FLEET_TEXT = (files("dayahead") / "data" / "demo.toml").read_text()
FLEET = parse_fleet(FLEET_TEXT, "demo.toml")
LAST_DAY = FIRST_DAY + 4 * DAY
DAYS = days_between(FIRST_DAY, LAST_DAY)


@pytest.fixture
def market_days(desk):
    """The demo's fleet has fuel and an outage, and its fifth day has 25 hours."""
    path = desk.write(
        "all.csv", series.synthetic_prices(FLEET.market, FIRST_DAY - 20 * DAY, LAST_DAY)
    )
    return {
        kind: read_prices(path, ReadOptions(column=kind)).prices.whole_days(FLEET.market.zone)
        for kind in ("forecast", "cleared")
    }


def run_backtest(desk, forecast, cleared, *options):
    return desk.cli(
        "backtest",
        desk.folder / "fleet.toml",
        "--forecast",
        forecast,
        "--cleared",
        cleared,
        *options,
    )


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_the_store_fed_day_by_day_settles_to_the_backtests_profit(desk, market_days, strategy):
    fleet = desk.write("fleet.toml", FLEET_TEXT + '\n[planning]\nengine = "dp"\n')
    fuel = series.synthetic_fuel_prices(FIRST_DAY, LAST_DAY)
    both = ("--forecast", desk.folder / "all.csv", "--cleared", desk.folder / "all.csv")
    columns = ("--forecast-column", "forecast", "--cleared-column", "cleared")
    options = ("--fuel", desk.write("fuel.csv", fuel), "--strategy", strategy)
    replayed = desk.rows("backtest", fleet, *both, *columns, *options)
    assert not (desk.folder / "dayahead.db").exists()

    def ingest(kind, days):
        prices = Prices.join([market_days[kind][day] for day in days])
        desk.ingest(prices.values.tolist(), start=prices.start, kind=kind)

    desk.set_clock(FLEET.market.begin_of(FIRST_DAY - DAY).isoformat())
    for kind in market_days:
        ingest(kind, days_between(FIRST_DAY - 20 * DAY, FIRST_DAY - DAY))
    header, _, *quotes = fuel.splitlines()
    for day, quote in zip(DAYS, quotes, strict=True):
        gate = FLEET.market.gate_closure_for(day)
        desk.set_clock((gate - dt.timedelta(hours=1)).isoformat())
        desk.ok("ingest", desk.write("quote.csv", f"{header}\n{quote}\n"), "--kind", "fuel")
        ingest("forecast", [day])
        desk.ok("run")
        desk.ok("bid", day, "--strategy", strategy)
        desk.set_clock((gate + dt.timedelta(hours=1)).isoformat())
        ingest("cleared", [day])
        desk.ok("settle")
    for row in replayed:
        days = desk.column("profit", "settled_profit", "--unit", row["unit"])
        assert (row["days"], row["profit"]) == (5, pytest.approx(math.fsum(days), abs=1e-6))
    assert len(replayed) == 3
    desk.ok("verify")


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_changing_later_prices_never_changes_an_earlier_days_orders(
    market_days, strategy, monkeypatch
):
    make_bid, today = backtest.make_bid, DAYS[2]

    def orders(shift):
        def shifted(kind, first):
            days = market_days[kind].items()
            return {d: Prices.of(p.start, p.values + shift * (d >= first)) for d, p in days}

        def recorded(*arguments):
            bids.append(make_bid(*arguments))
            return bids[-1]

        bids = []
        monkeypatch.setattr(backtest, "make_bid", recorded)
        fuel = FuelPrices({"gas": {DAYS[0]: 30, today + DAY: 30 + shift}, "carbon": {DAYS[0]: 70}})
        prices = [shifted("forecast", today + DAY)], shifted("cleared", today)
        past = backtest.Backtester(GateForecasts(FLEET.market, *prices), FLEET.bidding, fuel)
        replay = past.replay(past.perfect_foresight(FLEET.units[0], DAYS), DAYS, strategy)
        assert not replay.schedule.violations()
        assert np.sum(replay.perfect_daily_profit) == pytest.approx(replay.perfect.profit)
        return [bid.digest() for bid in bids]

    before, after = orders(0), orders(80)
    assert before[:3] == after[:3]
    assert before[3] != after[3]


def test_the_rows_count_starts_and_losing_days_against_perfect_foresight(desk):
    desk.fleet()
    prices = desk.price_file([90] * 48), desk.price_file([90] * 24 + [20] * 24)
    result = run_backtest(desk, *prices, "--format", "csv")
    assert result.out.splitlines()[1:3] == [
        f"plain,self,2,117000.0,140500.0,{11700000 / 140500},1,1,2025-01-07,-24000.0,0.0,35.0,35.0",
        "plain,exclusive,2,140500.0,140500.0,100.0,1,1,2025-01-07,-500.0,0.0,35.0,35.0",
    ]
    assert "little history" in result.err


def test_a_unit_that_fails_does_not_hold_back_the_others(desk):
    outage = [window(0, 2, max_output_mw=0)]
    desk.fleet(plain_table(name="stuck", initial=running(100), availability=outage), plain_table())
    prices = desk.price_file([90] * 24)
    result = run_backtest(desk, prices, prices)
    assert (result.code, result.out.count("plain")) == (1, 3)
    assert "unit 'stuck'" in result.err
    assert "the forecast equals the cleared prices" in result.err


@pytest.mark.parametrize(
    ("changes", "hours", "options", "message"),
    [
        ({"initial": {"date": "2025-01-05"}}, 24, [], "begins on 2025-01-05"),
        ({}, 24, ["--to", "2025-01-01"], "is before unit"),
        ({}, 12, [], "no whole delivery day"),
        (
            {"marginal_cost": None, "fuel": {"name": "gas", "heat_rate_mwh_per_mwh": 2}},
            24,
            [],
            "needs a gas price",
        ),
    ],
)
def test_a_period_that_cannot_be_replayed_is_refused(desk, changes, hours, options, message):
    desk.fleet(plain_table(**changes))
    prices = desk.price_file([90] * hours)
    result = run_backtest(desk, prices, prices, *options)
    assert result.code == 2
    assert message in result.err


def test_a_file_with_several_columns_names_the_backtests_own_option(desk, market_days):
    desk.fleet()
    result = run_backtest(desk, desk.price_file([90] * 24), desk.folder / "all.csv")
    assert result.code == 2
    assert "--cleared-column" in result.err
