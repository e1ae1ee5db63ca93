"""Random units with every feature: trajectories, limits, fuel, windows and mixed intervals."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.random_cases import random_case
from schedmodel import InfeasibleError
from schedmodel.engines import Method
from schedmodel.rolling import plan_day
from schedmodel.trading.clearing import award_of, best_block
from schedmodel.trading.curve_outputs import outputs_for_curve
from schedmodel.trading.dispatch import dispatch, nearest
from schedmodel.trading.dispatch_bounds import dispatch_bounds
from schedmodel.trading.position import Position
from schedmodel.trading.settlement import settle
from schedmodel.trading.steering import end_values


def position_of(situation, sold_mw):
    return Position.of_auction(situation.day, sold_mw, 0.1)


def offers(offer, strategy, seeds, **rules):
    """Each with the prices of the next day. The look-ahead is that day, or nothing."""
    found = 0
    for seed in seeds:
        case = random_case(seed)
        prices = replace(case.prices, unpriced=0)
        count = len(prices) // 2
        horizon = prices if seed % 2 else prices.part(0, count)
        try:
            plan_day(case.unit, case.opening, prices, len(prices), Method("dp"))
            made = offer(case.unit, horizon, strategy, count, **rules)
        except InfeasibleError:
            assert not _is_plannable(case.unit, case.opening, horizon, count, prices), seed
            continue
        found += 1
        yield made, prices.part(count, len(prices))
    assert found > len(seeds) / 2


def _is_plannable(unit, opening, horizon, count, prices):
    try:
        plan_day(unit, opening, horizon, count, Method("dp"))
        plan_day(unit, opening, prices, len(prices), Method("dp"))
    except InfeasibleError:
        return False
    return True


def assert_can_go_on(schedule, tomorrow):
    assert not schedule.violations()
    state = schedule.unit.accept(schedule.end_state)
    following, _ = plan_day(schedule.unit, state, tomorrow, len(tomorrow), Method("dp"))
    assert not following.violations()


def on_ticks(values, tick):
    return np.allclose(values / tick, np.round(values / tick), rtol=0, atol=1e-6)


def test_every_outcome_of_a_group_can_be_run_and_leaves_a_next_day_to_plan(offer):
    blocks = 0
    for made, tomorrow in offers(offer, "exclusive", range(150)):
        day = made.situation.day
        for block in (None, *range(1, len(made.bid.orders))):
            award = award_of(made.bid, day, block)
            schedule = made.situation.following(award.run)
            assert_can_go_on(schedule, tomorrow)
            assert np.abs(schedule.accounts.energy_mwh / day.hours - award.sold_mw).max() < 0.1
            assert np.array_equal(
                dispatch(
                    made.situation, award, position_of(made.situation, award.sold_mw)
                ).output_mw,
                schedule.output_mw,
            )
        blocks += len(made.others)
    assert blocks > 400


def test_every_outcome_of_a_pinned_group_can_be_run_and_ends_in_the_planned_state(offer):
    blocks, phases = 0, set()
    for made, _ in offers(offer, "exclusive", range(1000, 1150), pin=True):
        situation, day = made.situation, made.situation.day
        for block in (None, *range(1, len(made.bid.orders))):
            award = award_of(made.bid, day, block)
            schedule = dispatch(situation, award, position_of(situation, award.sold_mw))
            assert not schedule.violations()
            assert schedule.end_state == made.plan.end_state
            assert np.abs(schedule.accounts.energy_mwh / day.hours - award.sold_mw).max() < 0.1
        blocks += len(made.others)
        phases.add(made.plan.end_state.phase)
    assert blocks > 150
    assert phases == {"off", "starting", "running", "stopping"}


def test_whatever_a_pinned_curve_clears_at_the_day_ends_in_the_planned_state(offer):
    draw, moved = np.random.default_rng(3), 0
    for made, _ in offers(offer, "curve", range(1200, 1280), pin=True):
        situation = replace(made.situation, pinned_to=None)  # the dispatch learns it from the bid
        cleared = replace(situation.day, values=draw.uniform(0, 100, situation.count))
        award = award_of(made.bid, cleared, None)
        schedule = dispatch(situation, award, position_of(situation, award.sold_mw))
        assert not schedule.violations()
        assert schedule.end_state == made.plan.end_state
        moved += not np.allclose(schedule.output_mw, made.plan.output_mw)
    assert moved > 10


@pytest.mark.parametrize("strategy", ["self", "exclusive", "curve"])
def test_orders_obey_the_limits_the_ticks_and_the_sizes(offer, strategy):
    rules = {"price_tick_per_mwh": 0.5, "volume_tick_mw": 2.0, "max_block_mw": 150, "cap": 70}
    for made, _ in offers(
        offer, strategy, range(400, 440), max_blocks=3, block_gaps=False, **rules
    ):
        blocks = [order for order in made.others if order.type == "block"]
        assert len(blocks) <= 3
        for order in made.bid.orders:
            limits = order.limit_price[order.volume_mw > 0]
            assert (order.volume_mw >= 0).all()
            assert ((limits >= -500) & (limits <= 70)).all()
            assert on_ticks(order.volume_mw, 2.0)
            assert on_ticks(limits, 0.5)
        for block in blocks:
            assert block.volume_mw.max() <= 150
            assert np.trim_zeros(block.volume_mw).all()
        dearest = replace(made.situation.day, values=np.full(made.situation.count, 70.0))
        sold = award_of(made.bid, dearest, best_block(made.bid, dearest)).sold_mw
        assert sold.max() <= made.situation.unit.max_output_mw + 1e-9


def test_a_block_that_clears_at_its_limit_loses_nothing_against_the_baseline(offer):
    for made, _ in offers(offer, "exclusive", range(500, 550), volume_tick_mw=5.0):
        situation = made.situation
        base = situation.following(made.base.run)
        for block in made.others:
            schedule = situation.following(block.run)
            ends = end_values(situation, [schedule.end_state, base.end_state], made.scenarios.later)
            net = schedule.accounts.cost.sum() - base.accounts.cost.sum() - (ends[0] - ends[1])
            limit = block.limit_price[block.volume_mw > 0][0]
            assert limit * (block.volume_mw @ situation.day.hours) >= net - 1e-4
            added = schedule.accounts.energy_mwh.sum() - base.accounts.energy_mwh.sum()
            assert limit * added >= net - 1e-4


def test_whatever_a_curve_clears_at_the_unit_runs_a_schedule_with_a_future(offer):
    draw, with_imbalance = np.random.default_rng(1), 0
    for made, tomorrow in offers(offer, "curve", range(600, 720)):
        day = made.situation.day
        cleared = replace(day, values=draw.uniform(0, 100, len(day)))
        award = award_of(made.bid, cleared, None)
        schedule = dispatch(made.situation, award, position_of(made.situation, award.sold_mw))
        assert_can_go_on(schedule, tomorrow)
        settled, unmoved = (
            np.abs(each.accounts.energy_mwh - award.sold_mw * day.hours).sum()
            for each in (schedule, made.plan)
        )
        assert settled <= unmoved + 0.01
        with_imbalance += settled > 1
    assert with_imbalance > 10


def test_volumes_that_can_be_delivered_are_delivered_without_imbalance(offer):
    for made, _ in offers(offer, "self", range(850, 900)):
        situation, bounds = made.situation, dispatch_bounds(made.situation, made.plan)
        between = 0.3 * bounds.lowest_mw + 0.7 * bounds.highest_mw
        for outputs in (bounds.lowest_mw, bounds.highest_mw, between):
            situation.checked(made.plan.online, outputs[1:])
            sold_mw = situation.mean_mw(outputs[1:])
            schedule = outputs_for_curve(situation, made.plan, sold_mw)
            assert not settle(
                schedule, position_of(situation, sold_mw), situation.day, 1
            ).imbalance_mwh.any()


def test_no_block_of_a_group_is_nearer_to_a_position_than_the_nearest_schedule(offer):
    draw = np.random.default_rng(2)
    for made, tomorrow in offers(offer, "exclusive", range(950, 975)):
        situation, hours = made.situation, made.situation.day.hours
        sold_mw = draw.uniform(0, 1.2 * situation.unit.max_output_mw, situation.count)
        found = nearest(situation, position_of(situation, sold_mw))
        assert_can_go_on(found, tomorrow)
        distance, *others = (
            np.abs(situation.mean_mw(each.output_mw) - sold_mw) @ hours
            + np.abs(np.diff(each.output_mw, prepend=situation.opening.output_mw)) @ hours / 4
            for each in (found, *(order.run for order in made.bid.orders))
        )
        assert distance <= min(others) * 1.001
