"""Sums of monomials: their values, bounds and products."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from ..limits import MAX_EXPANSION_VARIABLES, MAX_PRODUCTS, MAX_TERMS, TooLargeError
from .exact import LAST_WHOLE_FLOAT, from_exact, is_whole, plus, times, to_exact
from .transforms import by_subset, moebius, zeta

Monomial = tuple[int, ...]

_BATCH = 1 << 21
"""Pairs of a term and a point that are evaluated at once."""

_DIGIT = 30
"""Bits in a digit of a long integer. Floats add ``MAX_TERMS`` such digits exactly."""


class Monomials:
    """Non-zero coefficients by sorted tuples of variables. They do not change once built."""

    def __init__(self, terms: Mapping[Monomial, float]) -> None:
        self.terms = {key: value for key, value in terms.items() if value}
        check_size(len(self.terms))
        self.magnitude = check_finite(sum(map(abs, self.terms.values()), 0.0))

    @classmethod
    def from_table(cls, values: np.ndarray, variables: Sequence[int]) -> Monomials:
        """The inverse of :meth:`table`, for sorted ``variables``."""
        terms = by_subset(moebius(values), variables)
        return cls(_from_integers(terms) if values.dtype == object else terms)

    @cached_property
    def is_whole(self) -> bool:
        return all(map(is_whole, self.terms.values()))

    @cached_property
    def _by_degree(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """For each degree, a matrix with one term's variables a row, and the coefficients."""
        keys = defaultdict(list)
        for key in self.terms:
            keys[len(key)].append(key)
        kind = object if self.magnitude >= LAST_WHOLE_FLOAT else float
        return {
            degree: (
                np.array(group, dtype=np.int32).reshape(len(group), degree),
                np.array([self.terms[key] for key in group], dtype=kind),
            )
            for degree, group in keys.items()
        }

    @cached_property
    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    @cached_property
    def support(self) -> tuple[int, ...]:
        return tuple(sorted(set().union(*self.terms)))

    def active(self, bits: np.ndarray) -> list[float]:
        """The coefficients of the terms that are 1 at a point, given as a bool vector."""
        active: list[float] = []
        for variables, coefficients in self._by_degree.values():
            active += coefficients[bits[variables].all(axis=1)].tolist()
        return active

    def at_points(self, points: np.ndarray, exact: bool = False) -> np.ndarray:
        """The values at the rows of a bool matrix: floats, or exact integers and fractions."""
        columns = np.ascontiguousarray(points.T)
        values = np.zeros(len(points), dtype=object if exact else float)
        step = max(_BATCH // max(len(points), 1), 1)
        for variables, coefficients in self._by_degree.values():
            for first in range(0, len(variables), step):
                ones = columns[variables[first : first + step]].all(axis=1)
                some = coefficients[first : first + step]
                values += _exact_product(some, ones) if exact else some.astype(float) @ ones
        return values

    def table(self, variables: Sequence[int], exact: bool = False) -> np.ndarray:
        """The values over ``variables``, which must include all that the terms use."""
        weights = np.zeros(max(variables, default=0) + 1, dtype=np.int64)
        weights[list(variables)] = 1 << np.arange(len(variables))
        table = np.zeros(1 << len(variables), dtype=object if exact else float)
        for indices, coefficients in self._by_degree.values():
            entries = list(map(to_exact, coefficients.tolist())) if exact else coefficients
            table[weights[indices].sum(axis=1)] = entries
        return zeta(table)

    @cached_property
    def deviations(self) -> tuple[float, float]:
        """Bounds on how far the values fall below the constant, and rise above it.

        Each is the tighter of two: the sum of the terms of that sign, and the like sum with the
        linear and quadratic terms written in spins, in which they partly cancel.
        """
        terms: Mapping[Monomial, Any] = self.terms
        add: Any = math.fsum
        if self.magnitude >= LAST_WHOLE_FLOAT / 4 and self.is_whole:
            terms, add = {key: Fraction(c) for key, c in terms.items()}, sum
        simple = [c for key, c in terms.items() if 0 < len(key) <= 2]
        higher = [c for key, c in terms.items() if len(key) > 2]
        fields: dict[int, list[float]] = defaultdict(list)
        centre, radius = [], []
        for key, coefficient in terms.items():
            if 0 < len(key) <= 2:
                share = coefficient / 2 ** len(key)
                centre.append(share)
                for variable in key:
                    fields[variable].append(share)
                if len(key) == 2:
                    radius.append(abs(share))
        radius += [abs(add(field)) for field in fields.values()]

        def towards(sign: int) -> float:
            by_terms = add(sign * c for c in simple if sign * c > 0)
            by_spins = sign * add(centre) + add(radius)
            reach = min(by_terms, by_spins) + add(sign * c for c in higher if sign * c > 0)
            return from_exact(math.floor(reach)) if self.is_whole else reach

        return towards(-1), towards(1)

    def times(self, other: Monomials) -> Monomials:
        """The product, term by term or from the two tables, whichever is cheaper."""
        products = len(self.terms) * len(other.terms)
        support = sorted({*self.support, *other.support})
        exact = _needs_integers(self.magnitude * other.magnitude, self, other)
        if _table_is_cheaper(len(support), products // 2):
            with np.errstate(over="ignore", invalid="ignore"):
                values = self.table(support, exact) * other.table(support, exact)
                return self.from_table(values, support)
        if products > MAX_PRODUCTS:
            raise TooLargeError(
                f"Multiplying {len(self.terms):,} by {len(other.terms):,} terms is too large to "
                f"expand: the limit is {MAX_PRODUCTS:,} products. Use fewer, or a lower degree."
            )
        if len(support) == len(self.support) + len(other.support):
            check_size(products)
        product: dict[Monomial, float] = defaultdict(int)
        left, right = (
            [(key, int(c) if exact else float(c)) for key, c in factor.terms.items()]
            for factor in (self, other)
        )
        for first, a in left:
            union = set(first).union
            for second, b in right:
                product[tuple(sorted(union(second)))] += a * b
            check_size(len(product))
        return Monomials(_from_integers(product) if exact else product)

    def power(self, exponent: int) -> Monomials:
        """A power, for an exponent of at least 1."""
        if exponent == 1:
            return self
        shape = len(self.terms) - (() in self.terms), len(self.support), self.degree
        if _table_is_cheaper(len(self.support), power_size(*shape, exponent - 1) * len(self.terms)):
            with np.errstate(over="ignore", invalid="ignore"):
                exact = _needs_integers(np.float64(self.magnitude) ** exponent, self)
                return self.from_table(self.table(self.support, exact) ** exponent, self.support)
        check_size(power_size(*shape, exponent))
        if exponent > 16 and exponent % 2 == 0:
            root = self.power(exponent // 2)
            return root.times(root)
        return self.power(exponent - 1).times(self)


def _needs_integers(magnitude: float, *factors: Monomials) -> bool:
    """Whether a product of this size is whole, and too large for floats to keep it so."""
    return LAST_WHOLE_FLOAT <= magnitude < math.inf and all(f.is_whole for f in factors)


def _from_integers(terms: Mapping[Monomial, float]) -> dict[Monomial, float]:
    return {key: from_exact(c) for key, c in terms.items()}


def _exact_product(coefficients: np.ndarray, ones: np.ndarray) -> np.ndarray:
    """``coefficients @ ones`` with no rounding, by one product of floats for each digit."""
    ratios = [c.as_integer_ratio() for c in coefficients.tolist()]
    scale = max(denominator for _, denominator in ratios)
    rest = np.array([n * (scale // d) for n, d in ratios], dtype=object)
    signs, rest, matrix = np.sign(rest).astype(float), np.abs(rest), ones.astype(float)
    values = np.zeros(ones.shape[1], dtype=object)
    for shift in range(0, rest.max().bit_length(), _DIGIT):
        digits = signs * (rest >> shift & (1 << _DIGIT) - 1).astype(float)
        values += (digits @ matrix).astype(np.int64).astype(object) << shift
    return values if scale == 1 else values * Fraction(1, scale)


def weighted_sum(addends: Iterable[tuple[Monomials, float]]) -> Monomials:
    """The sum of some sums of monomials, each times its weight."""
    total: dict[Monomial, float] = defaultdict(float)
    for monomials, weight in addends:
        for key, coefficient in monomials.terms.items():
            total[key] = plus(total[key], times(weight, coefficient))
        check_size(len(total))
    return Monomials(total)


def power_size(terms: int, width: int, degree: int, exponent: int) -> int:
    """A bound on the terms of a power of a constant plus ``terms`` terms in ``width`` variables."""
    return min(subsets_up_to(terms, exponent), subsets_up_to(width, exponent * degree))


def subsets_up_to(items: int, size: int) -> int:
    """The number of subsets of at most this size. It stops counting past 2^80."""
    total = 0
    for k in range(min(items, size) + 1):
        total += math.comb(items, k)
        if total > 1 << 80:
            break
    return total


def _table_is_cheaper(width: int, products: int) -> bool:
    return width <= MAX_EXPANSION_VARIABLES and products > 200 + (1 << width)


def check_size(terms: int) -> None:
    if terms > MAX_TERMS:
        raise TooLargeError(
            f"A polynomial of up to {min(terms, 1 << 80):,} terms is too large to expand: the "
            f"limit is {MAX_TERMS:,}. Use fewer variables or a lower degree."
        )


def check_finite(magnitude: float) -> float:
    if not math.isfinite(magnitude):
        raise ValueError(
            "The coefficients are NaN or add up to more than a float holds. "
            "Make them finite, or scale the polynomial down."
        )
    return magnitude
