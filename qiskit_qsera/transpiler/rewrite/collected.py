"""A run of diagonal gates as one gate, which Qiskit synthesises once it has assigned ancillas.

Pickled circuits name this module and its classes.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from qiskit.circuit import QuantumCircuit

from ...circuit.angles import Angle, circuit_with, expression_of, keep_parameters, renamed
from ...circuit.base import DescribedGate
from ...circuit.phase import MOST_FOR_ANDS, PolynomialPhaseGate
from ...model.polynomial import add_up, conjunction, parity
from ...model.versioned import Versioned
from ...synthesis.device.auto import cheapest_once_routed
from ...synthesis.device.coupling import Coupling
from ...synthesis.phase.terms import Phase
from ...synthesis.program import Goal, Program
from ..steps.phases import Diagonal

Items = tuple[tuple[tuple[int, ...], Any], ...]


@dataclass(frozen=True)
class Network(Versioned):
    """A :class:`Phase` in hashable form, with the goal of its synthesis.

    Its unbound angles are numbered, so that the layers of an ansatz share one synthesis.
    """

    num_vars: int
    terms: Items
    parities: Items
    outputs: tuple[int, ...] | None
    goal: Goal

    def program(self, ancillas: int = 0, coupling: Coupling | None = None) -> Program:
        """Its gates, which the caller must not change."""
        if self.goal.metric == "two_qubit" and all(len(key) < 3 for key, _ in self.terms):
            ancillas = 0
        return _program(self, ancillas, coupling)

    def with_effort(self, effort: float) -> Network:
        return replace(self, goal=replace(self.goal, effort=effort))

    def bound(self, program: Program, unknowns: Sequence[Any]) -> QuantumCircuit:
        """The circuit of a program for this network, with an expression for each unknown."""
        if not self.goal.generic:
            return program.to_circuit()
        circuit = circuit_with(program, lambda angle: expression_of(angle, unknowns.__getitem__))
        keep_parameters(circuit, (p for u in unknowns for p in getattr(u, "parameters", ())))
        return circuit


def network_of(
    phase: Diagonal, width: int, outputs: tuple[int, ...] | None, metric: str
) -> tuple[Network, list[Any]]:
    """The network, and the expression for each of its unknowns."""
    numbers: dict[Any, int] = {}
    terms, parities = (
        tuple(
            (key, renamed(part[key], lambda unknown: numbers.setdefault(unknown, len(numbers))))
            for key in sorted(part)
        )
        for part in (phase.terms, phase.parities)
    )
    generic = any(isinstance(angle, Angle) for _, angle in terms + parities)
    goal = Goal(metric, generic=generic, one_budget=True)
    return Network(width, terms, parities, outputs, goal), list(numbers)


@lru_cache(maxsize=1024)
def _program(network: Network, ancillas: int, coupling: Coupling | None) -> Program:
    phase = Phase(network.num_vars, dict(network.terms), dict(network.parities), network.outputs)
    return cheapest_once_routed(phase, ancillas, network.goal, coupling)


class CollectedGate(DescribedGate):
    """A diagonal gate whose parameters are the unknown angles of its network."""

    def __init__(self, network: Network, unknowns: Sequence[Any]) -> None:
        super().__init__("polynomial_phase", network.num_vars, network, None)
        self.params = list(unknowns)

    def _circuit(
        self, method: str, ancillas: int, metric: str, coupling: Coupling | None
    ) -> QuantumCircuit:
        return self.description.bound(self.description.program(ancillas, coupling), self.params)

    def simplified(self) -> DescribedGate:
        """The equal ``PolynomialPhaseGate``, unless unbound angles or the metric would be lost."""
        network = self.description
        if network.goal.generic or network.goal.metric != "two_qubit":
            return self
        width = network.num_vars
        products = (conjunction(key, width) * angle for key, angle in network.terms)
        parities = (parity(key, width) * angle for key, angle in network.parities)
        return PolynomialPhaseGate(add_up([*products, *parities], width))

    def ancillas_wanted(self, offered: int, metric: str) -> int:
        draft = self.description.with_effort(0.0).program(min(offered, MOST_FOR_ANDS))
        return draft.width - self.num_qubits
