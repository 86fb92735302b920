"""Checking a uniform start state, and the reflection about it, on sampled points."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence

import numpy as np

from ...model.space import Space
from ..ops import Op, inverted
from ..program import Program
from .instructions import CannotFollowError, Instruction, from_ops
from .report import Counterexample
from .running import TOLERANCE, DiagonalCircuit
from .sparse import SparseState, index_of

_GATES = 300_000
"""About how many gates of the start state are run, over all points."""


def check_start(
    space: Space, start: Program, reflection: Program, count: int, rng: np.random.Generator
) -> tuple[int, Counterexample | None]:
    """At how many points the two were checked, and where one is wrong.

    The start state S|0> must have the amplitude 1/√N at points of the space, with clean ancillas.
    The reflection must be S, a phase of -1 on all but |0>, and the inverse of S, which must keep
    the ancillas clean from other states too. Both programs undo their ANDs without measurements.
    """
    count = max(min(count, _GATES // (len(start.ops) + 1)), 2)
    points = space.random_points(count, rng).T
    undone = inverted(start.ops)
    gates, forward = _measured_early(start.ops, start.phase), True
    for point in points:
        # Each way keeps few amplitudes for some spaces: forward for counts, back for permutations.
        if forward:
            try:
                logarithm = _log_amplitude(gates, 0, index_of(point))
            except CannotFollowError:
                gates, forward = _measured_early(undone, -start.phase), False
        if not forward:
            logarithm = _log_amplitude(gates, index_of(point), 0)
        if not abs(logarithm + math.log(space.size) / 2) < TOLERANCE:
            return count, _at(point, "the start state does not have the amplitude 1/√N")

    middle = reflection.ops[len(undone) : len(reflection.ops) - len(undone)]
    if from_ops(reflection.ops) != from_ops([*undone, *middle, *start.ops]):
        return count, _at(points[0], "the reflection is not about this start state")
    near_zero = np.eye(space.num_vars + 1, space.num_vars, -1, dtype=bool)
    if start.width > start.num_vars:
        for point in rng.permutation(near_zero)[: count // 4 + 1]:
            state = SparseState(index_of(point))
            state.run(gates, iter(rng.random, None))
            if not state.amplitudes or max(state.amplitudes) >> space.num_vars:
                return count, _at(point, "the start state's gates leave an ancilla dirty")
    tried = np.concatenate([near_zero, points])
    signs = Program(space.num_vars, reflection.width, middle, reflection.phase)
    wanted = np.where(tried.any(axis=1), math.pi, 0)
    _, wrong = DiagonalCircuit(signs, space.num_vars).check(tried, wanted, 0, rng)
    return count, wrong and Counterexample(wrong.bits, f"in the reflection, {wrong.fault}")


def _at(point: np.ndarray, fault: str) -> Counterexample:
    return Counterexample(tuple(map(int, point)), fault)


def _measured_early(ops: Sequence[Op], phase: float) -> list[Instruction]:
    """The gates, with each wire measured as soon as no further gate can flip it."""
    result, measured = [], set()
    for instruction in reversed(from_ops(ops, phase)):
        if instruction.kind in ("x", "h") and instruction.target not in measured:
            measured.add(instruction.target)
            result.append(Instruction("measure", (), instruction.target))
        result.append(instruction)
    return result[::-1]


def _log_amplitude(gates: Sequence[Instruction], initial: int, final: int) -> complex:
    """The logarithm of the amplitude to go from one basis state to another."""
    state = SparseState(initial)
    state.run(gates, (1 - (final >> one.target & 1) for one in gates if one.kind == "measure"))
    amplitude = state.amplitudes.get(final)
    return cmath.log(amplitude) + state.log_probability / 2 if amplitude else -math.inf
