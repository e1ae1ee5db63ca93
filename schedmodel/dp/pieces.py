"""Piecewise-linear functions of output, as sorted runs of closed pieces.

Pieces may touch, leave gaps or be single points. The function's value is that of the highest
piece at an output, and minus infinity in a gap. A function under construction is the first
`count` entries of a buffer, and each operation returns the new count.
"""

import numpy as np

from schedmodel.dp.compiling import compiled
from schedmodel.dp.tables import Record, Table
from schedmodel.engines import FEASIBLE_MW

NEVER = -np.inf
"""The value of what the rules forbid."""


class BufferFullError(Exception):
    """The functions have more pieces than there is room for. The caller tries again with more."""


@compiled
def beats(value: float, other: float) -> bool:
    """Say whether a value is greater by more than rounding, so that noise never decides a tie."""
    return value > other + 1e-9 + 1e-14 * abs(value)


@compiled
def height(piece: Record, output: float) -> float:
    """Give the value of a piece's line at an output."""
    value: float = piece.intercept + piece.slope * output
    return value


@compiled
def append(
    out: Table, count: int, left: float, right: float, intercept: float, slope: float
) -> int:
    """Add a piece that begins at or after the last one's end."""
    while count and out[count - 1].right >= left:
        last = out[count - 1]
        before, after = height(last, left), intercept + slope * left
        if not beats(after, before):
            if left == right:
                return count
            if last.slope == slope and not beats(before, after):
                last.right = right
                return count
        if last.left < last.right or beats(before, after):
            break
        count -= 1  # a single point that the new piece covers
    if count == len(out):
        raise BufferFullError
    piece = out[count]
    piece.left, piece.right, piece.intercept, piece.slope = left, right, intercept, slope
    return count + 1


@compiled
def lift(out: Table, count: int, left: float, right: float, intercept: float, slope: float) -> int:
    """Raise the function to a piece, wherever that is higher."""
    if not count or out[count - 1].right <= left:
        return append(out, count, left, right, intercept, slope)
    aside = len(out)
    while count and out[count - 1].right >= left:
        count, aside = count - 1, aside - 1
        out[aside] = out[count]
    front = out[:aside]
    settled, is_open = left, True
    for index in range(aside, len(out)):
        old = out[index]
        if is_open and settled < old.left:
            count = append(front, count, settled, min(old.left, right), intercept, slope)
        low, high = _higher_part(old, left, right, intercept, slope)
        if low > high:
            count = append(front, count, old.left, old.right, old.intercept, old.slope)
        else:
            if old.left < low:
                count = append(front, count, old.left, low, old.intercept, old.slope)
            count = append(front, count, low, high, intercept, slope)
            if high < old.right:
                count = append(front, count, high, old.right, old.intercept, old.slope)
        settled, is_open = old.right, old.right < right
    if is_open:
        count = append(front, count, settled, right, intercept, slope)
    return count


@compiled
def _higher_part(
    old: Record, left: float, right: float, intercept: float, slope: float
) -> tuple[float, float]:
    """Give the range in which a new piece is above an old one, with reversed ends if none."""
    low, high = max(old.left, left), min(old.right, right)
    wins_low = beats(intercept + slope * low, height(old, low))
    wins_high = beats(intercept + slope * high, height(old, high))
    if low > high or not (wins_low or wins_high):
        return 1.0, 0.0
    if wins_low == wins_high or slope == old.slope:
        return low, high
    crossing = min(max((old.intercept - intercept) / (slope - old.slope), low), high)
    return (low, crossing) if wins_low else (crossing, high)


@compiled
def within(left: float, right: float, low: float, high: float) -> tuple[float, float]:
    """Give the part of a range between two bounds. The ends are reversed if there is none."""
    if left > high + FEASIBLE_MW or right < low - FEASIBLE_MW or low > high + FEASIBLE_MW:
        return 1.0, 0.0
    return min(max(left, low), high), min(max(right, low), high)
