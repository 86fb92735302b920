"""Rounding a polynomial's coefficients to fixed point, with a bound on how far its values move."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from ..limits import MAX_MULTIPLIED_OUT
from .core import Polynomial, flattened, of_terms
from .exact import as_entries, from_exact, plus, times
from .lattice import find_lattice, in_steps
from .nonalgebraic import Largest, Ratio, Table
from .parts import Part, Product, cache_by_form
from .transforms import EPS

_FEW_TERMS = 256

EVERYWHERE = (-math.inf, math.inf)


class PointSet(Protocol):
    """The points at which the error counts, such as a ``Space``."""

    def bounds(self, polynomial: Polynomial, /) -> tuple[float, float]:
        """Numbers that enclose the polynomial's values at those points."""


class Rounded(NamedTuple):
    """A polynomial on a lattice, and the most by which it differs from the one it stands for."""

    polynomial: Polynomial
    error: float


def bounds_on(p: Polynomial, domain: PointSet | None) -> tuple[float, float]:
    """Safe bounds on a domain, or else on all bit strings."""
    return p.bounds() if domain is None else domain.bounds(p)


def rounded(p: Polynomial, unit: float) -> Rounded:
    """Round all coefficients but the constant, each by what moves a value by about ``unit / 2``.

    A polynomial that already lies on a lattice at least as coarse stays as it is. Coefficients
    become multiples of ``unit``, or of the power of two below it if floats cannot tell such
    multiples apart. Only products with many more monomials than written terms are rounded inside.
    """
    result = _rounded(p, unit, None, (), _has_few_monomials(p))
    if find_lattice(result.polynomial) is None:
        return _rounded(p, _power_below(unit), None, (), _has_few_monomials(p))
    return result


def rounded_to_bits(p: Polynomial, bits: int, domain: PointSet | None = None) -> Rounded:
    """Round to the power of two that cuts the range into at most ``2 ** bits`` steps.

    Rounding inside a product would take more bits, so products are multiplied out if they can be.
    """
    low, high = p.bounds()
    if low == high:
        return Rounded(p, 0.0)
    flat = p.is_algebraic and p.expanded_size <= MAX_MULTIPLIED_OUT
    return _rounded(p, 2.0 ** (math.ceil(math.log2(high - low)) - bits), domain, (), flat)


def rounded_within(
    p: Polynomial,
    error: float,
    domain: PointSet | None = None,
    interval: tuple[float, float] = EVERYWHERE,
) -> Rounded:
    """About the coarsest rounding to a power of two that moves no value by more than ``error``.

    That holds at the points of the domain where p, or the result, is within ``error`` of the
    interval. Where floats themselves are not much finer than that, p stays as it is.
    """
    limits = _factor_limits(p, domain, interval[0] - 2 * error, interval[1] + 2 * error)
    flat = _has_few_monomials(p) and not limits
    if error <= 4 * p.resolution or not error:
        return Rounded(p, 0.0)
    # The error is about proportional to the unit, so each trial says where to try next.
    unit, too_coarse, best = _power_below(error), math.inf, Rounded(p, 0.0)
    fine_enough = EPS * unit
    while fine_enough < unit < too_coarse:
        trial = _rounded(p, unit, domain, limits, flat)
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
    return p.is_algebraic and p.expanded_size <= max(_FEW_TERMS, 4 * p.size)


def _factor_limits(
    p: Polynomial, domain: PointSet | None, lower: float, upper: float
) -> tuple[tuple[Part, float], ...]:
    """Even powers whose factor must be well within its bounds for p to lie in an interval.

    Each comes with that limit: if a sum of squares is at most t, no factor passes sqrt(t).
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
        rest = bounds_on(Polynomial.written(p.plain, others, p.num_vars), domain)
        room = end - min(sign * bound for bound in rest)
        # A power of two, so that the thresholds of a search share a few roundings.
        room = 2 * _power_below(room) if room > 0 else math.inf
        for part, c in powers.items():
            ((factor, power),) = part.factors
            limit = (room / abs(c)) ** (1 / power)
            if 2 * limit < max(map(abs, bounds_on(factor, domain))):
                limits.append((part, limit))
    return tuple(limits)


@cache_by_form
def _rounded(
    p: Polynomial,
    unit: float,
    domain: PointSet | None,
    limits: tuple[tuple[Part, float], ...],
    flat: bool,
) -> Rounded:
    lattice, drift = find_lattice(p), 0.0
    if lattice is not None and (lattice.unit >= unit or not lattice.steps.size):
        return Rounded(p, 0.0)
    if flat and any(isinstance(part, Product) for part in p.parts):
        drift, p = p.resolution, flattened(p)
    offset = p.plain.get((), 0.0)
    fine, steps, error = _Rounder(domain).steps(p - offset, unit, dict(limits))
    return Rounded(steps * fine + offset, error + drift)


class _Steps(NamedTuple):
    """``unit * steps`` is within ``error`` of a polynomial, and ``steps`` has whole numbers."""

    unit: float
    steps: Polynomial
    error: float


@dataclass(frozen=True)
class _Rounder:
    """Rounds polynomials and the parts inside them, and bounds the errors on a domain."""

    domain: PointSet | None

    def steps(self, p: Polynomial, unit: float, limits: Mapping[Part, float]) -> _Steps:
        """p in multiples of ``unit``, or of that over a power of two if its parts need it."""
        plain = {key: from_exact(round(c / unit)) for key, c in p.plain.items()}
        moved = {key: plain[key] * unit - c for key, c in p.plain.items()}
        low, high = bounds_on(of_terms(moved, p.num_vars), self.domain)
        parts: dict[Part, float] = defaultdict(float)
        fine = 1.0
        for part, c in p.parts.items():
            part, multiple, grain, changes = self._part(part, c / unit, limits.get(part, math.inf))
            low, high = low + unit * min(changes), high + unit * max(changes)
            parts[part] += multiple if part.magnitude else 0
            fine = min(fine, grain)
        scale = from_exact(round(1 / fine))
        steps = Polynomial.written(
            {key: times(c, scale) for key, c in plain.items()},
            {part: from_exact(round(c / fine)) for part, c in parts.items()},
            p.num_vars,
        )
        lost = 2 * EPS * math.fsum(map(abs, p.plain.values())) if max(-low, high) else 0.0
        return _Steps(unit * fine, steps, plus(max(-low, high), lost))

    def _part(
        self, part: Part, weight: float, limit: float
    ) -> tuple[Part, float, float, list[float]]:
        """Round ``weight * part`` so that it is right to about 1.

        Returns a part in whole numbers, its weight, a power of two that divides that, and numbers
        that enclose the change.
        """
        if isinstance(part, Product):
            return self._product(part, weight, limit)
        if isinstance(part, Ratio):
            raise ValueError(
                "A ratio is rounded only at a threshold. Leave precision out, which keeps the gate "
                "exact, or take the oracle of estimate_resources(problem, to_beat=...)."
            )
        if isinstance(part, Largest):
            # The weight goes into the candidates, which leaves a power of two.
            unit = _power_below(1 / part.count) / abs(weight)
            found = [self.steps(p, unit, {}) for p in part.arguments]
            finest = min(one.unit for one in found)
            whole = [one.steps * round(one.unit / finest) for one in found]
            error = abs(weight) * sum(sorted(one.error for one in found)[-part.count :])
            grain = 2.0 ** round(math.log2(abs(weight) * finest))
            error += 4 * EPS * abs(weight) * part.magnitude
            return part.with_arguments(whole), math.copysign(grain, weight), grain, [-error, error]
        if isinstance(part, Table):
            values = np.asarray(part.values, dtype=float) * weight
            changes = np.rint(values) - values
            entries = as_entries([round(value) for value in values.tolist()])
            return replace(part, values=entries), 1.0, 1.0, [changes.min(), changes.max()]
        # It is 0 or 1. A comparison's argument stays exact, for any change there could flip it.
        return part, float(round(weight)), 1.0, [0.0, round(weight) - weight]

    def _product(
        self, product: Product, weight: float, limit: float
    ) -> tuple[Part, float, float, list[float]]:
        factors, powers = zip(*product.factors, strict=True)
        sizes = [min(float(max(map(abs, bounds_on(f, self.domain)))), limit) for f in factors]
        top = abs(weight) * product.of(sizes)
        if top < 0.5 and math.isinf(limit):
            return product, 0.0, 1.0, [-top, top]
        found, loose = [], []
        for index, factor in enumerate(factors):
            unit = sizes[index] / (powers[index] * max(top, 0.5))
            if (exact := in_steps([factor])) is not None and exact[0] >= unit:
                found.append(_Steps(exact[0], exact[1][0], factor.resolution))
            else:
                found.append(self.steps(factor, unit, {}))
                loose.append((index, unit))
        if loose:
            # One factor's unit makes the weight a power of two, which costs the adders nothing.
            index, unit = loose[0]
            excess = 2 * abs(math.frexp(weight * product.of([f.unit for f in found]))[0])
            found[index] = self.steps(factors[index], unit / excess ** (1 / powers[index]), {})
        units, steps, errors = zip(*found, strict=True)
        scale = weight * product.of(units)
        tops = [(size + e) / unit for size, e, unit in zip(sizes, errors, units, strict=True)]
        reach = max(product.of(tops), 1.0)
        grain = 2.0 ** round(math.log2(abs(scale) if loose else 1 / reach))
        multiple = round(scale / grain) * grain
        # A point at which the rounded factor is within its limit has a true one that is near it.
        sizes = [size + e * (size == limit) for size, e in zip(sizes, errors, strict=True)]
        error = abs(weight) * product.spread(sizes, errors) + abs(multiple - scale) * reach
        error += 8 * EPS * top
        return product.with_arguments(steps), multiple, grain, [-error, error]
