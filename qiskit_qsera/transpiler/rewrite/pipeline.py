"""The rewrites of a circuit, in their order."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from qiskit.circuit import QuantumCircuit

from ...circuit.angles import expression_of, keep_parameters
from ...synthesis.device.routing import Coupling
from ..steps.costs import GateCosts
from ..steps.reader import Reader
from ..steps.step import Step, spelt_out, without_inverses, write
from .fanouts import with_shared_fanouts
from .merge_runs import Merger
from .screening import LARGE, LEAST_SAVING, gates_of, may_gain, mostly_negligible
from .segments import Segment, steps_of
from .swap_networks import with_swap_networks
from .toffoli_pairs import with_relative_phases

_MOST_ANCILLAS = 4
"""Enough to judge whether ancillas pay. The real synthesis gets all that there are."""

_LEAVE_CLEAN = ("barrier", "delay", "measure", "reset")


@dataclass(frozen=True)
class Settings:
    metric: str
    skip: Collection[str]
    """The names of gates to leave as they are."""
    idle_are_clean: bool
    """Whether synthesis will take the circuit's idle qubits for ancillas."""
    coupling: Coupling | None = None
    drops_small_angles: bool = False
    """Whether Qiskit will remove gates that are close to the identity."""


def worth_reading(circuit: QuantumCircuit) -> bool:
    """False for a large circuit of standard gates that has nothing to save."""
    return len(circuit) < LARGE or may_gain(gates_of(circuit), circuit.num_qubits)


class Rewriter:
    """Reads a circuit once, and rewrites it in several ways that all keep its unitary."""

    def __init__(self, circuit: QuantumCircuit, settings: Settings) -> None:
        self._circuit, self._settings = circuit, settings
        self._reader = Reader(circuit, settings.skip)
        steps = self._reader.steps
        self._bodies_changed = sum(map(self._rewrite_bodies, steps)) > 0
        self._large = len(steps) >= LARGE and not self._bodies_changed
        gates = ((step.kind, step.wires) for step in steps)
        self._hopeless = self._large and (
            (settings.drops_small_angles and mostly_negligible(steps))
            or not may_gain(gates, circuit.num_qubits)
        )
        self._steps = steps = [] if self._hopeless else without_inverses(steps)
        if any(step.kind == "mcx" for step in steps):
            self._steps = without_inverses(with_relative_phases(steps))

    @property
    def widest_gate(self) -> int:
        """The qubits of the widest gate for which Qiskit's own synthesis would use ancillas."""
        return self._reader.widest_gate

    @property
    def degree(self) -> int:
        """The most factors of any product in a diagonal gate."""
        return max((step.phase.degree() for step in self._steps if step.phase), default=0)

    def rewritten(self, ancillas: int = 0) -> QuantumCircuit | None:
        """The rewrite for some further ancillas, or None if the circuit seems best as it is."""
        if self._hopeless:
            return None
        costs = self._costs(ancillas)
        segments = self._merged(ancillas) if ancillas else self._segments
        steps = steps_of(segments)
        unrouted = self._settings.metric == "two_qubit" and self._settings.coupling is None
        if unrouted and (shared := with_shared_fanouts(segments)) != segments:
            steps = min(steps, steps_of(shared), key=costs.of_steps)
        cost = costs.of_steps(without_inverses(spelt_out(steps, keep_priced=True)))
        before = self._costs(0).of_steps(self._reader.steps)
        if self._large and cost[0] > (1 - LEAST_SAVING) * before[0]:
            return None
        return self._written(steps) if cost < before or self._bodies_changed else None

    def on_a_line(self) -> QuantumCircuit | None:
        """The rewrite with swap networks, which ends in swaps; None if no layer is dense."""
        steps = with_swap_networks(self._segments, self._circuit.num_qubits)
        return None if steps is None else self._written(steps)

    @cached_property
    def _segments(self) -> list[Segment]:
        return self._merged(0)

    def _merged(self, ancillas: int) -> list[Segment]:
        return Merger(self._costs(ancillas), self._settings.coupling).merged(self._steps)

    def _written(self, steps: list[Step]) -> QuantumCircuit:
        circuit = self._circuit.copy_empty_like()
        phase = sum((step.global_phase for step in steps), self._reader.global_phase)
        circuit.global_phase = expression_of(phase, lambda unknown: unknown)
        write(without_inverses(spelt_out(steps)), circuit)
        keep_parameters(circuit, self._circuit.parameters)
        return circuit

    def _costs(self, ancillas: int) -> GateCosts:
        width = self._circuit.num_qubits
        if self._settings.idle_are_clean:
            busy = (step.wires for step in self._reader.steps if step.name not in _LEAVE_CLEAN)
            ancillas += width - len(set().union(*busy))
        return GateCosts(self._settings.metric, width, min(ancillas, _MOST_ANCILLAS))

    def _rewrite_bodies(self, step: Step) -> bool:
        written = step.instruction
        if step.clbits is None or written is None or not written.is_control_flow():
            return False
        settings = replace(self._settings, idle_are_clean=False)
        old = written.operation.blocks
        new = [Rewriter(body, settings).rewritten() for body in old]
        if all(body is None for body in new):
            return False
        bodies = [a if b is None else b for a, b in zip(old, new, strict=True)]
        step.instruction = written.replace(operation=written.operation.replace_blocks(bodies))
        return True
