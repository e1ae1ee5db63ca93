import datetime as dt
from dataclasses import replace

import numpy as np
import pytest

from schedmodel.market import Market
from schedmodel.trading.clearing import award_of, best_block
from schedmodel.trading.dispatch import dispatch
from schedmodel.trading.orders import label_of
from schedmodel.trading.position import Position
from schedmodel.trading.rules import Bidding
from schedmodel.trading.settlement import settle
from tests.support.units import plain, priced, running, window

SLOW = {"ramp_up_mw_per_h": 10, "ramp_down_mw_per_h": 10}
STOP_AT_50 = {"cost": 0, "limit_mw": 50, "floor_mw": 50}


def sold(made, values):
    cleared = replace(made.situation.day, values=np.array(values, dtype=float))
    return award_of(made.bid, cleared, best_block(made.bid, cleared))


def delivered(made, award):
    position = Position.of_auction(made.situation.day, award.sold_mw, 0.1)
    return dispatch(made.situation, award, position)


def test_the_first_hour_sells_energy_from_the_carried_output(offer):
    made = offer(plain(initial=running(100)), priced([-50, -50, 90, 90]), "self")
    assert made.base.volume_mw.tolist() == [50, 0, 50, 100]
    assert made.base.limit_price.tolist() == [-500, 0, -500, -500]


def test_the_baseline_ramps_down_and_stops_as_soon_as_it_may(offer):
    unit = plain(initial=running(70), shutdown=STOP_AT_50, **SLOW)
    assert offer(unit, priced([90] * 5)).base.volume_mw.tolist() == [65, 55, 25, 0, 0]


def test_the_baseline_starts_tonight_for_a_duty_early_tomorrow(offer):
    start = [{"cost": 100, "trajectory_mw": [10, 30, 50]}]
    unit = plain(startup=start, availability=[window(25, 28, must_run=True)])
    assert offer(unit, priced([0] * 24)).base.volume_mw[-3:].tolist() == [0, 5, 20]


def test_blocks_stay_above_a_baseline_whose_start_is_colder_than_theirs(offer):
    starts = [
        {"name": "hot", "cost": 0, "trajectory_mw": [50]},
        {"name": "cold", "after_off_h": 12, "cost": 0, "trajectory_mw": [5, 10, 20, 50]},
    ]
    unit = plain(startup=starts, availability=[window(22, 24, must_run=True)])
    prices = [0] * 5 + [200] * 7 + [-50] * 12
    made = offer(unit, priced(prices), spread=0)
    assert sold(made, prices).sold_mw[6:11].tolist() == [100] * 5
    assert "The plan itself cannot be a block" in made.bid.remark


def test_a_block_is_priced_at_its_cost_rounded_up(offer):
    unit = plain(startup=[{"cost": 1000, "limit_mw": 100, "floor_mw": 50}])
    (block,) = offer(unit, priced([90] * 4), spread=0).others
    assert block.volume_mw.tolist() == [50, 100, 100, 100]
    assert block.limit_price.tolist() == [32.86] * 4  # 30 + 1000 / 350 = 32.857


def test_a_block_that_saves_tomorrows_start_is_cheaper_by_that_start(offer):
    start = [{"cost": 3500, "limit_mw": 100, "floor_mw": 50}]
    made = offer(plain(startup=start), priced([90] * 4 + [30] + [90] * 3), count=4, spread=0)
    assert made.others[0].limit_price[0] == 30


def test_a_unit_that_no_scenario_would_start_still_offers_its_output_for_a_spike(offer):
    made = offer(plain(), priced([0] * 4), spread=1)
    assert not sold(made, [29] * 4).sold_mw.any()
    assert sold(made, [900] * 4).sold_mw.tolist() == [50, 100, 100, 100]


def test_a_unit_above_the_block_size_offers_as_much_as_fits(offer):
    made = offer(plain(), priced([90] * 4), max_block_mw=80)
    assert sold(made, [90] * 4).sold_mw.max() == pytest.approx(80, abs=0.11)
    assert "max_block_mw" in made.bid.remark


def test_a_block_that_costs_more_than_the_cap_is_not_offered(offer):
    assert not offer(plain(), priced([90] * 4), cap=29).others


def test_a_curve_offers_each_segment_at_its_cost(offer):
    costs = [{"up_to_mw": 80, "cost": 30.001}, {"up_to_mw": 100, "cost": 40}]
    made = offer(plain(marginal_cost=costs, initial=running(100)), priced([90] * 4), "curve")
    assert [(o.volume_mw[2], o.limit_price[2]) for o in made.bid.orders] == [
        (50, -500),
        (30, 30.01),
        (20, 40),
    ]


def test_a_falling_cost_is_pooled_so_that_the_curve_rises(offer):
    costs = [{"up_to_mw": 80, "cost": 40}, {"up_to_mw": 100, "cost": 30}]
    made = offer(plain(marginal_cost=costs, initial=running(100)), priced([90] * 4), "curve")
    assert [sold(made, [price] * 4).sold_mw[2] for price in (35.99, 36)] == [50, 100]


def test_a_curve_keeps_its_last_output_where_an_outage_follows(offer):
    unit = plain(initial=running(50), availability=[window(5, 9, max_output_mw=0)], **SLOW)
    unit = unit.model_copy(update={"shutdown": unit.shutdown.model_copy(update=STOP_AT_50)})
    made = offer(unit, priced([90] * 4), "curve")
    assert delivered(made, sold(made, [900] * 4)).output_mw[-1] == 50


def test_volumes_that_outrun_the_ramp_leave_a_priced_imbalance(offer):
    made = offer(plain(initial=running(100), **SLOW), priced([90] * 12), "curve")
    prices = [90] * 8 + [0] + [90] * 3
    award = sold(made, prices)
    position = Position.of_auction(made.situation.day, award.sold_mw, 0.1)
    settled = settle(delivered(made, award), position, priced(prices), 20)
    assert award.sold_mw[7:10].tolist() == [100, 50, 100]
    assert settled.imbalance_mwh.tolist() == [0] * 8 + [50] + [0] * 3
    assert settled.profit == 11 * 100 * 60 - 100 * 30 - 50 * 20


def test_the_floor_follows_the_delivery_day_unless_the_fleet_file_gives_one():
    usual = Market(timezone="UTC", currency="EUR")
    own = Market(timezone="UTC", currency="EUR", min_price_per_mwh=-600)
    days = (dt.date(2026, 5, 28), dt.date(2026, 5, 29))
    assert [Bidding().on(day, usual).floor for day in days] == [-500, -600]
    assert [Bidding().on(day, own).floor for day in days] == [-600, -600]


def test_labels_are_plain_and_tell_similar_names_apart():
    names = ["gas", "Gas", "../gas", "=gas()", "gas ", "ガス", "x" * 200, "x" * 199]
    labels = [label_of(name) for name in names]
    assert labels[0] == "gas"
    assert len(set(labels)) == len(names)
    assert all(label.replace("_", "").isalnum() and label.isascii() for label in labels)
