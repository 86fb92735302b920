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
from ..adders.controls import flip_where, phase_where
from ..phase.terms import Terms, literal, terms_of
from ..program import Goal, Program
from .interpolation import Interpolation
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

    At a finite exponent that program leaves ``layout.value`` on the wires ``value``. It leaves the
    wires ``clean`` at 0. All ``ancillas`` are free again for the points that are excluded.
    """
    num_vars, angle = spec.num_vars, math.pi * spec.scale
    program = Program(num_vars)
    program.extend(compute)
    if (line := layout.interpolation) is not None:
        program.extend(_interpolated(num_vars, line, angle, required, value, clean, goal))
    elif layout.objective is not None:
        u = _u_of_register(spec, layout.objective, len(value), layout.low_power)
        program.extend(_diagonal(num_vars, terms_of(u * angle), value, required, clean, goal))
    else:
        program.extend(phase_where(num_vars, {(): angle}, [], required, clean, goal))
    program.extend(compute.inverse())
    free = range(num_vars, num_vars + ancillas)
    for point in spec.excluded:
        if spec.marks(np.array(point)):
            here = [literal(wire, bit) for wire, bit in enumerate(point)]
            program.extend(phase_where(num_vars, {(): -angle}, [], here, free, goal))
    return program


def _diagonal(
    num_vars: int,
    terms: Terms,
    wires: Sequence[int],
    required: Sequence[int],
    clean: Sequence[int],
    goal: Goal,
) -> Program:
    """A dense phase under controls, which are first gathered on one wire."""
    gather, program = Program(num_vars), Program(num_vars)
    if len(required) > 1 and clean:
        gather = flip_where(num_vars, clean[0], required, clean[1:], goal)
        required, clean = clean[:1], clean[1:]
    program.extend(gather)
    program.extend(phase_where(num_vars, terms, wires, required, clean, goal))
    program.extend(gather.inverse())
    return program


def _interpolated(
    num_vars: int,
    line: Interpolation,
    angle: float,
    required: Sequence[int],
    value: Sequence[int],
    clean: Sequence[int],
    goal: Goal,
) -> Program:
    """The phase by a table look-up or as a diagonal, whichever fits and is cheaper."""
    wires, high = line.split(value)
    inside, found = [*required, *(~wire for wire in high)], []
    if clean:
        builder = AdderBuilder(num_vars, clean[0], clean[-1] + 1, False)
        if (program := line.looked_up(builder, wires, inside, angle)).width <= builder.limit:
            found.append(program)
    each = goal.rotation_cost if goal.t_count else 1
    if not found or each * line.parities < goal.cost(found[0])[0]:
        found.append(_diagonal(num_vars, line.terms(angle), wires, inside, clean, goal))
    program = min(found, key=goal.cost)
    if line.saturates:
        program.extend(phase_where(num_vars, {(): angle}, [], [*required, value[-1]], clean, goal))
    return program


def _u_of_register(spec: OracleSpec, lattice: Lattice, width: int, low_power: bool) -> Polynomial:
    """u as a polynomial in the bits of a register that counts from the lowest step."""
    low, high = lattice.range
    if low_power:
        bits = {(bit,): lattice.unit * 2**bit for bit in range(width)}
        value = Polynomial({(): lattice.value(low), **bits})
        return expand(replace(spec, objective=value, constraints=()))
    values = lattice.value(low) + float(lattice.unit) * np.minimum(
        np.arange(1 << width), high - low
    )
    # Safe bounds reach past the values that occur, and there u may be huge or overflow.
    with np.errstate(over="ignore", invalid="ignore"):
        u = np.nan_to_num(spec.g(values) ** float(spec.exponent), posinf=0, neginf=0)
    period = 2 / abs(spec.scale) if spec.scale else 1
    return from_table(np.fmod(u, period), range(width), width)
