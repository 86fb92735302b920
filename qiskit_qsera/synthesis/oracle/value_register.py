"""The method ``value_register``: f and the constraints are added up in the Fourier basis."""

from __future__ import annotations

from ...model.oracle import OracleSpec
from ...model.polynomial.parts import variable_of
from ..adders.controls import flip_where
from ..phase.terms import literal
from ..program import Goal, Program
from .fourier import write_value
from .marking import marking_program
from .registers import OracleRegisters, Register


def register_program(
    spec: OracleSpec, layout: OracleRegisters, ancillas: int, goal: Goal
) -> Program:
    """The oracle on at least ``layout.ancillas`` ancillas.

    The wires are the variables, the scratch for ANDs, a spare, the flags, and the registers.
    """
    num_vars = spec.num_vars
    if layout.never:
        return Program(num_vars)
    scratch, kept = layout.allot(ancillas)
    spare = num_vars + scratch
    clean = range(num_vars, spare + 1 if layout.registers else num_vars + min(ancillas, 1))
    flags = range(spare + 1, spare + 1 + len(layout.registers) - kept)

    def write(register: Register, first: int) -> tuple[Program, list[int]]:
        wires = [*range(first, first + register.width), spare]
        tested = [literal(wires[variable_of(bit)], bit >= 0) for bit in register.literals]
        return write_value(register.steps, register.shift, num_vars, scratch, wires), tested

    compute, required = Program(num_vars), [*layout.literals, *flags]
    for flag, register in zip(flags, layout.registers[kept:], strict=True):
        value, tested = write(register, flags.stop)
        compute.label(register.label)
        compute.extend(value)
        compute.extend(flip_where(num_vars, flag, tested, clean, goal))
        compute.extend(value.inverse())
    first = flags.stop
    for register in layout.registers[:kept]:
        value, tested = write(register, first)
        compute.label(register.label)
        compute.extend(value)
        required += tested
        first += register.width
    wires = range(flags.stop, flags.stop + (layout.value.width if layout.value else 0))
    used = max(compute.width, clean.stop) - num_vars
    return marking_program(spec, layout, compute, required, wires, clean, used, goal)
