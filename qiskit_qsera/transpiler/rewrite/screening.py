"""A test in one quick pass of whether a large circuit has anything for the rewrites to save."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import count

from qiskit.circuit import QuantumCircuit

from ..steps.gate_phases import DIAGONAL_GATES
from ..steps.step import Step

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
    """Whether enough of the gates undo an earlier one, or overwrite a parity that had no phase.

    Only such gates can be saved. A two-qubit phase undoes a CX of its own. A gate on two qubits
    counts only if both have had more of them than a square grid calls for, as sparser circuits
    have next to nothing to share.
    """
    fresh = (hash((k, k)) for k in count())
    bits, counts, seen = [next(fresh) for _ in range(width)], [0] * width, set[int]()
    unused, total, saved = set[int](), 0, 0
    for kind, wires in gates:
        if kind == "block" or (len(wires) > 3 and kind in ("mcx", "diagonal")):
            return True
        if kind == "diagonal":
            needless, cost = len(wires) > 1, (1 << len(wires)) - 2
            unused.difference_update(bits[wire] for wire in wires)
        elif kind in ("cx", "mcx"):
            *controls, target = wires
            seen.add(old := bits[target])
            first, last = bits[controls[0]], bits[controls[-1]]
            bits[target] ^= first if kind == "cx" else hash((first + last, 0))
            needless = bits[target] in seen or (kind == "cx" and old in unused)
            cost = 1 if kind == "cx" else 6
            unused.add(bits[target])
        else:
            needless, cost = False, len(wires) == 2
            for wire in wires if kind != "x" else ():
                bits[wire], counts[wire] = next(fresh), 0
        total += cost
        if needless and len(wires) == 2:
            a, b = wires
            counts[a], counts[b] = counts[a] + 1, counts[b] + 1
            saved += min(counts[a], counts[b]) > _GRID_DEGREE
        elif needless:
            saved += 3
    return saved > LEAST_SAVING * total
