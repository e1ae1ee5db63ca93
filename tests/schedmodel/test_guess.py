import datetime as dt

import numpy as np
import pytest

from schedmodel import Prices
from schedmodel.guess import simple_guess
from schedmodel.horizon import horizon_of
from schedmodel.market import DAY, Market

BERLIN = Market(timezone="Europe/Berlin", currency="EUR")


def by_clock(day, price, market=BERLIN, minutes=60):
    """A day whose prices are a function of the local hour."""
    step, begin = dt.timedelta(minutes=minutes), market.begin_of(day)
    starts = (begin + k * step for k in range((market.end_of(day) - begin) // step))
    return Prices.of(
        begin, [price(start.astimezone(market.zone).hour) for start in starts], minutes
    )


def test_the_guess_is_the_weeks_profile_plus_a_fading_gap():
    first = dt.date(2025, 1, 1)
    levels = [1000, 10, 20, 30, 40, 50, 60, 70, 80]
    history = [
        by_clock(first + n * DAY, lambda hour, level=level: level + hour)
        for n, level in enumerate(levels)
    ]
    profile, gap = np.tile(50 + np.arange(24), 2), 80 - 40
    assert simple_guess(history, 2, BERLIN.zone).values == pytest.approx(
        profile + gap * 0.97 ** np.arange(1, 49)
    )


@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("change", [dt.date(2025, 3, 30), dt.date(2025, 10, 26)])
def test_the_guess_follows_the_clock_across_a_change_of_time(change, minutes):
    eve, day, morrow = (by_clock(change + n * DAY, float, minutes=minutes) for n in (-1, 0, 1))
    assert simple_guess([eve], 1, BERLIN.zone).values.tolist() == day.values.tolist()
    assert simple_guess([day], 1, BERLIN.zone).values == pytest.approx(morrow.values, abs=0.61)


def test_a_guessed_day_of_an_odd_length_is_filled_with_shorter_intervals():
    island = Market(timezone="Australia/Lord_Howe", currency="AUD")
    guessed = simple_guess([by_clock(dt.date(2025, 4, 5), float, island)], 1, island.zone)
    assert (len(guessed), guessed.end) == (49, island.end_of(dt.date(2025, 4, 6)))


def test_a_horizon_uses_forecasts_up_to_the_first_hole_and_guesses_the_rest():
    first = dt.date(2025, 1, 1)
    days = {first + n * DAY: by_clock(first + n * DAY, float) for n in (0, 1, 3)}
    market = BERLIN.model_copy(update={"lookahead_days": 3})
    horizon = horizon_of(first, days, market)
    assert (len(horizon.known_days), horizon.guessed_days, len(horizon.prices)) == (2, 2, 96)
    short = horizon_of(first, days, market.model_copy(update={"guess_lookahead": False}))
    assert (short.guessed_days, short.guessed_prices, len(short.prices)) == (0, [], 48)
