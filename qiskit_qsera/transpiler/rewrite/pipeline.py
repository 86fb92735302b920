"""The rewrites of a circuit, in their order."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

from qiskit.circuit import QuantumCircuit

from ...circuit.angles import expression_of
from ...synthesis.device.routing import Coupling
from .costs import Cost, GateCosts
from .ladders import without_ladders
from .merging import Merger
from .reading import Reader
from .steps import Step, spelt_out, without_inverses, write
from .toffolis import with_relative_phases, without_repeats

_MOST_ANCILLAS = 4
"""Enough to judge whether ancillas pay. The real synthesis gets all that there are."""


@dataclass(frozen=True)
class Rewrite:
    """A circuit, and an estimate of its cost that serves to compare rewrites of one circuit."""

    circuit: QuantumCircuit
    cost: Cost


@dataclass(frozen=True)
class Settings:
    metric: str
    skip: Collection[str]
    idle_are_clean: bool
    """Whether synthesis will take the circuit's idle qubits for ancillas."""
    all_start_at_zero: bool = False
    """Whether the rewrite itself may rely on that, and so change what happens in other states."""
    coupling: Coupling | None = None


class Rewriter:
    """Reads a circuit once, and rewrites it for any number of further ancillas."""

    def __init__(self, circuit: QuantumCircuit, settings: Settings) -> None:
        self._circuit, self._settings = circuit, settings
        reader = Reader(circuit, settings.skip)
        self._as_written, self._global_phase = reader.steps, reader.global_phase
        self._bodies_changed = sum(map(self._rewrite_bodies, reader.steps)) > 0
        steps = without_inverses(reader.steps)
        self._forms = [steps]
        if any(step.kind == "mcx" for step in steps):
            forms = [steps, without_ladders(steps) if settings.all_start_at_zero else None]
            self._forms = [_with_cheap_toffolis(form) for form in forms if form is not None]

    @property
    def can_use_ancillas(self) -> bool:
        least = 3 if self._settings.metric == "two_qubit" else 2
        return any(s.phase and s.phase.degree() >= least for form in self._forms for s in form)

    def rewritten(self, ancillas: int = 0) -> Rewrite | None:
        """The cheapest rewrite, or None if the circuit seems best as it is."""
        options: list[tuple[Cost, int, list[Step], Any]] = []
        for steps in self._forms:
            costs = self._costs(steps, ancillas)
            merged = Merger(costs, self._settings.coupling).merged(steps)
            phase = sum((step.global_phase for step in merged), self._global_phase)
            merged = without_inverses(spelt_out(merged, keep_priced=True))
            options.append((costs.of_steps(merged), len(options), merged, phase))
        cost, _, steps, phase = min(options)
        before = self._costs(self._as_written, ancillas).of_steps(self._as_written)
        if cost >= before and not self._bodies_changed:
            return None
        circuit = self._circuit.copy_empty_like()
        circuit.global_phase = expression_of(phase, lambda unknown: unknown)
        write(spelt_out(steps), circuit)
        # A parameter that has cancelled must still be there to be bound.
        for parameter in set(self._circuit.parameters) - set(circuit.parameters):
            circuit.global_phase += 0 * parameter
        return Rewrite(circuit, cost)

    def _costs(self, steps: list[Step], ancillas: int) -> GateCosts:
        width = self._circuit.num_qubits
        if self._settings.idle_are_clean:
            busy = (step.wires for step in steps if step.name not in _LEAVE_CLEAN)
            ancillas += width - len(set().union(*busy))
        return GateCosts(self._settings.metric, width, min(ancillas, _MOST_ANCILLAS))

    def _rewrite_bodies(self, step: Step) -> bool:
        written = step.instruction
        if step.clbits is None or written is None or not written.is_control_flow():
            return False
        settings = replace(self._settings, idle_are_clean=False, all_start_at_zero=False)
        blocks = written.operation.blocks
        found = [Rewriter(block, settings).rewritten() for block in blocks]
        if not any(found):
            return False
        bodies = [new.circuit if new else old for new, old in zip(found, blocks, strict=True)]
        step.instruction = written.replace(operation=written.operation.replace_blocks(bodies))
        return True


_LEAVE_CLEAN = ("barrier", "delay", "measure", "reset")


def _with_cheap_toffolis(steps: list[Step]) -> list[Step]:
    return without_inverses(with_relative_phases(without_inverses(without_repeats(steps))))
