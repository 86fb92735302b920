"""Soft constraints: penalties in the objective in place of conditions in the oracle."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .polynomial import Polynomial, add_up, conjunction, from_table
from .polynomial.lattice import find_lattice
from .problem import Constraint, Problem
from .variables import BINARY, Variable

MAX_TABULATED_BITS = 8
"""Bits of a soft row of a model whose penalty is tabulated, so that it needs no further bit."""

_MAX_SLACK = 1 << 10


class Soft(NamedTuple):
    """A constraint whose breaking costs ``weight * violation ** power``, for a power of 0 to 2."""

    constraint: Constraint
    weight: float
    power: int = 2


def soften(
    problem: Problem, soft: Iterable[tuple[Constraint, float] | Soft], *, tabulate: bool = False
) -> Problem:
    """Worsen the objective by the cost of each soft constraint. Squares stay squares.

    Most take further bits, which follow all others and belong to no variable of the user. With
    ``tabulate``, those on few bits do not. The problem's own constraints stay hard.
    """
    if problem.sense == "root":
        raise ValueError("A penalty would move the roots. Keep the constraints hard.")
    sign = 1.0 if problem.sense == "min" else -1.0
    rows = [row for row in (Soft(*entry) for entry in soft) if not row.constraint.always_holds]
    width = max([problem.num_vars, *(row.constraint.polynomial.num_vars for row in rows)])
    parts, hard, helpers = [problem.objective], list(problem.constraints), list(problem.helpers)
    for constraint, weight, power in rows:
        polynomial, weight = constraint.polynomial, sign * weight
        if power == 2 and constraint.lower == constraint.upper:
            parts.append(weight * (polynomial - constraint.lower) ** 2)
        elif power == 0 and (failure := _failure_of_clause(constraint)) is not None:
            parts.append(weight * failure)
        elif tabulate and len(polynomial.support) <= MAX_TABULATED_BITS:
            parts.append(weight * _tabulated(constraint, power))
        elif power == 2 and (found := _with_slack(constraint, width)):
            slack, nearest = found
            helpers.append(slack)
            width = slack.bits.stop
            parts.append(weight * (polynomial - nearest) ** 2)
        else:
            # One bit a side admits a violation: it may be 0 only where that side holds.
            for side, other, excess in _sides(constraint):
                helpers.append(Variable("violated", BINARY, width))
                admitted, width = Polynomial({(width,): 1.0}), width + 1
                parts.append(weight * admitted * excess**power)
                hard += switched(side, 1 - admitted)
                # A square already makes it dearer to admit what has not happened.
                hard += switched(other, admitted) if power < 2 else []
    return replace(
        problem, objective=add_up(parts, width), constraints=hard, helpers=tuple(helpers)
    )


def switched(constraint: Constraint, switch: Polynomial) -> list[Constraint]:
    """Constraints of the same degree that ask for this one only where ``switch`` is 1, not 0."""
    if (lattice := find_lattice(constraint.polynomial)) is not None:
        # Every number becomes a multiple of the unit, so that the register stays as coarse.
        polynomial, tolerance = lattice.unit * lattice.steps, lattice.unit / 1000
        low, high = (lattice.unit * step for step in lattice.range)
        lower, upper = (lattice.unit * step for step in lattice.between(*constraint.interval))
    else:
        polynomial, tolerance = constraint.polynomial, constraint.tolerance or 0.0
        (low, high), lower, upper = polynomial.bounds(), constraint.lower, constraint.upper
    if lower > min(upper, high + tolerance) or upper < low - tolerance:
        return [Constraint(switch, 0, 0)]
    rows = []
    if lower > low:
        rows.append(Constraint(polynomial + (low - lower) * switch, lower=low, tolerance=tolerance))
    if upper < high:
        rows.append(
            Constraint(polynomial + (high - upper) * switch, upper=high, tolerance=tolerance)
        )
    return rows


def _sides(constraint: Constraint) -> Iterator[tuple[Constraint, Constraint, Polynomial]]:
    """For each side that can fail: that side, its opposite, and by how much it is broken."""
    polynomial = constraint.polynomial
    (low, high), (lower, upper) = polynomial.bounds(), constraint.interval
    # A value on a lattice is never this near to a bound without meeting it.
    lattice = find_lattice(polynomial)
    gap = 0.0 if lattice is None else 1e-3 * min(lattice.unit, constraint.tolerance or math.inf)
    if lower > low:
        opposite = Constraint(polynomial, upper=lower - gap, tolerance=0)
        yield replace(constraint, upper=math.inf), opposite, constraint.lower - polynomial
    if upper < high:
        opposite = Constraint(polynomial, lower=upper + gap, tolerance=0)
        yield replace(constraint, lower=-math.inf), opposite, polynomial - constraint.upper


def _failure_of_clause(constraint: Constraint) -> Polynomial | None:
    """The product of literals that is 1 where a linear row fails, if it fails at one point only."""
    polynomial = constraint.polynomial
    weights = {key: c for key, c in polynomial.plain.items() if key}
    if polynomial.parts or not weights or any(len(key) > 1 for key in weights):
        return None
    low, high = polynomial.bounds()
    step = min(map(abs, weights.values()))
    for sign, end, rest in ((1, low, (low + step, high)), (-1, high, (low, high - step))):
        if not constraint.allows(end) and all(map(constraint.allows, rest)):
            literals = [~key[0] if sign * c > 0 else key[0] for key, c in weights.items()]
            return conjunction(literals, polynomial.num_vars)
    return None


def _tabulated(constraint: Constraint, power: int) -> Polynomial:
    polynomial = constraint.polynomial
    values = polynomial.table(polynomial.support)
    violation = np.abs(values - np.clip(values, constraint.lower, constraint.upper))
    costs = np.where(constraint.allows(values), 0.0, violation**power)
    return from_table(costs, polynomial.support, polynomial.num_vars)


def _with_slack(constraint: Constraint, first_bit: int) -> tuple[Variable, Polynomial] | None:
    """An integer in a few new bits, and a polynomial in it that takes each allowed value."""
    if (lattice := find_lattice(constraint.polynomial)) is None:
        return None
    (low, high), (first, last) = lattice.range, lattice.between(*constraint.interval)
    sides = [(first, constraint.lower)] * (first > low) + [(last, constraint.upper)] * (last < high)
    off = any(abs((bound - lattice.offset) / lattice.unit - step) > 1e-9 for step, bound in sides)
    if off or not 0 <= last - first < _MAX_SLACK:
        return None
    slack = Variable("slack", range(first, last + 1), first_bit)
    return slack, lattice.offset + lattice.unit * slack.polynomial(slack.bits.stop)
