"""Recognises, gate by gate, a circuit that is a search, or a search followed by its inverse."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from qiskit.circuit import CircuitInstruction, Clbit, QuantumCircuit, Qubit
from qiskit.circuit.library import HGate, XGate

from ..circuit.diffuser import DiffuserGate, StartGate
from ..circuit.iterations import IterationsGate
from ..circuit.oracle import QSERAOracleGate
from ..model.oracle import OracleSpec
from ..model.space import Space
from ..model.space.bias import Bias


@dataclass(frozen=True)
class SearchCircuit:
    """The start state of a space, then some iterations of one oracle and its diffuser."""

    space: Space
    bias: Bias | None
    spec: OracleSpec | None
    iterations: int
    qubits: tuple[Qubit, ...]


def final_measurements(circuit: QuantumCircuit) -> tuple[int, dict[Clbit, Qubit]]:
    """The number of instructions before the final measurements, and the qubit of each clbit."""
    end, read = len(circuit.data), dict[Clbit, Qubit]()
    for last in reversed(circuit.data):
        if last.name == "measure":
            read.setdefault(last.clbits[0], last.qubits[0])
        elif last.name != "barrier":
            break
        end -= 1
    return end, read


def leading_gates(circuit: QuantumCircuit, end: int) -> Iterator[CircuitInstruction]:
    """The instructions before ``end``, without barriers, one at a time since there can be many."""
    gates = islice(circuit.data, end)
    return (g for g in gates if g.name != "barrier") if "barrier" in circuit.count_ops() else gates


def as_search(gates: Iterator[CircuitInstruction]) -> SearchCircuit | None:
    """The search that the gates make, if they are exactly one."""
    first = next(gates, None)
    if first is not None and _is(first, StartGate) and not first.operation.description.inverted:
        start, qubits, first = first.operation.description, _variables(first), next(gates, None)
        space, bias = start.space, start.bias
    else:
        layer, bias = [], None
        while first is not None and _is(first, HGate):
            layer.append(first.qubits[0])
            first = next(gates, None)
        space, qubits = Space(len(layer)), tuple(layer) if first is None else _variables(first)
        if not 0 < len(layer) == len(qubits) == len(set(layer) & set(qubits)):
            return None
    if first is None:
        return SearchCircuit(space, bias, None, 0, qubits)
    repeats = 0
    if _is(first, IterationsGate) and next(gates, None) is None:
        folded, repeats = first, first.operation.count - 1
        first, *rest = (
            CircuitInstruction(gate, folded.qubits[: gate.num_qubits])
            for gate in (folded.operation.oracle, folded.operation.diffuser)
        )
        gates = iter(rest)
    second = next(gates, None)
    if second is None or not (_is(first, QSERAOracleGate) and _is(second, DiffuserGate)):
        return None
    if not _variables(first) == _variables(second) == qubits:
        return None
    pair, wires, count = (first.operation, second.operation), (first.qubits, second.qubits), 0
    for gate in gates:
        expected, operation = pair[count & 1], gate.operation
        if gate.qubits != wires[count & 1] or (operation is not expected and expected != operation):
            return None
        count += 1
    if count % 2 or not pair[1].reflects(space, bias):
        return None
    if bias and not pair[0].description.is_threshold:
        return None
    return SearchCircuit(space, bias, pair[0].description, 1 + repeats + count // 2, qubits)


def as_echo(gates: list[CircuitInstruction]) -> set[Qubit] | None:
    """The qubits that end as 1, if the gates are X gates, after any search and its inverse."""
    flipped: set[Qubit] = set()
    end = len(gates)
    while end and _is(gates[end - 1], XGate):
        end -= 1
        flipped ^= {gates[end].qubits[0]}
    forward, backward = gates[: end // 2], gates[end // 2 : end][::-1]
    if len(forward) != len(backward) or (forward and as_search(iter(forward)) is None):
        return None
    for gate, mirror in zip(forward, backward, strict=True):
        if gate.qubits != mirror.qubits or gate.operation.inverse() != mirror.operation:
            return None
    return flipped


def _variables(gate: CircuitInstruction) -> tuple[Qubit, ...]:
    """A gate's qubits, less the clean ancillas that it may hold."""
    return gate.qubits[: len(gate.qubits) - getattr(gate.operation, "num_ancillas", 0)]


def _is(gate: CircuitInstruction, kind: type) -> bool:
    return isinstance(gate.operation, kind)
