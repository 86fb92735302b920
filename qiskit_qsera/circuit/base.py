"""What our gates share: equality by description, and modifiers that stay in the family."""

from __future__ import annotations

import copy
from typing import Any, ClassVar

from qiskit.circuit import CircuitError, Gate, QuantumCircuit

from ..model.limits import real_number, whole_number
from ..model.stored import Stored
from ..synthesis.api import synthesise


class DescribedGate(Stored, Gate):
    """A gate that holds an immutable description, and leaves its circuit to synthesis."""

    _renamed: ClassVar = {"_description": "description"}

    def __init__(self, name: str, num_qubits: int, description: Any, label: str | None) -> None:
        super().__init__(name, num_qubits, [], label=label)
        self.description = description

    def _define(self) -> None:
        self.definition = _with_phase_as_gates(synthesise(self.description))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.description == other.description  # type: ignore[attr-defined]

    __hash__ = None  # type: ignore[assignment]

    def _like(self, num_qubits: int, description: Any, label: str | None = None) -> Any:
        """A gate of this class with another description."""
        gate = copy.copy(self)
        DescribedGate.__init__(gate, self.name, num_qubits, description, label)
        return gate


class PhaseFamilyGate(DescribedGate):
    """A gate exp(iH) whose powers and controlled forms are gates of its own class.

    They are thus synthesised as well as the gate itself, and ``annotated`` has no effect.
    """

    def _scaled(self, factor: float) -> Any:
        raise NotImplementedError

    def _controlled(self, states: tuple[bool, ...]) -> Any:
        raise NotImplementedError

    def power(self, exponent: float, annotated: bool = False) -> Gate:
        """The gate with all phases multiplied by ``exponent``."""
        return self._like(self.num_qubits, self._scaled(real_number(exponent, "The power")))

    def inverse(self, annotated: bool = False) -> Gate:
        """The gate with all phases negated."""
        return self.power(-1)

    def control(
        self,
        num_ctrl_qubits: int = 1,
        label: str | None = None,
        ctrl_state: int | str | None = None,
        annotated: bool | None = None,
    ) -> Gate:
        """A wider gate of the same class, whose first qubits are the controls."""
        count = whole_number(num_ctrl_qubits, "num_ctrl_qubits")
        state = (1 << count) - 1 if ctrl_state is None else ctrl_state
        if isinstance(state, str):
            state = int(state, 2) if len(state) == count and set(state) <= {"0", "1"} else -1
        if not 0 <= state < 1 << count:
            raise CircuitError(f"ctrl_state must be a state of {count} bits, not {ctrl_state!r}.")
        states = tuple(bool(state >> k & 1) for k in range(count))
        return self._like(self.num_qubits + count, self._controlled(states), label)


def _with_phase_as_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """OpenQASM drops the global phase of a definition, so it goes into gates."""
    phase = circuit.global_phase
    if phase and circuit.num_qubits:
        circuit.global_phase = 0
        for _ in range(2):
            circuit.p(phase, 0)
            circuit.x(0)
    return circuit
