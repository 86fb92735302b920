"""Polynomials whose coefficients are whole multiples of one unit, and rounding to such a unit."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from . import Polynomial, flattened, of_terms
from .form import Part, Product, Tally, cache_by_form
from .transforms import EPS

_MAX_STEPS = 2.0**44
"""Units in the sum of all coefficients. Past this, rounding errors come near to one unit."""

_MAX_WHOLE_STEPS = 2.0**50
_RESIDUE = 1e-14
_FEW_TERMS = 256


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


@cache_by_form
def find_lattice(polynomial: Polynomial) -> Lattice | None:
    """The coarsest lattice that holds the coefficients up to floating-point rounding, if any.

    ``steps`` keeps the written form, with whole coefficients inside its factors too, unless only
    the monomials have a common unit.
    """
    offset = polynomial.plain.get((), 0.0)
    if (found := _in_steps(polynomial - offset)) is not None:
        return Lattice(offset, *found)
    if polynomial.parts and polynomial.expands_quickly and not _swallows_a_term(polynomial):
        return find_lattice(flattened(polynomial))
    return None


def _swallows_a_term(p: Polynomial) -> bool:
    """Whether a term would pass for rounding among the monomials, as beside a huge penalty."""
    sizes = [abs(c) for key, c in p.plain.items() if key]
    sizes += [abs(c) * part.magnitude for part, c in p.parts.items()]
    return min(sizes) < 1000 * p.resolution


def _in_steps(polynomial: Polynomial) -> tuple[float, Polynomial] | None:
    """A unit, and the polynomial in multiples of it, its constant included."""
    parts: dict[Part, float] = defaultdict(float)
    for part, coefficient in polynomial.parts.items():
        if isinstance(part, Product):
            factors = []
            for factor, power in part.factors:
                if (found := _in_steps(factor)) is None:
                    return None
                coefficient *= found[0] ** power
                factors.append((found[1], power))
            part = Product(tuple(factors))
        elif isinstance(part, Tally):
            values = np.array(part.values)
            if (unit := _common_unit(np.abs(values[values != 0]))) is None:
                return None
            coefficient *= unit
            part = replace(part, values=tuple(np.rint(values / unit).tolist()))
        parts[part] += coefficient
    coefficients = np.array([*polynomial.plain.values(), *parts.values()])
    sizes = np.abs(coefficients[coefficients != 0])
    if (unit := _common_unit(sizes) if len(sizes) else 1.0) is None:
        return None
    whole = iter(np.rint(coefficients / unit).tolist())
    plain = {key: next(whole) for key in polynomial.plain}
    steps = Polynomial.written(plain, {part: next(whole) for part in parts}, polynomial.num_vars)
    if parts:
        # A product hides its size from _common_unit, and a coefficient that looks like a residue.
        lost = any(
            c and part.magnitude > 1 and part not in steps.parts for part, c in parts.items()
        )
        if lost or steps.magnitude >= (_MAX_WHOLE_STEPS if polynomial.grain else _MAX_STEPS):
            return None
    return unit, steps


def _common_unit(sizes: np.ndarray) -> float | None:
    total, largest = float(sizes.sum()), float(sizes.max())
    if (sizes % 1 == 0).all():
        unit = float(math.gcd(*map(int, np.unique(sizes).tolist())))
        return unit if total / unit < _MAX_WHOLE_STEPS else None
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
    # Rounding leaves a tiny unit: a power of two, or the weight of a product.
    dyadic = math.ldexp(1.0, max(math.frexp(total)[1] - 44, -1074))
    if not (distinct % dyadic).any():
        return dyadic * math.gcd(*map(int, (distinct / dyadic).tolist()))
    least = float(distinct[0])
    if fits(least) and (np.rint(distinct / least) * least == distinct).all():
        return least
    denominator = 1
    for ratio in (distinct / largest).tolist():
        if abs(ratio * denominator - round(ratio * denominator)) > 16 * EPS * denominator:
            fraction = Fraction(ratio).limit_denominator(1 << 20)
            denominator = math.lcm(denominator, fraction.denominator)
            if not fraction or denominator > 1 << 20:
                return None
    return largest / denominator if fits(largest / denominator) else None


def rounded(polynomial: Polynomial, unit: float) -> tuple[Polynomial, float]:
    """Round all coefficients but the constant, each by what moves a value by about ``unit / 2``.

    Returns the polynomial and a bound on the change of any value. A polynomial that already lies
    on a lattice at least as coarse stays as it is. Coefficients become multiples of ``unit``. Only
    products with many more monomials than written terms are rounded inside, on a finer lattice.
    """
    lattice = find_lattice(polynomial)
    if lattice is not None and (lattice.unit >= unit or not lattice.steps.size):
        return polynomial, 0.0
    drift, few = 0.0, polynomial.expanded_size <= max(_FEW_TERMS, 4 * polynomial.size)
    if few and any(isinstance(part, Product) for part in polynomial.parts):
        drift, polynomial = polynomial.resolution, flattened(polynomial)
    offset = polynomial.plain.get((), 0.0)
    fine, steps, error = _round(polynomial - offset, unit)
    return steps * fine + offset, error + drift


def _round(p: Polynomial, unit: float) -> tuple[float, Polynomial, float]:
    """``unit`` over a power of two, about p in whole multiples of that, and the error of those."""
    plain = {key: round(c / unit) * 1.0 for key, c in p.plain.items()}
    low, high = (of_terms(plain, p.num_vars) * unit - of_terms(p.plain, p.num_vars)).bounds()
    parts: dict[Part, float] = defaultdict(float)
    fine, finest = 1.0, min(4 * p.magnitude / unit / _MAX_STEPS, 1.0)
    for part, coefficient in p.parts.items():
        weight = coefficient / unit
        if isinstance(part, Product):
            grain, coarser = 0.0, 1.0
            while grain < finest:  # The values must stay whole numbers that a float holds.
                whole, multiple, grain, error = _round_product(part, weight, coarser)
                depth = sum(power for _, power in part.factors) * part.nesting
                coarser *= max((finest / grain) ** (1 / depth), 1.2)
            fine, changes, part = min(fine, grain), [-error, error], whole
        elif isinstance(part, Tally):
            values = np.multiply(part.values, weight)
            multiple, changes = 1, (np.rint(values) - values).tolist()
            part = replace(part, values=tuple(np.rint(values).tolist()))
        else:
            multiple = round(weight)
            changes = [0, multiple - weight]
        low, high = low + unit * min(changes), high + unit * max(changes)
        parts[part] += multiple if part.magnitude else 0
    return unit * fine, Polynomial.written(plain, parts, p.num_vars) / fine, max(-low, high)


def _round_product(
    product: Product, weight: float, coarser: float
) -> tuple[Product, float, float, float]:
    """Round ``weight * product`` so that it is right to about ``coarser``.

    Returns a product of whole factors, its weight, a power of two that divides that, and the error.
    """
    factors, powers = zip(*product.factors, strict=True)
    sizes = [max(map(abs, factor.bounds())) for factor in factors]
    top = abs(weight) * product.of(sizes)
    if top < coarser / 2:
        return product, 0.0, 1.0, top
    found, loose = [], []
    for index, factor in enumerate(factors):
        unit = coarser * sizes[index] / (powers[index] * top)
        if (exact := _in_steps(factor)) is not None and exact[0] >= unit:
            found.append((*exact, factor.resolution))
        else:
            found.append(_round(factor, unit))
            loose.append((index, unit))
    if loose:
        # One factor's unit makes the weight a power of two, which costs the adders nothing.
        index, unit = loose[0]
        excess = 2 * abs(math.frexp(weight * product.of([f[0] for f in found]))[0])
        found[index] = _round(factors[index], unit / excess ** (1 / powers[index]))
    units, steps, errors = zip(*found, strict=True)
    whole, scale = Product(tuple(zip(steps, powers, strict=True))), weight * product.of(units)
    reach = max(*map(abs, whole.bounds), 1.0)
    grain = 2.0 ** round(math.log2(abs(scale) if loose else coarser / reach))
    multiple = round(scale / grain) * grain
    error = abs(weight) * product.spread(sizes, errors) + abs(multiple - scale) * reach
    return whole, multiple, grain, error + 8 * EPS * top


def coarsened(polynomial: Polynomial, bits: int | None) -> tuple[Polynomial, float]:
    """:func:`rounded` to the power of two that cuts the range into at most 2 ** bits steps."""
    low, high = polynomial.bounds()
    if bits is None or low == high:
        return polynomial, 0.0
    return rounded(polynomial, 2.0 ** (math.ceil(math.log2(high - low)) - bits))
