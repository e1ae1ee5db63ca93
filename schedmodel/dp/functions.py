"""Operations on whole functions of output. Each writes to `out` and returns its count."""

from schedmodel.dp.compiling import compiled
from schedmodel.dp.pieces import append, beats, height, lift, within
from schedmodel.dp.tables import Table
from schedmodel.engines import FEASIBLE_MW
from schedmodel.prices import Floats


@compiled
def restrict(function: Table, low: float, high: float, out: Table) -> int:
    """Cut a function down to the outputs from `low` to `high`."""
    count = 0
    for index in range(len(function)):
        piece = function[index]
        left, right = within(piece.left, piece.right, low, high)
        if left <= right:
            count = append(out, count, left, right, piece.intercept, piece.slope)
    return count


@compiled
def covers(function: Table, low: float, high: float, value: float) -> bool:
    """Say whether the function is known to reach `value` everywhere from `low` to `high`."""
    for index in range(len(function)):
        piece = function[index]
        if piece.right < low:
            continue
        end = min(piece.right, high)
        if piece.left > low or beats(value, min(height(piece, low), height(piece, end))):
            return False
        if end == high:
            return True
        low = end
    return False


@compiled
def add_curve(function: Table, edges: Floats, lines: Table, out: Table) -> int:
    """Add a continuous curve, which follows one of `lines` between each two `edges`."""
    count, segment, last = 0, 0, len(lines) - 1
    for index in range(len(function)):
        piece = function[index]
        left = piece.left
        while True:
            while segment < last and edges[segment + 1] <= left:
                segment += 1
            right = min(piece.right, edges[segment + 1]) if segment < last else piece.right
            line = lines[segment]
            count = append(
                out, count, left, right, piece.intercept + line.intercept, piece.slope + line.slope
            )
            if right == piece.right:
                break
            left = right
    return count


@compiled
def best_in_reach(function: Table, down: float, up: float, out: Table) -> int:
    """For each output, find the highest value from `down` below it to `up` above it.

    Rising pieces move left, falling ones move right, and each peak widens into a plateau.
    """
    count, handed_on = 0, False
    for index in range(len(function)):
        piece = function[index]
        left, right, intercept, slope = piece.left, piece.right, piece.intercept, piece.slope
        if slope > 0:
            count = lift(out, count, left - up, right - up, intercept + slope * up, slope)
            top = height(piece, right)
            handed_on = _holds(function, index + 1, right, top)
            if not handed_on:
                count = lift(out, count, right - up, right + down, top, 0.0)
        else:
            top = height(piece, left)
            if handed_on or not _holds(function, index - 1, left, top):
                count = lift(out, count, left - up, left + down, top, 0.0)
            count = lift(out, count, left + down, right + down, intercept - slope * down, slope)
            handed_on = False
    return count


@compiled
def _holds(function: Table, index: int, output: float, value: float) -> bool:
    """Say whether there is such a piece, and it is worth `value` or more at `output`."""
    if not 0 <= index < len(function):
        return False
    piece = function[index]
    return bool(piece.left <= output <= piece.right) and not beats(value, height(piece, output))


@compiled
def add_share(total: Table, function: Table, share: float, out: Table) -> int:
    """Work out `total + share * function`, where both have a value."""
    count, first = 0, 0
    for index in range(len(total)):
        one = total[index]
        while first < len(function) and function[first].right < one.left - FEASIBLE_MW:
            first += 1
        for later in range(first, len(function)):
            other = function[later]
            left, right = within(other.left, other.right, one.left, one.right)
            if left > right:
                break
            intercept, slope = (
                one.intercept + share * other.intercept,
                one.slope + share * other.slope,
            )
            count = lift(out, count, left, right, intercept, slope)
    return count
