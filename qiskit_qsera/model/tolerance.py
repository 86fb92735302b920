"""Rows whose coefficients were rounded on their way here: their tolerance, and their true form."""

from __future__ import annotations

import math
from collections.abc import Collection
from fractions import Fraction
from functools import lru_cache

import numpy as np

from .polynomial import Polynomial, of_terms
from .transforms import EPS

TOLERANCE = 5e-7
"""By how much a row with fractional coefficients may be broken."""

_BOUND_TOLERANCE = 5e-10
_MAX_DENOMINATOR = 10_000
_EPS32 = 2.0**-23


def default_tolerance(coefficients: Collection[float], bounds: Collection[float]) -> float:
    """The tolerance of a row. It shrinks with the row, and stays far below any one coefficient."""
    if all(c % 1 == 0 for c in coefficients):
        return _BOUND_TOLERANCE if any(math.isfinite(b) and b % 1 for b in bounds) else 0.0
    sizes = list(map(abs, coefficients))
    # What is left of a sum such as 0.1 + 0.2 - 0.3 is no coefficient.
    residue = 4 * EPS * min(max(sizes), 1.0)
    smallest = min(size for size in sizes if size > residue)
    return min(TOLERANCE * min(sum(sizes), 1.0), smallest / 1000)


def unrounded(
    polynomial: Polynomial, lower: float, upper: float
) -> tuple[Polynomial, float, float]:
    """The row with 1/3 for 0.333333333333, if all its coefficients are such simple fractions.

    Its values then lie on a coarse lattice. A bound that misses one of them only by the rounding
    moves onto it, so every point that met the row as written still does.
    """
    terms, constant = dict(polynomial.terms), polynomial.terms.get((), 0.0)
    denominator, drift, total = 1, 0.0, 0.0
    for key, written in terms.items():
        if key and written % 1:
            if (meant := _simple_fraction(written)) is None:
                return polynomial, lower, upper
            denominator = math.lcm(denominator, meant.denominator)
            terms[key] = float(meant)
            drift, total = drift + abs(terms[key] - written), total + abs(written)
    if denominator > _MAX_DENOMINATOR or not 8 * EPS * total < drift < 0.01 / denominator:
        return polynomial, lower, upper

    def moved(bound: float) -> float:
        if math.isinf(bound):
            return bound
        nearest = constant + round((bound - constant) * denominator) / denominator
        reach = drift + TOLERANCE + sum(_EPS32 * abs(b) for b in (bound, constant) if _is_single(b))
        return nearest if abs(nearest - bound) <= min(reach, 0.02 / denominator) else bound

    return of_terms(terms, polynomial.num_vars), moved(lower), moved(upper)


@lru_cache(maxsize=1024)
def _simple_fraction(number: float) -> Fraction | None:
    """The fraction that a number stands for, if it is too close to one for that to be chance."""
    reach = max(TOLERANCE * min(10 * abs(number), 1.0), 1e-11 * abs(number))
    if single := _is_single(number):
        reach = max(reach, _EPS32 * abs(number))
    for most in (10, 100, 1000, _MAX_DENOMINATOR):
        fraction = Fraction(number).limit_denominator(most)
        if abs(fraction - number) <= min(reach, 1e-3 / fraction.denominator**2):
            return fraction
    if single and float(np.float32(short := f"{number:.7g}")) == number:
        return Fraction(short)
    return None


def _is_single(number: float) -> bool:
    """Whether a number looks rounded to ``float32``: it fills most of 24 bits, and no more."""
    mantissa = math.frexp(number)[0]
    return bool(number % 1 and math.ldexp(mantissa, 24) % 1 == 0 and math.ldexp(mantissa, 14) % 1)
