"""The registers that an oracle needs, with their widths and predicted cost. It builds nothing."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate

from ...model.lattice import Lattice, find_lattice
from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial, subsets_up_to
from ..phase.terms import literal

MAX_GRADED_WIDTH = 18
"""The widest register whose every value gets a phase of its own, at a finite exponent."""

_LOW_POWER = 4


@dataclass(frozen=True)
class Register:
    """Holds ``steps + shift`` modulo 2 ** width. Its test passes where all ``literals`` are 1."""

    steps: Polynomial
    shift: int
    width: int
    literals: tuple[int, ...]

    @cached_property
    def cost(self) -> int:
        """About the CX gates that write it once."""
        sizes = [len(key) for key in self.steps.terms]
        parities = min(
            sum(min((1 << min(size, 8)) - 1, 7) for size in sizes),
            subsets_up_to(len(self.steps.support), self.steps.degree),
        )
        ands = sum(6 * (size - 3) for size in sizes if size > 3)
        return parities * (self.width + 1) + ands + self.width * (self.width + 7) // 2


@dataclass(frozen=True)
class RegisterPlan:
    """The phase goes where all ``literals`` are 1 and all registers pass their tests."""

    registers: tuple[Register, ...] = ()
    """The first always holds its value while the phase is applied; others do if there is room."""
    literals: tuple[int, ...] = ()
    graded: Lattice | None = None
    """At a finite exponent, the objective, whose value is in the first register."""
    low_power: bool = False
    never: bool = False

    @property
    def width(self) -> int:
        return max((register.width for register in self.registers), default=0)

    @property
    def _degree(self) -> int:
        return max((register.steps.degree for register in self.registers), default=0)

    @cached_property
    def _qubits(self) -> list[int]:
        """Entry k is for k registers side by side, and the others boiled down to one flag each."""
        count, widest = len(self.registers), self.width
        held = accumulate((register.width for register in self.registers), initial=0)
        return [bool(count) + count - kept + max(total, widest) for kept, total in enumerate(held)]

    @property
    def _fewest(self) -> int:
        return min(self._qubits[1:], default=0)

    @property
    def ancillas(self) -> int:
        """The fewest ancillas that will do."""
        return self._fewest + (self._degree > 5)

    @property
    def ample_ancillas(self) -> int:
        """Enough that terms of high degree can share their ANDs too."""
        return self._fewest + (min(self._degree - 1, 4) if self._degree > 2 else 0)

    def allot(self, ancillas: int) -> tuple[int, int]:
        """The ancillas for ANDs, and the number of registers that are kept side by side."""
        scratch = min(ancillas, self.ample_ancillas) - self._fewest
        fitting = (kept for kept, qubits in enumerate(self._qubits) if qubits + scratch <= ancillas)
        return scratch, max(fitting)

    @property
    def cost(self) -> float:
        """About the CX gates of the oracle, with the fewest ancillas."""
        kept = self.allot(self.ancillas)[1]
        writes = sum((2 if k < kept else 4) * r.cost for k, r in enumerate(self.registers))
        if self.graded is None or not self.registers:
            return writes
        width = self.registers[0].width + bool(self.literals or self.registers[1:])
        return writes + min(1 << width, 2 * width**_LOW_POWER if self.low_power else math.inf)


@lru_cache(maxsize=16)
def plan_register(spec: OracleSpec) -> RegisterPlan | None:
    """The plan, or None if a polynomial has no common unit, or too fine a one for the exponent."""
    conditions = [(constraint.polynomial, constraint.interval) for constraint in spec.binding]
    graded, head = None, []
    low_power = not spec.clip and spec.degree_in_f <= _LOW_POWER
    if spec.is_threshold:
        conditions.append((spec.objective, spec.marked))
    else:
        if (graded := find_lattice(spec.objective)) is None:
            return None
        low, high = graded.range
        head = [Register(graded.steps, -low, max((high - low).bit_length(), 1), ())]
        if head[0].width > MAX_GRADED_WIDTH and not low_power:
            return None
    registers: list[Register] = []
    literals: set[int] = set()
    for polynomial, interval in conditions:
        if (lattice := find_lattice(polynomial)) is None:
            return None
        (low, high), (first, last) = lattice.range, lattice.between(*interval)
        if first > last:
            return RegisterPlan(never=True)
        if (first, last) == (low, high):
            continue
        if len(lattice.steps.support) == 1:
            literals.add(literal(lattice.steps.support[0], first != 0))
        else:
            registers += _tests(lattice.steps, low, high, first, last)
    if any(~one in literals for one in literals):
        return RegisterPlan(never=True)
    registers = sorted(dict.fromkeys(registers), key=lambda register: register.width)
    if not head and registers:
        head = [max(registers, key=lambda register: register.cost)]
        registers.remove(head[0])
    return RegisterPlan((*head, *registers), tuple(sorted(literals)), graded, low_power)


def _tests(steps: Polynomial, low: int, high: int, first: int, last: int) -> list[Register]:
    """Registers that test ``first <= steps <= last``, given that ``low <= steps <= high``."""
    if low < first == last < high:
        width = max(first - low, high - first).bit_length()
        return [Register(steps, -first, width, tuple(~bit for bit in range(width)))]

    def below(edge: int, wanted: bool) -> Register:
        width = max(edge - 1 - low, high - edge).bit_length() + 1
        return Register(steps, -edge, width, (literal(width - 1, wanted),))

    return [below(first, False)] * (first > low) + [below(last + 1, True)] * (last < high)
