"""The last step of an oracle that computes f: apply the phase, and undo the computation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.expansion import expand
from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial, from_table
from ...model.polynomial.lattice import Lattice
from ..adders.builder import AdderBuilder
from ..adders.controls import diagonal_where, phase_where
from ..phase.terms import literal, terms_of
from ..program import Goal, Program
from .interpolation import Interpolation

MAX_EXACT_WIDTH = 18
"""The widest register whose every value gets a phase of its own, at a finite exponent."""

_LOW_POWER, _LOW_POWER_WIDTH = 4, 50
"""Up to this degree in f the phase is multiplied out, on as many bits as a float can hold."""


class ExactPhase:
    """The phase of a finite exponent, for each value of a register that holds ``steps + shift``."""

    ands = 0

    def __init__(self, spec: OracleSpec, lattice: Lattice, controlled: bool) -> None:
        self._spec, self._lattice = spec, lattice
        self._low_power = not spec.clip and spec.degree_in_f <= _LOW_POWER
        self.steps, self.shift, self.width = lattice.steps, -lattice.range[0], max(lattice.width, 1)
        self.too_wide = self.width > (_LOW_POWER_WIDTH if self._low_power else MAX_EXACT_WIDTH)
        bits = self.width + controlled
        self.diagonal_cost = min(1 << bits, 2 * bits**_LOW_POWER if self._low_power else math.inf)

    def program(
        self, builder: AdderBuilder, controls: Sequence[int], value: Sequence[int], goal: Goal
    ) -> Program:
        """The phase of the register on the wires ``value``, where all controls are 1."""
        terms = terms_of(self._u() * (math.pi * self._spec.scale))
        return diagonal_where(builder, controls, terms, value, goal)

    def _u(self) -> Polynomial:
        """g ** exponent as a polynomial in the register's bits."""
        spec, width, (low, high) = self._spec, self.width, self._lattice.range
        lowest, unit = self._lattice.value(low), self._lattice.unit
        if self._low_power:
            f = Polynomial({(): lowest, **{(bit,): unit * 2**bit for bit in range(width)}})
            return expand(replace(spec, objective=f, constraints=()))
        values = lowest + float(unit) * np.minimum(np.arange(1 << width), high - low)
        # Safe bounds reach past the values that occur, and there u may be huge or overflow.
        with np.errstate(over="ignore", invalid="ignore"):
            u = np.nan_to_num(spec.g(values) ** float(spec.exponent), posinf=0, neginf=0)
        period = 2 / abs(spec.scale) if spec.scale else 1
        return from_table(np.fmod(u, period), range(width), width)


def marking_program(
    spec: OracleSpec,
    computed: AdderBuilder,
    controls: Sequence[int],
    phase: ExactPhase | Interpolation | None,
    value: Sequence[int],
    goal: Goal,
) -> Program:
    """The oracle, given gates after which it must act where all the literals ``controls`` are 1.

    At a finite exponent, those gates leave the register of ``phase`` on the wires ``value``.
    """
    num_vars, angle = spec.num_vars, math.pi * spec.scale
    if phase is None:
        program = computed.around(phase_where(computed, controls, angle, goal))
    else:
        program = computed.around(phase.program(computed, controls, value, goal))
    undone = AdderBuilder(num_vars, num_vars, max(computed.width, computed.limit))
    for point in spec.excluded:
        if spec.marks(np.array(point)):
            here = [literal(wire, bit) for wire, bit in enumerate(point)]
            program.extend(phase_where(undone, here, -angle, goal))
    return program
