"""Toffoli gates that undo each other need only be right up to a phase, which then cancels."""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ...synthesis.ops import Op, inverted
from ...synthesis.phase.toffoli import MOST_CONTROLS, relative_mcx, special_mcx
from ..steps.phases import Diagonal
from ..steps.step import Step, plain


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


def with_relative_phases(steps: Sequence[Step]) -> list[Step]:
    """Spell out pairs of Toffolis so that their phases cancel, and make the others diagonal."""
    parts: dict[Step, list[Any]] = {}
    toffolis = list(_toffolis(steps))
    for first, second in _pairs(toffolis, same_target=True):
        parts[first.step] = relative_mcx(first.step.wires[:-1], first.step.wires[-1])
        target = second.step.wires[-1]
        gates = relative_mcx([second.controls[name] for name in first.controls], target)
        undoes = second.before | 1 == first.after | 1
        flips: list[Op] = [("x", target, None)] * ((second.before ^ first.before) & 1)
        parts[second.step] = flips + (inverted(gates) if undoes else _conjugate(gates)) + flips
    left = [gate for gate in toffolis if gate.step not in parts and len(gate.controls) < 5]
    for first, second in _pairs(left, same_target=False):
        for gate, change in ((first, list), (second, inverted)):
            wires = [gate.controls[name] for name in first.controls]
            parts[gate.step] = change(special_mcx(wires, gate.step.wires[-1]))
    result = []
    for step in steps:
        if step in parts:
            spelt = [
                plain(name, *(w for w in wires if w is not None)) for name, *wires in parts[step]
            ]
            result.append(Step("other", step.wires, commuting=step.commuting, parts=spelt))
        else:
            result += _as_diagonal(step) if step.kind == "mcx" else [step]
    return result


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
    target, width = step.wires[-1], len(step.wires)
    sign = Step("diagonal", step.wires, None, Diagonal({tuple(range(width)): math.pi}), width)
    sign.parts = [plain("h", target), step, plain("h", target)]
    return [plain("h", target), sign, plain("h", target)]
