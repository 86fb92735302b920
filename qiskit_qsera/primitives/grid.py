"""A polynomial's values on a grid of high patterns times low patterns, as matrix products."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

import numpy as np
from scipy import sparse

from ..model.polynomial import Polynomial, flattened
from ..model.polynomial.form import Conjunction, Parity, Product, Tally, variable_of

Feature = tuple[bool, tuple[int, ...]]
"""Whether it is a product of spins and not of literals, and its variables or literals."""

_ONE: Feature = (False, ())
_DENSE_WEIGHTS = 1 << 18
_TEMPORARY = 1 << 21
"""The most entries of a matrix of features."""

_PASS = 30
"""A pass over a grid takes about as long as so many more columns in a matrix product."""


class _Features:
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


class Sum:
    """Terms that are each a feature of the high variables times one of the low variables."""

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
        matrix = sparse.csr_array((weights, (columns, rows)), (self.rank, len(highs)))
        self._weights = matrix.toarray() if self.rank * len(highs) <= _DENSE_WEIGHTS else matrix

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
    step = max(_TEMPORARY // max(features, 1), 16)
    return [points[:, first : first + step] for first in range(0, points.shape[1], step)]


class Formula:
    """A polynomial in its written form: a sum of terms, with products and tallies beside it."""

    def __init__(self, polynomial: Polynomial, low: Collection[int]) -> None:
        terms: list[tuple[Feature, float]] = [((False, k), c) for k, c in polynomial.plain.items()]
        self._products: list[tuple[float, list[tuple[Formula, int]]]] = []
        self._tallies: list[tuple[np.ndarray, Sum]] = []
        for part, c in polynomial.parts.items():
            if isinstance(part, Conjunction):
                terms.append(((False, part.literals), c))
            elif isinstance(part, Parity):
                terms += [(_ONE, c / 2), ((True, part.variables), -c / 2)]
            elif isinstance(part, Tally):
                count = Sum((((False, (v,)), 1.0) for v in part.variables), low)
                self._tallies.append((c * np.array(part.values), count))
            else:
                self._products.append((c, [(Formula(f, low), k) for f, k in part.factors]))
        self._sum = Sum(terms, low)
        inner = [s for _, factors in self._products for f, _ in factors for s in f.sums]
        self.sums: list[Sum] = [self._sum, *(count for _, count in self._tallies), *inner]
        self.work = sum(part.rank + _PASS for part in self.sums)

    def values(self, of: Callable[[Sum], np.ndarray]) -> np.ndarray:
        """The values, given a function that makes those of each of ``sums`` anew."""
        total = of(self._sum)
        for table, count in self._tallies:
            total += table[of(count).astype(np.intp)]
        for coefficient, factors in self._products:
            product: np.ndarray | float = coefficient
            for factor, power in factors:
                values = factor.values(of)
                for _ in range(power):
                    product *= values
            total += product
        return total


def quickest_formula(polynomial: Polynomial, low: Collection[int]) -> Formula:
    """As written, or multiplied out where that is quicker and loses no digit."""
    written = Formula(polynomial, low)
    products = any(isinstance(part, Product) for part in polynomial.parts)
    if products and polynomial.grain and polynomial.expands_quickly:
        flat = flattened(polynomial)
        if flat.grain:
            return min(written, Formula(flat, low), key=lambda formula: formula.work)
    return written
