"""The method ``paper``: one Toffoli ladder and one phase ancilla for each monomial."""

from __future__ import annotations

from ...model.polynomial import Polynomial
from ..program import Op, Program


def ancillas_for_degree(degree: int) -> int:
    """The AND ancillas and the phase ancilla."""
    return max(degree - 1, 1)


def paper_program(polynomial: Polynomial) -> Program:
    """The variables, then degree - 2 AND ancillas, then the phase ancilla."""
    first = polynomial.num_vars
    program = Program(first, first + ancillas_for_degree(polynomial.degree))
    phase_wire = program.width - 1
    for key, angle in sorted(polynomial.terms.items(), key=lambda term: (len(term[0]), term[0])):
        if len(key) < 2:
            ladder: list[Op] = [("cx", key[0], phase_wire) if key else ("x", phase_wire, None)]
        else:
            targets = [*range(first, first + len(key) - 2), phase_wire]
            rungs = zip([key[0], *targets], key[1:], targets, strict=False)
            ladder = [("ccx", (product, variable), wire) for product, variable, wire in rungs]
            program.toffolis += 2 * len(ladder)
        program.ops += [*ladder, ("p", phase_wire, angle), *reversed(ladder)]
    return program
