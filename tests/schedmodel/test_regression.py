import numpy as np
import pytest

from schedmodel.history import QUARTERS
from schedmodel.regression import regress

PROFILE = 50 + 10 * np.sin(np.linspace(0, 2 * np.pi, QUARTERS))


def weeks(days, noise=1.0):
    """Make days on the clock, of which the last two in every seven are 20 cheaper."""
    weekend = -20.0 * (np.arange(days) % 7 >= 5)
    return PROFILE + weekend[:, None] + np.random.default_rng(1).normal(0, noise, (days, QUARTERS))


@pytest.mark.parametrize("known", [74, 75, 76, 77])
def test_it_learns_the_weekend_and_leaves_the_noise_as_its_errors(known):
    found = regress(weeks(known), known, 2)
    assert found.is_fitted
    assert np.abs(found.prediction - weeks(known + 2, noise=0)[-2:].ravel()).mean() < 1
    assert found.errors.std() == pytest.approx(1, abs=0.2)


def test_missing_days_keep_the_weekdays_in_step():
    prices = weeks(75)
    prices[[20, 21, 22, 60, 72]] = np.nan
    found = regress(prices, 75, 1)
    assert np.abs(found.prediction - (PROFILE - 20)).mean() < 2
    assert np.isfinite(found.scenarios).all()


def test_a_spike_hardly_moves_the_prediction():
    prices = weeks(77)
    prices[-3, 72:76] = 3000
    assert np.abs(regress(prices, 77, 1).prediction - PROFILE).max() < 25


def test_the_currency_and_the_price_level_make_no_difference():
    euros, other = (
        regress(weeks(60) * rate + shift, 60, 2) for rate, shift in [(1, 0), (400, -9e4)]
    )
    assert other.prediction == pytest.approx(euros.prediction * 400 - 9e4)


def test_rows_after_the_past_days_are_not_learnt_from():
    assert len(regress(weeks(42), 40, 2).errors) == len(regress(weeks(40), 40, 2).errors)


@pytest.mark.parametrize(("days", "is_fitted"), [(1, False), (27, False), (28, True)])
@pytest.mark.parametrize("level", [0, -5])
def test_it_fits_from_four_weeks_on_and_keeps_a_constant_price(days, is_fitted, level):
    found = regress(np.full((days, QUARTERS), float(level)), days, 1)
    assert (found.is_fitted, set(found.prediction)) == (is_fitted, {level})
