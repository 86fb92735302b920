"""Recognises, gate by gate, a circuit that is a search, or a search followed by its inverse."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import cycle, islice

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
    qubits: tuple[Qubit, ...]
    bias: Bias | None = None
    spec: OracleSpec | None = None
    iterations: int = 0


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
    start, first = _start_state(gates)
    if start is None or first is None:
        return start
    more = 0  # The iterations after the first.
    if _is(first, IterationsGate) and next(gates, None) is None:
        pair, more = (first.operation.oracle, first.operation.diffuser), first.operation.count - 1
        oracle, diffuser = (CircuitInstruction(g, first.qubits[: g.num_qubits]) for g in pair)
    else:
        oracle, diffuser = first, next(gates, None)
    if diffuser is None or not (_is(oracle, QSERAOracleGate) and _is(diffuser, DiffuserGate)):
        return None
    spec = oracle.operation.description
    same_qubits = _variables(oracle) == _variables(diffuser) == start.qubits
    if not same_qubits or not diffuser.operation.reflects(start.space, start.bias):
        return None
    if start.bias and not spec.is_threshold:
        return None
    expected, count = cycle([(g.operation, g.qubits) for g in (oracle, diffuser)]), 0
    for gate, step in zip(gates, expected, strict=False):
        if (gate.operation, gate.qubits) != step:
            return None
        count += 1
    return None if count % 2 else replace(start, spec=spec, iterations=1 + more + count // 2)


def _start_state(
    gates: Iterator[CircuitInstruction],
) -> tuple[SearchCircuit | None, CircuitInstruction | None]:
    """Read a start gate or a layer of H gates, as a search of no iterations, and the next gate."""
    gate = next(gates, None)
    if gate is not None and _is(gate, StartGate) and not gate.operation.description.inverted:
        start = gate.operation.description
        return SearchCircuit(start.space, _variables(gate), start.bias), next(gates, None)
    layer = []
    while gate is not None and _is(gate, HGate):
        layer.append(gate.qubits[0])
        gate = next(gates, None)
    qubits = tuple(layer) if gate is None else _variables(gate)  # The oracle sets their order.
    if not 0 < len(layer) == len(qubits) == len(set(layer) & set(qubits)):
        return None, gate
    return SearchCircuit(Space(len(layer)), qubits), gate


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
