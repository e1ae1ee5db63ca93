"""Any unit, under any trips and derates, gets a schedule that obeys its rules between the drops."""

import datetime as dt
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from benchmarks.random_cases import random_case
from schedmodel import InfeasibleError
from schedmodel.engines import Method
from schedmodel.rolling import plan_day
from schedmodel.trading.clearing import Award
from schedmodel.trading.dispatch import dispatch
from schedmodel.trading.interrupted import drops_of
from schedmodel.trading.position import Position
from schedmodel.trading.restrictions import Restriction, with_windows
from schedmodel.trading.run_through import plan_around
from schedmodel.trading.situation import Situation, run_of
from schedmodel.unit.availability import Window


def mishaps(draw, unit, day):
    for _ in range(draw.randint(1, 3)):
        minute = draw.randrange(int(day.minutes.sum()))
        begin = day.start + dt.timedelta(minutes=draw.choice([minute, minute // 60 * 60]))
        kind = draw.choice(["trip", "derate", "derate"])
        cap = 0 if kind == "trip" else draw.choice([0, round(draw.uniform(0, unit.max_output_mw))])
        until = begin + dt.timedelta(minutes=draw.randint(1, 300))
        window = Window.parse({"from": begin, "to": until, "max_output_mw": cap})
        yield Restriction(kind, window, begin.timestamp() - draw.randint(-100, 400) * 60)


@pytest.mark.parametrize(("is_sold", "seeds"), [(False, range(150)), (True, range(150, 180))])
def test_no_output_lies_above_a_cap_and_no_rule_is_broken(is_sold, seeds):
    drops = 0
    for seed in seeds:
        case, draw = random_case(seed), Random(seed)
        prices = replace(case.prices, unpriced=0)
        count = max(1, min(len(prices) // 2, 24))
        try:
            plan, _ = plan_day(case.unit, case.opening, prices, count, Method("dp"))
        except InfeasibleError:
            continue
        situation = Situation(with_windows(case.unit, []), case.opening, prices, count)
        events = list(mishaps(draw, case.unit, situation.day))
        restrictions = [*(Restriction("window", w) for w in case.unit.availability), *events]
        if is_sold:
            sold_mw = situation.mean_mw(plan.output_mw)
            position = Position.of_auction(situation.day, sold_mw, 0.1)
            schedule = dispatch(
                situation, Award(sold_mw, run_of(plan), None), position, restrictions
            )
            first_news = min(each.noticed_s for each in events)
            calm = situation.day.edges_s[1:] <= first_news
            assert np.array_equal(schedule.output_mw[calm], plan.output_mw[calm]), seed
        else:
            schedule, _ = plan_around(situation, restrictions, Method("dp"))
        assert not schedule.violations(), seed
        for state in schedule.states:
            case.unit.accept(state)
        edges_s = situation.day.edges_s
        for each in events:
            begin_s, end_s = each.window.span_s
            capped_s = (np.minimum(edges_s[1:], end_s) - np.maximum(edges_s[:-1], begin_s)).clip(0)
            free_mwh = (np.diff(edges_s) - capped_s) * case.unit.max_output_mw / 3600
            most_mwh = free_mwh + capped_s * each.window.max_output_mw / 3600
            assert (schedule.accounts.energy_mwh <= most_mwh + 1e-5).all(), seed
        drops += len(drops_of(schedule))
    assert drops > len(seeds) / 4
