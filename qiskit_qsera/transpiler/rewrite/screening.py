"""A test in one quick pass of whether a large circuit has anything for the rewrites to save."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from qiskit.circuit import QuantumCircuit

from .diagonals import DIAGONAL_GATES
from .steps import Step

LARGE = 1000
"""The gates from which a circuit is screened. A shorter one is always rewritten."""

LEAST_SAVING = 0.03
"""The share of its two-qubit gates that a large circuit must promise to lose."""

_NEGLIGIBLE = 1e-4
_GRID_DEGREE = 4
_KINDS = dict.fromkeys(DIAGONAL_GATES, "diagonal") | {"ccx": "mcx", "cswap": "block"}
_NOT_OPENED = ("measure", "reset", "barrier", "delay")


def gates_of(circuit: QuantumCircuit) -> Iterator[tuple[str, Sequence[int]]]:
    """The kind and the wires of each gate, where one that has yet to be read is a ``block``."""
    wire_of = {qubit: wire for wire, qubit in enumerate(circuit.qubits)}.__getitem__
    for gate in circuit.data:
        name, wires = gate.name, tuple(map(wire_of, gate.qubits))
        known = gate.is_standard_gate() or name in _NOT_OPENED
        yield _KINDS.get(name, name) if known or name == "unitary" else "block", wires


def mostly_negligible(steps: Sequence[Step]) -> bool:
    """Whether most phases on pairs are so small that Qiskit drops them, as in a long QFT.

    Our rewrites are exact, and so cannot compete.
    """
    phases = (step.phase for step in steps if step.phase and len(step.wires) == 2)
    angles = [angle for phase in phases for angle in phase.terms.values()]
    return 2 * sum(isinstance(a, float) and abs(a) < _NEGLIGIBLE for a in angles) > len(angles)


def may_gain(gates: Iterable[tuple[str, Sequence[int]]], width: int) -> bool:
    """Whether enough of the gates undo an earlier one, since only such gates can be saved.

    A two-qubit phase undoes a CX of its own. Undoing a CX counts only between qubits that have done
    so more often than a square grid calls for, as sparser phases have next to nothing to share.
    """
    fresh = (hash((k, k)) for k in count())
    bits, undone, seen = [next(fresh) for _ in range(width)], [0] * width, set[int]()
    total = saved = 0
    for kind, wires in gates:
        if kind == "block" or (len(wires) > 3 and kind in ("mcx", "diagonal")):
            return True
        if kind == "diagonal":
            undoes, cost = len(wires) > 1, (1 << len(wires)) - 2
        elif kind in ("cx", "mcx"):
            *controls, target = wires
            seen.add(bits[target])
            first, last = bits[controls[0]], bits[controls[-1]]
            bits[target] ^= first if kind == "cx" else hash((first + last, 0))
            undoes, cost = bits[target] in seen, 1 if kind == "cx" else 6
        else:
            undoes, cost = False, len(wires) == 2
            for wire in wires if kind != "x" else ():
                bits[wire], undone[wire] = next(fresh), 0
        total += cost
        if undoes and len(wires) == 2:
            a, b = wires
            undone[a], undone[b] = undone[a] + 1, undone[b] + 1
            saved += min(undone[a], undone[b]) > _GRID_DEGREE
        elif undoes:
            saved += 3
    return saved > LEAST_SAVING * total
