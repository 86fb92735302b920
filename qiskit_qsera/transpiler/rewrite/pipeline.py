"""The rewrites of a circuit, in their order.

1. ``steps/reader.py`` reads the circuit into steps. ``screening.py`` may stop a large one here.
2. ``toffoli_pairs.py`` gives relative phases to Toffoli gates that undo each other.
3. ``find_runs.py`` groups diagonal gates, and ``merge_runs.py`` resynthesises each group.
4. ``fanouts.py`` shares CX gates between runs if all qubits are connected. On a device,
   ``swap_networks.py`` lays dense runs on a line.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from qiskit.circuit import QuantumCircuit

from ...synthesis.device.coupling import Coupling
from ..steps.costs import GateCosts
from ..steps.reader import Reader
from ..steps.step import Step, circuit_of, flattened, without_inverses
from .fanouts import with_shared_fanouts
from .merge_runs import with_merged_runs
from .screening import LARGE, LEAST_SAVING, worth_rewriting
from .swap_networks import with_swap_networks
from .toffoli_pairs import with_relative_phases

_MOST_ANCILLAS = 4
"""Enough to judge whether ancillas pay. The real synthesis gets all that there are."""

_LEAVE_CLEAN = ("barrier", "delay", "measure", "reset")


@dataclass(frozen=True)
class Settings:
    """What the rewrites must know of the transpilation around them."""

    metric: str
    skip: Collection[str]
    """The names of gates to leave as they are."""
    idle_are_clean: bool
    """Whether synthesis will take the circuit's idle qubits for ancillas."""
    coupling: Coupling | None = None
    drops_small_angles: bool = False
    """Whether Qiskit will remove gates that are close to the identity."""


class Rewriter:
    """Reads a circuit once, and rewrites it in several ways that all keep its unitary.

    Attributes:
        widest_gate: The qubits of the widest gate for which Qiskit would use ancillas.
        degree: The most factors of any product in a diagonal gate.
    """

    def __init__(self, circuit: QuantumCircuit, settings: Settings) -> None:
        self._circuit, self._settings = circuit, settings
        self._reader = Reader(circuit, settings.skip)
        steps = self._reader.steps
        self._bodies_changed = sum(map(self._rewrite_bodies, steps)) > 0
        self._large = len(steps) >= LARGE and not self._bodies_changed
        self._given_up = self._large and not worth_rewriting(steps, settings.drops_small_angles)
        self._steps = [] if self._given_up else with_relative_phases(without_inverses(steps))
        self.widest_gate = self._reader.widest_gate
        self.degree = max((step.phase.degree() for step in self._steps if step.phase), default=0)

    def rewritten(self, ancillas: int = 0) -> QuantumCircuit | None:
        """The rewrite for some further ancillas, or None if the circuit seems best as it is."""
        if self._given_up:
            return None
        costs = self._costs(ancillas)
        steps = self._merged(ancillas) if ancillas else self._merged_without_ancillas
        unrouted = self._settings.metric == "two_qubit" and self._settings.coupling is None
        if unrouted and (shared := with_shared_fanouts(steps)) != steps:
            steps = min(steps, shared, key=costs.of_steps)
        cost = costs.of_steps(without_inverses(flattened(steps, keep_priced=True)))
        before = self._costs(0).of_steps(self._reader.steps)
        if self._large and cost[0] > (1 - LEAST_SAVING) * before[0]:
            return None
        return self._written(steps) if cost < before or self._bodies_changed else None

    def on_a_line(self) -> QuantumCircuit | None:
        """The rewrite with swap networks, which ends in swaps; None if no run is dense."""
        steps = with_swap_networks(self._merged_without_ancillas, self._circuit.num_qubits)
        return None if steps is None else self._written(steps)

    @cached_property
    def _merged_without_ancillas(self) -> list[Step]:
        return self._merged(0)

    def _merged(self, ancillas: int) -> list[Step]:
        return with_merged_runs(self._steps, self._costs(ancillas), self._settings.coupling)

    def _written(self, steps: list[Step]) -> QuantumCircuit:
        return circuit_of(steps, self._reader.global_phase, self._circuit)

    def _costs(self, ancillas: int) -> GateCosts:
        width = self._circuit.num_qubits
        if self._settings.idle_are_clean:
            busy = (step.wires for step in self._reader.steps if step.name not in _LEAVE_CLEAN)
            ancillas += width - len(set().union(*busy))
        return GateCosts(self._settings.metric, width, min(ancillas, _MOST_ANCILLAS))

    def _rewrite_bodies(self, step: Step) -> bool:
        """Rewrite the bodies of a step of control flow in place, and say whether any changed."""
        written = step.instruction
        if written is None or not written.is_control_flow():
            return False
        settings = replace(self._settings, idle_are_clean=False)
        old = written.operation.blocks
        new = [Rewriter(body, settings).rewritten() for body in old]
        if all(body is None for body in new):
            return False
        bodies = [a if b is None else b for a, b in zip(old, new, strict=True)]
        step.instruction = written.replace(operation=written.operation.replace_blocks(bodies))
        return True
