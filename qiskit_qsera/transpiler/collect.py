"""The pass that turns runs of diagonal gates into phase polynomials."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from qiskit.circuit import Gate, Qubit
from qiskit.circuit.library import XGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import TransformationPass

from ..circuit.base import DescribedGate
from ..circuit.phase import PolynomialPhaseGate
from ..model.limits import whole_number
from ..synthesis.api import synthesise
from ..synthesis.phase.terms import Products, Terms, literal, variable_of
from ..synthesis.program import mcp_cost
from .runs import DiagonalRun, schedule

_MOST_ANCILLAS = 4
"""Enough to judge whether ancillas pay. The real synthesis gets all that there are."""


class CollectPhasePolynomials(TransformationPass):
    """Replaces runs of diagonal gates by ``polynomial_phase`` gates, where that saves CX gates.

    It reads z, s, t, p, rz and rzz, their inverses, their forms under any open or closed controls,
    and our own gates. A run goes on across X gates, across controls of other gates, and across
    diagonal gates with unbound parameters. Anything else on one of its qubits ends it. The bodies
    of control flow are treated on their own. ``HighLevelSynthesis`` must follow this pass.

    Args:
        num_clean_ancillas: Ancillas that synthesis will have beside the circuit's idle qubits.
        skip: Names of gates to leave as they are.
    """

    def __init__(self, *, num_clean_ancillas: int = 0, skip: Iterable[str] = ()) -> None:
        super().__init__()
        self._ancillas = whole_number(num_clean_ancillas, "num_clean_ancillas")
        self._skip = frozenset(skip)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The circuit with its runs collected, or the same object if none is worth it."""
        return self._collect(dag, min(self._ancillas + idle_qubits(dag), _MOST_ANCILLAS))

    def _collect(self, dag: DAGCircuit, ancillas: int) -> DAGCircuit:
        result, changed = dag.copy_empty_like(), False
        for item in schedule(dag, self._skip):
            if isinstance(item, DiagonalRun):
                changed |= _append_run(result, item, ancillas)
                continue
            operation = item.op
            if item.is_control_flow():
                bodies = [circuit_to_dag(block) for block in operation.blocks]
                collected = [self._collect(body, 0) for body in bodies]
                if any(new is not old for new, old in zip(collected, bodies, strict=True)):
                    operation = operation.replace_blocks(list(map(dag_to_circuit, collected)))
                    changed = True
            result.apply_operation_back(operation, item.qargs, item.cargs, check=False)
        return result if changed else dag


def idle_qubits(dag: DAGCircuit) -> int:
    """The qubits that nothing but barriers and delays touch."""
    return sum(isinstance(wire, Qubit) for wire in dag.idle_wires(ignore=["barrier", "delay"]))


def _append_run(dag: DAGCircuit, run: DiagonalRun, ancillas: int) -> bool:
    """Append the run as one gate and its net X gates, or else as it was. Says which."""
    qubits = sorted(run.flipped, key=lambda qubit: dag.find_bit(qubit).index)
    if len(qubits) > 1 and not (len(run.members) == 1 and _is_ours(run.members[0][0])):
        gate = _merged(run, qubits)
        apart = sum(_cost_alone(node, ancillas) for node, _ in run.members)
        if _cost(gate, ancillas) < apart:
            dag.apply_operation_back(gate, qubits, check=False)
            for qubit in qubits:
                if run.flipped[qubit]:
                    dag.apply_operation_back(XGate(), [qubit], check=False)
            return True
    for node, _ in run.members:
        dag.apply_operation_back(node.op, node.qargs, check=False)
    return False


def _merged(run: DiagonalRun, qubits: list[Qubit]) -> Gate:
    index = {qubit: k for k, qubit in enumerate(qubits)}
    flipped = dict.fromkeys(qubits, False)
    total: Terms = defaultdict(float)
    for node, terms in run.members:
        if terms is None:
            flipped[node.qargs[0]] ^= True
            continue
        wires = [literal(index[qubit], not flipped[qubit]) for qubit in node.qargs]
        for key, coefficient in terms.items():
            literals = (wires[v] if v >= 0 else ~wires[~v] for v in key)
            total[tuple(sorted(literals, key=variable_of))] += coefficient
    products = Products(len(qubits), tuple(sorted(total.items())))
    if products.expanded_size <= 4 * len(total):
        return PolynomialPhaseGate(products.expanded())
    return DescribedGate("polynomial_phase", len(qubits), products, None)


def _is_ours(node: DAGOpNode) -> bool:
    return isinstance(node.op, DescribedGate)


def _cost(gate: Any, ancillas: int) -> int:
    circuit = synthesise(gate.description, "auto", ancillas)
    return sum(
        mcp_cost(len(step.qubits)) if len(step.qubits) > 2 else len(step.qubits) - 1
        for step in circuit.data
    )


def _cost_alone(node: DAGOpNode, ancillas: int) -> int:
    """The CX gates that Qiskit would spend on one gate, or a few more."""
    width = len(node.qargs)
    if _is_ours(node):
        return _cost(node.op, ancillas)
    if width > 2:
        return mcp_cost(width)
    return 1 if node.name.startswith("cz") else 2 * (width - 1)
