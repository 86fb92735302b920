"""dimod's models. The objective is their energy."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.penalty import soften
from ..model.polynomial import Polynomial, add_up, from_table, to_table
from ..model.problem import Constraint, Problem
from ..model.variables import BINARY, continuous_error, integer_domain
from .quadratic_program import SPIN, interval

MAX_TABULATED_BITS = 16
"""Bits of a soft constraint whose penalty is tabulated."""


def from_quadratic_model(model: Any) -> Problem:
    """A ``BinaryQuadraticModel`` or a ``QuadraticModel``."""
    return Problem.from_terms(_terms(model), _domains(model))


def from_binary_polynomial(polynomial: Any) -> Problem:
    """A ``BinaryPolynomial``. Its variables have no order of their own, so they are sorted."""
    labels = sorted(polynomial.variables, key=str)
    with suppress(TypeError):
        labels = sorted(labels)
    domain = SPIN if polynomial.vartype.name == "SPIN" else BINARY
    return Problem.from_terms(dict(polynomial.items()), dict.fromkeys(labels, domain))


def from_constrained_model(model: Any) -> Problem:
    """A ``ConstrainedQuadraticModel``. Its soft constraints add to the objective."""
    problem = Problem.from_terms(
        _terms(model.objective),
        _domains(model),
        constraints=[
            (_terms(comparison.lhs), *interval(comparison.sense.name, comparison.rhs))
            for comparison in model.constraints.values()
        ],
    )
    hard, squared, parts = [], [], [problem.objective]
    for label, constraint in zip(model.constraints, problem.constraints, strict=True):
        lhs = model.constraints[label].lhs
        if not lhs.is_soft():
            hard.append(constraint)
            continue
        power = 2 if lhs.penalty() == "quadratic" else 1
        if power == 2 and constraint.lower == constraint.upper:
            squared.append((constraint, lhs.weight()))
        elif len(constraint.polynomial.support) <= MAX_TABULATED_BITS:
            parts.append(lhs.weight() * _tabulated_violation(constraint, power))
        elif power == 2:
            squared.append((constraint, lhs.weight()))
        else:
            raise ValueError(
                f"The soft constraint {label!r} spans more than {MAX_TABULATED_BITS} bits, so its "
                "penalty cannot be tabulated. Make it hard, or give it penalty='quadratic'."
            )
    return soften(replace(problem, objective=add_up(parts), constraints=hard), squared)


def _tabulated_violation(constraint: Constraint, power: int) -> Polynomial:
    polynomial = constraint.polynomial
    values = to_table(polynomial, polynomial.support)
    violation = np.abs(values - np.clip(values, constraint.lower, constraint.upper))
    return from_table(violation**power, polynomial.support, polynomial.num_vars)


def _terms(model: Any) -> dict[tuple[Hashable, ...], float]:
    return {
        (): model.offset,
        **{(label,): bias for label, bias in model.iter_linear()},
        **{(first, second): bias for first, second, bias in model.iter_quadratic()},
    }


def _domains(model: Any) -> dict[Hashable, Sequence[float]]:
    return {label: _domain(model, label) for label in model.variables}


def _domain(model: Any, label: Hashable) -> Sequence[float]:
    # A binary model has one vartype, and the others have one for each variable.
    kind = getattr(model.vartype, "name", None) or model.vartype(label).name
    if kind == "REAL":
        raise continuous_error(str(label))
    if kind == "INTEGER":
        return integer_domain(str(label), model.lower_bound(label), model.upper_bound(label))
    return SPIN if kind == "SPIN" else BINARY
