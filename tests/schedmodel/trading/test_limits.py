"""Random stations under random limits: no outcome of their orders breaks one."""

import datetime as dt
from collections import Counter
from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks.random_cases import random_case
from schedmodel import InfeasibleError, Prices
from schedmodel.engines import Method
from schedmodel.limits import Limit, Station
from schedmodel.limits.budget import Budget
from schedmodel.limits.planning import plan_station
from schedmodel.market import Market
from schedmodel.rolling import plan_day
from schedmodel.trading.clearing import award_of
from schedmodel.trading.dispatch import dispatch
from schedmodel.trading.position import Position
from schedmodel.trading.rules import Bidding
from schedmodel.trading.scenarios import Scenarios
from schedmodel.trading.situation import Situation
from schedmodel.trading.strategies import make_bid

MARKET, SUNDAY, DP = Market(timezone="UTC", currency="EUR"), dt.date(2025, 1, 5), Method("dp")
KEYS = (
    *("max_starts", "max_online_h", "max_energy_mwh"),
    *("min_energy_mwh", "max_fuel_mwh", "max_output_mw"),
)


def use_of(key, days):
    """Count from the schedules' own figures, and not as the product does."""
    if key == "max_output_mw":
        return sum(day.output_mw for day in days).max()
    if key == "max_starts":
        return sum(
            (np.diff([day.opening.online, *day.online], n=1) & day.online).sum() for day in days
        )
    if key == "max_online_h":
        return sum(day.online.sum() for day in days)
    return sum(getattr(day.accounts, key[4:]).sum() for day in days)


def station_day(seed):
    """Two units on the last day of a week, with a limit near what they would use without it."""
    draw, key = np.random.default_rng(seed), KEYS[seed % len(KEYS)]
    values = 45 + 40 * np.sin(np.arange(24) / draw.uniform(1, 4)) + draw.normal(0, 15, 24)
    prices = Prices.of(MARKET.begin_of(SUNDAY), values, 60, {"gas": 20, "carbon": 10})
    units = (random_case(100 * seed + k).unit for k in range(100))
    fitting = (unit for unit in units if unit.fuel or key != "max_fuel_mwh")
    units = [next(fitting).model_copy(update={"name": n, "availability": ()}) for n in "ab"]
    situations = [Situation(u, u.accept(u.initial.state), prices, 24) for u in units]
    free = use_of(key, [plan_day(s.unit, s.opening, prices, 24, DP)[0] for s in situations])
    amount = int(free * draw.uniform(0.6, 1.3))
    period = {"per": draw.choice(["day", "week"]).item(), "price": draw.choice([0.0, 3.0]).item()}
    table = {"name": "x", "units": ["a", "b"], key: amount} | (
        {} if key == "max_output_mw" else period
    )
    budget = Budget(Station(tuple(units), (Limit.parse(table),)), MARKET, {"a": {}, "b": {}})
    plans = plan_station(budget, SUNDAY, [(each, ()) for each in situations], DP)
    return key, amount, situations, plans, draw


def outcomes(situation, plan, strategy, draw):
    """Run every block of a group as it is, or a curve at extreme and random prices."""
    day, rules = situation.day, Bidding().on(SUNDAY, MARKET)
    rows = day.values + np.vstack(
        [np.zeros(24), draw.normal(0, 40, (8, 24)) + draw.normal(0, 40, (8, 1))]
    )
    scenarios = Scenarios(rows, np.zeros((1, 0)), None)
    limited = replace(situation, allowances=plan.shares)
    bid = make_bid(strategy, limited, plan.schedule, rules, lambda: scenarios)
    if strategy == "curve":
        cleared = [replace(day, values=row) for row in (rows[0] - 500, rows[0] + 3000, *rows[:3])]
        awards = [award_of(bid, each, None) for each in cleared]
    else:
        awards = [award_of(bid, day, block) for block in (None, *range(1, len(bid.orders)))]
    for award in awards:
        room = tuple(share.for_the_day() for share in plan.shares) * (strategy == "curve")
        position = Position.of_auction(day, award.sold_mw, bid.volume_tick_mw)
        schedule = dispatch(replace(situation, allowances=room), award, position)
        yield schedule, award.sold_mw


def test_no_outcome_of_the_orders_breaks_a_limit():
    tried = Counter()
    for seed in range(18):
        try:
            key, amount, situations, plans, draw = station_day(seed)
        except InfeasibleError:
            continue
        sign = -1 if key.startswith("min") else 1
        for strategy in ("self", "exclusive", "curve"):
            each = [outcomes(*pair, strategy, draw) for pair in zip(situations, plans, strict=True)]
            for (one, one_mw), (other, other_mw) in product(*each):
                assert sign * (use_of(key, [one, other]) - amount) <= 2e-3, (seed, strategy)
                if key.endswith("energy_mwh"):  # what is sold differs only by its rounding
                    assert sign * ((one_mw + other_mw).sum() - amount) <= 2 * 24 * 0.1
                tried[key, strategy] += 1
    assert all(tried[key, "exclusive"] > 2 * tried[key, "self"] > 0 for key in KEYS), tried
