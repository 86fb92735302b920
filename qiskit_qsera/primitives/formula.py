"""Evaluates a polynomial at many points by matrix products.

The variables are split into high and low ones. A *tile* of points has a row for each of some
patterns of the high variables, and a column for each of some patterns of the low ones. A *feature*
is a product of literals or of spins. Each term is a feature of the high variables times one of the
low variables, so a sum of terms over a tile is a product of two matrices.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable

import numpy as np
from scipy import sparse

from ..model.polynomial import (
    Comparison,
    Conjunction,
    Parity,
    Part,
    Polynomial,
    Product,
    flattened,
)
from ..model.polynomial.parts import variable_of
from .packing import unpacked

Feature = tuple[bool, tuple[int, ...]]
"""Whether it is a product of spins and not of literals, and its variables or literals."""

_ONE: Feature = (False, ())

_MAX_FEATURE_VALUES = 1 << 21
"""The most entries of a matrix of features."""

_HUGE = 2.0**20
"""A term that is so many times the smallest would take digits from it."""

_SUM_WORK = 30
"""Each further sum takes about as long as so many more columns in a matrix product."""


class _Features:
    """Products of literals or of spins, which are evaluated together."""

    def __init__(self, features: Collection[Feature]) -> None:
        self.count = len(features)
        self._spins = np.array([spins for spins, _ in features], dtype=bool)
        width = max([1, *(len(key) for _, key in features)])
        # Row v of the stack in at() is x_v and row ~v is 1 - x_v. Between them are a 0 and a 1.
        self._keys = np.zeros((self.count, width), dtype=np.int32)
        self._padding = np.ones((self.count, width), dtype=bool)
        for row, (_, key) in enumerate(features):
            self._keys[row, : len(key)], self._padding[row, : len(key)] = key, False

    def at(self, points: np.ndarray) -> np.ndarray:
        """The value of each feature at each point."""
        width, zero = len(points), np.zeros((1, points.shape[1]), dtype=bool)
        stack = np.vstack([points, zero, ~zero, ~points[::-1]])
        keys = np.where(self._padding, width + ~self._spins[:, None], self._keys)
        values = np.logical_and.reduce(stack[keys.T]).astype(float)
        if self._spins.any():
            values[self._spins] = 1 - 2.0 * np.logical_xor.reduce(stack[keys[self._spins].T])
        return values


class SplitSum:
    """A sum of terms, whose values over a tile are ``rows(highs) @ columns(lows)``.

    ``rank`` is the inner size of that product.
    """

    def __init__(self, terms: Iterable[tuple[Feature, float]], low: Collection[int]) -> None:
        highs: dict[Feature, int] = {_ONE: 0}
        lows: dict[Feature, int] = {}
        alone: dict[Feature, float] = {}
        rows, columns, weights = [0], [0], [1.0]
        for (spins, key), coefficient in terms:
            upper = tuple(v for v in key if variable_of(v) not in low)
            lower = tuple(v for v in key if variable_of(v) in low)
            feature = (spins, lower) if lower else _ONE
            if upper:
                rows.append(highs.setdefault((spins, upper), len(highs)))
                columns.append(1 + lows.setdefault(feature, len(lows)))
                weights.append(coefficient)
            else:
                alone[feature] = alone.get(feature, 0.0) + coefficient
        # All terms in the low variables alone make column 0, which shortens the product.
        self.rank = 1 + len(lows)
        self._highs, self._lows, self._alone = _Features(highs), _Features(lows), _Features(alone)
        self._alone_weights = np.array(list(alone.values()))
        self._weights = sparse.csr_array((weights, (columns, rows)), (self.rank, len(highs)))

    def rows(self, highs: np.ndarray) -> np.ndarray:
        """The left matrix of the product, with a row for each pattern."""
        pieces = _pieces(highs, self._highs.count)
        return np.vstack([(self._weights @ self._highs.at(piece)).T for piece in pieces])

    def columns(self, lows: np.ndarray) -> np.ndarray:
        """The right matrix, with a column for each pattern."""
        pieces = _pieces(lows, self._alone.count)
        alone = np.hstack([self._alone_weights @ self._alone.at(piece) for piece in pieces])
        return np.vstack([alone, self._lows.at(lows)])

    def at(self, points: np.ndarray) -> np.ndarray:
        """The values at whole points."""
        pieces = _pieces(points, self.rank)
        return np.hstack([np.einsum("pk,kp->p", self.rows(p), self.columns(p)) for p in pieces])


def _pieces(points: np.ndarray, features: int) -> list[np.ndarray]:
    """The points in groups that are small enough for a matrix of so many features."""
    step = max(_MAX_FEATURE_VALUES // max(features, 1), 16)
    return [points[:, first : first + step] for first in range(0, points.shape[1], step)]


class Tile:
    """The points that join each of some packed high patterns with each of some low ones.

    ``values`` gives a new flat array of a sum's values at them. A scan fills in the other two.
    """

    losses: np.ndarray
    feasible: np.ndarray | bool = True

    def __init__(
        self,
        highs: np.ndarray,
        lows: np.ndarray,
        num_vars: int,
        values: Callable[[SplitSum], np.ndarray],
    ) -> None:
        self._highs, self._lows, self._num_vars, self.values = highs, lows, num_vars, values

    def words(self, positions: np.ndarray) -> np.ndarray:
        """The packed points at these positions of such an array."""
        rows = positions // len(self._lows)
        return self._highs.take(rows, 0) | self._lows.take(positions - rows * len(self._lows), 0)

    def between(
        self,
        values: np.ndarray,
        interval: tuple[float, float],
        error: float,
        judge: Callable[[np.ndarray], np.ndarray],
    ) -> np.ndarray:
        """Whether each value lies in the interval.

        Within ``error`` of an end, ``judge`` decides from the points, as rows of a bool matrix.
        """
        lower, upper = -rounded_down(-interval[0]), rounded_down(interval[1])
        inside = (values >= lower - error) & (values <= upper + error)
        if error:
            doubtful = inside & ((values <= lower + error) | (values >= upper - error))
            if len(near := np.flatnonzero(doubtful)):
                inside[near] = judge(unpacked(self.words(near), self._num_vars).T)
        return inside


class Formula:
    """A polynomial in its written form: one sum of terms, and functions of further formulas."""

    def __init__(self, polynomial: Polynomial, low: Collection[int]) -> None:
        terms = [((False, key), float(c)) for key, c in polynomial.plain.items()]
        self._compounds: list[tuple[float, Part, list[Formula]]] = []
        self._huge_parities: list[tuple[float, SplitSum]] = []
        sizes = map(abs, [*polynomial.plain.values(), *polynomial.parts.values()])
        huge = _HUGE * float(min(sizes, default=0)) if polynomial.resolution else math.inf
        for part, coefficient in polynomial.parts.items():
            c = float(coefficient)
            if isinstance(part, Conjunction):
                terms.append(((False, part.literals), c))
            elif isinstance(part, Parity) and abs(c) <= huge:
                terms += [(_ONE, c / 2), ((True, part.variables), -c / 2)]
            elif isinstance(part, Parity):
                # Its two halves must cancel before they meet the small terms.
                halves = SplitSum([(_ONE, 0.5), ((True, part.variables), -0.5)], low)
                self._huge_parities.append((c, halves))
            else:
                self._compounds.append((c, part, [Formula(a, low) for a in part.arguments]))
        self.sums: list[SplitSum] = [SplitSum(terms, low), *(s for _, s in self._huge_parities)]
        """All sums in it. The first holds its plain terms."""
        self.sums += [s for *_, arguments in self._compounds for a in arguments for s in a.sums]
        self.work = sum(one.rank + _SUM_WORK for one in self.sums)

    def values(self, tile: Tile) -> np.ndarray:
        """A new array of the values."""
        total = tile.values(self.sums[0])
        for coefficient, parity in self._huge_parities:
            total += coefficient * tile.values(parity)
        for coefficient, part, arguments in self._compounds:
            values = [argument.values(tile) for argument in arguments]
            if isinstance(part, Product):
                total += _product(coefficient, values, [power for _, power in part.factors])
            elif isinstance(part, Comparison):
                interval, error = (part.lower, part.upper), float_error(part.arguments[0])
                total += coefficient * tile.between(values[0], interval, error, part.at_points)
            else:
                total += coefficient * part.of(values)
        return total


def _product(coefficient: float, factors: list[np.ndarray], powers: list[int]) -> np.ndarray:
    """In place, which is much quicker than ``Product.of`` on arrays."""
    first, *others = (f for f, power in zip(factors, powers, strict=True) for _ in range(power))
    product = coefficient * first
    for factor in others:
        product *= factor
    return product


def float_error(polynomial: Polynomial) -> float:
    """A bound on what floats lose of a whole polynomial, in any order of addition.

    It is 0 for real coefficients, whose thresholds and constraints already allow for rounding.
    """
    return polynomial.resolution * (len(polynomial.plain) + 2) if polynomial.is_whole else 0.0


def rounded_down(number: float) -> float:
    """The largest float that is at most a number, which may be a huge integer."""
    nearest = float(number)
    return nearest if nearest <= number else math.nextafter(nearest, -math.inf)


def quickest_formula(polynomial: Polynomial, low: Collection[int]) -> Formula:
    """As written, or multiplied out where that is quicker and loses no digit."""
    written = Formula(polynomial, low)
    products = any(isinstance(part, Product) for part in polynomial.parts)
    if products and not polynomial.resolution and polynomial.expands_quickly:
        flat = flattened(polynomial)
        if not flat.resolution:
            return min(written, Formula(flat, low), key=lambda formula: formula.work)
    return written
