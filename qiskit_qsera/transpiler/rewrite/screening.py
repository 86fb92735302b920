"""Tests, each in one quick pass, of whether a large circuit has anything for a rewrite to save."""

from __future__ import annotations

from collections import defaultdict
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
_KINDS = dict.fromkeys(DIAGONAL_GATES, "diagonal") | {"ccx": "mcx", "cswap": "unread"}
_NEVER_OPENED = ("measure", "reset", "barrier", "delay", "unitary")


def worth_reading(circuit: QuantumCircuit) -> bool:
    """False for a large circuit of standard gates that has nothing to save."""
    return len(circuit) < LARGE or _may_gain(_kinds_and_wires(circuit))


def worth_rewriting(steps: Sequence[Step], drops_small_angles: bool) -> bool:
    """The same test once blocks are opened, and one for angles that Qiskit will drop.

    Our rewrites are exact, and so cannot compete where most phases on pairs are negligible, as in a
    long Fourier transform.
    """
    if drops_small_angles:
        phases = (step.phase for step in steps if step.phase and len(step.wires) == 2)
        angles = [angle for phase in phases for angle in phase.terms.values()]
        if 2 * sum(isinstance(a, float) and abs(a) < _NEGLIGIBLE for a in angles) > len(angles):
            return False
    return _may_gain((step.kind, step.wires) for step in steps)


def _kinds_and_wires(circuit: QuantumCircuit) -> Iterator[tuple[str, Sequence[int]]]:
    wire_of = {qubit: wire for wire, qubit in enumerate(circuit.qubits)}.__getitem__
    for gate in circuit.data:
        known = gate.is_standard_gate() or gate.name in _NEVER_OPENED
        kind = _KINDS.get(gate.name, gate.name) if known else "unread"
        yield kind, tuple(map(wire_of, gate.qubits))


def _may_gain(gates: Iterable[tuple[str, Sequence[int]]]) -> bool:
    """Whether enough of the gates undo an earlier one, or overwrite a parity that had no phase.

    Only such gates can be saved. A two-qubit phase undoes a CX of its own. A gate on two qubits
    counts only if both have had more of them than a square grid calls for, as sparser circuits
    have next to nothing to share.
    """
    new_hash = (hash((k, k)) for k in count()).__next__
    bits = defaultdict[int, int](new_hash)  # A hash of the bit that each wire holds.
    overwritten, without_phase = set[int](), set[int]()
    savable_on = defaultdict[int, int](int)
    total = saved = 0
    for kind, wires in gates:
        if kind == "unread" or (len(wires) > 3 and kind in ("mcx", "diagonal")):
            return True
        if kind == "diagonal":
            savable, cost = len(wires) > 1, (1 << len(wires)) - 2
            without_phase.difference_update(bits[wire] for wire in wires)
        elif kind in ("cx", "mcx"):
            *controls, target = wires
            overwritten.add(old := bits[target])
            first, last = bits[controls[0]], bits[controls[-1]]
            bits[target] ^= first if kind == "cx" else hash((first + last, 0))
            savable = bits[target] in overwritten or (kind == "cx" and old in without_phase)
            cost = 1 if kind == "cx" else 6
            without_phase.add(bits[target])
        else:
            savable, cost = False, len(wires) == 2
            for wire in wires if kind != "x" else ():
                bits[wire], savable_on[wire] = new_hash(), 0
        total += cost
        if savable and len(wires) == 2:
            for wire in wires:
                savable_on[wire] += 1
            saved += min(savable_on[wire] for wire in wires) > _GRID_DEGREE
        elif savable:
            saved += 3
    return saved > LEAST_SAVING * total
