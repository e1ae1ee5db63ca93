"""Forecasts with several issues, and a backtest without any."""

import datetime as dt
import json

import numpy as np
import pytest

from schedmodel.market import DAY, Market
from schedmodel.trading import backtest, strategies
from schedmodel.trading.orders import STRATEGIES
from schedmodel.trading.strategies import make_bid
from tests.support.desk import tidy
from tests.support.units import START, plain_table

HOUR = dt.timedelta(hours=1)
PAST_DAYS = 35
# Day 0 is the unit's first, and the last days are only ever looked ahead to.
DAYS = range(-PAST_DAYS, 6)
NOISE = np.random.default_rng(1).normal(size=(4, len(DAYS), 24))
CLEARED = {
    day: (32 + 12 * np.sin(np.arange(24) / 3.8) + 8 * NOISE[3, day]).round(2) for day in DAYS
}


def gate(day):
    return START + day * DAY - 12 * HOUR


def issue(day, shift=0):
    """Forecast this day and the next two, each worse than the one before."""
    leads = [lead for lead in range(3) if day + lead in DAYS]
    days = [CLEARED[day + lead] + (1 + lead) * NOISE[lead, day] + shift for lead in leads]
    return np.concatenate(days).round(2)


def issues_file(desk, issues):
    """Each issue is its time, its first day and its prices."""
    rows = (
        f"{issued.isoformat()},{row}\n"
        for issued, day, values in issues
        for row in tidy(START + day * DAY, values).splitlines()[1:]
    )
    return desk.write("issues.csv", "issued,start,price\n" + "".join(rows))


def cleared_file(desk, shift_from=None):
    days = [CLEARED[day] + 40 * (shift_from is not None and day >= shift_from) for day in DAYS]
    return desk.price_file(np.concatenate(days), day=DAYS[0])


@pytest.fixture
def recording(monkeypatch):
    """Collect a hash of each bid that a backtest or `bid` makes."""
    digests = []

    def recorded(*arguments):
        bid = make_bid(*arguments)
        digests.append(bid.digest())
        return bid

    for module in (backtest, strategies):
        monkeypatch.setattr(module, "make_bid", recorded)
    return digests


@pytest.fixture
def replayed(desk, slow, recording):
    """Run a backtest of three days, and return the orders of each."""
    fleet = desk.fleet(slow, tables='[planning]\nengine = "dp"')

    def orders(*options):
        recording.clear()
        desk.ok("backtest", fleet, "--to", "2025-01-08", *options)
        return recording.copy()

    return orders


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_nothing_issued_or_cleared_after_a_gate_changes_its_orders(desk, replayed, strategy):
    def orders(news, shift_from=None):
        issues = [(gate(day) - HOUR, day, issue(day)) for day in DAYS] + news
        files = "--forecast", issues_file(desk, issues), "--cleared", cleared_file(desk, shift_from)
        return replayed(*files, "--strategy", strategy)

    # The news rewrites past days too, which would change the errors that they show.
    rewritten = np.concatenate([CLEARED[day] + 40 for day in DAYS])
    before, at_the_gate = orders([]), orders([(gate(1), DAYS[0], rewritten)], shift_from=1)
    assert at_the_gate[:2] == before[:2]
    just_in_time = orders([(gate(1) - HOUR / 60, 1, issue(1, shift=40))])
    assert just_in_time[0] == before[0]
    assert just_in_time[1] != before[1]


def test_nothing_cleared_after_a_gate_changes_orders_on_the_built_in_forecast(desk, replayed):
    before, after = (
        replayed("--cleared", cleared_file(desk, day), "--strategy", "exclusive")
        for day in (None, 1)
    )
    assert after[:2] == before[:2]
    assert after[2] != before[2]


def test_the_store_fed_issue_by_issue_makes_the_backtests_orders(desk, replayed, recording):
    issues = [(gate(day) - HOUR, day, issue(day)) for day in range(-10, 3)]
    files = "--forecast", issues_file(desk, issues), "--cleared", cleared_file(desk)
    expected = replayed(*files, "--strategy", "exclusive")
    recording.clear()
    desk.set_clock((gate(-10) - 2 * HOUR).isoformat())
    desk.ingest(np.concatenate([CLEARED[day] for day in DAYS[:25]]), DAYS[0], kind="cleared")
    for issued, day, values in issues:
        desk.set_clock(issued.isoformat())
        desk.ingest(values, day)
        if day >= 0:
            desk.ok("run")
            desk.ok("bid", dt.date(2025, 1, 6 + day), "--strategy", "exclusive")
        desk.set_clock((issued + 2 * HOUR).isoformat())
        desk.ingest(CLEARED[day], day, kind="cleared")
        if day >= 0:
            desk.ok("settle")
    assert recording == expected


def test_ingest_takes_each_days_latest_issue_whatever_the_order_of_the_rows(desk):
    desk.fleet()
    issues = [(gate(1) - HOUR, 1, [70] * 48), (gate(0) - HOUR, 0, [60] * 96)]
    desk.ok("ingest", issues_file(desk, issues))
    assert desk.column("prices", "price") == [60] * 24 + [70] * 48 + [60] * 24


def test_a_day_whose_only_issue_is_late_gets_the_built_in_forecast(desk):
    issues = [(gate(day) + (day - 1) * HOUR, day, [50] * 24) for day in (0, 1)]
    issues.append((gate(2) - HOUR, 2, [50] * 24))
    files = "--forecast", issues_file(desk, issues), "--cleared", cleared_file(desk)
    warnings = desk.ok("backtest", desk.fleet(), *files, "--strategy", "self").err
    assert "2025-01-07 had no forecast issued before the gate" in warnings


def test_a_file_in_which_every_issue_is_late_is_refused(desk):
    files = issues_file(desk, [(gate(0), 0, [50] * 24)]), "--cleared", cleared_file(desk)
    result = desk.cli("backtest", desk.fleet(), "--forecast", *files)
    assert result.code == 2
    assert "no whole day was issued before its gate" in result.err


@pytest.mark.parametrize("minutes", [30, 15])
@pytest.mark.parametrize("first", [dt.date(2025, 3, 29), dt.date(2025, 10, 25)])
def test_the_built_in_forecast_follows_the_clock_at_any_interval_length(desk, first, minutes):
    market = Market(timezone="Europe/Berlin", currency="EUR")
    begin, step = market.begin_of(first - PAST_DAYS * DAY), dt.timedelta(minutes=minutes)
    count = (market.end_of(first + 2 * DAY) - begin) // step
    clocks = [(begin + k * step).astimezone(market.zone) for k in range(count)]
    cleared = desk.price_file([4 * (t.hour + t.minute / 60) for t in clocks], 0, minutes, begin)
    fleet = desk.fleet(plain_table(initial={"date": str(first)}))
    (row,) = desk.rows("backtest", fleet, "--cleared", cleared, "--strategy", "exclusive")
    assert (row["days"], row["forecast_mae"]) == (3, pytest.approx(0, abs=0.01))
    assert row["percent_of_optimum"] == pytest.approx(100, abs=0.01)


def test_a_backtest_from_the_first_cleared_day_needs_no_forecast_either(desk):
    cleared = desk.price_file(np.concatenate([CLEARED[day] for day in range(4)]))
    result = desk.ok("backtest", desk.fleet(), "--cleared", cleared, "--format", "json")
    assert {row["days"] for row in json.loads(result.out)} == {4}
    assert "2025-01-06 had no earlier prices" in result.err
    assert "under four weeks of earlier prices" in result.err
