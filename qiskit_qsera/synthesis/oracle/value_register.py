"""The method ``value_register``: f and the constraints are added up in the Fourier basis."""

from __future__ import annotations

import math
from itertools import accumulate

from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial
from ..adders.builder import AdderBuilder, Bit
from ..adders.controls import flip_where
from ..adders.functions import BitTest, bit_tests
from ..program import Goal, Program
from .fourier import fourier_cost, write_value
from .marking import marking_program
from .registers import OracleRegisters

_DEPTH_PER_GATE = 0.3


class _Register:
    """The bits of a polynomial that a test reads, and about the CX gates that write them once."""

    def __init__(self, steps: Polynomial, test: BitTest, label: str) -> None:
        self.steps, self.test, self.width, self.label = steps, test, test.width, label
        self.cost = fourier_cost(steps, test.width)


class ValueRegisterOracle:
    """Predicts and builds one oracle from Fourier adders, for any number of ancillas.

    The first register stays written while the phase is applied, and so do as many others as fit.
    The rest are each reduced to a flag and undone, which costs twice as much.
    """

    def __init__(self, spec: OracleSpec, registers: OracleRegisters, goal: Goal) -> None:
        self._spec, self._oracle, self._goal = spec, registers, goal
        found = [
            _Register(c.steps, test, c.label)
            for c in registers.conditions
            for test in bit_tests(c.bounds, c.first, c.last)
        ]
        found.sort(key=lambda register: register.width)
        if (phase := registers.phase) is not None:
            found.insert(0, _Register(phase.steps, BitTest(phase.shift, phase.width), "objective"))
        elif found:
            found.insert(0, found.pop(max(range(len(found)), key=lambda k: found[k].cost)))
        self._registers, widths = found, [register.width for register in found]
        widest = max(widths, default=0)
        self._qubits = [
            bool(found) + len(found) - kept + max(held, widest)
            for kept, held in enumerate(accumulate(widths, initial=0))
        ]
        """Entry k is for k registers side by side, flags for the others, and one spare wire."""
        self._fewest = min(self._qubits[1:], default=0)
        degree = max((register.steps.max_degree for register in found), default=0)
        buildable = all(math.isfinite(register.cost) for register in found)
        self.least_ancillas = self._fewest + (degree > 5) if buildable else math.inf
        self.ample_ancillas = self._fewest + (min(degree - 1, 4) if degree > 2 else 0)
        """Enough that terms of high degree can share their ANDs too."""

    def _allot(self, ancillas: float) -> tuple[int, int]:
        """The ancillas for ANDs, and the number of registers that are kept side by side."""
        scratch = int(min(ancillas, self.ample_ancillas)) - self._fewest
        return scratch, max(k for k, used in enumerate(self._qubits) if used + scratch <= ancillas)

    def predicted_cost(self, ancillas: float) -> float:
        """About the cost on the fewest ancillas, or infinity if there are not so many."""
        if ancillas < self.least_ancillas or math.isinf(self.least_ancillas):
            return math.inf
        _, kept = self._allot(self.least_ancillas)
        writes = sum((2 if k < kept else 4) * r.cost for k, r in enumerate(self._registers))
        each = _DEPTH_PER_GATE if self._goal.metric == "depth" else self._goal.rotation_weight
        return each * (writes + self._oracle.diagonal_cost)

    def program(self, ancillas: int) -> Program | None:
        """The circuit within so many ancillas, or None if they are too few.

        The wires are the variables, the scratch for ANDs, a spare, the flags, and the registers.
        """
        num_vars, phase, goal = self._spec.num_vars, self._oracle.phase, self._goal
        if self._oracle.never:
            return Program(num_vars)
        if ancillas < self.least_ancillas:
            return None
        scratch, kept = self._allot(ancillas)
        spare = num_vars + scratch
        flags = range(spare + 1, spare + 1 + len(self._registers) - kept)
        # Only the scratch and the spare are clean between the registers' additions.
        builder = AdderBuilder(num_vars, num_vars, min(spare + 1, num_vars + ancillas))

        def write(register: _Register, first: int) -> tuple[Program, list[int]]:
            wires, test = [*range(first, first + register.width), spare], register.test
            builder.label(register.label)
            tested = [bit.literal for bit in test.of(list(map(Bit.of, wires)))]
            return write_value(register.steps, test.shift, num_vars, scratch, wires), tested

        for flag, register in zip(flags, self._registers[kept:], strict=True):
            written, tested = write(register, flags.stop)
            builder.extend(written.around(flip_where(builder, tested, flag, goal)))
        controls, first = [*self._oracle.literals, *flags], flags.stop
        for register in self._registers[:kept]:
            written, tested = write(register, first)
            builder.extend(written)
            controls, first = controls + tested, first + register.width
        value = range(flags.stop, flags.stop + (phase.width if phase else 0))
        return marking_program(self._spec, builder, controls, phase, value, goal)
