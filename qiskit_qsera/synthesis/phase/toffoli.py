"""Relative-phase Toffoli gates, on literals of wires.

Each is ``half, CX, half undone``: 3 CX and 4 T. On a target of 0 it computes the AND with a phase
that is symmetric in the controls, and applying it again undoes both. Two in a row on one target,
with the same outer control, lose the halves between them.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence

from ..ops import Op


def _cx(control: int, target: int) -> list[Op]:
    return (
        [("cx", control, target)]
        if control >= 0
        else [("cx", ~control, target), ("x", target, None)]
    )


def _sandwich(outer: int, middle: list[Op], target: int) -> list[Op]:
    turn: list[Op] = [("t", target, None), *_cx(outer, target), ("tdg", target, None)]
    return [("h", target, None), *turn, *middle, *turn, ("h", target, None)]


def toggle(outer: int, inner: Sequence[int], target: int) -> list[Op]:
    """Flip the target by ``outer`` times the XOR of ``inner``."""
    return _sandwich(outer, [op for control in inner for op in _cx(control, target)], target)


def and_tree(factors: Sequence[int], kept: int, join: Callable[[int, int], int]) -> list[int]:
    """Join factors in pairs until ``kept`` are left, always the two that are ready first.

    The inner control is read a layer after the outer one, so the later factor goes there.
    """
    ready = [(0, place, factor) for place, factor in enumerate(factors)]
    for place in range(len(factors), 2 * len(factors) - kept):
        (first, _, outer), (second, _, inner) = heapq.heappop(ready), heapq.heappop(ready)
        heapq.heappush(ready, (max(first + 1, second) + 2, place, join(outer, inner)))
    return [factor for _, _, factor in sorted(ready)]


def toggle_many(controls: Sequence[int], target: int, borrowed: Sequence[int]) -> list[Op]:
    """Flip the target by the AND of m controls, in 4m - 5 CX.

    It borrows m - 2 wires in any state, and leaves them changed until it is undone.
    """
    targets = [*borrowed[: len(controls) - 2], target]
    ops = toggle(controls[0], [controls[1]], targets[0])
    for control, below, wire in zip(controls[2:], targets, targets[1:], strict=False):
        ops = _sandwich(control, [("cx", below, wire), *ops, ("cx", below, wire)], wire)
    return ops
