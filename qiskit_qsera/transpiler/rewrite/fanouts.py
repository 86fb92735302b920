"""Fourier transforms in about one CX for each controlled phase, where all qubits are connected.

Phases between one wire and many others take a fan-out of CX gates from that centre to the leaves,
and a second one to undo it. If the next centre has the same leaves, one fan-out of the XOR of both
centres does the work of two.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import PhaseGate

from ..steps.step import Step, standard_step
from .merge_runs import GateRun

_LEAST_LEAVES = 3


@dataclass(frozen=True)
class _Fanout:
    """A run in which every phase on two wires is between one centre and a leaf."""

    centre: int
    leaves: dict[int, float]
    """The angle on the XOR of each leaf and the centre."""
    singles: dict[int, float]
    """The angles on single wires."""
    global_phase: float

    def leads_to(self, other: _Fanout) -> bool:
        common = self.leaves.keys() & other.leaves.keys()
        return len(common) >= _LEAST_LEAVES and self.centre not in (other.centre, *other.leaves)


def with_shared_fanouts(steps: list[Step]) -> list[Step]:
    """Share fan-outs that lose leaves, as a Fourier transform's do, and then those that gain them.

    The second kind is the first read backwards, since CX and phase gates are symmetric matrices.
    """
    return _shared(_shared(steps)[::-1])[::-1]


def _shared(steps: list[Step]) -> list[Step]:
    fanouts = {step: found for step in steps if (found := _fanout_of(step))}
    linked = {s for a, b in pairwise(fanouts) if fanouts[a].leads_to(fanouts[b]) for s in (a, b)}
    if not linked:
        return steps
    chain = _Chain([fanout.centre for step, fanout in fanouts.items() if step in linked])
    for step in steps:
        if step in linked:
            chain.add_fanout(fanouts[step])
        else:
            chain.add_step(step)
    chain.close()
    return chain.steps


def _fanout_of(run: Step) -> _Fanout | None:
    if not isinstance(run, GateRun) or run.flips or run.unknowns:
        return None
    angles, wires = run.pair_phases, run.wires
    pairs = [key for key in angles if len(key) == 2]
    if len(pairs) < _LEAST_LEAVES or not (centres := set(pairs[0]).intersection(*pairs)):
        return None
    (centre,) = centres
    leaves = {wires[sum(key) - centre]: angles[key] for key in pairs}
    singles = {wires[key[0]]: angle for key, angle in angles.items() if len(key) == 1}
    return _Fanout(wires[centre], leaves, singles, angles.get((), 0.0))


class _Chain:
    """Writes fan-outs in a row. Each old centre is restored only at the end, which saves depth."""

    def __init__(self, centres: list[int]) -> None:
        self.steps: list[Step] = []
        self._centres = centres
        """The centres that are yet to come. A fan-out reaches them first, in this order."""
        self._centre = -1
        self._leaves: dict[int, list[Step]] = {}
        """The wires that hold their XOR with the centre.

        Each has the parts of a block just before its first CX, where phases on it alone can go.
        """
        self._held: set[int] = set()
        """The wires that no step may use until the chain is closed."""
        self._deferred: list[Step] = []
        """The steps that come when it is closed."""

    def add_step(self, step: Step) -> None:
        wires = set(step.dependencies)
        if wires & self._held and wires & self._leaves.keys():
            self.close()
        if wires & self._held:
            self._deferred.append(step)
            self._held |= wires
        else:
            self._restore(wires)
            self.steps.append(step)

    def add_fanout(self, new: _Fanout) -> None:
        del self._centres[0]
        leaves = dict.fromkeys(w for w in (*self._centres, *new.leaves) if w in new.leaves)
        common = [wire for wire in leaves if wire in self._leaves]
        if len(common) < _LEAST_LEAVES or self._held & {new.centre, *new.leaves, *new.singles}:
            self.close()
        else:
            self._restore(self._leaves.keys() - new.leaves.keys())
            # This CX merges with the one before the Hadamard gate on the new centre.
            both = standard_step("cx", new.centre, self._centre)
            self.steps += [both, *(standard_step("cx", self._centre, wire) for wire in common)]
            self._deferred.insert(0, both)
        self._centre = new.centre
        self._held.add(new.centre)
        self.steps.append(Step("other", (), global_phase=new.global_phase))
        for wire in leaves:
            if wire not in self._leaves:
                self._leaves[wire] = []
                self.steps.append(Step("other", (wire,), parts=self._leaves[wire]))
                self.steps.append(standard_step("cx", new.centre, wire))
            self.steps.append(_phase(wire, new.leaves[wire]))
        for wire, angle in new.singles.items():
            self._leaves.get(wire, self.steps).append(_phase(wire, angle))

    def close(self) -> None:
        self._restore(set(self._leaves))
        self.steps += self._deferred
        self._held, self._deferred = set(), []

    def _restore(self, wires: set[int]) -> None:
        """Take the centre off those of the wires that are leaves."""
        for wire in sorted(wires & self._leaves.keys()):
            self.steps.append(standard_step("cx", self._centre, wire))
            del self._leaves[wire]


def _phase(wire: int, angle: float) -> Step:
    return Step("other", (wire,), CircuitInstruction(PhaseGate(angle)))
