import numpy as np
import pytest

from schedmodel.regression import PENALTIES, ridge


def least_squares(x, y, penalty, at):
    """Solve the penalised problem as an ordinary one with added rows, and predict `at`."""
    width = x.shape[1]
    rows = np.block([[x, np.ones((len(x), 1))], [penalty**0.5 * np.eye(width, width + 1)]])
    weights = np.linalg.lstsq(rows, np.vstack([y, np.zeros((width, y.shape[1]))]))[0]
    return at @ weights[:-1] + weights[-1]


@pytest.mark.parametrize("noise", [0.1, 3, 100])
def test_the_penalty_is_the_one_that_refitting_without_each_row_finds_best(noise):
    random = np.random.default_rng(0)
    features = random.normal(5, [1, 10, 100, 0], (25, 4))
    x = (features - features[:-1].mean(axis=0))[:, :3] / features[:-1, :3].std(axis=0)
    y = x[:-1] @ random.normal(size=(3, 2)) + random.normal(7, noise, (24, 2))

    def error(penalty):
        others = [np.delete(np.arange(24), k) for k in range(24)]
        found = [least_squares(x[rows], y[rows], penalty, x[k]) for k, rows in enumerate(others)]
        return np.square(found - y).sum()

    expected = least_squares(x[:-1], y, min(PENALTIES, key=error), x)
    assert ridge(features, y) == pytest.approx(expected)
