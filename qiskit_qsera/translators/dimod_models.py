"""dimod's models. The objective is their energy."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..model.encoder import Encoder
from ..model.formulation import Formulation, Interval, row_of_relation
from ..model.limits import MAX_EXPANSION_VARIABLES, TooLargeError
from ..model.polynomial import add_up
from ..model.problem import Problem
from ..model.variables import BINARY, SPIN
from .quadratic_program import bounded_values


def from_quadratic_model(model: Any) -> Formulation:
    """A ``BinaryQuadraticModel`` or a ``QuadraticModel``."""
    return Formulation(_variables(model), _terms(model))


def from_binary_polynomial(polynomial: Any) -> Formulation:
    """A ``BinaryPolynomial``. Its variables have no order of their own, so they are sorted."""
    values = SPIN if polynomial.vartype.name == "SPIN" else BINARY
    return Formulation(dict.fromkeys(_sorted(polynomial.variables), values), dict(polynomial))


def from_constrained_model(model: Any) -> Formulation:
    """A ``ConstrainedQuadraticModel``. Its soft constraints add to the objective."""
    rows = []
    for label, comparison in model.constraints.items():
        lhs = comparison.lhs
        row = row_of_relation(_terms(lhs), comparison.sense.name, comparison.rhs, str(label))
        if lhs.is_soft():
            row = row._replace(weight=lhs.weight(), power=2 if lhs.penalty() == "quadratic" else 1)
        rows.append(row)
    return Formulation(_variables(model), _terms(model.objective), rows)


def from_discrete_model(model: Any) -> Problem:
    """A ``DiscreteQuadraticModel``, as tables. A variable's value is the number of its case."""
    encoder = Encoder({label: range(model.num_cases(label)) for label in model.variables})
    labels, variables = list(model.variables), encoder.variables
    starts, linear, (rows, columns, biases), *_ = model.to_numpy_vectors(return_offset=True)
    tables: dict[tuple[int, ...], np.ndarray] = {
        (index,): linear[start : start + len(variables[index].domain)]
        for index, start in enumerate(starts.tolist())
    }
    cases = np.sort([rows, columns], axis=0)
    owners = np.searchsorted(starts, cases, side="right") - 1
    for pair, case, bias in zip(
        map(tuple, owners.T.tolist()), (cases - starts[owners]).T.tolist(), biases, strict=True
    ):
        if pair not in tables:
            if sum(len(variables[index].bits) for index in pair) > MAX_EXPANSION_VARIABLES:
                raise TooLargeError(
                    f"Variables {labels[pair[0]]!r} and {labels[pair[1]]!r} have too many cases "
                    f"to tabulate: the limit is {MAX_EXPANSION_VARIABLES} bits for the two. "
                    "Write the model with integer variables."
                )
            tables[pair] = np.zeros([len(variables[index].domain) for index in pair])
        tables[pair][tuple(case)] += bias
    parts = (encoder.table([labels[k] for k in key], table) for key, table in tables.items())
    objective = add_up(parts, encoder.num_vars) + float(model.offset)
    return Problem(objective, encoding=variables)


def _sorted(labels: Iterable[Any]) -> list[Any]:
    ordered = sorted(labels, key=str)
    with suppress(TypeError):
        ordered = sorted(ordered)
    return ordered


def _terms(model: Any) -> dict[tuple[Hashable, ...], float]:
    return {
        (): model.offset,
        **{(label,): bias for label, bias in model.iter_linear()},
        **{(first, second): bias for first, second, bias in model.iter_quadratic()},
    }


def _variables(model: Any) -> dict[Hashable, Interval | Sequence[float]]:
    return {label: _values(model, label) for label in model.variables}


def _values(model: Any, label: Hashable) -> Interval | Sequence[float]:
    # A binary model has one vartype, and the others have one for each variable.
    kind = getattr(model.vartype, "name", None) or model.vartype(label).name
    if kind in ("REAL", "INTEGER"):
        lower, upper = float(model.lower_bound(label)), float(model.upper_bound(label))
        return bounded_values(lower, upper, integer=kind == "INTEGER")
    return SPIN if kind == "SPIN" else BINARY
