"""The uniform state of a search space, and the reflection about it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...model.space import Space
from ...model.stored import Stored
from ..phase.auto import auto_program
from ..phase.terms import literal
from ..program import Goal, Op, Program


@dataclass(frozen=True)
class Start(Stored):
    """The preparation of a space's uniform state from zeros, or its inverse."""

    space: Space
    inverted: bool = False


@dataclass(frozen=True)
class Reflection(Stored):
    """The phase pi * scale on all that is orthogonal to the uniform state, under controls."""

    space: Space
    scale: float = 1.0
    controls: tuple[bool, ...] = ()


def start_program(start: Start) -> Program:
    program = Program(start.space.num_vars)
    program.ops += [("h", wire, None) for wire in start.space.free]
    for wires, ones in start.space.groups:
        program.ops += _dicke(wires, min(ones, len(wires) - ones))
        if 2 * ones > len(wires):
            program.ops += [("x", wire, None) for wire in wires]
    return program.inverse() if start.inverted else program


def reflection_program(reflection: Reflection, ancillas: int, goal: Goal) -> Program:
    shift, angle = len(reflection.controls), math.pi * reflection.scale
    width = shift + reflection.space.num_vars
    controls = tuple(literal(wire, on) for wire, on in enumerate(reflection.controls))
    terms = {controls: angle}
    zeros = controls + tuple(~wire for wire in range(shift, width))
    terms[zeros] = terms.get(zeros, 0.0) - angle
    start = start_program(Start(reflection.space))
    program = Program(width)
    program.extend(start.inverse(), range(shift, width))
    program.extend(auto_program(terms, width, ancillas, goal))
    program.extend(start, range(shift, width))
    return program


def _dicke(wires: Sequence[int], ones: int) -> list[Op]:
    """Bärtschi and Eidenbenz's split-and-shift preparation (arXiv:1904.07358).

    The ones start packed at the top. For each top wire in turn, a pack of j ones among n wires
    stays with amplitude sqrt(j / n), and otherwise moves down by one wire.
    """
    ops: list[Op] = [("x", wire, None) for wire in wires[len(wires) - ones :]]
    for n in range(len(wires), 1, -1):
        top = wires[n - 1]
        # So many wires have been settled that a smaller pack cannot occur yet.
        for j in range(max(ones - (len(wires) - n), 1), min(ones, n - 1) + 1):
            below, angle = wires[n - 1 - j], 2 * math.acos(math.sqrt(j / n))
            if ones == 1:
                # The wire below is still 0, so one CX makes a controlled rotation of it.
                tilt = (math.pi - angle) / 2
                ops += [("ry", below, tilt), ("cx", top, below), ("ry", below, -tilt)]
            else:
                ops.append(("cx", below, top))
                controls = [top] * 2 if j == 1 else [top, wires[n - j]] * 2
                for k, control in enumerate(controls):
                    ops += [
                        ("ry", below, (-1) ** k * angle / len(controls)),
                        ("cx", control, below),
                    ]
            ops.append(("cx", below, top))
    return ops
