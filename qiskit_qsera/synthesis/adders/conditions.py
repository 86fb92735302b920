"""Testing that several sums lie in their intervals, all at once or on few wires."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from ...model.polynomial import Largest, Polynomial
from .batch_costs import least_wires, register_ands, register_wires
from .batches import register_of
from .builder import ZERO, AdderBuilder, Bit
from .columns import Columns, in_interval
from .controls import NO_ROTATIONS, flip_where
from .functions import BitTest, interval_tests
from .rewriting import sum_of, with_short_squares
from .summands import WeightedSum
from .sums import columns_of

_QUICK = 100
"""The ANDs of a test that is built just to count its wires for a prediction."""


@dataclass(frozen=True, eq=False)
class SumTest:
    """The condition ``first <= total <= last``. Its gates get the name ``label``."""

    total: WeightedSum
    first: int
    last: int
    label: str
    num_vars: int
    _sizes: dict[bool, int] = field(default_factory=dict, init=False)

    @cached_property
    def parts(self) -> list[BitTest]:
        return interval_tests(self.total, self.first, self.last)

    @cached_property
    def width(self) -> int:
        """The bits of its widest register."""
        return max(part.operand.width for part in self.parts)

    @cached_property
    def size_bound(self) -> float:
        """:meth:`size` on a plain builder if that is quick to find, and otherwise infinite."""
        return self.size(False) if self.total.ands < _QUICK else math.inf

    def size(self, shallow: bool) -> int:
        """The wires that it takes at once, with one for each of its results."""
        if shallow not in self._sizes:
            trial = AdderBuilder(self.num_vars, self.num_vars, 0, shallow)
            self._sizes[shallow] = len(self.at_once(trial)) + trial.top - trial.num_vars
        return self._sizes[shallow]

    @cached_property
    def least_wires(self) -> int:
        """Wires that are enough for :meth:`in_batches`."""
        return least_wires(self.total, self.width, self.num_vars) + len(self.parts) - 1

    def batched_ands(self, room: int) -> float:
        """About the ANDs of :meth:`in_batches` on so many wires, to compute or to undo."""
        if len(self.parts) == 1 or self._wraps(room):
            return register_ands(self.total, self.width, room)
        return 3 * register_ands(self.total, self.width, room - 1)

    def _wraps(self, room: int) -> bool:
        """Whether there is room to test both ends on one register."""
        width = (self.total.bounds[1] - self.total.bounds[0]).bit_length()
        return room > least_wires(self.total, width, self.num_vars) + width + 2

    def at_once(self, builder: AdderBuilder) -> list[Bit]:
        """Bits that are all 1 just where it holds, computed with a wire for each AND."""
        total, (low, high) = self.total, self.total.bounds
        builder.label(self.label)
        columns = columns_of(builder, total.summands, total.constant)
        # The columns do not know the bounds, so a side that cannot fail moves to their end.
        first = self.first << total.scale if self.first > low else columns.constant
        last = self.last << total.scale if self.last < high else columns.constant + columns.span
        results = in_interval(builder, columns, first, last)
        return [builder.on_one_wire(bit) if bit.wires else bit for bit in results]

    def in_batches(self, builder: AdderBuilder, others: int | None) -> list[Bit]:
        """The same from a register. It leaves wires to AND the results with so many ``others``.

        With None, it leaves all wires but those of the register.
        """

        def tested(builder: AdderBuilder, part: BitTest, others: int | None) -> list[Bit]:
            leave = None
            if others is not None:
                leave = min(max(others + len(part.literals) - 2, 0), 1 + builder.room // 16)
            total, offset, width = part.operand
            return part.tested(register_of(builder, total, -offset, width, leave))

        builder.label(self.label)
        if len(self.parts) == 1:
            return tested(builder, self.parts[0], others)
        if self._wraps(builder.room):
            width = (self.total.bounds[1] - self.total.bounds[0]).bit_length()
            # Values below the interval wrap around to above it, so one comparison tests both ends.
            leave = None if others is None else width + 2
            bits = register_of(builder, self.total, -self.first, width, leave)
            return in_interval(builder, Columns.of(bits), 0, self.last - self.first)
        (flag,), (lower, upper) = builder.allocate(), self.parts
        branch = builder.branch()
        result = _flagged(builder, flag, branch, tested(branch, lower, 1))
        return [result, *tested(builder, upper, None if others is None else others + 1)]


def tests_of(
    polynomial: Polynomial, first: int, last: int, label: str, num_vars: int, by_ands: bool
) -> Iterator[SumTest]:
    """Tests that all pass just where ``first <= polynomial <= last``.

    A bound from above on a maximum is one on each of its candidates, and needs no comparison
    between them.
    """
    low, high = polynomial.bounds()
    if first <= low and high <= last:
        return
    if len(polynomial.parts) == 1 and polynomial.plain.keys() <= {()}:
        ((part, c),) = polynomial.parts.items()
        one_sided = first <= low if c > 0 else last >= high
        if isinstance(part, Largest) and part.count == 1 and one_sided and not part.is_abs:
            room = ((last if c > 0 else first) - int(polynomial.plain.get((), 0))) // int(c)
            for one in part.arguments:
                least = min(math.floor(one.bounds()[0]), room)
                yield from tests_of(one, least, room, label, num_vars, by_ands)
            return
    total = with_short_squares(sum_of(polynomial, by_ands), first, last)
    test = SumTest(total, first, last, label, num_vars)
    yield from [test] if test.parts else []


def set_aside(
    builder: AdderBuilder, tests: Sequence[SumTest], wanted: int, least: int
) -> list[Bit]:
    """The results of tests, computed so that wires are left for another sum.

    That sum would use ``wanted`` wires, and needs ``least``. Tests stay computed while they fit.
    Of the others, small ones are ANDed into flags and undone, and large ones keep their register.
    """
    sizes = {test: test.size(builder.shallow) for test in tests}
    waiting, results = sorted(tests, key=lambda test: -sizes[test]), []
    left, needed = sum(sizes.values()), max([least, *(test.least_wires for test in tests)])

    def crowded() -> bool:
        return left > builder.room - 1 - min(wanted, max(least, 3 * builder.room // 4))

    while waiting and crowded() and builder.room > 0:
        if sizes[waiting[-1]] >= builder.room:
            left -= sizes[test := waiting.pop()]
            if _keeps_register(test, builder.room - len(waiting), needed, left + wanted / 2):
                results += test.in_batches(builder, None)
                continue
            (flag,) = builder.allocate()
            bits = test.in_batches(branch := builder.branch(), 0)
        else:
            (flag,) = builder.allocate()
            branch, bits = builder.branch(), []
            while waiting and crowded() and sizes[waiting[-1]] + len(bits) <= branch.room:
                left -= sizes[waiting[-1]]
                bits += waiting.pop().at_once(branch)
        results.append(_flagged(builder, flag, branch, bits))
    return results + [bit for test in waiting for bit in test.at_once(builder)]


def set_aside_ands(
    tests: Sequence[SumTest], room: int, wanted: float, least: int
) -> tuple[float, int]:
    """About the ANDs of :func:`set_aside` with its undoing, and the wires that it leaves.

    If the ANDs are finite and ``least`` wires are left, then :func:`set_aside` fits.
    """
    sizes = {test: min(test.size_bound, test.total.ands + _QUICK / 4) for test in tests}
    waiting = sorted(tests, key=lambda test: -sizes[test])
    left, ands = sum(sizes.values()), 0.0
    needed = max([least, *(test.least_wires for test in tests)])
    free = 0.0  # Wires of the flag that is being filled.
    while waiting and left > room - 1 - min(wanted, max(least, 3 * room // 4)):
        left -= (size := sizes[test := waiting.pop()])
        if size < room:
            if size > free:
                free = room = room - 1
            free, ands = free - size, ands + 2 * size
        elif room <= test.least_wires:
            return math.inf, 0
        elif _keeps_register(test, room - len(waiting), needed, left + wanted / 2):
            ands += 2 * test.batched_ands(room)
            room -= register_wires(test.total, test.width)
        else:
            room -= 1
            ands += 4 * test.batched_ands(room)
    return ands + left, room - math.ceil(left)


def _keeps_register(test: SumTest, room: int, needed: int, later: float) -> bool:
    """Whether to keep a register in place of a flag.

    That halves its cost, but leaves fewer wires for the ``later`` ANDs, which need some.
    """
    after = room - len(test.parts) * (test.width + test.total.scale) - 1
    if after < max(needed, test.least_wires):
        return False
    now, then = (test.batched_ands(wires) for wires in (room, after))
    return 2 * later * (then - now) < test.total.ands * now


def literals_of(builder: AdderBuilder, bits: Sequence[Bit]) -> list[int] | None:
    """Distinct literals that are all 1 where the bits are, or None if that is nowhere."""
    literals = dict.fromkeys(builder.on_one_wire(bit).literal for bit in bits if bit.wires)
    never = any(not bit.wires and not bit.flip for bit in bits)
    return None if never or any(~one in literals for one in literals) else list(literals)


def _flagged(builder: AdderBuilder, flag: int, branch: AdderBuilder, results: Sequence[Bit]) -> Bit:
    """Set a flag where all results of a branch are 1, and undo the branch."""
    if (required := literals_of(branch, results)) is None:
        return ZERO
    clean = range(branch.top, max(branch.limit, branch.top + 1))
    builder.labels += [(len(builder.ops), name) for _, name in branch.labels[-1:]]
    flip = flip_where(builder.num_vars, flag, required, clean, NO_ROTATIONS)
    builder.compute_uncompute(branch, flip)
    return Bit.of(flag)
