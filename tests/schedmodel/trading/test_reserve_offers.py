"""Offers of reserve: what they ask, and that every outcome of both auctions can be run."""

import datetime as dt
import itertools
import random

import numpy as np
import pytest

from schedmodel import Prices, solve
from schedmodel.engines import Method
from schedmodel.market import DAY, Market
from schedmodel.rolling import plan_day
from schedmodel.series import Series
from schedmodel.trading.clearing import award_of
from schedmodel.trading.dispatch import dispatch
from schedmodel.trading.position import Position
from schedmodel.trading.reserve_market import (
    ReserveMarket,
    daily_series,
    possible_prices,
    reserve_award,
)
from schedmodel.trading.reserve_offers import make_offers
from schedmodel.trading.rules import Bidding
from schedmodel.trading.scenarios import Scenarios
from schedmodel.trading.situation import Situation
from schedmodel.trading.strategies import make_bid
from schedmodel.unit.reserves import Reserve
from tests.support.units import holding, plain, priced, running

BERLIN = Market(timezone="Europe/Berlin", currency="EUR")
MONDAY = dt.date(2025, 1, 6)


def series(reserve, prices_by_day):
    return Series.of(
        (begin, (end - begin) // dt.timedelta(minutes=1), price)
        for day, price in prices_by_day.items()
        for begin, end in reserve.blocks(day, BERLIN)
    )


def auctions(reserves, forecast=None, results=None):
    known = (
        daily_series({r.name: series(r, p or {}) for r in reserves}, BERLIN)
        for p in (forecast, results)
    )
    return ReserveMarket(BERLIN, reserves, *known)


def offers_on_monday(unit, price, paid="as_bid", direction="up", **known):
    reserves = [Reserve(name="r", direction=direction, block_h=12, paid=paid)]
    situation = Situation(unit, unit.initial.state, priced([price] * 24), 24)
    lots = auctions(reserves, **known).lots(unit, MONDAY)
    return [(offer.mw, offer.price) for offer in make_offers(situation, lots)]


def test_an_offer_asks_the_forecast_as_bid_and_its_cost_as_cleared():
    # The first block opens at 90 MW. The second needs the margin of 10 for 12.5 hours.
    unit, forecast = plain(initial=running(90), reserve_mw={"r": 20.9}), {MONDAY: 30}
    assert offers_on_monday(unit, 40, forecast=forecast) == [(10, 30), (20, 30)]
    assert offers_on_monday(unit, 40, "as_cleared", forecast=forecast) == [(10, 10), (20, 10.42)]
    assert offers_on_monday(unit, 70, forecast=forecast) == []


def test_recent_results_set_the_price_and_the_days_own_are_not_seen():
    unit = plain(initial=running(100), reserve_mw={"r": 20})
    results = {MONDAY - k * DAY: price for k, price in enumerate([900, 10, 12, 14, 5])}
    # Asking 10 wins three times in four, which beats 12 twice and 5 always.
    assert offers_on_monday(unit, 90, direction="down", results=results) == [(20, 10), (20, 10)]


def test_a_regression_learns_a_pattern_and_skips_a_block_without_recent_results():
    results = np.tile([[5.0, 50, 5], [50, 5, 50]], (30, 1))
    results[-14:, 2] = np.nan
    results[30] = np.nan
    prices = possible_prices(results)
    after_high, after_low = np.median(prices[:2], axis=1)
    assert after_high < 10 < 40 < after_low
    assert np.isnan(prices[2]).all()


def test_only_the_free_headroom_is_offered_if_more_would_cost_too_much():
    curve = [{"up_to_mw": 90, "cost": 0}, {"up_to_mw": 100, "cost": 200}]
    unit = plain(initial=running(90), marginal_cost=curve, reserve_mw={"r": 40})
    assert offers_on_monday(unit, 100, forecast={MONDAY: 5}) == [(10, 5), (10, 5)]


@pytest.mark.parametrize(
    ("paid", "marginal", "outcome"),
    [
        ("as_bid", 7, ("won", 10, 5)),
        ("as_cleared", 7, ("won", 10, 7)),
        ("as_bid", 5, ("won", 10, 5)),
        ("as_bid", 4.99, ("won", 0, 5)),
        ("as_bid", np.nan, ("offered", 10, 5)),
    ],
)
def test_the_marginal_price_settles_an_offer(paid, marginal, outcome):
    settled = reserve_award(
        holding(0, 4, "up", 10, price=5).changed(status="offered"), paid, marginal
    )
    assert (settled.status, settled.mw, settled.price) == outcome


def drawn_unit(draw, begin):
    limits = {"limit_mw": draw.choice([30, 60]), "floor_mw": draw.choice([20, 30])}
    derate = {"from": begin + dt.timedelta(hours=draw.uniform(4, 20)), "max_output_mw": 85}
    return plain(
        ramp_up_mw_per_h=draw.choice([30, 80]),
        ramp_down_mw_per_h=draw.choice([20, 80]),
        min_up_h=draw.choice([1, 6]),
        min_down_h=draw.choice([1, 9]),
        no_load_cost_per_h=100,
        startup=[{"cost": 900, **draw.choice([limits, {"trajectory_mw": [20, 50]}])}],
        shutdown={"cost": 0, "trajectory_mw": [50, 25]},
        initial=draw.choice([running(75), running(100), {"hours": 2}]),
        availability=draw.choice([[], [derate]]),
        reserve_mw={"up": draw.uniform(10, 40), "other": draw.uniform(10, 40)},
    )


@pytest.mark.parametrize("day", [MONDAY, dt.date(2025, 3, 30), dt.date(2025, 10, 26)], ids=str)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_every_outcome_of_both_auctions_is_a_schedule_that_passes_the_checker(day, seed):
    draw, begin = random.Random(f"{day} {seed}"), BERLIN.begin_of(day)
    unit, per_hour = drawn_unit(draw, begin), 4 if seed == 3 else 1
    count = per_hour * ((BERLIN.end_of(day) - begin) // dt.timedelta(hours=1))
    rows = np.array([[draw.gauss(32, 25) for _ in range(count + 8)] for _ in range(6)])
    horizon, opening = Prices.of(begin, rows[0], 60 // per_hour), unit.initial.state
    reserves = [
        Reserve(name="up", direction="up", block_h=8, paid="as_cleared"),
        Reserve(
            name="other", direction=draw.choice(["down", "both"]), block_h=12, paid="as_cleared"
        ),
    ]
    lots = auctions(reserves, {day: 1000}).lots(unit, day)
    offers = make_offers(Situation(unit, opening, horizon, count), lots)
    assert len(offers) >= 2
    assert all(offer.mw == int(offer.mw) <= unit.reserve_mw[offer.reserve] for offer in offers)
    without = solve(unit, horizon, engine="dp").profit
    scenarios = Scenarios(rows[:, :count], rows[:, count:], None)
    rules = Bidding(max_blocks=3).on(day, BERLIN)
    for accepted in itertools.product([False, True], repeat=len(offers)):
        won = list(itertools.compress(offers, accepted))
        situation = Situation(unit.holding(won), opening, horizon, count)
        if len(won) in (1, len(offers)):  # their revenue makes up for the energy profit they cost
            assert solve(situation.unit, horizon, engine="dp").profit >= without - 1e-4
        plan, _ = plan_day(situation.unit, opening, horizon, count, Method("dp"))
        bid = make_bid("exclusive", situation, plan, rules, lambda: scenarios)
        for block in (None, *range(1, len(bid.orders))):
            result = award_of(bid, situation.day, block)
            position = Position.of_auction(situation.day, result.sold_mw, bid.volume_tick_mw)
            schedule = dispatch(situation, result, position)
            assert schedule.output_mw.tolist() == result.run.output_mw.tolist()
            assert (schedule.unit.holdings, schedule.violations()) == (won, [])
