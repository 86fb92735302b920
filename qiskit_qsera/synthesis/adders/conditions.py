"""What an oracle needs of a sum: whether it lies in an interval, or its value in binary.

Each can be computed at once, with a wire for each AND, or in batches on few wires.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

from ...model.polynomial import Largest, Polynomial
from .batch_costs import least_wires, register_ands, register_wires
from .batches import sum_in_batches
from .builder import AdderBuilder, Bit
from .columns import Columns, in_interval
from .controls import flag_of
from .functions import BitTest, bit_tests
from .rewriting import sum_of, with_short_squares
from .summands import WeightedSum
from .sums import columns_of, sum_at_once

_MAX_MEASURED = 100
"""Up to so many ANDs, a prediction builds a sum to count its wires."""


class SumTask(ABC):
    """Bits to compute from the lowest ``width`` bits of a sum. Their gates are named ``label``."""

    least_wires: int
    """Clean wires that are enough for :meth:`in_batches`."""

    def __init__(self, total: WeightedSum, width: int, label: str, num_vars: int) -> None:
        self.total, self.width, self.label, self._num_vars = total, width, label, num_vars
        self._sizes: dict[bool, int] = {}

    @abstractmethod
    def at_once(self, builder: AdderBuilder) -> list[Bit]:
        """Its bits, computed with a wire for each AND."""

    @abstractmethod
    def in_batches(self, builder: AdderBuilder, others: int) -> list[Bit]:
        """Its bits, from a register. It leaves wires to AND so many ``others`` afterwards."""

    def batched_ands(self, room: int) -> float:
        """About the ANDs of :meth:`in_batches` on so many wires, to compute or to undo."""
        return register_ands(self.total, self.width, room)

    def size(self, shallow: bool) -> int:
        """The wires of :meth:`at_once`, and one more for each of its bits."""
        if shallow not in self._sizes:
            trial = AdderBuilder(self._num_vars, self._num_vars, 0, shallow)
            self._sizes[shallow] = len(self.at_once(trial)) + trial.top - trial.num_vars
        return self._sizes[shallow]

    @property
    def predicted_size(self) -> float:
        """About :meth:`size`, and exactly that if the sum is small."""
        ands = self.total.ands
        return self.size(False) if ands < _MAX_MEASURED else ands + _MAX_MEASURED / 4


class SumValue(SumTask):
    """``total + shift`` modulo 2 ** width, with each bit on a wire of its own."""

    def __init__(self, total: WeightedSum, shift: int, width: int, num_vars: int) -> None:
        super().__init__(total, width, "objective", num_vars)
        self._shift = shift
        self._constant_bits = width + total.scale - register_wires(total, width)
        self.least_wires = least_wires(total, width, num_vars) + self._constant_bits

    def at_once(self, builder: AdderBuilder) -> list[Bit]:
        builder.label(self.label)
        return list(
            map(builder.on_own_wire, sum_at_once(builder, self.total, self._shift, self.width))
        )

    def in_batches(self, builder: AdderBuilder, others: int) -> list[Bit]:
        builder.label(self.label)
        bits = sum_in_batches(builder, self.total, self._shift, self.width, self._constant_bits + 1)
        return list(map(builder.on_own_wire, bits))


class SumTest(SumTask):
    """Bits that are all 1 just where ``first <= total <= last``."""

    def __init__(
        self, total: WeightedSum, first: int, last: int, label: str, num_vars: int
    ) -> None:
        self._first, self._last = first, last
        self.sides = bit_tests(total.bounds, first, last)
        super().__init__(total, max(side.width for side in self.sides), label, num_vars)
        self.least_wires = least_wires(total, self.width, num_vars) + len(self.sides) - 1
        self._span_width = (total.bounds[1] - total.bounds[0]).bit_length()

    def at_once(self, builder: AdderBuilder) -> list[Bit]:
        total, (low, high) = self.total, self.total.bounds
        builder.label(self.label)
        columns = columns_of(builder, total.summands, total.constant)
        # The columns do not know the bounds, so a side that cannot fail moves to their end.
        first = self._first << total.scale if self._first > low else columns.constant
        last = self._last << total.scale if self._last < high else columns.constant + columns.span
        results = in_interval(builder, columns, first, last)
        return [builder.on_one_wire(bit) if bit.wires else bit for bit in results]

    def in_batches(self, builder: AdderBuilder, others: int | None) -> list[Bit]:
        """With None for ``others``, only :meth:`held_wires` stay in use."""

        def tested(builder: AdderBuilder, side: BitTest, others: int | None) -> list[Bit]:
            reserve = None
            if others is not None:
                reserve = min(max(others + len(side.literals) - 2, 0), 1 + builder.room // 16)
            return side.of(sum_in_batches(builder, self.total, side.shift, side.width, reserve))

        builder.label(self.label)
        if len(self.sides) == 1:
            return tested(builder, self.sides[0], others)
        if self._wraps(builder.room):
            # Values below the interval wrap around to above it, so one comparison tests both ends.
            reserve = None if others is None else self._span_width + 2
            bits = sum_in_batches(builder, self.total, -self._first, self._span_width, reserve)
            return in_interval(builder, Columns.of(bits), 0, self._last - self._first)
        lower = flag_of(builder, lambda branch: tested(branch, self.sides[0], 1))
        return [lower, *tested(builder, self.sides[1], None if others is None else others + 1)]

    def batched_ands(self, room: int) -> float:
        if len(self.sides) == 1 or self._wraps(room):
            return super().batched_ands(room)
        return 3 * super().batched_ands(room - 1)

    def held_wires(self, room: int) -> int:
        """The wires of its register, and of the comparison or the flag for a second side."""
        second_side = self._span_width if self._wraps(room) else 1
        return register_wires(self.total, self.width) + second_side * (len(self.sides) - 1)

    def _wraps(self, room: int) -> bool:
        """Whether there is room to test both ends on one register."""
        width = self._span_width
        return room > least_wires(self.total, width, self._num_vars) + width + 2


def tests_of(
    polynomial: Polynomial, first: int, last: int, label: str, num_vars: int, by_ands: bool
) -> list[SumTest]:
    """Tests that all pass just where ``first <= polynomial <= last``.

    A bound from above on a maximum is one on each of its arguments, and needs no comparison
    between them.
    """
    low, high = polynomial.bounds()
    if first <= low and high <= last:
        return []
    if len(polynomial.parts) == 1 and polynomial.plain.keys() <= {()}:
        ((part, c),) = polynomial.parts.items()
        one_sided = first <= low if c > 0 else last >= high
        if isinstance(part, Largest) and part.count == 1 and one_sided and not part.is_abs:
            most = ((last if c > 0 else first) - int(polynomial.plain.get((), 0))) // int(c)
            tests = []
            for one in part.arguments:
                least = min(math.floor(one.bounds()[0]), most)
                tests += tests_of(one, least, most, label, num_vars, by_ands)
            return tests
    total = with_short_squares(sum_of(polynomial, by_ands), first, last)
    can_fail = total.bounds[0] < first or last < total.bounds[1]
    return [SumTest(total, first, last, label, num_vars)] if can_fail else []
