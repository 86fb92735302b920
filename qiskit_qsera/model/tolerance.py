"""The default tolerance of a constraint, and the recovery of fractions from rounded decimals."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from .polynomial import Comparison, Polynomial, Product, Table
from .polynomial.transforms import EPS

TOLERANCE = 5e-7
"""By how much a constraint with fractional coefficients may be broken."""

_BOUND_TOLERANCE = 5e-10
"""The same for whole coefficients and a fractional bound."""

_MAX_DENOMINATOR = 10_000
_EPS32 = 2.0**-23


def default_tolerance(polynomial: Polynomial, lower: float, upper: float) -> float:
    """A tolerance that scales with the constraint, and stays far below any one coefficient."""
    constant = polynomial.plain.get((), 0.0)
    sizes = _coefficient_sizes(polynomial, with_constant=False)
    if polynomial.is_whole or all(size % 1 == 0 for size in sizes):
        is_whole = all(math.isinf(bound) or bound % 1 == 0 for bound in (lower, upper, constant))
        return 0.0 if is_whole else _BOUND_TOLERANCE
    return min(TOLERANCE * min(sum(sizes), 1.0), _smallest(sizes) / 1000)


def visible_error(polynomial: Polynomial) -> float:
    """The error from which rounding can decide something: 1/1000 of 1 or of any coefficient."""
    # The entries of a listed function are values, not coefficients: one may be a rounded zero.
    if any(isinstance(part, Table) and part.black_box for part in polynomial.parts):
        return 1e-3
    return 1e-3 * min(_smallest(_coefficient_sizes(polynomial, with_constant=False)), 1.0)


def _smallest(sizes: list[float]) -> float:
    # What is left of a sum such as 0.1 + 0.2 - 0.3 is no coefficient.
    residue = 4 * EPS * min(max(sizes, default=1.0), 1.0)
    return min((size for size in sizes if size > residue), default=1.0)


def _coefficient_sizes(polynomial: Polynomial, with_constant: bool) -> list[float]:
    """The sizes of the coefficients. For a product, a few stand for all of its terms."""
    sizes = [abs(c) for key, c in polynomial.plain.items() if key or with_constant]
    for part, c in polynomial.parts.items():
        if isinstance(part, Product):
            inner = [_coefficient_sizes(factor, with_constant=True) for factor in part.arguments]
            # The least term, the greatest, and one that has a fraction if any has.
            ends = (min, max, lambda found: max(found, key=lambda size: size % 1))
            sizes += [abs(c) * part.of(list(map(end, inner))) for end in ends]
        elif isinstance(part, Table):
            sizes += [abs(c * entry) for entry in part.finite_values if entry]
        elif part.arguments and not isinstance(part, Comparison):
            sizes += [abs(c) * s for p in part.arguments for s in _coefficient_sizes(p, True)]
        else:
            sizes.append(abs(c))
    return sizes


def with_simple_fractions(
    polynomial: Polynomial, lower: float, upper: float
) -> tuple[Polynomial, float, float]:
    """The constraint with 1/3 for 0.333333333333, if all coefficients are such simple fractions.

    Its values then lie on a coarse lattice. A bound that misses one of them only by the rounding
    moves onto it.
    """
    if polynomial.is_whole or any(part.arguments for part in polynomial.parts):
        return polynomial, lower, upper
    terms: dict[Any, float] = {**polynomial.plain, **polynomial.parts}  # type: ignore[dict-item]
    constant = terms.get((), 0.0)
    denominator, change, total = 1, 0.0, 0.0
    for key, written in terms.items():
        if key and written % 1:
            if (meant := _simple_fraction(written)) is None:
                return polynomial, lower, upper
            denominator = math.lcm(denominator, meant.denominator)
            terms[key] = float(meant)
            change, total = change + abs(terms[key] - written), total + abs(written)
    if denominator > _MAX_DENOMINATOR or change <= 8 * EPS * total:
        return polynomial, lower, upper

    def moved(bound: float) -> float:
        if math.isinf(bound):
            return bound
        nearest = constant + round((bound - constant) * denominator) / denominator
        reach = change + TOLERANCE + _EPS32 * sum(map(abs, filter(_is_float32, (bound, constant))))
        return nearest if abs(nearest - bound) <= min(reach, 0.25 / denominator) else bound

    parts = {part: terms.pop(part) for part in polynomial.parts}
    meant_polynomial = Polynomial.written(terms, parts, polynomial.num_vars, polynomial.drift)
    return meant_polynomial, moved(lower), moved(upper)


@lru_cache(maxsize=1024)
def _simple_fraction(number: float) -> Fraction | None:
    """The fraction that a number stands for, if it is too close to one for that to be chance."""
    reach = max(TOLERANCE * min(10 * abs(number), 1.0), 1e-11 * abs(number))
    if is_float32 := _is_float32(number):
        reach = max(reach, _EPS32 * abs(number))
    for most in (10, 100, 1000, _MAX_DENOMINATOR):
        if most > 1000 and is_float32 and float(np.float32(short := f"{number:.7g}")) == number:
            return Fraction(short)
        fraction = Fraction(number).limit_denominator(most)
        if abs(fraction - number) <= min(reach, 1e-3 / fraction.denominator**2):
            return fraction
    return None


def _is_float32(number: float) -> bool:
    """Whether a number looks rounded to ``float32``: it fills most of 24 bits, and no more."""
    mantissa = math.frexp(number)[0]
    return bool(number % 1 and math.ldexp(mantissa, 24) % 1 == 0 and math.ldexp(mantissa, 14) % 1)
