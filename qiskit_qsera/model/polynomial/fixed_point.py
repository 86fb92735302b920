"""Rounding a polynomial's coefficients to fixed point, with a bound on how far its values move."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..limits import MAX_MULTIPLIED_OUT
from .caching import cache_by_form
from .core import Polynomial, flattened, of_terms
from .exact import as_entries, from_exact, plus, times
from .lattice import find_lattice, in_whole_numbers
from .nonalgebraic import Largest, Ratio, Table
from .parts import Part, Product
from .transforms import EPS

EVERYWHERE = (-math.inf, math.inf)

BoundsOf = Callable[[Polynomial], tuple[float, float]]
"""Bounds a polynomial over the points at which the error counts, as ``Space.bounds`` does."""


class Rounded(NamedTuple):
    """A polynomial on a lattice, and the most by which it differs from the one it stands for."""

    polynomial: Polynomial
    error: float


def rounded(p: Polynomial, unit: float) -> Rounded:
    """Round all coefficients but the constant, each by what moves a value by about ``unit / 2``.

    A polynomial that already lies on a lattice at least as coarse stays as it is. Coefficients
    become multiples of ``unit``, or of the power of two below it if floats cannot tell such
    multiples apart. Only products with many more monomials than written terms are rounded inside.
    """
    result = _rounded(p, unit, Polynomial.bounds, (), _has_few_monomials(p))
    if find_lattice(result.polynomial) is None:
        return _rounded(p, _power_below(unit), Polynomial.bounds, (), _has_few_monomials(p))
    return result


def rounded_to_bits(p: Polynomial, bits: int, bounds_of: BoundsOf = Polynomial.bounds) -> Rounded:
    """Round to the power of two that cuts the range into at most ``2 ** bits`` steps.

    Rounding inside a product would take more bits, so products are multiplied out if they can be.
    """
    low, high = p.bounds()
    if low == high:
        return Rounded(p, 0.0)
    flat = p.is_algebraic and p.expanded_size <= MAX_MULTIPLIED_OUT
    return _rounded(p, 2.0 ** (math.ceil(math.log2(high - low)) - bits), bounds_of, (), flat)


def rounded_within(
    p: Polynomial,
    error: float,
    bounds_of: BoundsOf = Polynomial.bounds,
    interval: tuple[float, float] = EVERYWHERE,
) -> Rounded:
    """About the coarsest rounding to a power of two that moves no value by more than ``error``.

    That holds at the points where p, or the result, is within ``error`` of the interval. Where
    floats themselves are not much finer than that, p stays as it is.
    """
    if error <= 4 * p.resolution:
        return Rounded(p, 0.0)
    limits = _factor_limits(p, bounds_of, interval[0] - 2 * error, interval[1] + 2 * error)
    flat = _has_few_monomials(p) and not limits
    # The error is about proportional to the unit, so each trial says where to try next.
    unit, too_coarse, best = _power_below(error), math.inf, Rounded(p, 0.0)
    fine_enough = EPS * unit
    while fine_enough < unit < too_coarse:
        trial = _rounded(p, unit, bounds_of, limits, flat)
        if trial.error > error:
            too_coarse, unit = unit, unit * min(_power_below(1.5 * error / trial.error), 0.5)
            unit = max(unit, 2 * fine_enough)
        elif not trial.error:
            return trial
        else:
            best, fine_enough = trial, unit
            unit *= min(_power_below(1.25 * error / trial.error), too_coarse / unit / 2, 1024)
    return best


def _power_below(value: float) -> float:
    return math.ldexp(0.5, math.frexp(value)[1])


def _has_few_monomials(p: Polynomial) -> bool:
    return p.is_algebraic and p.expanded_size <= max(256, 4 * p.size)


def _factor_limits(
    p: Polynomial, bounds_of: BoundsOf, lower: float, upper: float
) -> tuple[tuple[Part, float], ...]:
    """Even powers, each with a limit on its factor wherever p lies from ``lower`` to ``upper``.

    If a sum of squares is at most t, no factor passes sqrt(t). A small factor magnifies its error
    less, so it can be rounded more coarsely.
    """
    limits = []
    for sign, end in ((1, upper), (-1, -lower)):
        powers = {
            part: c
            for part, c in p.parts.items()
            if isinstance(part, Product)
            and [k % 2 for _, k in part.factors] == [0]
            and sign * c > 0
        }
        if not powers or math.isinf(end):
            continue
        others = {part: c for part, c in p.parts.items() if part not in powers}
        rest = bounds_of(Polynomial.written(p.plain, others, p.num_vars))
        room = end - min(sign * bound for bound in rest)
        # A power of two, so that the thresholds of a search share a few roundings.
        room = 2 * _power_below(room) if room > 0 else math.inf
        for part, c in powers.items():
            ((factor, power),) = part.factors
            limit = (room / abs(c)) ** (1 / power)
            if 2 * limit < max(map(abs, bounds_of(factor))):
                limits.append((part, limit))
    return tuple(limits)


@cache_by_form
def _rounded(
    p: Polynomial,
    unit: float,
    bounds_of: BoundsOf,
    limits: tuple[tuple[Part, float], ...],
    flat: bool,
) -> Rounded:
    """Round to a unit. With ``flat``, any products are multiplied out first."""
    lattice, expansion_error = find_lattice(p), 0.0
    if lattice is not None and (lattice.unit >= unit or not lattice.steps.size):
        return Rounded(p, 0.0)
    if flat and any(isinstance(part, Product) for part in p.parts):
        expansion_error, p = p.resolution, flattened(p)
    offset = p.plain.get((), 0.0)
    fine, steps, error = _round_sum(p - offset, unit, bounds_of, dict(limits))
    return Rounded(steps * fine + offset, error + expansion_error)


class _RoundedSum(NamedTuple):
    """``unit * steps`` is within ``error`` of a polynomial, and ``steps`` has whole numbers."""

    unit: float
    steps: Polynomial
    error: float


class _RoundedPart(NamedTuple):
    """``weight * part`` stands for a weighted part, and this ``part`` has whole numbers."""

    part: Part
    weight: float
    unit: float
    """A power of two that divides the weight."""
    change: tuple[float, float]
    """Bounds on the new value less the old one."""


def _round_sum(
    p: Polynomial, unit: float, bounds_of: BoundsOf, limits: Mapping[Part, float]
) -> _RoundedSum:
    """p in multiples of ``unit``, or of that over a power of two if its parts need it."""
    plain = {key: from_exact(round(c / unit)) for key, c in p.plain.items()}
    changes = {key: plain[key] * unit - c for key, c in p.plain.items()}
    low, high = bounds_of(of_terms(changes, p.num_vars))
    parts: dict[Part, float] = defaultdict(float)
    fine = 1.0
    for part, c in p.parts.items():
        new = _round_part(part, c / unit, bounds_of, limits.get(part, math.inf))
        low, high = low + unit * min(new.change), high + unit * max(new.change)
        parts[new.part] += new.weight if new.part.magnitude else 0
        fine = min(fine, new.unit)
    scale = from_exact(round(1 / fine))
    steps = Polynomial.written(
        {key: times(c, scale) for key, c in plain.items()},
        {part: from_exact(round(c / fine)) for part, c in parts.items()},
        p.num_vars,
    )
    lost = 2 * EPS * math.fsum(map(abs, p.plain.values())) if max(-low, high) else 0.0
    return _RoundedSum(unit * fine, steps, plus(max(-low, high), lost))


def _round_part(part: Part, weight: float, bounds_of: BoundsOf, limit: float) -> _RoundedPart:
    """Round ``weight * part`` so that it is right to about 1."""
    match part:
        case Product():
            return _round_product(part, weight, bounds_of, limit)
        case Ratio():
            raise ValueError(
                "A ratio is rounded only at a threshold. Leave precision out, which keeps the gate "
                "exact, or take the oracle of estimate_resources(problem, to_beat=...)."
            )
        case Largest():
            # The weight goes into the arguments, which leaves a power of two.
            unit = _power_below(1 / part.count) / abs(weight)
            found = [_round_sum(p, unit, bounds_of, {}) for p in part.arguments]
            finest = min(one.unit for one in found)
            whole = part.with_arguments([one.steps * round(one.unit / finest) for one in found])
            error = abs(weight) * sum(sorted(one.error for one in found)[-part.count :])
            error += 4 * EPS * abs(weight) * part.magnitude
            unit = 2.0 ** round(math.log2(abs(weight) * finest))
            return _RoundedPart(whole, math.copysign(unit, weight), unit, (-error, error))
        case Table():
            values = np.asarray(part.values, dtype=float) * weight
            changes = np.rint(values) - values
            whole = replace(part, values=as_entries([round(value) for value in values.tolist()]))
            return _RoundedPart(whole, 1.0, 1.0, (changes.min(), changes.max()))
    # It is 0 or 1. A comparison's argument stays exact, for any change there could flip it.
    return _RoundedPart(part, float(round(weight)), 1.0, (0.0, round(weight) - weight))


def _round_product(
    product: Product, weight: float, bounds_of: BoundsOf, limit: float
) -> _RoundedPart:
    """Round each factor by what moves ``weight * product`` by about 1, and then the weight."""
    sizes = [min(float(max(map(abs, bounds_of(f)))), limit) for f in product.arguments]
    top = abs(weight) * product.of(sizes)
    if top < 0.5 and math.isinf(limit):
        return _RoundedPart(product, 0.0, 1.0, (-top, top))
    found, inexact = [], []
    for index, (factor, power) in enumerate(product.factors):
        unit = sizes[index] / (power * max(top, 0.5))
        if (exact := in_whole_numbers(factor)) is not None and exact[0] >= unit:
            found.append(_RoundedSum(*exact, factor.resolution))
        else:
            found.append(_round_sum(factor, unit, bounds_of, {}))
            inexact.append((index, unit))
    if inexact:
        # One factor's unit makes the weight a power of two, which costs the adders nothing.
        index, unit = inexact[0]
        factor, power = product.factors[index]
        excess = 2 * abs(math.frexp(weight * product.of([f.unit for f in found]))[0])
        found[index] = _round_sum(factor, unit / excess ** (1 / power), bounds_of, {})
    units, steps, errors = zip(*found, strict=True)
    scale = weight * product.of(units)
    most_steps = [(size + e) / unit for size, e, unit in zip(sizes, errors, units, strict=True)]
    most = max(product.of(most_steps), 1.0)
    unit = 2.0 ** round(math.log2(abs(scale) if inexact else 1 / most))
    multiple = round(scale / unit) * unit
    # Where the rounded factor is within its limit, the true one can pass it by its error.
    sizes = [size + e * (size == limit) for size, e in zip(sizes, errors, strict=True)]
    error = abs(weight) * product.propagated_error(sizes, errors) + abs(multiple - scale) * most
    error += 8 * EPS * top
    return _RoundedPart(product.with_arguments(steps), multiple, unit, (-error, error))
