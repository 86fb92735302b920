"""The pass that takes ancillas from a device's idle qubits."""

from __future__ import annotations

from qiskit.circuit import AncillaRegister
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from ..circuit.base import DescribedGate
from ..model.limits import whole_number
from ..model.oracle import OracleSpec
from ..synthesis.api import Description, synthesise
from ..synthesis.oracle.choice import choose_register
from .collect import idle_qubits

_FOR_ANDS = 16
"""More ancillas than this save little, and cost routing."""


class AddAncillas(TransformationPass):
    """Widens a circuit by the ancillas that the synthesis of our gates would use.

    Run it before ``HighLevelSynthesis`` and before layout, and not with an initial layout. The
    new qubits must start in ``|0>``.

    Args:
        num_qubits: The width of the device, which the circuit will not exceed.
    """

    def __init__(self, num_qubits: int) -> None:
        super().__init__()
        self._num_qubits = whole_number(num_qubits, "num_qubits")

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The circuit with a further register, or the same object if it needs none."""
        idle, room = idle_qubits(dag), self._num_qubits - dag.num_qubits()
        gates = (node.op for node in dag.op_nodes(include_directives=False))
        descriptions = {gate.description for gate in gates if isinstance(gate, DescribedGate)}
        if room <= 0 or not descriptions:
            return dag
        count = max(_wanted(description, idle + room) for description in descriptions) - idle
        if count <= 0:
            return dag
        name = "qsera_ancilla"
        while name in dag.qregs or name in dag.cregs:
            name += "_"
        register = AncillaRegister(count, name)
        wider = dag.copy_empty_like()
        wider.add_qreg(register)
        for node in dag.topological_op_nodes():
            wider.apply_operation_back(node.op, node.qargs, node.cargs, check=False)
        if (indices := self.property_set["original_qubit_indices"]) is not None:
            indices.update({qubit: k for k, qubit in enumerate(register, dag.num_qubits())})
        return wider


def _wanted(description: Description, offered: int) -> int:
    if isinstance(description, OracleSpec) and (
        plan := choose_register(description, "auto", offered)
    ):
        return min(plan.ample_ancillas, offered)
    return synthesise(description, "auto", min(offered, _FOR_ANDS)).num_ancillas
