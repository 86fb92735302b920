"""Runs of phases between one wire and many, one after another, as in a Fourier transform.

Such a star adds its centre to each leaf, and takes it off again: two CX a leaf. The next star can
exchange the old centre for its own in one CX a leaf.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import PhaseGate

from .collected import Network
from .phases import as_parities
from .steps import Step, plain

_LEAST_LEAVES = 3


@dataclass(frozen=True)
class Star:
    centre: int
    leaves: dict[int, float]
    """The angle on the XOR of each leaf and the centre."""
    singles: dict[int, float]
    constant: float


def star_of(network: Network, wires: Sequence[int]) -> Star | None:
    """The network as a star on these wires, if it is one."""
    keys = [key for key, _ in network.terms + network.parities if len(key) > 1]
    if network.outputs or network.goal.generic or not _LEAST_LEAVES <= len(keys) < 2 * len(wires):
        return None
    if any(len(key) > 2 for key in keys):
        return None
    angles = defaultdict(float, network.parities)
    for term, coefficient in network.terms:
        for key, angle in as_parities(term, coefficient).items():
            angles[key] += angle
    pairs = [key for key in angles if len(key) == 2]
    if len(centres := set(pairs[0]).intersection(*pairs)) != 1:
        return None
    (centre,) = centres
    leaves = {wires[sum(key) - centre]: angles[key] for key in pairs}
    singles = {wires[key[0]]: angle for key, angle in angles.items() if len(key) == 1}
    return Star(wires[centre], leaves, singles, angles[()])


def chained(items: Iterable[Step | Star]) -> list[Step]:
    chain = _Chain()
    for item in items:
        if isinstance(item, Star):
            chain.add_star(item)
        else:
            chain.add_step(item)
    chain.close()
    return chain.steps


class _Chain:
    def __init__(self) -> None:
        self.steps: list[Step] = []
        self._centre = -1
        self._leaves: dict[int, float] = {}
        """The wires that hold the centre too, each with the phase that it is owed without it."""
        self._waiting: list[Step] = []
        """Gates on the centre, which must stay as it is for as long as leaves hold it."""

    def add_step(self, step: Step) -> None:
        if step.wires == (self._centre,) and step.clbits is None:
            self._waiting.append(step)
            return
        if self._centre in step.wires:
            self.close()
        self._release(step.wires)
        self.steps.append(step)

    def add_star(self, star: Star) -> None:
        common = [wire for wire in self._leaves if wire in star.leaves]
        if len(common) < _LEAST_LEAVES or star.centre == self._centre:
            self.close()
        else:
            self._release([wire for wire in self._leaves if wire not in star.leaves])
            # This CX merges with the one before the Hadamard gate on the one centre or the other.
            pair = (star.centre, self._centre) if self._waiting else (self._centre, star.centre)
            both = plain("cx", *pair)
            self.steps += [both, *(plain("cx", pair[1], wire) for wire in common), both]
            self.steps += self._waiting
        self._centre, self._waiting = star.centre, []
        self.steps.append(Step("other", (), parts=(), global_phase=star.constant))
        for wire, angle in star.leaves.items():
            if wire not in self._leaves:
                self.steps.append(plain("cx", star.centre, wire))
                self._leaves[wire] = 0.0
            self._turn(wire, angle)
        for wire, angle in star.singles.items():
            if wire in self._leaves:
                self._leaves[wire] += angle
            else:
                self._turn(wire, angle)

    def close(self) -> None:
        self._release(list(self._leaves))
        self.steps += self._waiting
        self._centre, self._waiting = -1, []

    def _release(self, wires: Iterable[int]) -> None:
        for wire in wires:
            if wire in self._leaves:
                self.steps.append(plain("cx", self._centre, wire))
                self._turn(wire, self._leaves.pop(wire))

    def _turn(self, wire: int, angle: float) -> None:
        if angle:
            self.steps.append(Step("other", (wire,), CircuitInstruction(PhaseGate(angle))))
