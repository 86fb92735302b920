"""The chance that a transpiled circuit runs with no error, from a device's error rates."""

from __future__ import annotations

import math

from qiskit import QuantumCircuit
from qiskit.transpiler import Target


def circuit_fidelity(circuit: QuantumCircuit, target: Target) -> float | None:
    """The product of one less the error rate of each gate, or None if the target gives no rate.

    It leaves out the decay of idle qubits, so a device does no better than this.
    """
    index, rates = {qubit: k for k, qubit in enumerate(circuit.qubits)}, []
    for step in circuit.data:
        known = target.get(step.name, {}).get(tuple(index[qubit] for qubit in step.qubits))
        if getattr(known, "error", None) is not None:
            rates.append(known.error)
    if rates or any(getattr(one, "error", None) for op in target.values() for one in op.values()):
        return math.prod((1 - rate for rate in rates), start=1.0)
    return None
