"""The pass that turns runs of diagonal gates into phase polynomials."""

from __future__ import annotations

from collections.abc import Iterable

from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from ..model.limits import whole_number
from ..synthesis.program import check_metric
from .rewrite.collected import CollectedGate
from .rewrite.pipeline import Rewriter, Settings


class CollectPhasePolynomials(TransformationPass):
    """Replaces runs of diagonal gates by ``polynomial_phase`` gates, where that is cheaper.

    It looks inside library gates and blocks, reads through X and CX gates, and takes unbound
    angles. Toffoli gates that undo each other get relative phases. The bodies of control flow are
    treated on their own. The unitary stays the same, with its global phase.
    ``HighLevelSynthesis`` must follow this pass.

    Args:
        num_clean_ancillas: Ancillas that synthesis will have beside the circuit's idle qubits.
        skip: Names of gates to leave as they are.
        metric: What to save: ``"two_qubit"``, ``"depth"``, ``"t_count"`` or
            ``"volume"``.

    Raises:
        ValueError: If the metric is unknown, or the number of ancillas is negative.

    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(3)
    >>> _ = circuit.rzz(0.3, [0, 0, 1], [1, 2, 2])
    >>> dict(CollectPhasePolynomials()(circuit).count_ops())
    {'polynomial_phase': 1}
    """

    def __init__(
        self, *, num_clean_ancillas: int = 0, skip: Iterable[str] = (), metric: str = "two_qubit"
    ) -> None:
        super().__init__()
        self._ancillas = whole_number(num_clean_ancillas, "num_clean_ancillas")
        names = frozenset([skip] if isinstance(skip, str) else skip)
        self._settings = Settings(check_metric(metric), names, idle_are_clean=True)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Collect the runs.

        Args:
            dag: The circuit.

        Returns:
            The circuit with its runs collected, or the same object if none is worth it.
        """
        found = Rewriter(dag_to_circuit(dag), self._settings).rewritten(self._ancillas)
        if found is None:
            return dag
        dag = circuit_to_dag(found)
        for node in dag.op_nodes(CollectedGate):
            dag.substitute_node(node, node.op.simplified())
        return dag
