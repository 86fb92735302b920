"""Polynomials written in whole multiples of one unit, which is what a register can hold."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain

import numpy as np

from .building import comparison
from .core import Polynomial, flattened
from .exact import LAST_WHOLE_FLOAT, as_entries, from_exact, is_whole, plus, raised, times
from .nonalgebraic import Comparison, Largest, Ratio, Table
from .parts import Part, Product, cache_by_form
from .transforms import EPS

_MAX_STEPS = 2.0**44
"""Units in the sum of real coefficients. Past this, float errors come near to one unit."""

_RESIDUE = 1e-14


@dataclass(frozen=True)
class Lattice:
    """A polynomial written as ``offset + unit * steps``, with whole numbers in ``steps``."""

    offset: float
    unit: float
    steps: Polynomial

    @property
    def range(self) -> tuple[int, int]:
        """Safe bounds on ``steps``."""
        low, high = self.steps.bounds()
        return math.ceil(low), math.floor(high)

    @property
    def width(self) -> int:
        """The bits that tell all values in the range apart."""
        return (self.range[1] - self.range[0]).bit_length()

    def value(self, step: int) -> float:
        """The polynomial's value at so many steps."""
        return float(Fraction(self.offset) + Fraction(self.unit) * step)

    def between(self, lower: float, upper: float) -> tuple[int, int]:
        """The steps whose values lie in an interval. The first exceeds the last if none do."""
        low, high = self.range
        first, last = map(self._step_at, (lower, upper))
        return math.ceil(min(max(first, low), high + 1)), math.floor(max(min(last, high), low - 1))

    def _step_at(self, value: float) -> float | Fraction:
        # With a unit such as 0.1, which no float is, floats come nearer to what was meant.
        step = (value - self.offset) / self.unit
        is_small = max(abs(value), abs(self.offset)) < LAST_WHOLE_FLOAT and abs(step) < _MAX_STEPS
        if is_small or math.isinf(value):
            return step
        return (Fraction(value) - Fraction(self.offset)) / Fraction(self.unit)


@cache_by_form
def find_lattice(polynomial: Polynomial) -> Lattice | None:
    """The coarsest lattice that holds the coefficients up to floating-point rounding, if any.

    Whole numbers of any size have one. ``steps`` keeps the written form, with whole numbers inside
    its parts too, unless only the monomials have a common unit.
    """
    if (lattice := _lattice(polynomial, dyadic=False)) is not None:
        return lattice
    if polynomial.parts and polynomial.expands_quickly and not _swallows_a_term(polynomial):
        return find_lattice(flattened(polynomial))
    return None


@cache_by_form
def exact_lattice(polynomial: Polynomial) -> Lattice | None:
    """:func:`find_lattice`, or else the lattice of the last binary digit of any coefficient.

    There is none for a ratio, or if the steps would pass the largest float.
    """
    with suppress(OverflowError, ValueError):
        return find_lattice(polynomial) or _lattice(polynomial, dyadic=True)
    return None


def _lattice(p: Polynomial, dyadic: bool) -> Lattice | None:
    offset = p.plain.get((), 0.0)
    found = in_steps([p - offset], dyadic)
    return None if found is None else Lattice(offset, found[0], found[1][0])


def _swallows_a_term(p: Polynomial) -> bool:
    """Whether a term would pass for rounding among the monomials, as beside a huge penalty."""
    sizes = [abs(c) for key, c in p.plain.items() if key]
    sizes += [abs(c) * part.magnitude for part, c in p.parts.items()]
    return min(sizes) < 1000 * p.resolution


def in_steps(
    polynomials: Sequence[Polynomial], dyadic: bool = False
) -> tuple[float, list[Polynomial]] | None:
    """One unit, and the polynomials in whole multiples of it, their constants included.

    With ``dyadic``, the unit may be as fine as the floats themselves.
    """
    sums = []
    for p in polynomials:
        plain, parts = dict(p.plain), dict[Part, float]()
        for part, c in p.parts.items():
            if (found := _whole_part(part, p.num_vars, dyadic)) is None:
                return None
            scale, whole = times(c, found[0]), found[1]
            for key, multiple in whole.plain.items():
                plain[key] = plus(plain.get(key, 0.0), times(scale, multiple))
            for inner, multiple in whole.parts.items():
                parts[inner] = plus(parts.get(inner, 0.0), times(scale, multiple))
        sums.append((plain, parts))
    numbers = list(chain.from_iterable(terms.values() for pair in sums for terms in pair))
    # A large part magnifies what floats lose of its coefficient, or take for a residue.
    sizes = [(c, part.magnitude) for _, parts in sums for part, c in parts.items()]
    if (multiples := _multiples(numbers, dyadic, sizes)) is None:
        return None
    unit, whole_numbers = multiples[0], iter(multiples[1])
    return unit, [
        Polynomial.written(
            {key: next(whole_numbers) for key in plain},
            {part: next(whole_numbers) for part in parts},
            p.num_vars,
        )
        for p, (plain, parts) in zip(polynomials, sums, strict=True)
    ]


def _whole_part(part: Part, num_vars: int, dyadic: bool) -> tuple[float, Polynomial] | None:
    """A number, and a polynomial in whole numbers, whose product is the part."""
    unit = 1.0
    match part:
        case Ratio():
            return None
        case Product():
            factors = []
            for factor, power in part.factors:
                if (found := in_steps([factor], dyadic)) is None:
                    return None
                unit = times(unit, raised(found[0], power))
                factors.append(found[1][0])
            part = part.with_arguments(factors)
        case Largest():
            if (found := in_steps(part.arguments, dyadic)) is None:
                return None
            unit, part = found[0], part.with_arguments(found[1])
        case Table():
            distinct, places = np.unique(part.values, return_inverse=True)
            if (entries := _multiples(distinct.tolist(), dyadic)) is None:
                return None
            index = part.index
            if not index.is_whole and (inner := exact_lattice(index)) is not None:
                index = inner.steps * round(inner.unit) + round(inner.offset)
            unit, values = entries[0], as_entries(entries[1])[places]
            part = replace(part, index=index, values=values)
        case Comparison():
            # It is 0 or 1, however fine the lattice of its argument is.
            if (inner := exact_lattice(part.argument)) is None:
                return None
            ends = map(from_exact, inner.between(part.lower, part.upper))
            return 1.0, comparison(inner.steps, *ends)
    return unit, Polynomial.written({}, {part: 1.0}, num_vars)


def _multiples(
    numbers: list[float], dyadic: bool, sizes: Sequence[tuple[float, float]] = ()
) -> tuple[float, list[float]] | None:
    """A unit, and each number as a whole multiple of it.

    ``sizes`` has those of the numbers that multiply a part, each with the part's magnitude.
    """
    values = np.array(numbers, dtype=float)
    if not values.any():
        return 1.0, numbers
    distinct = set(numbers)
    if not all(map(is_whole, distinct)):
        unit = _common_unit(np.abs(values[values != 0]))
        if unit is not None and all(
            size <= 1
            or unit / 2 < abs(c) < unit * _MAX_STEPS / size
            or (math.frexp(unit)[0] == 0.5 and c % unit == 0)
            or not c
            for c, size in sizes
        ):
            return unit, np.rint(values / unit).tolist()
        if not dyadic:
            return None
    ratios = {number: number.as_integer_ratio() for number in distinct}
    denominator = max(below for _, below in ratios.values())
    whole = {number: above * (denominator // below) for number, (above, below) in ratios.items()}
    common = math.gcd(*whole.values())
    multiples = {number: from_exact(value // common) for number, value in whole.items()}
    return from_exact(Fraction(common, denominator)), [multiples[number] for number in numbers]


def _common_unit(sizes: np.ndarray) -> float | None:
    """A unit of which real numbers are multiples, up to floating-point rounding."""
    total, largest = float(sizes.sum()), float(sizes.max())
    # What is left of a sum such as 0.1 + 0.2 - 0.3 is no coefficient.
    distinct = np.unique(sizes[sizes > min(EPS * largest, _RESIDUE)])

    def fits(unit: float) -> bool:
        error = np.abs(sizes - np.rint(sizes / unit) * unit)
        # Both all together and each alone, so that a huge coefficient excuses no other.
        close = error.sum() <= 4 * EPS * total and (error <= 16 * EPS * sizes + 1e-10 * unit).all()
        return bool(close and distinct[0] > unit / 2 and total / unit < _MAX_STEPS)

    for scale in [10.0**digits for digits in range(13)] + [2.0**bits for bits in (10, 20, 30)]:
        if largest * scale < _MAX_STEPS and distinct[0] * scale > 0.5 and fits(1 / scale):
            return math.gcd(*map(int, np.rint(distinct * scale).tolist())) / scale
    denominator = 1
    for ratio in (distinct / largest).tolist():
        if abs(ratio * denominator - round(ratio * denominator)) > 16 * EPS * denominator:
            fraction = Fraction(ratio).limit_denominator(1 << 20)
            denominator = math.lcm(denominator, fraction.denominator)
            if not fraction or denominator > 1 << 20:
                return None
    return largest / denominator if fits(largest / denominator) else None
