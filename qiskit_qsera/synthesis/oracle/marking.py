"""What all computed oracles share: the phase on the results, and their uncomputation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...model.expansion import expand
from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial
from ...model.polynomial.lattice import Lattice
from ..adders.controls import flip_where, phase_where
from ..phase.terms import literal, terms_of
from ..program import Goal, Program
from .registers import OracleRegisters


def marking_program(
    spec: OracleSpec,
    layout: OracleRegisters,
    compute: Program,
    required: Sequence[int],
    value: Sequence[int],
    clean: Sequence[int],
    ancillas: int,
    goal: Goal,
) -> Program:
    """The oracle, given a program after which it must act where all ``required`` literals are 1.

    At a finite exponent that program leaves the plan's value on the wires ``value``. It leaves the
    wires ``clean`` at 0. All ``ancillas`` are free again for the points that are excluded.
    """
    num_vars, angle = spec.num_vars, math.pi * spec.scale
    program = Program(num_vars)
    program.extend(compute)
    if layout.graded is None:
        program.extend(phase_where(num_vars, {(): angle}, [], required, clean, goal))
    else:
        terms = terms_of(_u_of_register(spec, layout.graded, len(value), layout.low_power) * angle)
        gather = Program(num_vars)
        if len(required) > 1:
            # One control is far cheaper than many on a dense diagonal.
            gather = flip_where(num_vars, clean[0], required, clean[1:], goal)
            required, clean = clean[:1], clean[1:]
        program.extend(gather)
        program.extend(phase_where(num_vars, terms, value, required, clean, goal))
        program.extend(gather.inverse())
    program.extend(compute.inverse())
    free = range(num_vars, num_vars + ancillas)
    for point in spec.excluded:
        if spec.marks(np.array(point)):
            here = [literal(wire, bit) for wire, bit in enumerate(point)]
            program.extend(phase_where(num_vars, {(): -angle}, [], here, free, goal))
    return program


def _u_of_register(spec: OracleSpec, lattice: Lattice, width: int, low_power: bool) -> Polynomial:
    low, high = lattice.range
    if low_power:
        bits = {(bit,): lattice.unit * 2**bit for bit in range(width)}
        value = Polynomial({(): lattice.offset + lattice.unit * low, **bits})
        return expand(replace(spec, objective=value, constraints=()))
    values = lattice.offset + lattice.unit * np.minimum(low + np.arange(1 << width), high)
    # Safe bounds reach past the values that occur, and there u may be huge or overflow.
    with np.errstate(over="ignore", invalid="ignore"):
        u = np.nan_to_num(spec.g(values) ** float(spec.exponent), posinf=0, neginf=0)
    period = 2 / abs(spec.scale) if spec.scale else 1
    return Polynomial.from_values(np.fmod(u, period))
