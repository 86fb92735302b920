"""Toffoli gates that undo each other need only be right up to a phase, which then cancels."""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from ...synthesis.ops import Op, inverted
from ...synthesis.phase.toffoli import MOST_CONTROLS, relative_mcx, special_mcx
from ..steps.phases import Diagonal
from ..steps.step import Step, standard_step, without_inverses


class _Toffoli(NamedTuple):
    """A Toffoli gate, with a name for each bit that it reads and writes.

    A name is an XOR of random 128-bit numbers, one for each new bit and each distinct AND, so that
    equal names mean equal bits anywhere in the circuit. ``name ^ 1`` is the negation.
    """

    step: Step
    controls: dict[int, int]
    """The wire of each control, by the name of its bit."""
    before: int
    after: int
    """The names of the target's bit."""

    def wires_like(self, other: _Toffoli) -> tuple[list[int], int]:
        """The controls, in the order in which another gate reads the same bits, and the target."""
        return [self.controls[name] for name in other.controls], self.step.wires[-1]


def with_relative_phases(steps: list[Step]) -> list[Step]:
    """Spell out pairs of Toffolis so that their phases cancel, and make the others diagonal."""
    if all(step.kind != "mcx" for step in steps):
        return steps
    blocks: dict[Step, Step] = {}
    toffolis = list(_toffolis(steps))
    for first, second in _pairs(toffolis, same_target=True):
        blocks[first.step] = _block(first.step, relative_mcx(*first.wires_like(first)))
        controls, target = second.wires_like(first)
        gates = relative_mcx(controls, target)
        # The second gate either undoes the first, or repeats it on a copy of its target's bit.
        undoes = second.before | 1 == first.after | 1
        gates = inverted(gates) if undoes else _conjugate(gates)
        flips: list[Op] = [("x", target, None)] * ((second.before ^ first.before) & 1)
        blocks[second.step] = _block(second.step, flips + gates + flips)
    left = [gate for gate in toffolis if gate.step not in blocks and len(gate.controls) < 5]
    for first, second in _pairs(left, same_target=False):
        blocks[first.step] = _block(first.step, special_mcx(*first.wires_like(first)))
        blocks[second.step] = _block(second.step, inverted(special_mcx(*second.wires_like(first))))
    result = []
    for step in (blocks.get(step, step) for step in steps):
        result += _as_diagonal(step) if step.kind == "mcx" else [step]
    return without_inverses(result)


def _block(step: Step, gates: list[Any]) -> Step:
    parts = [standard_step(name, *(w for w in wires if w is not None)) for name, *wires in gates]
    return Step("other", step.wires, commuting=step.commuting, parts=parts)


def _toffolis(steps: Iterable[Step]) -> Iterator[_Toffoli]:
    """The Toffoli gates that may be paired, with the names of their bits.

    A circuit is a sum over paths. X, CX and Toffoli gates compute on the bits of a path, diagonal
    gates and controls leave them, and any other gate puts new bits on its wires. A phase on some
    bits cancels its inverse on the same bits, wherever the two stand.
    """
    rng = random.Random(0)

    def new() -> int:
        return rng.getrandbits(128) << 1

    on, ands = defaultdict[int, int](new), defaultdict[frozenset[int], int](new)
    for step in steps:
        if step.kind not in ("x", "cx", "mcx"):
            on.update({wire: new() for wire in step.wires[step.commuting :]})
            continue
        *wires, target = step.wires
        controls, before = {on[wire]: wire for wire in wires}, on[target]
        on[target] ^= ands[frozenset(controls)] if len(controls) > 1 else min(controls, default=1)
        if 2 <= len(controls) <= MOST_CONTROLS:
            yield _Toffoli(step, controls, before, on[target])


def _pairs(toffolis: Iterable[_Toffoli], same_target: bool) -> Iterator[tuple[_Toffoli, _Toffoli]]:
    """Two gates with the same bits on their controls, and if asked, on their targets."""
    waiting: dict[object, _Toffoli] = {}
    for gate in toffolis:
        key = frozenset(gate.controls), same_target and min(gate.before, gate.after) | 1
        if key in waiting:
            yield waiting.pop(key), gate
        else:
            waiting[key] = gate


def _conjugate(gates: list[Any]) -> list[Any]:
    return [({"t": "tdg", "tdg": "t"}.get(name, name), *wires) for name, *wires in gates]


def _as_diagonal(step: Step) -> list[Step]:
    """A sign between two Hadamard gates, which can join a run."""
    h, width = partial(standard_step, "h", step.wires[-1]), len(step.wires)
    phase = Diagonal({tuple(range(width)): math.pi})
    sign = Step("diagonal", step.wires, phase=phase, commuting=width, parts=[h(), step, h()])
    return [h(), sign, h()]
