"""The operations on piecewise-linear functions, run as plain Python against their definitions."""

from random import Random

import numpy as np
import pytest

from schedmodel.dp.functions import add_share, best_in_reach, covers
from schedmodel.dp.pieces import BufferFullError, lift
from schedmodel.dp.tables import PIECE

OUTPUTS = np.arange(-5, 18, 0.25)


def buffer(size=200):
    return np.zeros(size, PIECE).view(np.recarray)


def random_pieces(draw):
    """Whole numbers, so that pieces often touch, tie and shrink to points."""
    lefts = [draw.randint(0, 8) for _ in range(draw.randint(1, 6))]
    return [
        (left, left + draw.choice([0, 0, 1, 2, 4]), draw.randint(-6, 6), draw.randint(-2, 2))
        for left in lefts
    ]


def function_of(pieces):
    out, count = buffer(), 0
    for piece in pieces:
        count = lift(out, count, *piece)
    return out[:count]


def highest(pieces, low, high):
    return max(
        (
            intercept + slope * output
            for left, right, intercept, slope in pieces
            if left <= high and low <= right
            for output in (max(left, low), min(right, high))
        ),
        default=-np.inf,
    )


def values_of(function):
    pieces = function.tolist()
    ends = [end for left, right, _, _ in pieces for end in (left, right)]
    assert ends == sorted(ends)
    return [highest(pieces, output, output) for output in OUTPUTS]


def test_lifting_gives_the_upper_envelope():
    for seed in range(300):
        pieces = random_pieces(Random(seed))
        expected = [highest(pieces, output, output) for output in OUTPUTS]
        assert values_of(function_of(pieces)) == pytest.approx(expected), seed


def test_the_best_in_reach_is_the_maximum_over_a_sliding_window():
    for seed in range(300):
        draw, out = Random(seed), buffer()
        pieces, down, up = random_pieces(draw), draw.randint(1, 4), draw.randint(1, 4)
        count = best_in_reach(function_of(pieces), down, up, out)
        expected = [highest(pieces, output - down, output + up) for output in OUTPUTS]
        assert values_of(out[:count]) == pytest.approx(expected), seed


def test_a_sum_has_a_value_only_where_both_terms_have_one():
    for seed in range(200):
        draw, out = Random(seed), buffer()
        one, other = function_of(random_pieces(draw)), function_of(random_pieces(draw))
        count = add_share(one, other, 0.5, out)
        expected = np.add(values_of(one), 0.5 * np.array(values_of(other)))
        assert values_of(out[:count]) == pytest.approx(expected), seed


def test_a_function_covers_no_value_across_a_gap_or_a_dip():
    function = function_of([(0, 2, 5, 0), (2, 4, 7, -1), (5, 6, 9, 0)])
    assert covers(function, 1, 3, 4)
    assert not covers(function, 1, 4, 4)
    assert not covers(function, 3, 6, 0)


def test_pieces_on_one_line_become_one():
    assert function_of([(2, 3, 1, 1), (0, 2, 1, 1), (3, 3, 4, 0)]).tolist() == [(0, 3, 1, 1)]


def test_a_full_buffer_is_never_overrun():
    out = buffer(2)
    count = lift(out, 0, 0, 9, 0, 0)
    with pytest.raises(BufferFullError):
        lift(out, count, 4, 5, 1, 0)
