"""Toffoli gates that undo each other: they cancel, or need only be right up to a phase."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...synthesis.ops import Op, inverted
from ...synthesis.phase.toffoli import MOST_CONTROLS, relative_mcx, special_mcx
from .phases import Diagonal
from .steps import Step, plain
from .values import Values

_LOOK_BACK = 32


def without_repeats(steps: Sequence[Step]) -> list[Step]:
    """Drop two Toffolis that add the same AND to a wire, if nothing reads it between them.

    A ladder that is undone and built again thus keeps the ANDs that the two have in common.
    """
    values, dropped = Values(), set[Step]()
    on_wire: dict[int, list[Step]] = defaultdict(list)
    adds: dict[Step, int] = {}
    for step in steps:
        target = step.wires[-1] if step.wires else -1
        if step.kind == "mcx":
            adds[step] = values.conjunction(values.on[wire] for wire in step.wires[:-1])
            for earlier in reversed(on_wire[target][-_LOOK_BACK:]):
                if earlier in dropped:
                    continue
                if earlier.kind not in ("x", "cx", "mcx") or earlier.wires[-1] != target:
                    break
                if adds.get(earlier) == adds[step]:
                    dropped |= {earlier, step}
                    break
        values.apply(step)
        for wire in step.wires:
            on_wire[wire].append(step)
    return [step for step in steps if step not in dropped]


@dataclass(eq=False)
class _Toffoli:
    step: Step
    controls: dict[int, int]
    """The wire of each control, by the name of its bit."""
    before: int
    after: int
    shared: list[int] = field(default_factory=list)
    """The controls that it has in common with its neighbours on the same target."""


def with_relative_phases(steps: Sequence[Step]) -> list[Step]:
    """Spell out pairs of Toffolis so that their phases cancel, and make the others diagonal."""
    toffolis = [gate for gate in _toffolis(steps) if len(gate.controls) <= MOST_CONTROLS]
    parts: dict[Step, list[Any]] = {}
    for first, second in _pairs(toffolis, same_target=True):
        votes = Counter(first.shared + second.shared)
        order = sorted(first.controls, key=lambda name: -votes[name])
        parts[first.step] = relative_mcx(
            [first.controls[name] for name in order], first.step.wires[-1]
        )
        target = second.step.wires[-1]
        gates = relative_mcx([second.controls[name] for name in order], target)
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


def _toffolis(steps: Iterable[Step]) -> list[_Toffoli]:
    values, found = Values(), []
    latest: dict[int, _Toffoli] = {}
    for step in steps:
        if step.kind != "mcx":
            values.apply(step)
            for wire in step.wires:
                latest.pop(wire, None)
            continue
        *controls, target = step.wires
        before = values.on[target]
        values.apply(step)
        gate = _Toffoli(step, {values.on[w]: w for w in controls}, before, values.on[target])
        if (neighbour := latest.get(target)) is not None:
            shared = [name for name in gate.controls if name in neighbour.controls]
            gate.shared += shared
            neighbour.shared += shared
        for wire in controls:
            latest.pop(wire, None)
        latest[target] = gate
        found.append(gate)
    return found


def _pairs(toffolis: Iterable[_Toffoli], same_target: bool) -> list[tuple[_Toffoli, _Toffoli]]:
    waiting: dict[object, _Toffoli] = {}
    pairs = []
    for gate in toffolis:
        key = frozenset(gate.controls), same_target and min(gate.before, gate.after) | 1
        if key in waiting:
            pairs.append((waiting.pop(key), gate))
        else:
            waiting[key] = gate
    return pairs


def _conjugate(gates: list[Any]) -> list[Any]:
    return [({"t": "tdg", "tdg": "t"}.get(name, name), *wires) for name, *wires in gates]


def _as_diagonal(step: Step) -> list[Step]:
    """A sign between two Hadamard gates, which can join a run."""
    target, width = step.wires[-1], len(step.wires)
    sign = Step("diagonal", step.wires, None, Diagonal({tuple(range(width)): math.pi}), width)
    sign.parts = [plain("h", target), step, plain("h", target)]
    return [plain("h", target), sign, plain("h", target)]
