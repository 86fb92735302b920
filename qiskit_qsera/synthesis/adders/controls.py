"""A phase or a bit flip under many controls, on however many clean wires a builder has left."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import filterfalse, islice

from ...model.polynomial.parts import variable_of
from ..ops import xor_onto
from ..phase.auto import auto_program
from ..phase.terms import Term, Terms, literal
from ..phase.toffoli import and_tree
from ..program import Goal, Program, is_multiple
from .builder import ZERO, AdderBuilder, Bit

NO_ROTATIONS = Goal("t_count")
"""With one clean wire, this builds a sign under any number of controls from Toffoli gates."""

_MAX_SCRATCH = 8
"""The most clean wires that the synthesis of a phase with many terms is offered."""


def phase_where(
    builder: AdderBuilder, controls: Sequence[int], angle: float, goal: Goal
) -> Program:
    """A phase wherever all the literals ``controls`` are 1."""
    is_sign = is_multiple(angle - math.pi, math.tau)
    tree, controls = _and_tree(builder, controls, 2 if is_sign else len(controls))
    return tree.around(_controlled(tree, controls, {(): angle}, [], goal))


def diagonal_where(
    builder: AdderBuilder, controls: Sequence[int], terms: Terms, wires: Sequence[int], goal: Goal
) -> Program:
    """The phase of ``terms`` on ``wires``, under controls that are first ANDed onto one wire."""
    gather = builder.branch()
    if len(controls) > 1 and gather.room > 0:
        (wire,) = gather.allocate()
        gather.extend(flip_where(gather, controls, wire, goal))
        controls = [wire]
    return gather.around(_controlled(gather, controls, terms, wires, goal))


def flip_where(builder: AdderBuilder, controls: Sequence[int], target: int, goal: Goal) -> Program:
    """Set a wire that is 0, wherever all the literals ``controls`` are 1."""
    tree, controls = _and_tree(builder, controls, 2)
    flip = Program(builder.num_vars, target + 1)
    if len(controls) == 1:
        flip.ops = xor_onto(controls, target)
    elif len(controls) == 2:
        flip.ops = [("and", tuple(controls), target)]
    else:
        flip.ops = [("h", target, None)]
        flip = flip.around(phase_where(tree, [*controls, target], math.pi, goal))
    return tree.around(flip)


def flag_of(builder: AdderBuilder, compute: Callable[[AdderBuilder], Sequence[Bit]]) -> Bit:
    """The AND of the bits that ``compute`` returns, on one new wire. All else is undone."""
    (flag,), branch = builder.allocate(), builder.branch()
    if (controls := literals_of(branch, compute(branch))) is None:
        return ZERO
    if branch.labels:
        builder.label(branch.labels[-1][1])
    branch.limit = max(branch.limit, branch.top + 1)  # Without a clean wire it takes rotations.
    builder.extend(branch.around(flip_where(branch, controls, flag, NO_ROTATIONS)))
    return Bit.of(flag)


def literals_of(builder: AdderBuilder, bits: Sequence[Bit]) -> list[int] | None:
    """Distinct literals that are all 1 where the bits are, or None if that is nowhere."""
    literals = dict.fromkeys(builder.on_one_wire(bit).literal for bit in bits if bit.wires)
    return None if ZERO in bits or any(~one in literals for one in literals) else list(literals)


def _and_tree(
    builder: AdderBuilder, controls: Sequence[int], wanted: int
) -> tuple[AdderBuilder, list[int]]:
    """A branch that ANDs controls in pairs until ``wanted`` are left, and those literals.

    If the clean wires are too few for that, it stops with one to spare.
    """
    tree, count = builder.branch(), max(len(controls) - wanted, 0)
    if count > tree.room:
        count = max(tree.room - 1, 0)
    left = and_tree(list(map(Bit.of, controls)), len(controls) - count, tree.and_)
    return tree, [bit.literal for bit in left]


def _controlled(
    builder: AdderBuilder, controls: Sequence[int], terms: Terms, wires: Sequence[int], goal: Goal
) -> Program:
    """Hand the terms, each times the controls, to the synthesis of phase polynomials."""
    factors = tuple(literal(len(wires) + k, one >= 0) for k, one in enumerate(controls))
    controlled = tuple((key + factors, angle) for key, angle in terms.items())
    used = [*wires, *map(variable_of, controls)]
    # Variables that play no part here can still be borrowed.
    used += islice(filterfalse(set(used).__contains__, range(builder.num_vars)), len(controls))
    clean = range(builder.top, builder.limit)[: _MAX_SCRATCH if wires else len(controls)]
    program = Program(builder.num_vars)
    program.extend(_phase(controlled, len(used), len(clean), goal), [*used, *clean])
    return program


@lru_cache(maxsize=8)
def _phase(terms: tuple[tuple[Term, float], ...], width: int, clean: int, goal: Goal) -> Program:
    """Cached, since the circuits of one oracle for different budgets mostly need the same."""
    return auto_program(dict(terms), width, clean, goal)
