"""Soft constraints: penalties in the objective in place of conditions in the oracle."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace

from .lattice import find_lattice
from .polynomial import Polynomial, add_up
from .problem import Constraint, Problem
from .variables import Variable

_MAX_SLACK = 1 << 10


def soften(problem: Problem, soft: Iterable[tuple[Constraint, float]]) -> Problem:
    """Worsen the objective by ``weight * violation ** 2`` for each constraint and weight.

    An inequality takes further bits, which follow all others and belong to no variable of the
    user. The problem's own constraints stay hard.
    """
    if problem.sense == "root":
        raise ValueError("A penalty would move the roots. Keep the constraints hard.")
    sign = 1.0 if problem.sense == "min" else -1.0
    parts, hard, width = [problem.objective], list(problem.constraints), problem.num_vars
    for constraint, weight in soft:
        if constraint.always_holds:
            continue
        width = max(width, constraint.polynomial.num_vars)
        if (target := _nearest_allowed(constraint, width)) is not None:
            width = target.num_vars
            parts.append(sign * weight * (constraint.polynomial - target) ** 2)
            continue
        # Slack bits cannot match every value. One bit a side admits a violation instead: it may
        # be 0 only where that side holds, and where it is 1 the square is charged.
        for excess in _excesses(constraint):
            admitted, width = Polynomial({(width,): 1.0}), width + 1
            parts.append(sign * weight * admitted * excess**2)
            hard.append(Constraint(excess - excess.bounds()[1] * admitted, upper=0))
    return replace(problem, objective=add_up(parts, width), constraints=hard)


def _excesses(constraint: Constraint) -> Iterator[Polynomial]:
    """For each side that can fail, the polynomial that is positive where it does."""
    low, high = constraint.polynomial.bounds()
    if constraint.lower > low:
        yield constraint.lower - constraint.polynomial
    if constraint.upper < high:
        yield constraint.polynomial - constraint.upper


def _nearest_allowed(constraint: Constraint, first_bit: int) -> Polynomial | None:
    """A polynomial in a few new bits that takes the bounds and all values between, if any does."""
    if constraint.lower == constraint.upper:
        return Polynomial({(): constraint.lower}, first_bit)
    if (lattice := find_lattice(constraint.polynomial)) is None:
        return None
    (low, high), (first, last) = lattice.range, lattice.between(*constraint.interval)
    sides = [(first, constraint.lower)] * (first > low) + [(last, constraint.upper)] * (last < high)
    off = any(abs((bound - lattice.offset) / lattice.unit - step) > 1e-9 for step, bound in sides)
    if off or not 0 <= last - first < _MAX_SLACK:
        return None
    slack = Variable("slack", range(first, last + 1), first_bit)
    return lattice.offset + lattice.unit * slack.polynomial(slack.bits.stop)
