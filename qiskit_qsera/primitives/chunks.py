"""Pure functions on one chunk of the table of costs. They run in a thread or on a Dask worker.

A cost is f for a minimum, -f for a maximum and \\|f\\| for a root, and infinity where a constraint
fails, so that a threshold oracle always marks the costs up to a cut.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..model.oracle import OracleSpec
from ..model.polynomial import Polynomial
from ..model.space import Space
from .amplitudes import power_sums, state_probabilities

_ROW = 256
"""The most points in a row of the table, which shares the values of the high variables."""

_BLOCK = 1 << 20
"""The most entries of a temporary matrix."""

_FEW = 4096


class _Factored:
    """A polynomial as a sum of products, a high monomial times a polynomial in the low variables.

    Its values on a block of rows are then a matrix product. Where one large group leaves no low
    variables, and a row is one point, each term's last variable is split off instead.
    """

    def __init__(self, polynomial: Polynomial, low: frozenset[int], row: np.ndarray) -> None:
        highs: dict[tuple[int, ...], int] = {}
        lows: dict[tuple[int, ...], int] = {}
        entries = []
        for key, coefficient in polynomial.terms.items():
            high_part = tuple(v for v in key if v not in low) if low else key[:-1]
            low_part = tuple(v for v in key if v in low) if low else key[-1:]
            i, j = highs.setdefault(high_part, len(highs)), lows.setdefault(low_part, len(lows))
            entries.append((i, j, coefficient))
        weights = np.zeros((len(highs), len(lows)))
        for i, j, coefficient in entries:
            weights[i, j] = coefficient
        self.lasts = None if low else _padded(list(lows), len(row))
        self.basis = _indicators(_padded(list(lows), len(row)), row)
        if low and () in highs:
            # All terms in the low variables alone make one row, which shortens the product.
            alone = weights[highs[()]] @ self.basis
            weights[highs[()]] = 0
            used = weights.any(axis=0)
            weights = np.column_stack([weights[:, used], np.arange(len(highs)) == highs[()]])
            self.basis = np.vstack([self.basis[used], alone])
        self.weights = weights
        self.highs = _padded(list(highs), len(row))

    def values(self, starts: np.ndarray) -> np.ndarray:
        """The values on the rows that begin at these points."""
        step = max(_BLOCK // max(len(self.highs), 1), 16)
        sums = [
            _indicators(self.highs, starts[:, first : first + step]).T @ self.weights
            for first in range(0, starts.shape[1], step)
        ]
        if self.lasts is not None:
            return np.einsum("pl,lp->p", np.vstack(sums), _indicators(self.lasts, starts))
        return (np.vstack(sums) @ self.basis).ravel()


def _padded(monomials: list[tuple[int, ...]], filler: int) -> np.ndarray:
    width = max([1, *map(len, monomials)])
    rows = [key + (filler,) * (width - len(key)) for key in monomials]
    return np.array(rows, dtype=np.int32).reshape(len(rows), width)


def _indicators(monomials: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The value of each padded monomial at each point."""
    bits = np.vstack([points, np.ones(points.shape[1], dtype=bool)])
    product = bits[monomials[:, 0]]
    for column in monomials.T[1:]:
        product &= bits[column]
    return product.astype(float)


class Recipe:
    """All that a worker needs to tabulate any chunk."""

    def __init__(self, spec: OracleSpec, space: Space) -> None:
        self.space, self.sense = space, spec.sense
        self.row, low = space.split(_ROW)
        row = space.points(np.arange(self.row))
        self.objective = _Factored(spec.objective, low, row)
        self.constraints = [(_Factored(c.polynomial, low, row), c.interval) for c in spec.binding]


def tabulate(span: range, recipe: Recipe) -> np.ndarray:
    """The costs of the points numbered ``span``, which consists of whole rows."""
    costs = np.empty(len(span))
    step = recipe.row * min(_BLOCK // 8 // recipe.row, 1 << 14)
    for first in range(0, len(span), step):
        part, block = span[first : first + step], costs[first : first + step]
        starts = recipe.space.points(np.arange(part.start, part.stop, recipe.row))
        turn = {"min": np.positive, "max": np.negative, "root": np.absolute}[recipe.sense]
        turn(recipe.objective.values(starts), out=block)
        for polynomial, (lower, upper) in recipe.constraints:
            values = polynomial.values(starts)
            block[(values < lower) | (values > upper)] = np.inf
    return costs


@dataclass(frozen=True)
class Cut:
    """What a threshold oracle marks in one chunk."""

    cost: float
    excluded: tuple[int, ...]

    def mask(self, costs: np.ndarray) -> np.ndarray:
        mask = costs <= self.cost
        if self.excluded:
            mask[list(self.excluded)] = False
        return mask


def count_marked(costs: np.ndarray, cut: Cut) -> tuple[int, np.ndarray | None]:
    """The number of marked points, and if they are few, their costs, to count lower cuts by."""
    mask = cut.mask(costs)
    count = int(np.count_nonzero(mask))
    return count, costs[mask] if count <= _FEW and not cut.excluded else None


def select(costs: np.ndarray, cut: Cut, marked: bool, ranks: np.ndarray) -> np.ndarray:
    """The positions of the marked, or the unmarked, points with these ranks."""
    positions = np.flatnonzero(cut.mask(costs))
    if marked:
        return positions[ranks]
    return ranks + np.searchsorted(positions - np.arange(len(positions)), ranks, side="right")


def _phases(costs: np.ndarray, shape: OracleSpec) -> np.ndarray:
    feasible: np.ndarray | slice = slice(None) if costs.max() < np.inf else np.isfinite(costs)
    phases = np.zeros(len(costs))
    values = -costs[feasible] if shape.sense == "max" else costs[feasible]
    phases[feasible] = np.pi * shape.scale * shape.u(values)
    return phases


def phase_sums(costs: np.ndarray, shape: OracleSpec, iterations: int) -> np.ndarray:
    return power_sums(_phases(costs, shape), iterations)


def mass(costs: np.ndarray, shape: OracleSpec, coefficients: np.ndarray) -> float:
    """The probability of the whole chunk."""
    return float(state_probabilities(_phases(costs, shape), coefficients).sum())


def draw(
    costs: np.ndarray, shape: OracleSpec, coefficients: np.ndarray, quantiles: np.ndarray
) -> np.ndarray:
    """The positions at these quantiles of the distribution within the chunk."""
    cumulative = np.cumsum(state_probabilities(_phases(costs, shape), coefficients))
    return np.searchsorted(cumulative[:-1], quantiles * cumulative[-1], side="right")
