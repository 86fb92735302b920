"""Finding out whether the rounding of floats may have decided a result."""

from __future__ import annotations

import math

import numpy as np

from .polynomial import Comparison
from .polynomial.exact import is_whole, total
from .problem import Problem
from .tolerance import visible_error

_OF_THE_VALUE = 1e-6
"""An error of the objective is harmless up to this share of its value."""


class DigitCheck:
    """Finds the points at which large terms cancel, so that rounding errors may matter."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rows = [row.exact for row in problem.constraints]
        self._coarse = []
        """The bounds of constraints at which the error can matter. Most problems have none."""
        for number, row in enumerate(self._rows):
            p = row.polynomial
            for end in filter(math.isfinite, {row.lower, row.upper}):
                fixed = p.drift + (0.0 if is_whole(end) else math.ulp(end))
                most = fixed + (0.0 if p.is_whole else p.resolution)
                if most and most > (visible := visible_error(p)):
                    self._coarse.append((row.name or number, p, end, fixed, visible))

    def of_verdict(self, bits: np.ndarray) -> str | None:
        """A warning, if it is in doubt whether a point is feasible."""
        for name, p, end, fixed, visible in self._coarse:
            active = p.active(bits)
            error = p.rounding(active) + fixed
            if error > visible and abs(total([*active, -end])) <= 2 * error:
                return too_few_digits(f"constraint {name!r}", error)
        return None

    def of_value(self, bits: np.ndarray) -> str | None:
        """A warning, if a point's value is in doubt, or any comparison in the problem."""
        f, tolerance = self._problem.objective, self._problem.tolerance
        active = f.active(bits)
        error = f.rounding(active) + f.drift
        # A root's tolerance is at least the drift. Only a larger one is the user's own.
        allowed = max(_OF_THE_VALUE * abs(total(active)), tolerance * (tolerance > f.drift))
        if error > allowed and error > visible_error(f):
            return too_few_digits("the objective", error)
        polynomials = [f, *(row.polynomial for row in self._rows)]
        parts = (part for p in polynomials for part in p.all_parts())
        for compared in (part.arguments[0] for part in parts if isinstance(part, Comparison)):
            # Its bounds allow for the largest error of any point, so it may misjudge any of them.
            error = 0.0 if compared.is_whole else compared.resolution + compared.drift
            if error and error > 10 * visible_error(compared):
                return too_few_digits("a comparison", error)
        return None


def too_few_digits(subject: str, error: float | None = None) -> str:
    """The text of the warning."""
    size = "" if error is None else f" by about {error:.0e}"
    return (
        f"Floats hold too few digits for {subject}: it is uncertain{size}, so the result may be "
        "wrong. Scale the coefficients to Python integers, which are exact, or replace a huge "
        "penalty by a constraint."
    )
