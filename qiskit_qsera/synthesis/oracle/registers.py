"""An oracle as tests on whole numbers: the registers that hold them, their widths and their cost.

Both methods that compute f start from this. Nothing here builds gates.
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np

from ...model.constraint import Constraint
from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial
from ...model.polynomial.lattice import Lattice, exact_lattice
from ..phase.terms import literal
from .fourier_network import fourier_cost
from .interpolation import Interpolation, interpolate

MAX_EXACT_WIDTH = 18
"""The widest register whose every value gets a phase of its own, at a finite exponent."""

_LOW_POWER, _LOW_POWER_WIDTH = 4, 50
"""Up to this degree in f the phase is multiplied out, on as many bits as a float can hold."""

_NARROW = 5
"""The widest register whose exact phase is kept though an error is allowed."""


@dataclass(frozen=True, eq=False)
class Register:
    """Holds ``steps + shift`` modulo 2 ** width. Its test passes where all ``literals`` are 1."""

    steps: Polynomial
    shift: int
    width: int
    literals: tuple[int, ...] = ()
    label: str = "objective"

    @cached_property
    def cost(self) -> float:
        """About the CX gates that write it once in the Fourier basis."""
        return fourier_cost(self.steps, self.width)


@dataclass(frozen=True, eq=False)
class IntervalTest:
    """``first <= steps <= last``, which may fail, given that ``low <= steps <= high``."""

    steps: Polynomial
    low: int
    high: int
    first: int
    last: int
    label: str = "objective"
    """What its gates count as in an estimate's breakdown."""

    @cached_property
    def registers(self) -> list[Register]:
        """One for an equality, and else a sign bit for each side that can fail."""
        steps, low, high, first, last = self.steps, self.low, self.high, self.first, self.last
        if low < first == last < high:
            width = max(first - low, high - first).bit_length()
            return [Register(steps, -first, width, tuple(~bit for bit in range(width)), self.label)]

        def below(edge: int, wanted: bool) -> Register:
            width = max(edge - 1 - low, high - edge).bit_length() + 1
            return Register(steps, -edge, width, (literal(width - 1, wanted),), self.label)

        return [below(first, False)] * (first > low) + [below(last + 1, True)] * (last < high)


@dataclass(frozen=True, eq=False)
class OracleRegisters:
    """The phase goes where all ``literals`` are 1 and all conditions hold.

    The numbers of ancillas and the cost are those of the method ``value_register``.
    """

    conditions: tuple[IntervalTest, ...] = ()
    literals: tuple[int, ...] = ()
    objective: Lattice | None = None
    """At a finite exponent, the objective, if each of its values gets its exact phase."""
    low_power: bool = False
    """Whether that phase is a polynomial of low degree in the register's bits."""
    never: bool = False
    """Whether the conditions hold nowhere, so that the oracle is the identity."""
    interpolation: Interpolation | None = None
    """At a finite exponent with a phase error, the objective and its approximate phase."""

    @cached_property
    def value(self) -> Register | None:
        """At a finite exponent, the register on whose bits the phase depends."""
        if (line := self.interpolation) is not None:
            return Register(line.steps, line.shift, line.width(line.steps.bounds()[1]))
        if self.objective is None:
            return None
        return Register(
            self.objective.steps, -self.objective.range[0], max(self.objective.width, 1)
        )

    @cached_property
    def registers(self) -> tuple[Register, ...]:
        """All registers. The first stays written while the phase is applied; others may too."""
        tests = [register for condition in self.conditions for register in condition.registers]
        tests.sort(key=lambda register: register.width)
        head = self.value or max(tests, key=lambda register: register.cost, default=None)
        return () if head is None else (head, *(other for other in tests if other is not head))

    @property
    def width(self) -> int:
        return max((register.width for register in self.registers), default=0)

    @property
    def _degree(self) -> int:
        return max((register.steps.max_degree for register in self.registers), default=0)

    @cached_property
    def _qubits(self) -> list[int]:
        """Entry k is for k registers side by side, and the others reduced to one flag each."""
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
        return writes + self.diagonal_cost

    @property
    def phase_ands(self) -> int:
        """About the ANDs, and so the further ancillas, that turn the value into its phase."""
        return self.interpolation.ands if self.interpolation else 0

    @property
    def phase_rotations(self) -> float:
        """About the rotations of the phase, if there are ancillas for ``phase_ands``."""
        return self.interpolation.rotations if self.interpolation else self.diagonal_cost

    @property
    def diagonal_cost(self) -> float:
        """About the CX gates, or the rotations, of the phase on the bits of the value alone."""
        if self.interpolation is not None:
            return 2 * self.interpolation.parities
        if self.value is None:
            return 0
        width = self.value.width + bool(self.literals or self.conditions)
        return min(1 << width, 2 * width**_LOW_POWER if self.low_power else math.inf)


def _label(constraint: Constraint) -> str:
    return ("" if constraint.lower == constraint.upper else "in") + "equality constraints"


@lru_cache(maxsize=16)
def registers_for(spec: OracleSpec) -> OracleRegisters | None:
    """The registers of an oracle, or None if f takes too many bits for its finite exponent.

    There are none either if a polynomial has no :func:`exact_lattice`.
    """
    spec = spec.without_ratio()
    tests = [(c.polynomial, c.ends, _label(c)) for c in spec.binding]
    objective = line = None
    low_power = not spec.clip and spec.degree_in_f <= _LOW_POWER
    if spec.is_threshold:
        tests.append((spec.objective, spec.marked, "objective"))
    else:
        objective = exact_lattice(spec.objective)
        width = objective.width if objective else math.inf
        if spec.phase_error and width > _NARROW and (line := interpolate(spec)) is not None:
            objective = None
        elif width > (_LOW_POWER_WIDTH if low_power else MAX_EXACT_WIDTH):
            return None
    conditions: dict[Hashable, IntervalTest] = {}
    literals: set[int] = set()
    for polynomial, interval, label in tests:
        if (lattice := exact_lattice(polynomial)) is None:
            return None
        steps, (low, high), (first, last) = lattice.steps, lattice.range, lattice.between(*interval)
        if (same := conditions.get(steps.form)) is not None:
            first, last = max(first, same.first), min(last, same.last)
        if first > last:
            return OracleRegisters(never=True)
        if (first, last) == (low, high):
            continue
        if len(steps.support) > 1:
            conditions[steps.form] = IntervalTest(steps, low, high, first, last, label)
            continue
        ends = np.array([[False], [True]]).repeat(steps.num_vars, axis=1)
        allowed = [first <= value <= last for value in steps.at_points(ends, exact=True)]
        literals |= {literal(v, not on) for v in steps.support for on in (0, 1) if not allowed[on]}
    if any(~one in literals for one in literals):
        return OracleRegisters(never=True)
    tested = tuple(conditions.values()), tuple(sorted(literals))
    return OracleRegisters(*tested, objective, low_power, interpolation=line)
