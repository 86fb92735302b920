"""The sum of the k largest of several sums, without sorting them.

If t is the k-th largest of the numbers v, that sum is k t plus each v - t that is positive. The
bits of t are found from the top: a bit is 1 if at least k numbers reach t with that bit set.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from .builder import ONE, ZERO, AdderBuilder, Bit
from .columns import Columns, in_interval
from .functions import Indicator, PositivePart
from .summands import Compute, Operand, SumFunction, Summand, WeightedSum


class Selection(SumFunction):
    """The sum of the ``count`` largest, with all numbers held in binary at once.

    For each bit of each number it takes 6 ANDs, or 2 for a maximum.
    """

    def __init__(self, totals: Sequence[WeightedSum], count: int) -> None:
        lows, highs = (sorted(total.bounds[end] for total in totals) for end in (0, 1))
        self.bounds = sum(lows[-count:]), sum(highs[-count:])
        self.totals, self.count = totals, count
        self.range = lows[-count], highs[-count]
        """Bounds on the smallest of the numbers that are added."""
        self._offset, self._width = lows[0], (highs[-1] - lows[0]).bit_length()
        self.operands = tuple(
            Operand(total, self._offset, (total.bounds[1] - self._offset).bit_length())
            for total in totals
        )
        self.own_ands = (2 if count == 1 else 6) * sum(one.width for one in self.operands)

    @cached_property
    def narrow(self) -> SumFunction:
        return _Bisection(self)

    def terms(self, builder: AdderBuilder, c: int, compute: Compute) -> list[Summand]:
        numbers = [[*compute(one), *[ZERO] * (self._width - one.width)] for one in self.operands]
        select = _tournament(builder, numbers) if self.count == 1 else self._radix(builder, numbers)
        return [(c * self.count * self._offset, ONE), *((c * w, bit) for w, bit in select)]

    def _radix(self, builder: AdderBuilder, numbers: list[list[Bit]]) -> list[tuple[int, Bit]]:
        """Weighted bits that add up to the sum of all max(v, t), less t for each one too many."""
        size, terms = len(numbers), []
        # How each number compares with t, in the bits seen so far.
        greater, equal = [ZERO] * size, [ONE] * size
        for j in reversed(range(self._width)):
            tied, reaching = [], Columns()
            for i, number in enumerate(numbers):
                tied.append(builder.and_(equal[i], number[j]).read_only)
                reaching.add(1, greater[i] ^ tied[i])
            t = builder.all_of(in_interval(builder, reaching, self.count, size)).read_only
            terms.append((self.count - size << j, t))
            for i, number in enumerate(numbers):
                equal[i] = builder.xor(builder.and_(equal[i], ~t), tied[i]).read_only
                greater[i] = builder.xor(builder.and_(tied[i], ~t), greater[i]).read_only
                terms.append((1 << j, builder.xor(builder.and_(greater[i], number[j] ^ t), t)))
        return terms


def _tournament(builder: AdderBuilder, numbers: list[list[Bit]]) -> list[tuple[int, Bit]]:
    """The bits of the largest number, by a balanced tree of comparisons."""
    queue = list(numbers)
    for k in range(0, 2 * len(numbers) - 2, 2):
        pairs, difference = list(zip(queue[k], queue[k + 1], strict=True)), Columns()
        for j, (a, b) in enumerate(pairs):
            difference.add(1 << j, a)
            difference.add(-1 << j, b)
        first = builder.all_of(in_interval(builder, difference, 0, 1 << len(pairs))).read_only
        queue.append([builder.xor(builder.and_(first, a ^ b), b).read_only for a, b in pairs])
    return [(1 << j, bit) for j, bit in enumerate(queue[-1])]


class _Bisection(SumFunction):
    """A selection that holds only t, and computes each number anew for each bit of it."""

    def __init__(self, selection: Selection) -> None:
        self._totals, self._count, self.bounds = selection.totals, selection.count, selection.bounds
        self._low, high = selection.range
        self._width = (high - self._low).bit_length()
        # For predictions: the last trial is the largest, and stands for all.
        known = [(1 << j, Bit.of(0)) for j in range(1, self._width)]
        self.operands = (self._trial(known, 1),) * (self._width + (self._count > 1))
        self.own_ands = self._width

    def terms(self, builder: AdderBuilder, c: int, compute: Compute) -> list[Summand]:
        t: list[tuple[int, Bit]] = []
        for j in reversed(range(self._width)):
            t.append((1 << j, compute(self._trial(t, 1 << j))[0]))
        terms: list[Summand] = [(c * self._count * w, bit) for w, bit in [(self._low, ONE), *t]]
        return terms + [
            (c, PositivePart(excess)) for excess in self._excesses(t) if self._count > 1
        ]

    def _trial(self, t: Sequence[tuple[int, Bit]], step: int) -> Operand:
        """One bit: whether enough numbers reach t + step."""
        reach = [(1, Indicator((v, step, max(v.bounds[1], step)))) for v in self._excesses(t)]
        number = WeightedSum(0, tuple(reach), 0, (0, len(reach)))
        return Operand(Indicator((number, self._count, len(reach))).as_sum(), 0, 1)

    def _excesses(self, t: Sequence[tuple[int, Bit]]) -> list[WeightedSum]:
        """Each number less t."""
        most = self._low + sum(weight for weight, _ in t)
        return [
            WeightedSum(
                v.constant - (self._low << v.scale),
                (*v.summands, *((-weight << v.scale, bit) for weight, bit in t)),
                v.scale,
                (v.bounds[0] - most, v.bounds[1] - self._low),
            )
            for v in self._totals
        ]
