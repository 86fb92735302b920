"""Functions of sums: products, squares, tables, comparisons, and the larger of two."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

from .builder import ONE, AdderBuilder, Bit
from .coefficients import signed_digits
from .summands import Compute, Operand, SumFunction, Summand, WeightedSum, conjunction_of
from .tables import best_cut, look_up, look_up_in_turn


class Multiplication(SumFunction):
    """A product of two sums."""

    stride = -1

    def __init__(self, left: WeightedSum, right: WeightedSum) -> None:
        self.operands = _centred(left, *left.bounds), _centred(right, *right.bounds)
        ends = [a * b for a in left.bounds for b in right.bounds]
        self.bounds = min(ends), max(ends)
        self.own_ands = left.width * right.width + left.width + right.width

    def terms(self, builder: AdderBuilder, c: int, compute: Compute) -> list[Summand]:
        """Each product of bits is written as 2 a b = a + b - (a XOR b), which takes no AND."""
        left, right = (_BinaryNumber.of(one.offset, compute(one)) for one in self.operands)
        terms: list[Summand] = [(c * left.offset * right.offset, ONE)]
        for one, other in ((left, right), (right, left)):
            terms += [(c // 2 * other.ends * weight, bit) for weight, bit in one.bits]
        pairs = product(left.bits, right.bits)
        return terms + [(-c // 2 * u * v, a ^ b) for (u, a), (v, b) in pairs]


class Square(SumFunction):
    """The square of a sum.

    With a ``reach``, it is exact only where the sum is at most that in absolute value, and is some
    number from (reach + 1)^2 up elsewhere. Then only the low bits are squared, and the high bits
    say whether to add a large constant.
    """

    def __init__(self, root: WeightedSum, reach: int | None = None) -> None:
        low, high = root.bounds
        self.root, self.stride = root, min(root.stride + 1, 2 * root.stride)
        self._window = operand = _centred(root, low, high)
        self._overflow = 0
        self.bounds = max(low, -high, 0) ** 2, max(-low, high) ** 2
        if reach is not None and max(low, -reach) <= min(high, reach):
            window = _centred(root, max(low, -reach), min(high, reach))
            if window.width < operand.width:
                first, last = window.offset, window.offset + (1 << window.width) - 1
                width = max(high - first, last - low, last - first).bit_length()
                self._window, operand = window, Operand(root, first, width)
                self._overflow = 1 << max(((reach + 1) ** 2 - 1).bit_length(), self.stride)
                self.bounds = self.bounds[0], max(-first, last) ** 2 + self._overflow
        self.operands, self.residue = (operand,), operand.offset**2
        squared = self._window.width - root.stride
        self.own_ands = squared * (squared + 1) // 2 + operand.width - self._window.width

    def terms(self, builder: AdderBuilder, c: int, compute: Compute) -> list[Summand]:
        bits, width = compute(self.operands[0]), self._window.width
        root = _BinaryNumber.of(self._window.offset, bits[:width])
        inside = conjunction_of([~bit for bit in bits[width:]])
        return [
            (c * (root.offset**2 + self._overflow), ONE),
            (-c * self._overflow, inside),
            *((c * root.ends * weight, bit) for weight, bit in root.bits),
            *((-c * u * v, a ^ b) for (u, a), (v, b) in combinations(root.bits, 2)),
        ]


class Lookup(SumFunction):
    """``values[index]``, with the index clipped to the table. No value is negative."""

    def __init__(self, index: WeightedSum, values: Sequence[int], in_turn: bool = False) -> None:
        self._values, self._in_turn = values, in_turn
        self.operands, self.bounds = (_centred(index, *index.bounds),), (0, max(values))
        entry = max(values).bit_length()
        self.own_ands = entry + (1 << index.width if in_turn else best_cut(index.width, entry)[1])
        self.scratch = entry + max(index.width - 1, 0)

    @property
    def narrow(self) -> SumFunction:
        return Lookup(self.operands[0].total, self._values, in_turn=True)

    def terms(self, builder: AdderBuilder, c: int, compute: Compute) -> list[Summand]:
        index = _BinaryNumber.of(self.operands[0].offset, compute(self.operands[0]))
        places = [index.offset]
        for weight, _ in index.bits:
            places += [place + weight for place in places]
        table = [self._values[min(max(place, 0), len(self._values) - 1)] for place in places]
        read = look_up_in_turn if self._in_turn else look_up
        entry = read(builder, [bit for _, bit in index.bits], table)
        return [(c << j, bit) for j, bit in enumerate(entry)]


class BitTest(NamedTuple):
    """A test of a number plus ``shift``, modulo 2 ** width: all ``literals`` of its bits are 1."""

    shift: int
    width: int
    literals: Sequence[int] = ()

    def of(self, bits: Sequence[Bit]) -> list[Bit]:
        """The literals, given the bits."""
        return [bits[j] if j >= 0 else ~bits[~j] for j in self.literals]


def bit_tests(bounds: tuple[int, int], first: int, last: int) -> list[BitTest]:
    """Tests of ``first <= number <= last``: all bits 0, or a sign for each side that can fail."""
    low, high = bounds
    if low < first == last < high:
        width = max(first - low, high - first).bit_length()
        return [BitTest(-first, width, [~j for j in range(width)])]
    above, below = _signed_width(bounds, first), _signed_width(bounds, last + 1)
    tests = [BitTest(-first, above, [~(above - 1)])] if first > low else []
    return [*tests, BitTest(-last - 1, below, [below - 1])] if last < high else tests


class Indicator(SumFunction):
    """1 where each sum lies in its interval, given as (sum, first, last), and otherwise 0."""

    bounds = (0, 1)

    def __init__(self, *intervals: tuple[WeightedSum, int, int]) -> None:
        self._tests = [
            (Operand(total, -test.shift, test.width), test)
            for total, first, last in intervals
            for test in bit_tests(total.bounds, first, last)
        ]
        self.operands = tuple(operand for operand, _ in self._tests)
        self.own_ands = sum(len(test.literals) for _, test in self._tests)

    def terms(self, builder: AdderBuilder, c: int, compute: Compute) -> list[Summand]:
        bits = [bit for operand, test in self._tests for bit in test.of(compute(operand))]
        return [(c, conjunction_of(bits))]


class PositivePart(SumFunction):
    """The larger of a sum and 0."""

    def __init__(self, total: WeightedSum) -> None:
        self.operands = (Operand(total, 0, _signed_width(total.bounds, 0)),)
        self.bounds = 0, max(total.bounds[1], 0)
        self.own_ands = 2 * self.bounds[1].bit_length()

    def terms(self, builder: AdderBuilder, c: int, compute: Compute) -> list[Summand]:
        *bits, sign = compute(self.operands[0])
        bits = bits[: self.bounds[1].bit_length()]
        return [(c << j, conjunction_of([bit, ~sign])) for j, bit in enumerate(bits)]


class AbsoluteValue(SumFunction):
    """The larger of a sum s and ``-s - odd``, where ``odd`` is 0 or 1. With 0 that is abs(s)."""

    def __init__(self, total: WeightedSum, odd: int) -> None:
        self.operands, self._odd = (Operand(total, 0, _signed_width(total.bounds, 0)),), odd
        self.bounds = 0, max(total.bounds[1], -total.bounds[0] - odd)
        self.own_ands = self.operands[0].width

    def terms(self, builder: AdderBuilder, c: int, compute: Compute) -> list[Summand]:
        *bits, sign = compute(self.operands[0])
        return [(c * (1 - self._odd), sign), *((c << j, bit ^ sign) for j, bit in enumerate(bits))]


class _BinaryNumber(NamedTuple):
    """``offset`` plus each weight whose bit is 1."""

    offset: int
    bits: list[tuple[int, Bit]]

    @classmethod
    def of(cls, offset: int, bits: Sequence[Bit]) -> _BinaryNumber:
        offset += sum(1 << j for j, bit in enumerate(bits) if bit == ONE)
        return cls(offset, [(1 << j, bit) for j, bit in enumerate(bits) if bit.wires])

    @property
    def ends(self) -> int:
        """The sum of its least and its greatest value."""
        return 2 * self.offset + sum(weight for weight, _ in self.bits)


def _signed_width(bounds: tuple[int, int], offset: int) -> int:
    """The bits that hold a number less ``offset`` in two's complement."""
    return max(offset - 1 - bounds[0], bounds[1] - offset).bit_length() + 1


def _centred(total: WeightedSum, low: int, high: int) -> Operand:
    """Bits for the values from low to high, counted from an offset that puts 0 near the middle.

    A product's terms in single bits are then few, or cancel.
    """
    step = 1 << total.stride
    low += (total.residue - low) % step
    width = (max(high - low, 0) >> total.stride).bit_length()
    span = step * ((1 << width) - 1)
    spare = max((low + span - high) // step, 0)
    central = min(max((2 * low + span) // (2 * step), 0), spare)
    offsets = [low - step * k for k in (0, central, min(central + 1, spare), spare)]
    offset = min(offsets, key=lambda offset: len(signed_digits(2 * offset + span)))
    return Operand(total, offset, total.stride + width)
