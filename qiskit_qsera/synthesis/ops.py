"""The gates that a program is made of, and what each is in a circuit.

A gate is a plain tuple of a name and two operands. A type checker knows the operands once the name
is tested, as in ``if op[0] == "cx"``. A literal v is the wire v, and ~v is its negation.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Literal

import numpy as np
from qiskit import transpile
from qiskit.circuit import (
    AncillaRegister,
    CircuitInstruction,
    ClassicalRegister,
    IfElseOp,
    QuantumCircuit,
    QuantumRegister,
)
from qiskit.circuit.library import get_standard_gate_name_mapping

from ..model.polynomial.parts import variable_of

Fixed = tuple[Literal["h", "x", "t", "tdg"], int, None]
Rotation = tuple[Literal["p", "ry"], int, float]
"""A wire and an angle. In a phase network, the ``p`` alone carry the polynomial."""
TwoQubit = tuple[Literal["cx", "cz"], int, int]
Toffoli = tuple[Literal["ccx"], tuple[int, int], int]
MultiPhase = tuple[Literal["mcp"], tuple[int, ...], float]
"""A phase where all the wires are 1, for Qiskit to synthesise."""
Walk = tuple[Literal["walk"], int, tuple[tuple[int, ...], np.ndarray]]
"""A wire and (controls, angles). The angles go on the wire, with a CX between each two."""
And = tuple[Literal["and", "unand", "measure"], tuple[int, ...], int]
"""Literals (u, v, ...) and a target, for the value u AND (v XOR ...). All three are exact.

``and`` writes the value on a target that is 0, in 4 T gates and 3 CX for two literals. ``unand``
clears a target that holds the value, at the same cost. ``measure`` clears it by a measurement and a
conditional CZ (Gidney, arXiv:1709.06648). On any other state of the target they are wrong.
"""

Op = Fixed | Rotation | TwoQubit | Toffoli | MultiPhase | Walk | And

OUTCOMES = "uncompute"
"""The classical register of ``measure``."""

_QUADRATIC_FROM = 12
"""From this width on, the CX gates of Qiskit's multi-controlled phase are a quadratic in it."""

_STANDARD = {
    name: gate._standard_gate  # noqa: SLF001
    for name, gate in get_standard_gate_name_mapping().items()
    if name in ("cx", "cz", "h", "x", "t", "tdg", "p", "ry")
}


def inverted(ops: Sequence[Op]) -> list[Op]:
    """The gates that undo these."""
    result: list[Op] = []
    for op in reversed(ops):
        if op[0] == "cx":
            pass
        elif op[0] == "and" or op[0] == "unand" or op[0] == "measure":
            op = "unand" if op[0] == "and" else "and", op[1], op[2]
        elif op[0] == "p" or op[0] == "ry":
            op = op[0], op[1], -op[2]
        elif op[0] == "t" or op[0] == "tdg":
            op = "tdg" if op[0] == "t" else "t", op[1], None
        elif op[0] == "walk":
            op = "walk", op[1], (op[2][0][::-1], -op[2][1][::-1])
        elif op[0] == "mcp":
            op = "mcp", op[1], -op[2]
        result.append(op)
    return result


def relabelled(ops: Sequence[Op], wires: Sequence[int]) -> Iterator[Op]:
    """The same gates with wire k on ``wires[k]``."""
    for op in ops:
        if op[0] == "cx" or op[0] == "cz":
            yield op[0], wires[op[1]], wires[op[2]]
        elif op[0] == "h" or op[0] == "x" or op[0] == "t" or op[0] == "tdg":
            yield op[0], wires[op[1]], None
        elif op[0] == "p" or op[0] == "ry":
            yield op[0], wires[op[1]], op[2]
        elif op[0] == "and" or op[0] == "unand" or op[0] == "measure":
            yield op[0], tuple(wires[v] if v >= 0 else ~wires[~v] for v in op[1]), wires[op[2]]
        elif op[0] == "walk":
            yield "walk", wires[op[1]], (tuple(wires[wire] for wire in op[2][0]), op[2][1])
        elif op[0] == "ccx":
            yield "ccx", (wires[op[1][0]], wires[op[1][1]]), wires[op[2]]
        elif op[0] == "mcp":
            yield "mcp", tuple(wires[wire] for wire in op[1]), op[2]


def expanded(ops: Sequence[Op]) -> Iterator[Op]:
    """The same gates, with those of each walk and each unitary AND in its place."""
    for op in ops:
        if op[0] == "walk":
            _, wire, (controls, angles) = op
            for control, angle in zip((None, *controls), angles.tolist(), strict=True):
                if control is not None:
                    yield "cx", control, wire
                if angle:
                    yield "p", wire, angle
        elif op[0] == "and" or op[0] == "unand":
            yield from _and_gates(op[1], op[2], undo=op[0] == "unand")
        else:
            yield op


def xor_onto(literals: Sequence[int], target: int) -> list[Op]:
    """Flip the target by the XOR of some literals."""
    ops: list[Op] = [("cx", variable_of(v), target) for v in literals]
    if sum(v < 0 for v in literals) % 2:
        ops.append(("x", target, None))
    return ops


def relative_toffoli(outer: Sequence[Op], inner: Sequence[Op], target: int) -> list[Op]:
    """Flip the target, up to a phase, where both ``outer`` and ``inner`` would flip it.

    With one CX for each, this is Margolus's gate of 3 CX and 4 T, which is its own inverse. Two in
    a row on one target, with the same ``outer``, lose the gates between their ``inner`` ones.
    """
    half: list[Op] = [("h", target, None), ("t", target, None), *outer, ("tdg", target, None)]
    return [*half, *inner, *inverted(half)]


def _and_gates(literals: Sequence[int], target: int, undo: bool) -> list[Op]:
    """A relative-phase Toffoli gate, and a phase that takes away its factor of i."""
    core = relative_toffoli(xor_onto(literals[:1], target), xor_onto(literals[1:], target), target)
    return [("p", target, math.pi / 2), *core] if undo else [*core, ("p", target, -math.pi / 2)]


def to_circuit(ops: Sequence[Op], num_vars: int, width: int, phase: float) -> QuantumCircuit:
    """The gates on a register ``q`` of variables, and then one of ancillas."""
    circuit = QuantumCircuit(QuantumRegister(num_vars, "q"), global_phase=phase)
    if width > num_vars:
        circuit.add_register(AncillaRegister(width - num_vars, "ancilla"))
    measured = sorted({op[2] for op in ops if op[0] == "measure"})
    if measured:
        circuit.add_register(ClassicalRegister(len(measured), OUTCOMES))
    outcomes = dict(zip(measured, circuit.clbits, strict=True))
    qubits, append = list(circuit.qubits), circuit._append  # noqa: SLF001
    standard = CircuitInstruction.from_standard
    for op in expanded(ops):
        if op[0] == "cx" or op[0] == "cz":
            append(standard(_STANDARD[op[0]], (qubits[op[1]], qubits[op[2]]), ()))
        elif op[0] == "p" or op[0] == "ry":
            append(standard(_STANDARD[op[0]], (qubits[op[1]],), [op[2]]))
        elif op[0] == "h" or op[0] == "x" or op[0] == "t" or op[0] == "tdg":
            append(standard(_STANDARD[op[0]], (qubits[op[1]],), ()))
        elif op[0] == "ccx":
            circuit.ccx(*op[1], op[2])
        elif op[0] == "mcp":
            circuit.mcp(op[2], list(op[1][:-1]), op[1][-1])
        elif op[0] == "measure":
            _, literals, target = op
            body = _correction(literals[0] < 0, sum(v < 0 for v in literals[1:]) % 2, len(literals))
            touched = [qubits[variable_of(v)] for v in (*literals, target)]
            circuit.h(target)
            circuit.measure(target, outcome := outcomes[target])
            append(CircuitInstruction(IfElseOp((outcome, 1), body), touched, [outcome]))
    return circuit


@cache
def _correction(outer_negated: bool, inner_negated: int, controls: int) -> QuantumCircuit:
    """After the outcome 1: a sign where the AND holds, and the target back to 0."""
    body = QuantumCircuit(controls + 1, 1)
    negated = [wire for wire, on in enumerate((outer_negated, inner_negated)) if on]
    for wire in negated:
        body.x(wire)
    body.cz(0, range(1, controls))
    body.x([*negated, controls])
    return body


def plain_mcp(width: int) -> QuantumCircuit:
    """Qiskit's ancilla-free multi-controlled phase in CX and U gates, which vary by its version."""
    circuit = QuantumCircuit(width)
    circuit.mcp(1.0, list(range(width - 1)), width - 1)
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)


@cache
def mcp_cost(width: int) -> int:
    """The CX gates of :func:`plain_mcp`, in constant time and memory."""
    if (beyond := width - _QUADRATIC_FROM - 2) <= 0:
        return plain_mcp(width).count_ops()["cx"]
    first, second, third = (mcp_cost(_QUADRATIC_FROM + k) for k in range(3))
    growth = third - 2 * second + first
    return third + beyond * (third - second) + growth * math.comb(beyond + 1, 2)
