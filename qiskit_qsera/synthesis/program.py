"""A list of gates that is cheap to build, count and compare, and the goal that it is costed by."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from qiskit import QuantumCircuit

from ..model.polynomial.parts import variable_of
from ..model.versioned import set_fields
from .ops import Op, inverted, mcp_cost, relabelled, to_circuit

METRICS = ("two_qubit", "depth", "t_count", "volume")

_TINY = 1e-14


def t_per_rotation(error_bits: float = 33.2, measured: bool = False) -> int:
    """The T gates that approximate a rotation to within 2 ** -error_bits, or 1e-10 by default.

    Without measurements this is Ross and Selinger's count (arXiv:1403.2975). With them it is the
    mean of mixed fallback synthesis (Kliuchnikov and others, arXiv:2203.10064).
    """
    return math.ceil(0.53 * error_bits + 4.86 if measured else 3 * error_bits)


@dataclass(frozen=True)
class Goal:
    """What a program is for, and so what makes one cheaper than another."""

    metric: str = "two_qubit"
    register_width: int = 0
    """If set, each ``p`` will become an addition to a register, and angles are not modulo 2 pi."""
    measured: bool = False
    """Whether ANDs will be undone by measurement; see :meth:`Program.measured`."""
    generic: bool = False
    """Whether a phase must stay right when its ``p``, ``mcp`` and global angles are all scaled.

    Coefficients may then be anything that can be added, and multiplied or divided by a number.
    """
    routed: bool = False
    """Whether the circuit will be routed, which favours networks that keep to few pairs."""
    effort: float = 1.0
    """About the time to spend on searching for phase networks; 0 is none."""
    one_budget: bool = False
    """Whether to plan ANDs for one budget of ancillas only, as the init stage must to be quick."""
    rotation_cost: int = 0
    """The T gates that a rotation counts as. By default, :func:`t_per_rotation` at 1e-10."""

    def __post_init__(self) -> None:
        # Once the width is settled, the least volume is the least T count.
        metric = "t_count" if self.metric == "volume" else self.metric
        price = self.rotation_cost or t_per_rotation(measured=self.measured)
        set_fields(self, metric=metric, rotation_cost=price)

    @property
    def rotation_weight(self) -> int:
        """What a rotation with one CX gate adds to the metric."""
        return self.rotation_cost if self.t_count else 1

    @property
    def in_trees(self) -> bool:
        """Whether a lone product should spread over ancillas, though one would do for its CX."""
        return self.metric != "two_qubit" or self.measured

    @property
    def modular(self) -> bool:
        """Whether angles are numbers that matter only modulo 2 pi."""
        return not (self.generic or self.register_width)

    @property
    def t_count(self) -> bool:
        return self.metric == "t_count"

    def as_run(self, program: Program) -> Program:
        """The program with its ANDs undone by measurement, if this goal asks for that."""
        return program.measured() if self.measured else program

    def cost(self, program: Program) -> tuple[int, int]:
        """The cost in the metric, and a second one that breaks ties."""
        program = self.as_run(program)
        if self.t_count:
            t_gates, rotations = program.non_clifford(self.generic)
            return t_gates + self.rotation_cost * rotations, program.two_qubit_gates()
        if self.metric == "depth":
            return program.two_qubit_depth(), program.two_qubit_gates()
        additions = sum(op[0] == "p" for op in program.ops) if self.register_width else 0
        return program.two_qubit_gates() + additions * self.register_width, program.width

    def is_trivial(self, angle: float) -> bool:
        return is_multiple(angle, math.tau) if self.modular else not angle


def check_metric(metric: str) -> str:
    """A user's metric, or an error that lists the known ones."""
    if metric not in METRICS:
        raise ValueError(f"Unknown metric {metric!r}. Choose one of: {', '.join(METRICS)}.")
    return metric


def is_multiple(angle: float, unit: float) -> bool:
    """Whether an angle is a multiple of a unit, up to rounding."""
    return abs(math.remainder(angle, unit)) < _TINY


@dataclass(eq=False, repr=False)
class Program:
    """Gates on numbered wires, of which the first ``num_vars`` are the variables."""

    num_vars: int
    width: int = 0
    ops: list[Op] = field(default_factory=list)
    phase: float = 0.0
    toffolis: int = 0
    """Toffoli gates that are spelt out in ``ops``, or are ``ccx``. Not ``and`` or ``unand``."""
    labels: list[tuple[int, str]] = field(default_factory=list)
    """Where in ``ops`` each named run of gates starts. It ends where the next one starts."""

    def __post_init__(self) -> None:
        self.width = max(self.num_vars, self.width)

    @property
    def num_ancillas(self) -> int:
        return self.width - self.num_vars

    def extend(self, other: Program, wires: Sequence[int] | None = None) -> None:
        """Append a program, whose wire k is ``wires[k]`` here."""
        self.phase += other.phase
        self.toffolis += other.toffolis
        if other.labels:
            resumed = self.labels[-1][1] if self.labels else ""
            runs = [*other.labels, (len(other.ops), resumed)]
            self.labels += [(len(self.ops) + start, name or resumed) for start, name in runs]
        if wires is None:
            self.ops += other.ops
            self.width = max(self.width, other.width)
        else:
            self.ops += relabelled(other.ops, wires)
            self.width = max([self.width, *(wire + 1 for wire in wires[: other.width])])

    def inverse(self) -> Program:
        """The program that undoes this one."""
        runs = self.runs()[::-1] if self.labels else []
        labels = [(len(self.ops) - run.stop, name) for name, run in runs]
        ops = inverted(self.ops)
        return Program(self.num_vars, self.width, ops, -self.phase, self.toffolis, labels)

    def around(self, *inner: Program) -> Program:
        """This program, then the inner ones, and then this one undone."""
        result = Program(self.num_vars)
        for program in (self, *inner, self.inverse()):
            result.extend(program)
        return result

    def label(self, name: str) -> None:
        """Name the gates that are appended from here on, unless they have names of their own."""
        self.labels.append((len(self.ops), name))

    def runs(self) -> list[tuple[str, slice]]:
        """The name of each run of ``ops``, which is empty where none was given, and its place."""
        edges = [(0, ""), *self.labels, (len(self.ops), "")]
        return [(name, slice(a, b)) for (a, name), (b, _) in pairwise(edges) if a < b]

    def measured(self) -> Program:
        """The same action with each AND undone by a measurement."""
        ops: list[Op] = [("measure", op[1], op[2]) if op[0] == "unand" else op for op in self.ops]
        return Program(self.num_vars, self.width, ops, self.phase, self.toffolis, list(self.labels))

    def toffoli_gates(self) -> int:
        """All Toffoli gates, counting those with a relative phase."""
        return self.toffolis + sum(op[0] == "and" or op[0] == "unand" for op in self.ops)

    def measurements(self) -> int:
        return sum(op[0] == "measure" for op in self.ops)

    def two_qubit_gates(self) -> int:
        """CX and CZ gates, counting those that only some outcomes of a measurement call for."""
        count = 0
        for op in self.ops:
            if op[0] == "cx" or op[0] == "cz":
                count += 1
            elif op[0] == "and" or op[0] == "unand":
                count += len(op[1]) + 1
            elif op[0] == "measure":
                count += len(op[1]) - 1
            elif op[0] == "walk":
                count += len(op[2][0])
            elif op[0] == "ccx":
                count += 6
            elif op[0] == "mcp":
                count += mcp_cost(len(op[1]))
        return count

    def two_qubit_depth(self) -> int:
        """Layers of two-qubit gates. The CX gates inside a ``ccx`` or ``mcp`` count as serial."""
        levels = [0] * self.width
        advance(levels, self.ops)
        return max(levels, default=0)

    def non_clifford(self, generic: bool = False) -> tuple[int, int]:
        """The T gates, and the other non-Clifford rotations. If ``generic``, each ``p`` is one."""
        t_gates = rotations = 0
        single, walked = [], []
        for op in self.ops:
            if op[0] == "cx":
                continue
            if op[0] == "p" and generic:
                rotations += 1
            elif op[0] == "p" or op[0] == "ry":
                single.append(op[2])
            elif op[0] == "walk":
                walked.append(op[2][1])
            elif op[0] == "mcp":
                rotations += mcp_cost(len(op[1]))
            else:
                t_gates += _T_GATES.get(op[0], 0)
        eighths = np.concatenate([single, *walked]) / (math.pi / 4)
        nearest = np.rint(eighths)
        whole = np.abs(eighths - nearest) < 2 * _TINY
        return t_gates + int((nearest[whole] % 2).sum()), rotations + int((~whole).sum())

    def to_circuit(self) -> QuantumCircuit:
        return to_circuit(self.ops, self.num_vars, self.width, self.phase)


_T_GATES = {"t": 1, "tdg": 1, "and": 4, "unand": 4, "ccx": 7}


def advance(levels: list[int], ops: Sequence[Op]) -> None:
    """Update each wire's number of two-qubit layers, as the gates are applied."""
    for op in ops:
        if op[0] == "cx" or op[0] == "cz":
            _, a, b = op
            levels[a] = levels[b] = max(levels[a], levels[b]) + 1
        elif op[0] == "walk":
            _advance_star(levels, op[1], op[2][0])
        elif op[0] == "and" or op[0] == "unand" or op[0] == "measure":
            outer, *inner = map(variable_of, op[1])
            if op[0] == "measure":
                # The correction is one block, which waits for the outcome and for all its wires.
                _advance_block(levels, (outer, *inner, op[2]), len(inner))
            else:
                _advance_star(levels, op[2], (outer, *inner, outer))
        elif op[0] == "ccx":
            _advance_block(levels, (*op[1], op[2]), 6)
        elif op[0] == "mcp":
            _advance_block(levels, op[1], mcp_cost(len(op[1])))


def _advance_star(levels: list[int], wire: int, others: Sequence[int]) -> None:
    """Apply one two-qubit gate between the wire and each of the others in turn."""
    level = levels[wire]
    for other in others:
        there = levels[other]
        level = levels[other] = (level if level > there else there) + 1
    levels[wire] = level


def _advance_block(levels: list[int], wires: Sequence[int], depth: int) -> None:
    """Apply a block of some depth that starts when all its wires are ready."""
    level = max(levels[wire] for wire in wires) + depth
    for wire in wires:
        levels[wire] = level
