"""The phase of each diagonal gate in Qiskit's library, and of ``PolynomialPhaseGate``."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import library as gates

from ...circuit.angles import angle_of
from ...circuit.phase import PolynomialPhaseGate
from ...model.polynomial import Polynomial
from ...model.polynomial.caching import cache_by_form
from ...model.polynomial.parts import Conjunction, Parity
from ...model.polynomial.transforms import by_subset, moebius, walsh, zeta
from ...synthesis.phase.forms import phase_of
from ...synthesis.phase.parities import parity_bound
from ...synthesis.phase.terms import folded, literal
from .phases import Diagonal

_FIXED = {
    "z": Diagonal({(0,): math.pi}),
    "s": Diagonal({(0,): math.pi / 2}),
    "sdg": Diagonal({(0,): -math.pi / 2}),
    "t": Diagonal({(0,): math.pi / 4}),
    "tdg": Diagonal({(0,): -math.pi / 4}),
    "cz": Diagonal({(0, 1): math.pi}),
    "cs": Diagonal({(0, 1): math.pi / 2}),
    "csdg": Diagonal({(0, 1): -math.pi / 2}),
    "ccz": Diagonal({(0, 1, 2): math.pi}),
}
_BY_ANGLE = {
    "global_phase": Diagonal({(): 1.0}),
    "p": Diagonal({(0,): 1.0}),
    "u1": Diagonal({(0,): 1.0}),
    "rz": Diagonal({(): -0.5, (0,): 1.0}),
    "cp": Diagonal({(0, 1): 1.0}),
    "cu1": Diagonal({(0, 1): 1.0}),
    "crz": Diagonal({(0,): -0.5, (0, 1): 1.0}),
    "rzz": Diagonal({(): -0.5}, {(0, 1): 1.0}),
}
DIAGONAL_GATES = (*_FIXED, *_BY_ANGLE)
"""The names of Qiskit's standard gates that are always diagonal."""

_MAX_EXPANSION = 4096
_MAX_TABLE = 1 << 16
_NOISE = 1e-11
"""The most by which a phase may differ from the entry of a table that it stands for."""


def standard_phase(name: str, params: Sequence[Any]) -> Diagonal | None:
    """The phase of one of Qiskit's standard gates, if it is diagonal."""
    if name in _BY_ANGLE:
        return _BY_ANGLE[name].scaled(angle_of(params[0]))
    if name in ("u", "u3") and isinstance(params[0], float) and not params[0]:
        return Diagonal({(0,): angle_of(params[1]) + angle_of(params[2])})
    return _FIXED.get(name)


def library_phase(gate: Any) -> Diagonal | None:
    """The phase of a diagonal library gate, taken from its attributes and not its definition."""
    if isinstance(gate, PolynomialPhaseGate):
        p = gate.polynomial
        is_sum = all(isinstance(part, Conjunction | Parity) for part in p.parts)
        if (p.size if is_sum else p.expanded_size) <= _MAX_EXPANSION:
            return _polynomial_phase(p).scaled(angle_of(gate.time))
    elif isinstance(gate, gates.PauliEvolutionGate):
        return _evolution_phase(gate)
    elif isinstance(gate, gates.DiagonalGate):
        return _table_phase(np.array(gate.params))
    elif isinstance(gate, gates.UnitaryGate) and gate.num_qubits > 1:
        matrix = gate.params[0]
        if np.count_nonzero(matrix) == np.count_nonzero(matrix.diagonal()):
            return _table_phase(matrix.diagonal())
    return None


@cache_by_form
def _polynomial_phase(polynomial: Polynomial) -> Diagonal:
    phase = phase_of(polynomial)
    return Diagonal(phase.terms, phase.parities)


def pauli_terms(gate: gates.PauliEvolutionGate) -> list[tuple[str, list[int], complex]]:
    """The labels, the qubits and the coefficient of each term."""
    parts = gate.operator if isinstance(gate.operator, list) else [gate.operator]
    return [term for part in parts for term in part.to_sparse_list()]


def is_diagonal(labels: str) -> bool:
    """Whether a term has only Z and the projectors on 0 and 1."""
    return not labels.strip("Z01")


def _evolution_phase(gate: gates.PauliEvolutionGate) -> Diagonal | None:
    terms: dict[tuple[int, ...], float] = defaultdict(float)
    parities: dict[tuple[int, ...], float] = defaultdict(float)
    for labels, qubits, coefficient in pauli_terms(gate):
        if not is_diagonal(labels):
            return None
        factors = sorted(zip(qubits, labels, strict=True))
        spins = tuple(qubit for qubit, label in factors if label == "Z")
        projectors = [literal(qubit, label == "1") for qubit, label in factors if label != "Z"]
        share = coefficient.real
        term = Diagonal({(): -share}, {spins: 2 * share} if spins else {}).times(projectors)
        if term is None:
            return None
        for total, part in ((terms, term.terms), (parities, term.parities)):
            for key, angle in part.items():
                total[key] += angle
    return Diagonal(terms, parities).scaled(angle_of(gate.time))


def _table_phase(entries: np.ndarray) -> Diagonal | None:
    """A diagonal as a polynomial modulo 2 pi or as parities, whichever is cheaper."""
    if len(entries) > _MAX_TABLE:
        return None
    table, wires = np.angle(entries), range(len(entries).bit_length() - 1)
    parities = _as_parities(table, wires)
    coefficients = _wrapped(moebius(table))
    coefficients[np.abs(coefficients) < 100 * _NOISE] = 0
    if np.abs(_wrapped(zeta(coefficients.copy()) - table)).max() >= _NOISE:
        return parities
    terms = folded(by_subset(coefficients, wires))
    one_by_one = sum(min(2 * len(key) ** 2, 1 << len(key)) for key in terms if len(key) > 1)
    # Each parity takes about one CX. Products win a tie, since they can also be made of ANDs.
    cheaper = min(parity_bound(terms), one_by_one) <= len(parities.parities)
    return Diagonal(terms) if cheaper else parities


def _as_parities(table: np.ndarray, wires: range) -> Diagonal:
    angles = -2 * walsh(table)
    angles[0] = 0
    small = np.abs(angles) < _NOISE
    if np.abs(angles[small]).sum() < 100 * _NOISE:
        angles[small] = 0
    return Diagonal({(): float(table[0])}, by_subset(angles, wires))


def _wrapped(angles: np.ndarray) -> np.ndarray:
    return angles - math.tau * np.rint(angles / math.tau)
