"""Checking a uniform start state, and the reflection about it, on sampled points."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence

import numpy as np

from ...model.space import Space
from ..ops import Op, inverted
from ..program import Program
from .batch import ANGLE_TOLERANCE
from .instructions import CannotFollowError, Instruction, from_ops
from .oracle import find_fault
from .report import Counterexample
from .running import DiagonalCircuit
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
    forward = _measured_early(start.ops, start.phase)
    backward = _measured_early(inverted(start.ops), -start.phase)
    zeros, use_forward = dict.fromkeys(range(start.width), 0), True
    for point in points:
        # Each way keeps few amplitudes for some spaces: forward for counts, back for permutations.
        try:
            if use_forward:
                logarithm = _log_amplitude(forward, 0, zeros | dict(enumerate(point.tolist())), rng)
        except CannotFollowError:
            use_forward = False
        if not use_forward:
            logarithm = _log_amplitude(backward, index_of(point), zeros, rng)
        if not abs(logarithm + math.log(space.size) / 2) < 10 * ANGLE_TOLERANCE:
            return count, _at(point, "the start state does not have the amplitude 1/√N")

    undone, ops = inverted(start.ops), reflection.ops
    middle = Program(reflection.num_vars, reflection.width)
    middle.ops, middle.phase = ops[len(undone) : len(ops) - len(undone)], reflection.phase
    if from_ops(ops) != from_ops([*undone, *middle.ops, *start.ops]):
        return count, _at(points[0], "the reflection is not about this start state")
    single = np.eye(space.num_vars + 1, space.num_vars, -1, dtype=bool)
    for point in rng.permutation(single)[: count // 4 + 1] if start.width > start.num_vars else ():
        state = SparseState(index_of(point), rng)
        state.run(forward if use_forward else backward)
        if not state.amplitudes or max(state.amplitudes) >> space.num_vars:
            return count, _at(point, "the start state's gates leave an ancilla dirty")
    tried = np.concatenate([single, points])
    wanted, gates = np.where(tried.any(axis=1), math.pi, 0), DiagonalCircuit.of_program(middle)
    if wrong := find_fault(gates, tried, wanted, 10 * ANGLE_TOLERANCE, rng)[1]:
        return count, Counterexample(wrong.bits, f"in the reflection, {wrong.fault}")
    return count, None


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


def _log_amplitude(
    gates: Sequence[Instruction], initial: int, final: Mapping[int, int], rng: np.random.Generator
) -> complex:
    """The logarithm of the amplitude to go from one basis state to another."""
    state = SparseState(initial, rng)
    state.run(gates, final)
    amplitude = state.amplitudes.get(sum(bit << wire for wire, bit in final.items()))
    return cmath.log(amplitude) + state.log_probability / 2 if amplitude else -math.inf
