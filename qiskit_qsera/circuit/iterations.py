"""Many Grover iterations as one instruction."""

from __future__ import annotations

from typing import Any

from qiskit.circuit import Gate, QuantumCircuit


class IterationsGate(Gate):
    """``(diffuser @ oracle) ** count``, which takes no time or memory for each iteration."""

    def __init__(self, oracle: Gate, diffuser: Gate, count: int) -> None:
        super().__init__("qsera_iterations", oracle.num_qubits, [])
        self.oracle, self.diffuser, self.count = oracle, diffuser, count

    def _define(self) -> None:
        self.definition = circuit = QuantumCircuit(self.num_qubits)
        for gate in [self.oracle, self.diffuser] * self.count:
            circuit.append(gate, circuit.qubits)

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, IterationsGate) and all(
            getattr(self, name) == getattr(other, name) for name in ("count", "oracle", "diffuser")
        )

    __hash__ = None  # type: ignore[assignment]


def operation_counts(circuit: QuantumCircuit) -> dict[str, int]:
    """``count_ops``, with each :class:`IterationsGate` counted as the gates that it stands for."""
    counts = dict(circuit.count_ops())
    if counts.pop("qsera_iterations", 0):
        for instruction in circuit.get_instructions("qsera_iterations"):
            gate = instruction.operation
            for part in (gate.oracle, gate.diffuser):
                counts[part.name] = counts.get(part.name, 0) + gate.count
    return counts
