"""The method ``value_register``: compute f and the constraints, apply the phase, uncompute."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import filterfalse, islice

import numpy as np

from ...model.expansion import expand
from ...model.lattice import Lattice
from ...model.oracle import OracleSpec
from ...model.polynomial import Polynomial
from ..phase.auto import auto_program
from ..phase.terms import Terms, literal, terms_of, variable_of
from ..program import Goal, Program
from .fourier import write_value
from .plan import Register, RegisterPlan


def register_program(spec: OracleSpec, plan: RegisterPlan, ancillas: int, goal: Goal) -> Program:
    """The wires are the variables, the scratch for ANDs, a spare, the flags, and the registers."""
    num_vars = spec.num_vars
    program = Program(num_vars)
    if plan.never:
        return program
    scratch, kept = plan.allot(ancillas)
    spare = num_vars + scratch
    clean = list(range(num_vars, spare + 1 if plan.registers else num_vars + min(ancillas, 1)))
    flags = range(spare + 1, spare + 1 + len(plan.registers) - kept)

    def write(register: Register, first: int) -> tuple[Program, list[int]]:
        wires = [*range(first, first + register.width), spare]
        tested = [literal(wires[variable_of(bit)], bit >= 0) for bit in register.literals]
        return write_value(register.steps, register.shift, num_vars, scratch, wires), tested

    compute, required = Program(num_vars), [*plan.literals, *flags]
    for flag, register in zip(flags, plan.registers[kept:], strict=True):
        value, tested = write(register, flags.stop)
        compute.extend(value)
        compute.ops.append(("h", flag, None))
        _append_phase(compute, {(): math.pi}, [], [*tested, flag], clean, goal)
        compute.ops.append(("h", flag, None))
        compute.extend(value.inverse())
    first = flags.stop
    for register in plan.registers[:kept]:
        value, tested = write(register, first)
        compute.extend(value)
        required += tested
        first += register.width

    program.extend(compute)
    angle = math.pi * spec.scale
    if plan.graded is None:
        _append_phase(program, {(): angle}, [], required, clean, goal)
    else:
        width = plan.registers[0].width
        terms = terms_of(_u_of_register(spec, plan.graded, width, plan.low_power) * angle)
        wires = list(range(flags.stop, flags.stop + width))
        gather = Program(num_vars)
        if len(required) > 1:
            # One control is far cheaper than many on a dense diagonal. The spare wire is clean.
            gather.ops.append(("h", spare, None))
            _append_phase(gather, {(): math.pi}, [], [*required, spare], clean[:-1], goal)
            gather.ops.append(("h", spare, None))
            required, clean = [spare], clean[:-1]
        program.extend(gather)
        _append_phase(program, terms, wires, required, clean, goal)
        program.extend(gather.inverse())
    program.extend(compute.inverse())
    for point in spec.excluded:
        if spec.marks(np.array(point)):
            here = [literal(wire, bit) for wire, bit in enumerate(point)]
            _append_phase(program, {(): -angle}, [], here, clean, goal)
    return program


def _append_phase(
    program: Program,
    terms: Terms,
    wires: Sequence[int],
    required: Sequence[int],
    clean: Sequence[int],
    goal: Goal,
) -> None:
    """Append the phase of ``terms`` on ``wires``, wherever all ``required`` literals are 1."""
    controls = tuple(literal(len(wires) + k, one >= 0) for k, one in enumerate(required))
    controlled = {key + controls: coefficient for key, coefficient in terms.items()}
    used = [*wires, *map(variable_of, required)]
    # Variables that play no part here can still be borrowed.
    used += islice(filterfalse(set(used).__contains__, range(program.num_vars)), len(required))
    program.extend(auto_program(controlled, len(used), len(clean), goal), [*used, *clean])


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
