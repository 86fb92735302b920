"""A list of gates that is cheap to build, count and compare, before it becomes a circuit."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from qiskit import transpile
from qiskit.circuit import AncillaRegister, CircuitInstruction, QuantumCircuit, QuantumRegister
from qiskit.circuit import library as gates

Op = tuple[str, Any, Any]
"""A name and two operands:

- ``cx``, ``cz``: two wires. ``ccx``: a pair of controls and a target.
- ``h``, ``x``, ``t``, ``tdg``: a wire and None. ``ry``: a wire and an angle.
- ``p``: a wire and an angle. In a phase network these alone carry the polynomial.
- ``mcp``: some wires and an angle, for Qiskit to synthesise.
- ``walk``: a wire and (controls, angles). The angles go on the wire, with a CX between each two.
"""

METRICS = ("two_qubit", "depth", "t_count")

T_PER_ROTATION = 100
"""About the T gates that approximate one rotation to 1e-10, to compare circuits by."""

_TINY = 1e-14
_PAIRS = {"cx": gates.CXGate(), "cz": gates.CZGate()}
_FIXED = {"h": gates.HGate(), "x": gates.XGate(), "t": gates.TGate(), "tdg": gates.TdgGate()}
_TURNS = {"p": gates.PhaseGate(0.0), "ry": gates.RYGate(0.0)}


@dataclass(frozen=True)
class Goal:
    """What a phase network is for, and so what makes one cheaper than another."""

    metric: str = "two_qubit"
    register_width: int = 0
    """If set, each ``p`` will become an addition to a register, and angles are not modulo 2 pi."""

    @property
    def t_count(self) -> bool:
        return self.metric == "t_count"

    def cost(self, program: Program) -> tuple[int, int]:
        if self.t_count:
            t_gates, rotations = program.non_clifford()
            return t_gates + T_PER_ROTATION * rotations, program.two_qubit_gates()
        additions = sum(op[0] == "p" for op in program.ops) if self.register_width else 0
        return program.two_qubit_gates() + additions * self.register_width, program.width

    def is_trivial(self, angle: float) -> bool:
        return not angle if self.register_width else is_multiple(angle, math.tau)


def is_multiple(angle: float, unit: float) -> bool:
    """Whether an angle is a multiple of a unit, up to rounding."""
    return abs(math.remainder(angle, unit)) < _TINY


class Program:
    """Gates on numbered wires, of which the first ``num_vars`` are the variables."""

    def __init__(self, num_vars: int, width: int = 0) -> None:
        self.num_vars, self.width = num_vars, max(num_vars, width)
        self.ops: list[Op] = []
        self.phase = 0.0
        self.toffolis = 0

    def extend(self, other: Program, wires: Sequence[int] | None = None) -> None:
        """Append a program, whose wire k is ``wires[k]`` here."""
        self.phase += other.phase
        self.toffolis += other.toffolis
        if wires is None:
            self.ops += other.ops
            self.width = max(self.width, other.width)
            return
        self.width = max([self.width, *(wire + 1 for wire in wires[: other.width])])
        for name, a, b in other.ops:
            if name == "walk":
                b = tuple(wires[control] for control in b[0]), b[1]
            elif name in ("cx", "cz", "ccx"):
                b = wires[b]
            self.ops.append((name, tuple(wires[w] for w in a) if type(a) is tuple else wires[a], b))

    def inverse(self) -> Program:
        result = Program(self.num_vars, self.width)
        result.ops, result.phase, result.toffolis = inverted(self.ops), -self.phase, self.toffolis
        return result

    def two_qubit_gates(self) -> int:
        count = 0
        for name, a, b in self.ops:
            if name in _PAIRS:
                count += 1
            elif name == "walk":
                count += len(b[0])
            elif name in ("ccx", "mcp"):
                count += 6 if name == "ccx" else mcp_cost(len(a))
        return count

    def two_qubit_depth(self) -> int:
        """Exact, but for the gates left to Qiskit, whose CX gates are taken to be in series."""
        levels = [0] * self.width
        for name, a, b in self.ops:
            if name in _PAIRS:
                levels[a] = levels[b] = max(levels[a], levels[b]) + 1
            elif name == "walk":
                level = levels[a]
                for control in b[0]:
                    other = levels[control]
                    level = levels[control] = (level if level > other else other) + 1
                levels[a] = level
            elif name in ("ccx", "mcp"):
                wires = (*a, b) if name == "ccx" else a
                level = max(levels[w] for w in wires) + (6 if name == "ccx" else mcp_cost(len(a)))
                for wire in wires:
                    levels[wire] = level
        return max(levels, default=0)

    def non_clifford(self) -> tuple[int, int]:
        """The T gates, and the rotations that are neither Clifford nor T."""
        t_gates = rotations = 0
        single, walked = [], []
        for name, a, b in self.ops:
            if name in _TURNS:
                single.append(b)
            elif name == "walk":
                walked.append(b[1])
            elif name == "mcp":
                rotations += mcp_cost(len(a))
            else:
                t_gates += 7 if name == "ccx" else name in ("t", "tdg")
        eighths = np.concatenate([single, *walked]) / (math.pi / 4)
        nearest = np.rint(eighths)
        whole = np.abs(eighths - nearest) < 2 * _TINY
        return t_gates + int((nearest[whole] % 2).sum()), rotations + int((~whole).sum())

    def _plain_ops(self) -> Iterator[Op]:
        for op in self.ops:
            if op[0] != "walk":
                yield op
                continue
            _, wire, (controls, angles) = op
            for control, angle in zip((None, *controls), angles.tolist(), strict=True):
                if control is not None:
                    yield "cx", control, wire
                if angle:
                    yield "p", wire, angle

    def to_circuit(self) -> QuantumCircuit:
        circuit = QuantumCircuit(QuantumRegister(self.num_vars, "q"), global_phase=self.phase)
        if self.width > self.num_vars:
            circuit.add_register(AncillaRegister(self.width - self.num_vars, "ancilla"))
        qubits, append = list(circuit.qubits), circuit._append  # noqa: SLF001 (Qiskit documents it)
        made: dict[Op, CircuitInstruction] = {}
        for op in self._plain_ops():
            name, a, b = op
            if name == "ccx":
                circuit.ccx(*a, b)
            elif name == "mcp":
                circuit.mcp(b, list(a[:-1]), a[-1])
            else:
                key = (name, a, None) if name in _TURNS else op
                if key not in made:
                    wires = (qubits[a], qubits[b]) if name in _PAIRS else (qubits[a],)
                    made[key] = CircuitInstruction((_PAIRS | _FIXED | _TURNS)[name], wires)
                append(made[key].replace(params=[b]) if name in _TURNS else made[key])
        return circuit


def inverted(ops: Sequence[Op]) -> list[Op]:
    """The gates that undo these."""
    result = []
    for op in reversed(ops):
        name, a, b = op
        if name in ("p", "ry", "mcp"):
            op = name, a, -b
        elif name in ("t", "tdg"):
            op = "tdg" if name == "t" else "t", a, b
        elif name == "walk":
            op = name, a, (b[0][::-1], -b[1][::-1])
        result.append(op)
    return result


@cache
def mcp_cost(width: int) -> int:
    """The CX gates of Qiskit's ancilla-free multi-controlled phase, which vary by its version."""
    circuit = QuantumCircuit(width)
    circuit.mcp(1.0, list(range(width - 1)), width - 1)
    return transpile(circuit, basis_gates=["cx", "u"], optimization_level=0).count_ops()["cx"]
