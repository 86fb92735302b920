"""Polynomials whose coefficients are whole multiples of one unit, and rounding to such a unit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from .polynomial import Polynomial, of_terms
from .transforms import EPS

_MAX_STEPS = 2.0**44
"""Units in the sum of all coefficients. Past this, rounding errors come near to one unit."""

_RESIDUE = 1e-14


@dataclass(frozen=True)
class Lattice:
    """A polynomial written as ``offset + unit * steps``, with whole coefficients in ``steps``."""

    offset: float
    unit: float
    steps: Polynomial

    @property
    def range(self) -> tuple[int, int]:
        """Safe bounds on ``steps``."""
        low, high = self.steps.bounds()
        return math.ceil(low), math.floor(high)

    def between(self, lower: float, upper: float) -> tuple[int, int]:
        """The steps whose values lie in an interval. The first exceeds the last if none do."""
        low, high = self.range
        first, last = ((bound - self.offset) / self.unit for bound in (lower, upper))
        return math.ceil(min(max(first, low), high + 1)), math.floor(max(min(last, high), low - 1))


@lru_cache(maxsize=64)
def find_lattice(polynomial: Polynomial) -> Lattice | None:
    """The coarsest lattice that holds the coefficients up to floating-point rounding, if any."""
    terms = {key: c for key, c in polynomial.terms.items() if key}
    coefficients = np.fromiter(terms.values(), float)
    unit = _common_unit(np.abs(coefficients)) if terms else 1.0
    if unit is None:
        return None
    steps = dict(zip(terms, np.rint(coefficients / unit).tolist(), strict=True))
    return Lattice(polynomial.terms.get((), 0.0), unit, of_terms(steps, polynomial.num_vars))


def _common_unit(sizes: np.ndarray) -> float | None:
    total, largest = float(sizes.sum()), float(sizes.max())
    if (sizes % 1 == 0).all():
        unit = float(math.gcd(*map(int, np.unique(sizes).tolist())))
        return unit if total / unit < 2.0**50 else None
    # What is left of a sum such as 0.1 + 0.2 - 0.3 is no coefficient.
    distinct = np.unique(sizes[sizes > min(EPS * largest, _RESIDUE)])

    def fits(unit: float) -> bool:
        error = np.abs(sizes - np.rint(sizes / unit) * unit)
        # Both all together and each alone, so that a huge coefficient excuses no other.
        close = error.sum() <= 4 * EPS * total and (error <= 16 * EPS * sizes + 1e-10 * unit).all()
        return bool(close and distinct[0] > unit / 2 and total / unit < _MAX_STEPS)

    for scale in [10.0**digits for digits in range(13)] + [2.0**bits for bits in (10, 20, 30)]:
        if distinct[0] * scale > 0.5 and largest * scale < _MAX_STEPS and fits(1 / scale):
            return math.gcd(*map(int, np.rint(distinct * scale).tolist())) / scale
    denominator = 1
    for ratio in (distinct / largest).tolist():
        if abs(ratio * denominator - round(ratio * denominator)) > 16 * EPS * denominator:
            fraction = Fraction(ratio).limit_denominator(1 << 20)
            denominator = math.lcm(denominator, fraction.denominator)
            if not fraction or denominator > 1 << 20:
                return None
    return largest / denominator if fits(largest / denominator) else None


def rounded(polynomial: Polynomial, unit: float) -> tuple[Polynomial, float]:
    """Round all coefficients but the constant to multiples of ``unit``.

    Returns the polynomial and a bound on the change of any value. A polynomial that already lies
    on a lattice at least as coarse stays as it is.
    """
    lattice = find_lattice(polynomial)
    if lattice is not None and (lattice.unit >= unit or not lattice.steps.terms):
        return polynomial, 0.0
    terms = {key: round(c / unit) * unit if key else c for key, c in polynomial.terms.items()}
    result = of_terms(terms, polynomial.num_vars)
    low, high = (result - polynomial).bounds()
    return result, max(-low, high)


def coarsened(polynomial: Polynomial, bits: int | None) -> tuple[Polynomial, float]:
    """:func:`rounded` to the power of two that cuts the range into at most 2 ** bits steps."""
    low, high = polynomial.bounds()
    if bits is None or low == high:
        return polynomial, 0.0
    return rounded(polynomial, 2.0 ** (math.ceil(math.log2(high - low)) - bits))
