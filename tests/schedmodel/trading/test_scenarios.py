import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from schedmodel import Prices
from schedmodel.history import PriceHistory
from schedmodel.market import DAY, days_between, midnight
from schedmodel.trading.scenarios import scenarios_for

BERLIN = ZoneInfo("Europe/Berlin")
TODAY = dt.date(2025, 6, 4)


def day_of(day, price, minutes=60):
    """`price` takes the local time at which an interval starts."""
    begin, step = midnight(day, BERLIN), dt.timedelta(minutes=minutes)
    starts = [begin + k * step for k in range((midnight(day + DAY, BERLIN) - begin) // step)]
    return Prices.of(begin, [price(start.astimezone(BERLIN)) for start in starts], minutes)


def flat(first, last, level=50, minutes=60):
    return Prices.join([day_of(day, lambda _: level, minutes) for day in days_between(first, last)])


def history(first, last, cleared, minutes=60):
    days = days_between(first, last)
    actual = {day: day_of(day, cleared, minutes) for day in days}
    return PriceHistory({day: flat(day, day) for day in days}, actual, BERLIN)


@pytest.mark.parametrize(
    "day", [dt.date(2025, 10, 26), dt.date(2025, 10, 27), dt.date(2026, 3, 29)]
)
@pytest.mark.parametrize(("then", "now"), [(60, 15), (15, 60)])
def test_an_error_keeps_its_time_of_day_whatever_the_days_and_intervals(day, then, now):
    past = history(day - 20 * DAY, day - DAY, lambda at: 50 + 9 * (at.hour == 19), then)
    found = scenarios_for(day, flat(day, day + 2 * DAY, minutes=now), 1, past)
    evening = day_of(day, lambda at: 9 * (at.hour == 19), now).values
    times = [0, *np.repeat([1, 2, -1, -2], 20)]
    assert found.day.tolist() == [list(50 + each * evening) for each in times]
    assert found.later.shape[1] == 48 * 60 // now
    assert found.remark is None


def test_the_day_itself_and_later_days_never_feed_its_scenarios():
    def spike_from_today(at):
        return at.day if at.date() < TODAY else 999

    horizon = flat(TODAY, TODAY + 2 * DAY)
    before, after = (
        scenarios_for(TODAY, horizon, 1, history(TODAY - 30 * DAY, last, spike_from_today))
        for last in (TODAY - DAY, TODAY + 9 * DAY)
    )
    assert np.array_equal(before.day, after.day)
    assert np.array_equal(before.later, after.later)


@pytest.mark.parametrize("level", [0, 50])
def test_without_history_the_errors_are_made_up_and_the_plans_guess_is_kept(level):
    found = scenarios_for(TODAY, flat(TODAY, TODAY + DAY, level), 1, PriceHistory({}, {}, BERLIN))
    assert "only 0 of the 60 days" in found.remark
    assert found.day.min() < level < found.day.max()
    assert found.later.tolist() == [[level] * 24]


def test_a_later_day_with_a_forecast_gets_past_errors_around_it():
    past = history(TODAY - 20 * DAY, TODAY - DAY, lambda at: 50 + at.day % 2)
    found = scenarios_for(TODAY, flat(TODAY, TODAY + DAY, 200), 2, past)
    assert set(found.later.ravel()) == {200, 201}


def test_a_guessed_day_begins_where_the_forecast_ends_and_returns_to_the_past_level():
    past = history(TODAY - 20 * DAY, TODAY - DAY, lambda _: 50)
    later = scenarios_for(TODAY, flat(TODAY, TODAY + 2 * DAY, 150), 1, past).later
    assert later[:, 0] == pytest.approx(147)
    assert later[:, -1] == pytest.approx(50 + 100 * 0.97**48)
