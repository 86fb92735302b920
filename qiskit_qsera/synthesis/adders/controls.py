"""A phase or a flip under many controls, with however many clean wires there are."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import filterfalse, islice

from ...model.polynomial.parts import variable_of
from ..ops import inverted
from ..phase.auto import auto_program
from ..phase.terms import Term, Terms, literal
from ..phase.toffoli import and_tree
from ..program import Goal, Program, is_multiple

NO_ROTATIONS = Goal("t_count")
"""With one clean wire, this builds a sign under any number of controls from Toffoli gates."""

_MAX_SCRATCH = 8


def phase_where(
    num_vars: int,
    terms: Terms,
    wires: Sequence[int],
    required: Sequence[int],
    clean: Sequence[int],
    goal: Goal,
) -> Program:
    """The phase of ``terms`` on ``wires``, wherever all ``required`` literals are 1."""
    sign = not wires and is_multiple(terms.get((), 0.0) - math.pi, math.tau)
    program, required, clean = _narrowed(num_vars, required, clean, 2 if sign else len(required))
    undo = inverted(program.ops)
    controls = tuple(literal(len(wires) + k, one >= 0) for k, one in enumerate(required))
    controlled = {key + controls: coefficient for key, coefficient in terms.items()}
    used = [*wires, *map(variable_of, required)]
    # Variables that play no part here can still be borrowed.
    used += islice(filterfalse(set(used).__contains__, range(num_vars)), len(required))
    clean = clean[: _MAX_SCRATCH if wires else len(required)]
    program.extend(_phase(tuple(controlled.items()), len(used), len(clean), goal), [*used, *clean])
    program.ops += undo
    return program


@lru_cache(maxsize=8)
def _phase(terms: tuple[tuple[Term, float], ...], width: int, clean: int, goal: Goal) -> Program:
    """The drafts of one oracle mostly ask for the same."""
    return auto_program(dict(terms), width, clean, goal)


def flip_where(
    num_vars: int, target: int, required: Sequence[int], clean: Sequence[int], goal: Goal
) -> Program:
    """Set a wire that is 0, wherever all ``required`` literals are 1."""
    program, required, clean = _narrowed(num_vars, required, clean, 2)
    undo = inverted(program.ops)
    if len(required) == 2:
        program.ops.append(("and", tuple(required), target))
    elif len(required) == 1:
        program.ops.append(("cx", variable_of(required[0]), target))
        if required[0] < 0:
            program.ops.append(("x", target, None))
    else:
        program.ops.append(("h", target, None))
        program.extend(phase_where(num_vars, {(): math.pi}, [], [*required, target], clean, goal))
        program.ops.append(("h", target, None))
    program.ops += undo
    program.width = max(program.width, target + 1)
    return program


def _narrowed(
    num_vars: int, required: Sequence[int], clean: Sequence[int], wanted: int
) -> tuple[Program, Sequence[int], Sequence[int]]:
    """A balanced tree of ANDs towards so many literals, and the literals and clean wires left.

    If the wires do not suffice, one of them is left.
    """
    program, free = Program(num_vars), iter(clean)
    count = max(len(required) - wanted, 0)
    count = count if count <= len(clean) else max(len(clean) - 1, 0)

    def join(u: int, v: int) -> int:
        program.ops.append(("and", (u, v), target := next(free)))
        program.width = max(program.width, target + 1)
        return target

    return program, and_tree(required, len(required) - count, join), clean[count:]
