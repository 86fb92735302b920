"""A circuit as segments: runs of diagonal gates with their sums, and the steps between them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit

from ...circuit.angles import angle_of
from ...synthesis.phase.parities import to_parities
from ...synthesis.phase.terms import Parities
from ..steps.step import Step
from .collected import Network


class RunSum(NamedTuple):
    """What a run of diagonal, X and CX gates adds up to. The network's wire k is ``wires[k]``."""

    wires: list[int]
    network: Network
    unknowns: list[Any]
    flips: list[Step]
    """The X gates that follow the network."""


@dataclass(eq=False)
class Segment:
    """Some steps in a row. If they stand for a run that may be resynthesised, also its sum."""

    steps: list[Step]
    total: RunSum | None = None

    @cached_property
    def pair_phases(self) -> Parities:
        """The run as parities of the network's wires, if none has more than two; else empty."""
        if self.total is None or (network := self.total.network).outputs:
            return {}
        if any(len(key) > 2 for key, _ in network.terms + network.parities):
            return {}
        parities = to_parities(dict(network.terms))
        for key, angle in network.parities:
            parities[key] += angle
        return {key: angle for key, angle in parities.items() if angle}


def steps_of(segments: Iterable[Segment]) -> list[Step]:
    return [step for segment in segments for step in segment.steps]


def as_step(circuit: QuantumCircuit, wires: Sequence[int]) -> Step:
    """One step whose parts are the gates of a circuit."""
    wire_of = dict(zip(circuit.qubits, wires, strict=True)).__getitem__
    parts = [Step("other", tuple(map(wire_of, gate.qubits)), gate) for gate in circuit.data]
    return Step("other", tuple(wires), parts=parts, global_phase=angle_of(circuit.global_phase))
