"""Finding out whether the rounding of floats may have decided a result."""

from __future__ import annotations

import math

import numpy as np

from .polynomial import Comparison, Polynomial, Table
from .polynomial.exact import is_whole, plus, total
from .polynomial.transforms import EPS
from .problem import Problem
from .tolerance import coefficient_sizes

_OF_THE_VALUE = 1e-6
_OF_A_COEFFICIENT = 1e-3
"""An error matters once it is past these shares of the value and of the smallest coefficient."""


def lost_digits(problem: Problem, bits: np.ndarray) -> str | None:
    """A warning, if large terms cancel at a point and leave its value or its verdict in doubt."""
    value, error, least = _measured(problem.objective, bits)
    # A root's tolerance is at least the drift. Only a larger one is the user's own.
    allowed = problem.tolerance if problem.tolerance > problem.objective.drift else 0.0
    if error > max(_OF_THE_VALUE * abs(value), _OF_A_COEFFICIENT * least, allowed):
        return _warning("the objective", error)
    for number, constraint in enumerate(problem.constraints):
        value, error, least = _measured(constraint.polynomial, bits)
        for end in filter(math.isfinite, (constraint.lower, constraint.upper)):
            doubt = error + (0.0 if is_whole(end) else math.ulp(end))
            if doubt > _OF_A_COEFFICIENT * least and abs(plus(value, -end)) <= 2 * doubt:
                return _warning(f"constraint {constraint.name or number!r}", doubt)
    for p in (problem.objective, *(constraint.polynomial for constraint in problem.constraints)):
        for part in p.all_parts():
            if isinstance(part, Comparison) and not part.argument.is_whole:
                # It allows for the rounding at all points, and so may misjudge any of them.
                error = part.argument.resolution + part.argument.drift
                if error > 10 * _OF_A_COEFFICIENT * _measured(part.argument, bits)[2]:
                    return _warning("a comparison", error)
    return None


def _measured(p: Polynomial, bits: np.ndarray) -> tuple[float, float, float]:
    """The value at a point, a bound on its error, and the smallest coefficient up to 1."""
    active = p.active(bits)
    # The entries of a listed function are values, not coefficients: one may be a rounded zero.
    is_listed = any(isinstance(part, Table) and part.black_box for part in p.parts)
    sizes = [] if is_listed else coefficient_sizes(p, with_constant=False)
    # What is left of a sum such as 0.1 + 0.2 - 0.3 is no coefficient.
    residue = 4 * EPS * min(max(sizes, default=1.0), 1.0)
    least = min([1.0, *(size for size in sizes if size > residue)])
    return total(active), p.rounding(active) + p.drift, least


def _warning(subject: str, error: float) -> str:
    return (
        f"Floats hold too few digits for {subject}: it is uncertain by about "
        f"{error:.0e}, so the result may be wrong. Scale the coefficients to Python integers, "
        "which are exact, or replace a huge penalty by a constraint."
    )
