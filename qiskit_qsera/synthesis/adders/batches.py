"""A sum with too few wires: a batch at a time is summed, added to a register and undone."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate
from typing import TypeVar

from ..phase.terms import literal
from .builder import ZERO, AdderBuilder, Bit
from .coefficients import signed_digits
from .columns import modulo
from .controls import NO_ROTATIONS, flip_where
from .in_place import addition
from .multiplexers import Mux
from .summands import AndTerm, Compound, Node, Summand, WeightedSum, wires_of
from .sums import columns_of, resolved

_Built = TypeVar("_Built")


def register_of(
    builder: AdderBuilder, total: WeightedSum, shift: int, width: int, leave: int | None
) -> list[Bit]:
    """``total + shift`` modulo 2 ** width, on wires of its own.

    The last batch is not undone, but stays on all wires but ``leave``. With None, only the
    register stays.
    """
    register = builder.allocate(width + total.scale)
    listed = total.summands if leave is None else _with_factors_held(builder, total, len(register))
    summands = sorted(listed, key=_likeness)
    constant = total.constant + (shift << total.scale)
    bits = [Bit(frozenset((wire,)), False, True) for wire in register]

    def last_batch(batch: Sequence[Summand]) -> tuple[AdderBuilder, tuple[int, list[Bit]]]:
        branch = builder.branch()
        branch.limit -= leave or 0
        columns = columns_of(branch, batch)
        for j, bit in enumerate(bits):
            columns.add(1 << j, bit)
        result = modulo(branch, columns, 0, len(register))[total.scale :]
        return branch, (columns.constant, [branch.owned(bit) for bit in result])

    last = None
    if leave is not None and builder.room - leave > len(register):
        last = _Batches(summands[::-1], builder.room - leave, len(register)).take(last_batch)
    if last is not None:
        summands = summands[: len(summands) - last[0]]
    body = builder.branch()
    constant += _add_all(body, register, summands) + (0 if last is None else last[2][0])
    builder.ops += [("x", wire, None) for j, wire in enumerate(register) if constant >> j & 1]
    builder.extend(body)
    if last is None:
        return bits[total.scale :]
    builder.keep(last[1])
    return last[2][1]


def least_wires(total: WeightedSum, width: int, borrowable: int) -> int:
    """Wires that are enough for :func:`register_of`, beside so many that it may borrow."""
    width += total.scale
    adder = 1 + max(width - borrowable, 0)
    beside = adder + any(not isinstance(node, Bit) for _, node in total.summands)
    for _, node in total.summands:
        if isinstance(node, Compound):
            held = 0
            for factor in node.factors:
                own = factor.stride + factor.width
                beside = max(beside, held + least_wires(factor, own, borrowable + width + held))
                held += own + factor.scale
            beside = max(beside, held + 2 + max(width - borrowable - held, 0))
    return width + beside


def _likeness(summand: Summand) -> int:
    """Coefficients with the same odd factor belong in one batch."""
    c = abs(summand[0])
    return c // (c & -c) << 64 | (c & -c)


def _with_factors_held(builder: AdderBuilder, total: WeightedSum, width: int) -> list[Summand]:
    """Compute the factors of the compounds that fit no batch, if there is room to keep them."""
    room = builder.room - width
    large = [s for s in total.summands if isinstance(s[1], Compound) and wires_of(s) > room]
    factors = [f for _, node in large if isinstance(node, Compound) for f in node.factors]
    held = sum(factor.scale + factor.stride + factor.width for factor in factors)
    if not large or held > min(
        room / 2, builder.room + width - least_wires(total, width, builder.top)
    ):
        return list(total.summands)
    rest = [summand for summand in total.summands if summand not in large]
    return [*rest, *resolved(builder, large, partial(register_of, builder, leave=None))]


def _add_all(builder: AdderBuilder, register: Sequence[int], summands: Sequence[Summand]) -> int:
    """Add summands to a register, but for a constant, which is returned."""

    def added(batch: Sequence[Summand]) -> tuple[AdderBuilder, int]:
        branch, whole = builder.branch(), builder.branch()
        columns = columns_of(branch, batch)
        bits = modulo(branch, columns, 0, min(columns.span.bit_length(), len(register)))
        whole.compute_uncompute(branch, addition(branch, register, bits, borrow=False))
        return whole, columns.constant

    constant, batches = 0, _Batches(summands, builder.room, len(register) - 1)
    while batches.start < len(summands):
        if builder.room >= len(register) and (found := batches.take(added)) is not None:
            builder.extend(found[1])
            constant += found[2]
        else:
            constant += _add_one(builder, register, *summands[batches.start])
            batches.start += 1
    return constant


def _add_one(builder: AdderBuilder, register: Sequence[int], c: int, node: Node) -> int:
    if isinstance(node, Mux):
        sides = ((True, node.if_one), (False, node.if_zero))
        keys = [AndTerm((literal(node.variable, on), *key)) for on, key in sides]
        return sum(_add_one(builder, register, c, key) for key in keys)
    branch = builder.branch()
    if isinstance(node, Compound):
        terms = resolved(branch, [(c, node)], partial(register_of, branch, leave=None))
        middle = branch.branch()
        constant = _add_all(middle, register, terms)
        builder.compute_uncompute(branch, middle)
        return constant
    if isinstance(node, AndTerm):
        (wire,) = branch.allocate()
        clean = range(branch.top, max(branch.limit, branch.top + 1))
        branch.extend(flip_where(builder.num_vars, wire, node.literals, clean, NO_ROTATIONS))
        node = Bit.of(wire)
    if not node.wires:
        return c * node.flip
    middle, constant, width = branch.branch(), 0, len(register)
    # One addition serves all digits, but it needs a clean wire for each carry.
    for power in [c] if branch.room >= width - 1 else [power for _, power in signed_digits(c)]:
        bit = node if power > 0 else ~node
        bits = [bit if abs(power) >> j & 1 else ZERO for j in range(width)]
        middle.extend(addition(branch, register, bits, borrow=True))
        constant += min(power, 0)
    builder.compute_uncompute(branch, middle)
    return constant


class _Batches:
    """Cuts summands into batches that fit, by trial. Each trial corrects the size of the next."""

    def __init__(self, summands: Sequence[Summand], room: int, overhead: int) -> None:
        self.start, self._summands = 0, summands
        self._sizes = list(accumulate(map(wires_of, summands), initial=0.0))
        self._room, self._overhead = room, overhead
        self._size = float(max(room - overhead, 1))

    def take(
        self, build: Callable[[Sequence[Summand]], tuple[AdderBuilder, _Built]]
    ) -> tuple[int, AdderBuilder, _Built] | None:
        """The length of the next batch and what was built of it, or None if one is too many."""
        start, best = self.start, None
        fits, fails = start, len(self._summands) + 1
        while fails - fits > 1:
            end = bisect_right(self._sizes, self._sizes[start] + self._size) - 1
            end = min(max(end, fits + 1), fails - 1)
            branch, built = build(self._summands[start:end])
            spare = branch.limit - branch.width
            share = (self._room - self._overhead + 1) / max(
                self._room - spare - self._overhead + 1, 1
            )
            self._size = (self._sizes[end] - self._sizes[start]) * min(share, 4)
            if spare < 0:
                fails = end
                continue
            fits, best = end, (end - start, branch, built)
            if share < 1.05:
                break
        self.start = fits
        return best
