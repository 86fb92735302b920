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
from .caching import cache_by_form
from .core import Polynomial
from .exact import LAST_WHOLE_FLOAT, as_entries, from_exact, is_whole, plus, raised, times
from .nonalgebraic import Comparison, Largest, Ratio, Table
from .parts import Part, Product
from .transforms import EPS

_MAX_STEPS = 2.0**44
"""Units in the sum of real coefficients. Past this, float errors come near to one unit."""


class _NoUnitError(Exception):
    """Some numbers are not whole multiples of one unit."""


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
        # The float 0.1 is not 1/10, so dividing in floats comes nearer to what was meant.
        step = (value - self.offset) / self.unit
        is_small = abs(value) + abs(self.offset) < LAST_WHOLE_FLOAT and abs(step) < _MAX_STEPS
        if is_small or math.isinf(value):
            return step
        return (Fraction(value) - Fraction(self.offset)) / Fraction(self.unit)


@cache_by_form
def find_lattice(polynomial: Polynomial) -> Lattice | None:
    """The coarsest lattice that holds the coefficients up to floating-point rounding, if any.

    Whole numbers of any size have one. ``steps`` keeps the written form, with whole numbers inside
    its parts too.
    """
    offset = polynomial.plain.get((), 0.0)
    found = in_whole_numbers(polynomial - offset)
    return None if found is None else Lattice(offset, *found)


@cache_by_form
def exact_lattice(polynomial: Polynomial) -> Lattice | None:
    """:func:`find_lattice`, or else the lattice of the last binary digit of any coefficient.

    There is none for a ratio, or if the steps would pass the largest float.
    """
    offset = polynomial.plain.get((), 0.0)
    with suppress(OverflowError, ValueError):
        if lattice := find_lattice(polynomial):
            return lattice
        if found := in_whole_numbers(polynomial - offset, any_unit=True):
            return Lattice(offset, *found)
    return None


def in_whole_numbers(p: Polynomial, any_unit: bool = False) -> tuple[float, Polynomial] | None:
    """A unit, and p in whole multiples of it, its constant included. None if there is no unit.

    With ``any_unit``, the unit may be as fine as the last binary digit of a float.
    """
    try:
        unit, (steps,) = _in_one_unit([p], any_unit)
    except _NoUnitError:
        return None
    return unit, steps


def _in_one_unit(
    polynomials: Sequence[Polynomial], any_unit: bool
) -> tuple[float, list[Polynomial]]:
    """One unit, and all the polynomials in whole multiples of it."""
    sums = []
    for p in polynomials:
        plain, parts = dict(p.plain), dict[Part, float]()
        for part, c in p.parts.items():
            unit, whole = _whole_part(part, p.num_vars, any_unit)
            scale = times(c, unit)
            for key, multiple in whole.plain.items():
                plain[key] = plus(plain.get(key, 0.0), times(scale, multiple))
            for inner, multiple in whole.parts.items():
                parts[inner] = plus(parts.get(inner, 0.0), times(scale, multiple))
        sums.append((plain, parts))
    numbers = [c for plain, parts in sums for c in chain(plain.values(), parts.values())]
    sizes = [(c, part.magnitude) for _, parts in sums for part, c in parts.items()]
    unit, multiples = _multiples(numbers, any_unit, sizes)
    return unit, [
        Polynomial.written(
            {key: multiples[c] for key, c in plain.items()},
            {part: multiples[c] for part, c in parts.items()},
            p.num_vars,
        )
        for p, (plain, parts) in zip(polynomials, sums, strict=True)
    ]


def _whole_part(part: Part, num_vars: int, any_unit: bool) -> tuple[float, Polynomial]:
    """A number, and a polynomial in whole numbers, whose product is the part."""
    unit = 1.0
    match part:
        case Ratio():
            raise _NoUnitError
        case Product():
            factors = []
            for factor, power in part.factors:
                own_unit, steps = _in_one_unit([factor], any_unit)
                unit = times(unit, raised(own_unit, power))
                factors += steps
            part = part.with_arguments(factors)
        case Largest():
            unit, arguments = _in_one_unit(part.arguments, any_unit)
            part = part.with_arguments(arguments)
        case Table(arguments=(index,)):
            unit, multiples = _multiples(part.finite_values, any_unit)
            if not index.is_whole and (inner := exact_lattice(index)) is not None:
                index = inner.steps * round(inner.unit) + round(inner.offset)
            values = as_entries([multiples[value] for value in part.values.tolist()])
            part = replace(part, arguments=(index,), values=values)
        case Comparison(arguments=(argument,)):
            # It is 0 or 1, however fine the lattice of its argument is.
            if (inner := exact_lattice(argument)) is None:
                raise _NoUnitError
            ends = map(from_exact, inner.between(part.lower, part.upper))
            return 1.0, comparison(inner.steps, *ends)
    return unit, Polynomial.written({}, {part: 1.0}, num_vars)


def _multiples(
    numbers: list[float], any_unit: bool, sizes: Sequence[tuple[float, float]] = ()
) -> tuple[float, dict[float, float]]:
    """A unit, and the whole multiple of it that each number is.

    ``sizes`` has those of the numbers that multiply a part, each with the part's magnitude.
    """
    if not any(numbers):
        return 1.0, {0.0: 0.0}
    if not all(map(is_whole, set(numbers))):
        values = np.array(numbers, dtype=float)
        unit = _common_unit(np.abs(values[values != 0]))
        if unit is not None and all(_suits_part(unit, c, size) for c, size in sizes):
            return unit, dict(zip(numbers, np.rint(values / unit).tolist(), strict=True))
        if not any_unit:
            raise _NoUnitError
    ratios = {number: number.as_integer_ratio() for number in set(numbers)}
    denominator = max(below for _, below in ratios.values())
    whole = {number: above * (denominator // below) for number, (above, below) in ratios.items()}
    common = math.gcd(*whole.values())
    multiples = {number: from_exact(value // common) for number, value in whole.items()}
    return from_exact(Fraction(common, denominator)), multiples


def _suits_part(unit: float, c: float, magnitude: float) -> bool:
    """Whether a part's coefficient can be snapped to the unit. A large part magnifies the error."""
    is_exact = not c or (math.frexp(unit)[0] == 0.5 and c % unit == 0)
    return is_exact or magnitude <= 1 or unit / 2 < abs(c) < unit * _MAX_STEPS / magnitude


def _common_unit(sizes: np.ndarray) -> float | None:
    """A unit of which real numbers are multiples, up to floating-point rounding."""
    total, largest = float(sizes.sum()), float(sizes.max())
    # What is left of a sum such as 0.1 + 0.2 - 0.3 is no coefficient.
    distinct = np.unique(sizes[sizes > min(EPS * largest, 1e-14)])

    def fits(unit: float) -> bool:
        error = np.abs(sizes - np.rint(sizes / unit) * unit)
        # Both all together and each alone, so that a huge coefficient excuses no other.
        close = error.sum() <= 4 * EPS * total and (error <= 16 * EPS * sizes + 1e-10 * unit).all()
        return bool(close and distinct[0] > unit / 2 and total / unit < _MAX_STEPS)

    # Decimal and binary fractions first, and then simple fractions of the largest number.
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
