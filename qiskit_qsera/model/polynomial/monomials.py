"""Sums of monomials: their products, tables and bounds. A polynomial is made of these."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from ..limits import MAX_EXPANSION_VARIABLES, MAX_PRODUCTS, MAX_TERMS, TooLargeError
from .transforms import by_subset, moebius, zeta

Monomial = tuple[int, ...]


class Monomials:
    """Non-zero coefficients by sorted tuples of variables. They do not change once built."""

    def __init__(self, terms: Mapping[Monomial, float]) -> None:
        self.terms = {key: value for key, value in terms.items() if value}
        check_size(len(self.terms))
        self.magnitude = check_finite(sum(map(abs, self.terms.values())))

    @classmethod
    def from_table(cls, values: np.ndarray, variables: Sequence[int]) -> Monomials:
        """The inverse of :meth:`table`, for sorted ``variables``."""
        return cls(by_subset(moebius(values), variables))

    @cached_property
    def _by_degree(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        """For each degree, a matrix with one term's variables a row, and the coefficients."""
        keys = defaultdict(list)
        for key in self.terms:
            keys[len(key)].append(key)
        return {
            degree: (
                np.array(group, dtype=np.int32).reshape(len(group), degree),
                np.array([self.terms[key] for key in group]),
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

    def table(self, variables: Sequence[int]) -> np.ndarray:
        """The values over ``variables``, which must include all that the terms use."""
        weights = np.zeros(max(variables, default=0) + 1, dtype=np.int64)
        weights[list(variables)] = 1 << np.arange(len(variables))
        table = np.zeros(1 << len(variables))
        for indices, coefficients in self._by_degree.values():
            table[weights[indices].sum(axis=1)] = coefficients
        return zeta(table)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """Bounds on how far the values fall below the constant, and rise above it."""
        simple = [c for key, c in self.terms.items() if 0 < len(key) <= 2]
        higher = [c for key, c in self.terms.items() if len(key) > 2]
        # In spin variables, the linear and quadratic terms partly cancel.
        fields: dict[int, list[float]] = defaultdict(list)
        centre, radius = [], []
        for key, coefficient in self.terms.items():
            if 0 < len(key) <= 2:
                share = coefficient / 2 ** len(key)
                centre.append(share)
                for variable in key:
                    fields[variable].append(share)
                if len(key) == 2:
                    radius.append(abs(share))
        radius += [abs(math.fsum(field)) for field in fields.values()]

        def towards(sign: int) -> float:
            by_terms = math.fsum(sign * c for c in simple if sign * c > 0)
            by_spins = sign * math.fsum(centre) + math.fsum(radius)
            return min(by_terms, by_spins) + math.fsum(sign * c for c in higher if sign * c > 0)

        return towards(-1), towards(1)

    def times(self, other: Monomials) -> Monomials:
        products = len(self.terms) * len(other.terms)
        support = sorted({*self.support, *other.support})
        if _table_is_cheaper(len(support), products // 2):
            with np.errstate(over="ignore", invalid="ignore"):
                return self.from_table(self.table(support) * other.table(support), support)
        if products > MAX_PRODUCTS:
            raise TooLargeError(
                f"Multiplying {len(self.terms):,} by {len(other.terms):,} terms is too large to "
                f"expand: the limit is {MAX_PRODUCTS:,} products. Use fewer, or a lower degree."
            )
        if len(support) == len(self.support) + len(other.support):
            check_size(products)
        product: dict[Monomial, float] = defaultdict(float)
        for first, a in self.terms.items():
            union = set(first).union
            for second, b in other.terms.items():
                product[tuple(sorted(union(second)))] += a * b
            check_size(len(product))
        return Monomials(product)

    def power(self, exponent: int) -> Monomials:
        """For an exponent of at least 1."""
        if exponent == 1:
            return self
        shape = len(self.terms) - (() in self.terms), len(self.support), self.degree
        if _table_is_cheaper(len(self.support), power_size(*shape, exponent - 1) * len(self.terms)):
            with np.errstate(over="ignore", invalid="ignore"):
                return self.from_table(self.table(self.support) ** float(exponent), self.support)
        check_size(power_size(*shape, exponent))
        if exponent > 16 and exponent % 2 == 0:
            root = self.power(exponent // 2)
            return root.times(root)
        return self.power(exponent - 1).times(self)


def weighted_sum(addends: Iterable[tuple[Monomials, float]]) -> Monomials:
    total: dict[Monomial, float] = defaultdict(float)
    for monomials, weight in addends:
        for key, coefficient in monomials.terms.items():
            total[key] += weight * coefficient
        check_size(len(total))
    return Monomials(total)


def power_size(terms: int, width: int, degree: int, exponent: int) -> int:
    """A bound on the terms of a power of so many terms, beside a constant, in so many variables."""
    return min(subsets_up_to(terms, exponent), subsets_up_to(width, exponent * degree))


def subsets_up_to(items: int, size: int) -> int:
    """The subsets of at most this size. It stops counting far past any limit."""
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
