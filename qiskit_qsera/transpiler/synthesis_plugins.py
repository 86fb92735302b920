"""High-level synthesis plugins for our gates.

Qiskit loads this module in every ``transpile()``, so it imports synthesis only when it is run.
"""

from __future__ import annotations

from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin


class AutoSynthesis(HighLevelSynthesisPlugin):
    """Synthesises one of our gates, with the ancillas that Qiskit offers as clean.

    The option ``metric`` is ``"two_qubit"``, ``"depth"``, ``"t_count"`` or ``"volume"``. It
    defaults to ``"t_count"`` for a Clifford+T basis, and to the first otherwise.
    """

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
        from ..model.limits import TooLargeError
        from ..synthesis.device.coupling import coupling_of
        from ..synthesis.oracle.costs import MethodError
        from ..synthesis.program import check_metric

        gate = high_level_object
        if not isinstance(gate, DescribedGate):
            return None  # A gate from QPY has our name, but only its definition.
        coupling = coupling_of(coupling_map)
        # Once qubits are placed on a device, an ancilla may be out of reach.
        placed = qubits is not None and coupling is not None
        ancillas = 0 if placed else options.get("num_clean_ancillas", 0)
        default = "t_count" if "COUNT_T" in str(options.get("optimization_metric")) else "two_qubit"
        metric = check_metric(options.get("metric", default))
        try:
            circuit = gate.synthesised(self.method, ancillas, metric, coupling)
        except (MethodError, TooLargeError):
            if self._has_fallback(gate.name, options.get("hls_data")):
                return None
            raise
        if target is None and circuit.num_qubits > gate.num_qubits:
            # Under a modifier, Qiskit fails on a wider circuit whose ends undo each other.
            circuit.id(0)
        return circuit

    def _has_fallback(self, name: str, data: Any) -> bool:
        """Whether the user has listed another method that Qiskit will try."""
        listed = data.hls_config.methods.get(name, []) if data is not None else []
        if len(listed) < 2:
            return False
        last = listed[-1][0] if isinstance(listed[-1], tuple) else listed[-1]
        is_last = last in (self, self.method) or (last, self.method) == ("default", "auto")
        return not is_last or data.hls_config.plugin_selection != "sequential"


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


class ArithmeticSynthesis(AutoSynthesis):
    """The method ``arithmetic``."""

    method = "arithmetic"
