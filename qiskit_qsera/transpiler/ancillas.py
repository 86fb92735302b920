"""The pass that takes ancillas from a device's idle qubits."""

from __future__ import annotations

from typing import Any

from qiskit.circuit import AncillaRegister, Qubit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, TransformationPass

from ..circuit.base import DescribedGate
from ..model.limits import whole_number
from ..synthesis.program import check_metric


class AddAncillas(TransformationPass):
    """Widens a circuit by the ancillas that the synthesis of our gates would use.

    Run it before ``HighLevelSynthesis`` and before layout, and not with an initial layout. The
    new qubits must start in ``|0>``. The result has a ``layout`` that tells them from the others.

    Args:
        num_qubits: The width of the device, which the circuit will not exceed.
        metric: What synthesis will save: ``"two_qubit"``, ``"depth"``, ``"t_count"`` or
            ``"volume"``.

    Raises:
        ValueError: If the metric is unknown, or the width is negative.

    >>> from qiskit import QuantumCircuit
    >>> from qiskit_qsera import PolynomialPhaseGate
    >>> circuit = QuantumCircuit(6).compose(PolynomialPhaseGate({(0, 1, 2, 3, 4, 5): 0.5}))
    >>> AddAncillas(10)(circuit).num_qubits
    7
    """

    def __init__(self, num_qubits: int, *, metric: str = "two_qubit") -> None:
        super().__init__()
        self._num_qubits = whole_number(num_qubits, "num_qubits")
        self._metric = check_metric(metric)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Add the ancillas.

        Args:
            dag: The circuit.

        Returns:
            The circuit with a further register, or the same object if it needs none.
        """
        room = self._num_qubits - dag.num_qubits()
        wider = with_ancillas(dag, ancillas_wanted(dag, room, self._metric), room)
        if wider is not dag:
            record_ancillas(wider, self.property_set)
        return wider


def _idle_qubits(dag: DAGCircuit) -> int:
    return sum(isinstance(wire, Qubit) for wire in dag.idle_wires(ignore=["barrier", "delay"]))


def ancillas_wanted(dag: DAGCircuit, room: int, metric: str) -> int:
    """The ancillas that our gates would use, of the idle qubits and ``room`` further ones."""
    if room <= 0:
        return 0
    offered = _idle_qubits(dag) + room
    nodes = (node for node in dag.op_nodes(include_directives=False) if not node.is_standard_gate())
    gates = {id(n.op.description): n.op for n in nodes if isinstance(n.op, DescribedGate)}
    return max((gate.ancillas_wanted(offered, metric) for gate in gates.values()), default=0)


def with_ancillas(dag: DAGCircuit, wanted: int, room: int) -> DAGCircuit:
    """The circuit with up to ``room`` further qubits, so that ``wanted`` are idle."""
    if (count := min(wanted - _idle_qubits(dag), room)) <= 0:
        return dag
    name = "qsera_ancilla"
    while name in dag.qregs or name in dag.cregs:
        name += "_"
    wider = dag.copy_empty_like()
    wider.add_qreg(AncillaRegister(count, name))
    for node in dag.topological_op_nodes():
        wider.apply_operation_back(node.op, node.qargs, node.cargs, check=False)
    return wider


def record_ancillas(dag: DAGCircuit, properties: Any) -> None:
    """Make the layout of the result cover the new qubits, also where no layout is chosen."""
    if (indices := properties["original_qubit_indices"]) is None:
        return
    permutation = properties["virtual_permutation_layout"] or Layout(indices)
    for index, qubit in enumerate(dag.qubits):
        if qubit not in indices:
            indices[qubit] = permutation[qubit] = index
    properties["virtual_permutation_layout"] = permutation
