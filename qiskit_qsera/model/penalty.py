"""Constraints that need not always hold: soft ones, and those that a bit switches on."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from .polynomial import Polynomial, add_up, conjunction, largest
from .polynomial.exact import plus
from .polynomial.lattice import find_lattice
from .problem import Constraint, Problem


class Soft(NamedTuple):
    """A constraint whose breaking costs ``weight * violation ** power``, for a power of 0 to 2."""

    constraint: Constraint
    weight: float
    power: int = 2


def soften(problem: Problem, soft: Iterable[tuple[Constraint, float] | Soft]) -> Problem:
    """Worsen the objective by the cost of each soft constraint, which takes no further bit.

    The problem's own constraints stay hard.
    """
    if problem.sense == "root":
        raise ValueError("A penalty would move the roots. Keep the constraints hard.")
    sign = 1.0 if problem.sense == "min" else -1.0
    costs = [
        sign * row.weight * _violation(row.constraint, row.power)
        for row in (Soft(*entry) for entry in soft)
        if not row.constraint.always_holds
    ]
    return replace(problem, objective=add_up([problem.objective, *costs]))


def _violation(constraint: Constraint, power: int) -> Polynomial:
    """A power of the distance from the bounds, and 0 between them."""
    p, lower, upper = constraint.polynomial, constraint.lower, constraint.upper
    if power == 0:
        failure = _failure_of_clause(constraint)
        return 1 - constraint.indicator() if failure is None else failure
    if lower == upper:
        return (p - lower) ** 2 if power == 2 else abs(p - lower)
    excesses = [sign * (p - end) for sign, end in ((-1, lower), (1, upper)) if math.isfinite(end)]
    return largest([0 * p, *excesses]) ** power


def big_m_constraints(constraint: Constraint, switch: Polynomial) -> list[Constraint]:
    """Constraints of the same degree that ask for this one only where ``switch`` is 1, not 0."""
    exact = constraint.exact
    p, lower, upper, tolerance = exact.polynomial, exact.lower, exact.upper, exact.tolerance or 0.0
    if (lattice := find_lattice(p)) is not None:
        # In whole steps the new coefficient is whole too, so the oracle needs no finer unit.
        p, (lower, upper), tolerance = lattice.steps, lattice.between(*exact.ends), 0.0
    low, high = p.bounds()
    if lower > min(upper, plus(high, tolerance)) or upper < plus(low, -tolerance):
        return [Constraint(switch, 0, 0)]
    rows = []
    if lower > low:
        rows.append(Constraint(p + plus(low, -lower) * switch, lower=low, tolerance=tolerance))
    if upper < high:
        rows.append(Constraint(p + plus(high, -upper) * switch, upper=high, tolerance=tolerance))
    return rows


def _failure_of_clause(constraint: Constraint) -> Polynomial | None:
    """The product of literals that is 1 where a linear row fails, if it fails at one point only."""
    p = constraint.polynomial
    if p.parts or p.max_degree != 1 or p.magnitude > 2**50:
        return None
    weights = {key[0]: c for key, c in p.plain.items() if key}
    low, high = p.bounds()
    step = min(map(abs, weights.values()))
    for sign, end, rest in ((1, low, (low + step, high)), (-1, high, (low, high - step))):
        if not constraint.allows(end) and all(map(constraint.allows, rest)):
            return conjunction([~v if sign * c > 0 else v for v, c in weights.items()], p.num_vars)
    return None
