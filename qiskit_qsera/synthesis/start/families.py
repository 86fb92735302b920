"""Start states that need no ancilla: counts of ones, ranges of integers, and assignments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...model.space.bias import Bias
from ...model.space.factors import Assignment, Count, Range
from ..ops import Op
from .rotations import angle_of, exclusive_rotations, free_bit, odds_angle, rotation


def sparser(count: Count) -> Count:
    """The count itself, or that of its zeros if they are fewer."""
    width = len(count.variables)
    if count.fewest + count.most <= width:
        return count
    return Count.of(count.variables, width - count.most, width - count.fewest)


def count_state(count: Count, bias: Bias | None = None) -> list[Op]:
    """A mixture of Dicke states: the ones start on the top wires, and are then spread."""
    wires, sparse = count.variables, sparser(count)
    log_odds = _log_odds(wires, bias) * (1 if sparse is count else -1)
    # ways[n, j] is the log of the summed odds of all patterns of j ones on the first n wires.
    ways = np.full((len(wires) + 1, sparse.most + 1), -np.inf)
    ways[:, 0] = 0
    for n, odds in enumerate(log_odds):
        ways[n + 1, 1:] = np.logaddexp(ways[n, 1:], ways[n, :-1] + odds)
    ops: list[Op] = [("x", wire, None) for wire in wires[len(wires) - sparse.fewest :]]
    for ones in range(sparse.fewest, sparse.most):
        place = len(wires) - 1 - ones
        angle = odds_angle(np.logaddexp.reduce(ways[-1, ones + 1 :]) - ways[-1, ones])
        if ones > sparse.fewest:
            ops += exclusive_rotations(wires[place], 0.0, [(wires[place + 1], angle)])
        else:
            ops += rotation(wires[place], angle)
    if sparse.most == 1:
        ops += _spread_one(wires[::-1], np.exp(log_odds[::-1]))
    else:
        moves = odds_angle(ways[:-1, 1:] - np.maximum(ways[:-1, :-1], -1e300) - log_odds[:, None])
        ops += _split_and_shift(wires, sparse.fewest, sparse.most, (moves / 2).tolist())
    if sparse is not count:
        ops += [("x", wire, None) for wire in wires]
    return ops


def _log_odds(wires: Sequence[int], bias: Bias | None) -> np.ndarray:
    return np.zeros(len(wires)) if bias is None else bias.log_odds[list(wires)]


def _spread_one(wires: Sequence[int], odds: np.ndarray) -> list[Op]:
    """Spread a 1 on the first wire, if there is one, over all by their odds, in log depth."""
    if not (half := len(wires) // 2):
        return []
    near, far = wires[:half], wires[half:]
    ops = exclusive_rotations(far[0], 0.0, [(near[0], angle_of(odds[half:].sum() / odds.sum()))])
    ops.append(("cx", far[0], near[0]))
    return ops + _spread_one(near, odds[:half]) + _spread_one(far, odds[half:])


def _split_and_shift(
    wires: Sequence[int], fewest: int, most: int, moves: list[list[float]]
) -> list[Op]:
    """Bärtschi and Eidenbenz's split-and-shift (arXiv:1904.07358), in four CX a step.

    For each top wire in turn, a block of j adjacent ones among n wires stays with the amplitude
    ``cos(moves[n - 1][j - 1])``, which without a bias is sqrt(j / n), and otherwise moves down by
    one wire. The step for j gives every larger block a sign, which that block's own step removes.
    """
    ops: list[Op] = []
    for n in range(len(wires), 1, -1):
        # So few wires have been settled that a smaller block cannot occur yet.
        blocks = range(max(fewest - (len(wires) - n), 1), min(most, n - 1) + 1)
        if most >= n and len(blocks) % 2:
            ops.append(("p", wires[0], math.pi))  # A block that fills all wires has no step.
        for signs, j in enumerate(blocks):
            angle = moves[n - 1][j - 1] + signs % 2 * math.pi
            ops += _move(wires[n - j] if j > 1 else None, wires[n - 1], wires[n - 1 - j], angle)
    return ops


def _move(control: int | None, source: int, target: int, angle: float) -> list[Op]:
    """Where the control is 1, take |10> to cos |10> + sin |01>, |00> to itself and |11> to -|11>.

    In the Bell basis, that is the same reflection on both wires.
    """
    ops: list[Op] = [("h", source, None), ("cx", source, target)]
    for wire in (source, target):
        if control is None:
            ops += [("p", wire, math.pi), ("ry", wire, angle)]
        else:
            ops += [("ry", wire, -angle / 2), ("cz", control, wire), ("ry", wire, angle / 2)]
    return [*ops, ("cx", source, target), ("h", source, None)]


def range_state(values: Range, bias: Bias | None = None) -> list[Op]:
    """The numbers below a bound, after Shukla and Vedula (arXiv:2306.11747).

    A number follows the bound's digits from the top, until it has a 0 for one of the bound's ones.
    All digits below that are free.
    """
    wires, bound = values.variables[::-1], values.size
    ones = [k for k in range(len(wires)) if bound >> k & 1]
    ops = [op for wire in wires[: ones[0]] for op in free_bit(wire, bias)]
    log_odds = _log_odds(wires, bias)
    log_odds[-1] *= -1
    # In logs, the summed odds of the lower digits: when free, and when below those of the bound.
    follows, free, below = {}, 0.0, -np.inf
    for k, odds in enumerate(log_odds):
        if bound >> k & 1:
            follows[k], below = odds_angle(below + odds - free), np.logaddexp(free, below + odds)
        free += np.logaddexp(0, odds)
    ops += rotation(wires[-1], follows[ones[-1]])
    for higher, k in pairwise(ones[:0:-1]):
        ops += exclusive_rotations(wires[k], 0.0, [(wires[higher], follows[k])])
    for lower, k in pairwise(ones):
        ops.append(("x", wires[k], None))
        for wire, odds in zip(wires[lower:k], log_odds[lower:k], strict=True):
            ops += exclusive_rotations(wire, 0.0, [(wires[k], odds_angle(odds))])
        ops.append(("x", wires[k], None))
    return [*ops, ("x", wires[-1], None)]


def assignment_state(assignment: Assignment, _: Bias | None = None) -> list[Op]:
    """The shuffle of Fisher and Yates, in which each item opens one more place.

    The item takes any open place, and whichever item was there moves to the newest. The state
    is always uniform: :meth:`Bias.towards` leaves these variables out.
    """
    grid = assignment.grid.tolist()
    ops: list[Op] = []
    for item, wires in enumerate(grid):
        newest = len(wires) - len(grid) + item
        ops += [("x", wires[0], None), *_spread_one(wires[: newest + 1], np.ones(newest + 1))]
        for place in range(newest):
            for other in grid[:item]:
                ops += _move(wires[place], other[place], other[newest], math.pi / 2)
    return ops
