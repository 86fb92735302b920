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

from ..steps.step import Step, dependencies, plain
from .segments import Segment

_LEAST_LEAVES = 3


@dataclass(frozen=True)
class _Fanout:
    centre: int
    leaves: dict[int, float]
    """The angle on the XOR of each leaf and the centre."""
    singles: dict[int, float]
    constant: float

    def leads_to(self, other: _Fanout) -> bool:
        common = self.leaves.keys() & other.leaves.keys()
        return len(common) >= _LEAST_LEAVES and self.centre not in (other.centre, *other.leaves)


def with_shared_fanouts(segments: list[Segment]) -> list[Segment]:
    """Share fan-outs that lose leaves, as a Fourier transform's do, and then those that gain them.

    The second kind is the first read backwards, since CX and phase gates are symmetric matrices.
    """
    return _shared(_shared(segments)[::-1])[::-1]


def _shared(segments: list[Segment]) -> list[Segment]:
    fanouts = {segment: found for segment in segments if (found := _fanout_of(segment))}
    linked = {b for p in pairwise(fanouts) if fanouts[p[0]].leads_to(fanouts[p[1]]) for b in p}
    if not linked:
        return segments
    chain = _Chain([fanout.centre for segment, fanout in fanouts.items() if segment in linked])
    for segment in segments:
        if segment in linked:
            chain.add_fanout(fanouts[segment])
        else:
            chain.add_segment(segment)
    chain.close()
    return chain.segments


def _fanout_of(segment: Segment) -> _Fanout | None:
    if segment.total is None or segment.total.flips or segment.total.network.goal.generic:
        return None
    angles, wires = segment.pair_phases, segment.total.wires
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
        self._centres = centres
        """The centres that are yet to come. A fan-out reaches them first, in this order."""
        self.segments: list[Segment] = []
        self._centre = -1
        self._leaves: dict[int, Segment] = {}
        """The wires that hold their XOR with the centre, each with the place for its own phases."""
        self._held: set[int] = set()
        """The wires that no gate may use until the chain is closed."""
        self._closing: list[Segment] = []

    def add_segment(self, segment: Segment) -> None:
        wires = {wire for step in segment.steps for wire in dependencies(step)}
        if wires & self._held and wires & self._leaves.keys():
            self.close()
        if wires & self._held:
            self._closing.append(segment)
            self._held |= wires
        else:
            self._release(wires)
            self.segments.append(segment)

    def add_fanout(self, new: _Fanout) -> None:
        del self._centres[0]
        leaves = dict.fromkeys(w for w in (*self._centres, *new.leaves) if w in new.leaves)
        common = [wire for wire in leaves if wire in self._leaves]
        if len(common) < _LEAST_LEAVES or self._held & {new.centre, *new.leaves, *new.singles}:
            self.close()
        else:
            self._release(self._leaves.keys() - new.leaves.keys())
            # This CX merges with the one before the Hadamard gate on the new centre.
            both = plain("cx", new.centre, self._centre)
            self._emit(both, *(plain("cx", self._centre, wire) for wire in common))
            self._closing.insert(0, Segment([both]))
        self._centre = new.centre
        self._held.add(new.centre)
        self._emit(Step("other", (), parts=(), global_phase=new.constant))
        for wire in leaves:
            if wire not in self._leaves:
                self._leaves[wire] = place = Segment([])
                self.segments += [place, Segment([plain("cx", new.centre, wire)])]
            self._emit(_phase(wire, new.leaves[wire]))
        for wire, angle in new.singles.items():
            if wire in self._leaves:
                self._leaves[wire].steps.append(_phase(wire, angle))
            else:
                self._emit(_phase(wire, angle))

    def close(self) -> None:
        self._release(set(self._leaves))
        self.segments += self._closing
        self._held, self._closing = set(), []

    def _release(self, wires: set[int]) -> None:
        for wire in sorted(wires & self._leaves.keys()):
            self._emit(plain("cx", self._centre, wire))
            del self._leaves[wire]

    def _emit(self, *steps: Step) -> None:
        self.segments += [Segment([step]) for step in steps]


def _phase(wire: int, angle: float) -> Step:
    return Step("other", (wire,), CircuitInstruction(PhaseGate(angle)))
