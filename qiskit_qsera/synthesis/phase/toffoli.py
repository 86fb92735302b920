"""Toffoli gates on literals that are right up to a phase, and trees of ANDs.

The phase cancels when the gate is undone, so long as only diagonal gates and controls have used its
wires in between (Maslov, arXiv:1508.03273).
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from typing import TypeVar

from ...model.polynomial.parts import variable_of
from ..ops import Op, inverted, relative_toffoli, xor_onto

_Bit = TypeVar("_Bit")

MOST_CONTROLS = 8
"""The limit of :func:`relative_mcx`. With more, :func:`borrowing_mcx` is about as cheap."""


def relative_and(outer: int, inner: Sequence[int], target: int) -> list[Op]:
    """Flip the target by ``outer`` times the XOR of ``inner``.

    On a target of 0, the phase is symmetric in the two factors.
    """
    return relative_toffoli(xor_onto([outer], target), xor_onto(inner, target), target)


def relative_mcx(controls: Sequence[int], target: int) -> list[Op]:
    """Flip the target by an AND, up to a phase on all its wires: 3, 6, 10, 16, 22, 28 or 36 CX."""
    if len(controls) == 1:
        return xor_onto(controls, target)
    outer = (1, 1, 2, 2, 3, 3, 4)[len(controls) - 2]
    inner = special_mcx(controls[outer:], target)
    return relative_toffoli(relative_mcx(controls[:outer], target), inner, target)


def special_mcx(controls: Sequence[int], target: int) -> list[Op]:
    """Flip the target by an AND, up to a phase on the controls alone: 4, 10 or 16 CX."""
    if len(controls) == 1:
        return xor_onto(controls, target)
    middle = len(controls) // 2
    first, second = (special_mcx(c, target) for c in (controls[:middle], controls[middle:]))
    *gates, hadamard = relative_toffoli(first, second, target)
    return [*gates, *inverted(second), hadamard]


def borrowing_mcx(controls: Sequence[int], target: int, borrowed: Sequence[int]) -> list[Op]:
    """Flip the target by the AND of m controls, in 4m - 5 CX.

    It borrows m - 2 wires in any state, and leaves them changed until it is undone.
    """
    targets = [*borrowed[: len(controls) - 2], target]
    ops = relative_and(controls[0], [controls[1]], targets[0])
    for control, below, wire in zip(controls[2:], targets, targets[1:], strict=False):
        change = xor_onto([below], wire)
        ops = relative_toffoli(xor_onto([control], wire), change + ops + change, wire)
    return ops


def and_on_conditionally_clean(factors: list[int], ones: list[int]) -> tuple[list[Op], list[int]]:
    """Gates that reduce some literals to two with the same AND, wherever all of ``ones`` are 1.

    The wires of ``ones`` then serve as clean ancillas (Khattar and Gidney, arXiv:2407.17966). They
    take the AND of a batch of factors, whose wires can serve in turn. One wire of each round is
    held back, to join the results of all later rounds.
    """
    ops: list[Op] = []
    clean, rest = ones[::-1], factors.copy()

    def join(u: int, v: int) -> int:
        wire = variable_of(one := clean.pop())
        if one >= 0:
            ops.append(("x", wire, None))
        ops.extend(relative_and(u, [v], wire))
        joined.extend((v, u))
        return wire

    rounds = []
    while len(rest) > 2:
        held, joined = clean.pop(0), list[int]()
        batch = [rest.pop() for _ in range(min(len(clean) + 1, len(rest) - 1))]
        rounds.append((and_tree(batch, 1, join)[0], held))
        clean += joined
    for product, held in reversed(rounds):
        clean = [held]
        rest = [product, *and_tree(rest, 1, join)]
    return ops, rest


def and_tree(factors: Sequence[_Bit], kept: int, join: Callable[[_Bit, _Bit], _Bit]) -> list[_Bit]:
    """Join factors in pairs until ``kept`` are left, always the two that are ready first.

    ``join(outer, inner)`` computes one AND and returns its name. The inner control is read a layer
    after the outer one, so the later factor goes there.
    """
    ready = [(0, place, factor) for place, factor in enumerate(factors)]
    for place in range(len(factors), 2 * len(factors) - kept):
        (first, _, outer), (second, _, inner) = heapq.heappop(ready), heapq.heappop(ready)
        heapq.heappush(ready, (max(first + 1, second) + 2, place, join(outer, inner)))
    return [factor for _, _, factor in sorted(ready)]
