"""High-level synthesis plugins for our gates.

Qiskit loads this module in every ``transpile()``, so it imports synthesis only when it is run.
"""

from __future__ import annotations

from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin


class AutoSynthesis(HighLevelSynthesisPlugin):
    """Synthesises one of our gates, with the ancillas that Qiskit offers as clean."""

    method = "auto"

    def run(
        self,
        high_level_object: Any,
        coupling_map: Any = None,
        target: Any = None,
        qubits: Any = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        from ..circuit.base import DescribedGate
        from ..synthesis.api import synthesise
        from ..synthesis.device.routing import coupling_of

        if not isinstance(high_level_object, DescribedGate):
            return None  # A gate from QPY has our name, but only its definition.
        coupling = coupling_of(coupling_map)
        # Once qubits are placed on a device, an ancilla may be out of reach.
        placed = qubits is not None and coupling is not None
        ancillas = 0 if placed else options.get("num_clean_ancillas", 0)
        metric = "t_count" if "COUNT_T" in str(options.get("optimization_metric")) else "two_qubit"
        circuit = synthesise(high_level_object.description, self.method, ancillas, metric, coupling)
        if target is None and circuit.num_qubits > high_level_object.num_qubits:
            # Under a modifier, Qiskit fails on a wider circuit whose ends undo each other.
            circuit.id(0)
        return circuit


class PaperSynthesis(AutoSynthesis):
    """The method ``paper``."""

    method = "paper"


class ParitySynthesis(AutoSynthesis):
    """The method ``parity``."""

    method = "parity"


class SharedAndSynthesis(AutoSynthesis):
    """The method ``shared_and``."""

    method = "shared_and"


class ValueRegisterSynthesis(AutoSynthesis):
    """The method ``value_register``."""

    method = "value_register"
