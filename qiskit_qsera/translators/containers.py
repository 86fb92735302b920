"""Models in plain containers: dicts of terms, matrices, and the parts of an Ising model."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from ..model.formulation import Formulation, factors_of
from ..model.limits import MAX_TERMS, MAX_VARIABLES, TooLargeError
from ..model.polynomial import Polynomial
from ..model.polynomial.core import merged_terms
from ..model.polynomial.exact import number
from ..model.problem import Problem
from ..model.variables import BINARY, SPIN, Domain, Variable

_SPIN_CLASSES = {"PUSO", "QUSO", "PCSO", "PUSOMatrix", "QUSOMatrix"}
"""qubovert's subclasses of dict whose variables are spins."""


def from_dict(terms: Mapping[Any, float]) -> Problem | Formulation:
    """Terms in bits, or in spins if the dict is of a class that says so."""
    vartype = getattr(terms, "vartype", None)
    is_spin = str(getattr(vartype, "name", vartype)).upper() == "SPIN" or any(
        kind.__name__ in _SPIN_CLASSES for kind in type(terms).__mro__
    )
    return _from_terms(terms, SPIN if is_spin else BINARY)


def from_ising(fields: Any, couplings: Mapping[Any, float]) -> Problem | Formulation:
    """The h and J of dimod and pyqubo. The fields may be a list."""
    pairs = fields.items() if isinstance(fields, Mapping) else enumerate(fields)
    for key in couplings:
        if not isinstance(key, tuple) or len(key) != 2:
            raise ValueError(f"The couplings J of (h, J) need pairs as keys, not {key!r}.")
    return _from_terms({**{(label,): bias for label, bias in pairs}, **couplings}, SPIN)


def _from_terms(terms: Mapping[Any, float], values: Domain) -> Problem | Formulation:
    labels: list[Any] = list(dict.fromkeys(label for key in terms for label in factors_of(key)))
    if all(isinstance(label, Integral) for label in labels):
        labels = sorted(labels)
        if values == BINARY and all(0 <= label < MAX_VARIABLES for label in labels):
            merged, drift = merged_terms((factors_of(key), c) for key, c in terms.items())
            return Problem(Polynomial.written(merged, {}, int(max(labels, default=-1)) + 1, drift))
    return Formulation(dict.fromkeys(labels, values), terms)


def from_matrix(matrix: Any) -> Problem:
    """The minimum of x'Qx over bits, for an array, nested lists or a sparse matrix."""
    shape = _checked_shape(matrix)
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo()
        rows, columns, entries = sparse.row, sparse.col, sparse.data
    else:
        if np.ma.is_masked(matrix):
            raise ValueError("The matrix has masked entries. Fill them, with 0 if they are absent.")
        # As floats, a list would lose the last digits of its large integers.
        dense = np.asarray(matrix, dtype=object if isinstance(matrix, list | tuple) else None)
        if dense.dtype.kind not in "biufc":
            numbers = [number(entry, "An entry of the matrix") for entry in dense.ravel()]
            dense = np.array(numbers, dtype=object).reshape(shape)
        _check_entries(int(np.count_nonzero(dense)))
        rows, columns = np.nonzero(dense)
        entries = dense[rows, columns]
    _check_entries(len(entries))
    pairs = zip(rows.tolist(), columns.tolist(), strict=True)
    terms, drift = merged_terms(zip(pairs, entries.tolist(), strict=True))
    return Problem(Polynomial.written(terms, {}, shape[0], drift))


def from_frame(frame: Any) -> Problem:
    """A matrix whose columns name its variables. Rows go by the same labels, if they have any."""
    _checked_shape(frame)
    labels, rows = frame.columns.tolist(), frame.index.tolist()
    numbers = list(range(len(labels)))
    if set(rows) == set(labels) and len(set(labels)) == len(labels):
        frame = frame.loc[labels]
    elif labels == numbers and len(set(rows)) == len(rows):
        labels = rows
    elif rows != numbers or len(set(labels)) < len(labels):
        raise ValueError(
            "The rows and columns of the matrix must have the same labels, each once. "
            "Correct them, or pass its to_numpy()."
        )
    variables = tuple(Variable(str(label), BINARY, bit, label) for bit, label in enumerate(labels))
    return Problem(from_matrix(frame.to_numpy()).objective, encoding=variables)


def _checked_shape(matrix: Any) -> tuple[int, ...]:
    try:
        shape = np.shape(matrix)
    except ValueError:
        raise ValueError("The rows of the matrix differ in length. Make it square.") from None
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError(
            f"The matrix has shape {shape}. A QUBO matrix must be square; "
            "for a table of values, use Polynomial.from_values."
        )
    return shape


def _check_entries(count: int) -> None:
    if count > 2 * MAX_TERMS:
        raise TooLargeError(
            f"The matrix has {count:,} entries that are not zero: the limit is {MAX_TERMS:,} "
            "terms. Use a smaller model."
        )
