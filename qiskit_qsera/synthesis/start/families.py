"""Uniform states that need no ancilla: counts of ones, ranges of integers, and assignments."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

from ...model.space.factors import Assignment, Count, Range
from ..ops import Op
from .rotations import angle_of, exclusive_rotations, rotation


def sparser(count: Count) -> Count:
    """The count itself, or that of its zeros if they are fewer."""
    width = len(count.variables)
    if count.fewest + count.most <= width:
        return count
    return Count.of(count.variables, width - count.most, width - count.fewest)


def count_state(count: Count) -> list[Op]:
    """A mixture of Dicke states: the ones are packed at the top, and then spread."""
    wires, sparse = count.variables, sparser(count)
    ops: list[Op] = [("x", wire, None) for wire in wires[len(wires) - sparse.fewest :]]
    at_least = list(accumulate(reversed(sparse.ways.values())))[::-1]
    for extra, (before, after) in enumerate(pairwise(at_least)):
        place, angle = len(wires) - 1 - sparse.fewest - extra, angle_of(after / before)
        if extra:
            ops += exclusive_rotations(wires[place], 0.0, [(wires[place + 1], angle)])
        else:
            ops += rotation(wires[place], angle)
    if sparse.most == 1:
        ops += _spread_one(wires[::-1])
    else:
        ops += _spread_pack(wires, sparse.fewest, sparse.most)
    if sparse is not count:
        ops += [("x", wire, None) for wire in wires]
    return ops


def _spread_one(wires: Sequence[int]) -> list[Op]:
    """Move a 1 on the first wire, if there is one, to all wires alike, in logarithmic depth."""
    if len(wires) == 1:
        return []
    near, far = wires[: len(wires) // 2], wires[len(wires) // 2 :]
    ops = exclusive_rotations(far[0], 0.0, [(near[0], angle_of(len(far) / len(wires)))])
    return [*ops, ("cx", far[0], near[0]), *_spread_one(near), *_spread_one(far)]


def _spread_pack(wires: Sequence[int], fewest: int, most: int) -> list[Op]:
    """Bärtschi and Eidenbenz's split-and-shift (arXiv:1904.07358), in four CX a step.

    For each top wire in turn, a pack of j ones among n wires stays with amplitude sqrt(j / n), and
    otherwise moves down by one wire. The step for j gives every larger pack a sign, which that
    pack's own step takes away.
    """
    ops: list[Op] = []
    for n in range(len(wires), 1, -1):
        # So few wires have been settled that a smaller pack cannot occur yet.
        packs = range(max(fewest - (len(wires) - n), 1), min(most, n - 1) + 1)
        if most >= n and len(packs) % 2:
            ops.append(("p", wires[0], math.pi))  # A pack that fills all wires has no step.
        for signs, j in enumerate(packs):
            angle = math.acos(math.sqrt(j / n)) + signs % 2 * math.pi
            ops += _move(wires[n - j] if j > 1 else None, wires[n - 1], wires[n - 1 - j], angle)
    return ops


def _move(control: int | None, source: int, target: int, angle: float) -> list[Op]:
    """Where the control is 1, take |10> to cos |10> + sin |01>, |00> to itself and |11> to -|11>.

    In the Bell basis, that is the same mirror on both wires.
    """
    ops: list[Op] = [("h", source, None), ("cx", source, target)]
    for wire in (source, target):
        if control is None:
            ops += [("p", wire, math.pi), ("ry", wire, angle)]
        else:
            ops += [("ry", wire, -angle / 2), ("cz", control, wire), ("ry", wire, angle / 2)]
    return [*ops, ("cx", source, target), ("h", source, None)]


def range_state(values: Range) -> list[Op]:
    """The numbers below a bound, after Shukla and Vedula (arXiv:2306.11747).

    A number follows the bound's digits from the top, until it has a 0 for one of the bound's ones.
    All digits below that are free.
    """
    wires, bound = values.variables[::-1], values.size
    ones = [k for k in range(len(wires)) if bound >> k & 1]
    ops: list[Op] = [("h", wire, None) for wire in wires[: ones[0]]]
    follows = {k: angle_of(bound % (1 << k) / (bound % (2 << k))) for k in ones}
    ops += rotation(wires[-1], follows[ones[-1]])
    for higher, k in pairwise(ones[:0:-1]):
        ops += exclusive_rotations(wires[k], 0.0, [(wires[higher], follows[k])])
    for lower, k in pairwise(ones):
        ops.append(("x", wires[k], None))
        for wire in wires[lower:k]:
            ops += exclusive_rotations(wire, 0.0, [(wires[k], math.pi / 2)])
        ops.append(("x", wires[k], None))
    return [*ops, ("x", wires[-1], None)]


def assignment_state(assignment: Assignment) -> list[Op]:
    """The shuffle of Fisher and Yates, in which each item opens one more place.

    The item takes any open place, and whichever item was there moves to the newest.
    """
    grid = assignment.grid.tolist()
    ops: list[Op] = []
    for item, wires in enumerate(grid):
        newest = len(wires) - len(grid) + item
        ops += [("x", wires[0], None), *_spread_one(wires[: newest + 1])]
        for place in range(newest):
            for other in grid[:item]:
                ops += _move(wires[place], other[place], other[newest], math.pi / 2)
    return ops
