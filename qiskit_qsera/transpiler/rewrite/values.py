"""Telling when two wires, at any two moments of a circuit, hold the same bit.

A circuit is a sum over paths. X, CX and Toffoli gates compute on the bits of a path, diagonal gates
and controls leave them, and any other gate puts new bits on its wires. A phase on some bits cancels
its inverse on the same bits, wherever the two stand.
"""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Iterable

from .steps import Step


class Values:
    """A name for the bit on each wire, as steps are applied.

    A name is an XOR of random 128-bit numbers, one for each new bit and each distinct AND, so that
    equal names mean equal bits. The constants are 0 and 1, and ``name ^ 1`` is the negation.
    """

    def __init__(self) -> None:
        self._random = random.Random(0)
        self._ands: dict[frozenset[int], int] = defaultdict(self._new)
        self.on: dict[int, int] = defaultdict(self._new)

    def _new(self) -> int:
        return self._random.getrandbits(128) << 1

    def conjunction(self, names: Iterable[int]) -> int:
        factors = frozenset(names)
        return min(factors, default=1) if len(factors) < 2 else self._ands[factors]

    def apply(self, step: Step) -> None:
        if step.kind in ("x", "cx", "mcx"):
            self.on[step.wires[-1]] ^= self.conjunction(self.on[w] for w in step.wires[:-1])
        else:
            for wire in step.wires[step.commuting :]:
                self.on[wire] = self._new()
