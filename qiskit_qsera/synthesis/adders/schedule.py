"""The order in which several tests share too few wires, and leave some for one last sum."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial

from .builder import AdderBuilder, Bit
from .conditions import SumTest
from .controls import flag_of


class Schedule:
    """How each test is computed. A prediction and the circuit both follow it.

    From the smallest test up, and until the rest can stay computed, small tests are ANDed into
    flags in groups and undone. Large ones are added up in batches, and keep a register or a flag.

    Args:
        sizes: The wires that each test takes at once.
        room: The clean wires.
        wanted: The wires that the last sum would take at once.
        least: The wires that it needs in batches.

    Attributes:
        ands: About the ANDs, with those that are undone on the way. Infinite if they may not fit.
        room: The wires that are left for the last sum.
    """

    def __init__(
        self, sizes: Mapping[SumTest, float], room: int, wanted: float, least: int
    ) -> None:
        self._kept = sorted(sizes, key=lambda test: -sizes[test])
        self._groups: list[list[SumTest]] = []
        self._keeps_register: dict[SumTest, bool] = {}
        needed = max([least, *(test.least_wires for test in sizes)])
        left, ands, free_in_group = sum(sizes.values()), 0.0, 0.0
        while self._kept and left > room - 1 - min(wanted, max(least, 3 * room // 4)) and room > 0:
            test = self._kept.pop()
            left -= (size := sizes[test])
            if size < room:
                if size > free_in_group or not self._groups:
                    free_in_group = room = room - 1
                    self._groups.append([])
                self._groups[-1].append(test)
                free_in_group, ands = free_in_group - size, ands + 2 * size
                continue
            if room <= test.least_wires:
                ands = math.inf
            keeps = _register_pays(test, room - len(self._kept), needed, left + wanted / 2)
            self._keeps_register[test] = keeps
            ands += 2 * test.batched_ands(room) if keeps else 4 * test.batched_ands(room - 1)
            room -= test.held_wires(room) if keeps else 1
        self.ands, self.room = ands + left, room - math.ceil(left)

    def build(self, builder: AdderBuilder) -> list[Bit]:
        """Bits that are all 1 just where all tests pass."""
        bits = [flag_of(builder, partial(_at_once, group)) for group in self._groups]
        for test, keeps_register in self._keeps_register.items():
            if keeps_register:
                bits += test.in_batches(builder, None)
            else:
                bits.append(flag_of(builder, partial(test.in_batches, others=0)))
        return bits + _at_once(self._kept, builder)


def _at_once(tests: Sequence[SumTest], builder: AdderBuilder) -> list[Bit]:
    return [bit for test in tests for bit in test.at_once(builder)]


def _register_pays(test: SumTest, room: int, needed: int, later_ands: float) -> bool:
    """Whether to keep a register, which costs half as much as a flag but crowds the later ANDs."""
    after = room - len(test.sides) * (test.width + test.total.scale) - 1
    if after < needed:
        return False
    now, then = test.batched_ands(room), test.batched_ands(after)
    return 2 * later_ands * (then - now) < test.total.ands * now
