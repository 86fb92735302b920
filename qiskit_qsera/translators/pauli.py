"""Diagonal operators, as sums of Pauli strings."""

from __future__ import annotations

import math

import numpy as np
from qiskit.quantum_info import Pauli, SparsePauliOp

from ..model.polynomial import Polynomial
from ..model.polynomial.monomials import Monomial
from ..model.polynomial.parts import Parity, Part
from ..model.problem import Problem

_NOISE = 1e-13
"""The share of the largest coefficient below which an X, Y or imaginary part is rounding."""


def from_pauli(operator: SparsePauliOp | Pauli) -> Problem:
    """Minimise the operator's diagonal. Variable k is the bit of qubit k, so Z is 1 - 2x."""
    if not isinstance(operator, SparsePauliOp | Pauli):
        raise TypeError(
            f"The operator is a {type(operator).__name__}. Pass a diagonal SparsePauliOp."
        )
    strings = _z_strings(SparsePauliOp(operator))
    return Problem(_in_bits(strings, operator.num_qubits))


def _z_strings(operator: SparsePauliOp) -> dict[Monomial, float]:
    """The real coefficient of each product of Z, by its qubits."""
    try:
        coefficients = np.array([complex(coefficient) for coefficient in operator.coeffs])
    except (TypeError, RuntimeError):
        names = ", ".join(parameter.name for parameter in operator.parameters)
        raise ValueError(
            f"The operator has unbound parameters: {names}. Bind them with assign_parameters()."
        ) from None
    if not np.isfinite(coefficients).all():
        raise ValueError("The operator has a coefficient that is NaN or infinite. Make it finite.")
    merged = SparsePauliOp(operator.paulis, coefficients).simplify(atol=0, rtol=0)
    noise = _NOISE * np.abs(merged.coeffs).max()
    flips = merged.paulis.x.any(axis=1)
    for index in np.flatnonzero(flips & (np.abs(merged.coeffs) > noise)):
        raise ValueError(
            f"The operator is not diagonal: it has the term {merged.paulis[index].to_label()}. "
            "QSERA searches basis states, so use only I and Z."
        )
    for index in np.flatnonzero(np.abs(merged.coeffs.imag) > noise):
        raise ValueError(
            f"The term {merged.paulis[index].to_label()} has the complex coefficient "
            f"{merged.coeffs[index]}. Only real values have a minimum: make it real."
        )
    pairs = zip(merged.paulis.z[~flips], merged.coeffs.real[~flips].tolist(), strict=True)
    return {tuple(np.flatnonzero(row).tolist()): coefficient for row, coefficient in pairs}


def _in_bits(strings: dict[Monomial, float], num_qubits: int) -> Polynomial:
    """A product of Z is 1 minus twice the parity of its bits."""
    plain: dict[Monomial, float] = {(): math.fsum(strings.values())}
    plain.update((qubits, -2 * c) for qubits, c in strings.items() if len(qubits) == 1)
    parts: dict[Part, float] = {Parity(q): -2 * c for q, c in strings.items() if len(q) > 1}
    return Polynomial.written(plain, parts, num_qubits)
