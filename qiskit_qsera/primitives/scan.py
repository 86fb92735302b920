"""Going through all points of a space with their costs, a small tile at a time.

A cost is f for a minimum, -f for a maximum and \\|f\\| for a root, so that a threshold oracle
always marks the feasible points with costs up to a cut. A point's *place* is its position in the
scan, which goes block by block and within a block row by row.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..model.oracle import OracleSpec
from ..model.space import Space
from .grid import Sum, quickest_formula

_TILE = 1 << 16
"""About the points whose costs stay in a core's cache."""

_ROWS = 1 << 10
"""The most high patterns that are prepared at once."""


class Scan:
    """All that a worker needs to find the costs in any span of places."""

    def __init__(self, spec: OracleSpec, space: Space) -> None:
        self.space, self._root = space, spec.sense == "root"
        objective = -spec.objective if spec.sense == "max" else spec.objective
        (low_end, high_end), slack = objective.bounds(), 1e-9 * objective.magnitude
        # No cost lies outside these, however it is rounded.
        self.floor = 0.0 if self._root else low_end - slack
        self.ceiling = (max(-low_end, high_end) if self._root else high_end) + slack
        # Long rows pay where few features of the low variables occur.
        most = 1 << (12 if objective.max_degree <= 2 else 9)
        self._blocks = space.blocks(min(most, max(2 * math.isqrt(space.size), 256)))
        self._firsts = np.cumsum([0, *(block.count * block.low_count for block in self._blocks)])
        low = frozenset(self._blocks[0].low_variables)
        self._objective = quickest_formula(objective, low)
        self._rules = [(quickest_formula(c.polynomial, low), c.interval) for c in spec.binding]

    def spans(self, length: int) -> list[range]:
        """All places, in spans of whole rows and about this length."""
        wanted = np.arange(0, self.space.size, length)
        which = self._firsts.searchsorted(wanted, "right") - 1
        rows = np.array([block.low_count for block in self._blocks])[which]
        firsts = np.unique(wanted - (wanted - self._firsts[which]) % rows).tolist()
        return list(map(range, firsts, [*firsts[1:], self.space.size]))

    def tiles(self, span: range) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
        """The costs in a span, each tile with where it is feasible, or None for everywhere."""
        formulas = [self._objective, *(formula for formula, _ in self._rules)]
        sums = [part for formula in formulas for part in formula.sums]
        place = span.start
        while place < span.stop:
            index = int(self._firsts.searchsorted(place, "right")) - 1
            block, (first, end) = self._blocks[index], self._firsts[index : index + 2].tolist()
            end, width, lows = min(end, span.stop), block.low_count, block.lows()
            right = {part: part.columns(lows) for part in sums}
            numbers = range((place - first) // width, (end - first) // width)
            for start in numbers[::_ROWS]:
                highs = block.highs(np.arange(start, min(start + _ROWS, numbers.stop)))
                left = {part: part.rows(highs) for part in sums}
                step = max(_TILE // width, 1)
                for row in range(0, highs.shape[1], step):
                    yield self._costs(_products(left, right, slice(row, row + step)))
            place = end

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """The same for any points, given with one row for each variable."""
        return self._costs(lambda part: part.at(points))

    def _costs(self, of: Callable[[Sum], np.ndarray]) -> tuple[np.ndarray, np.ndarray | None]:
        costs, feasible = self._objective.values(of), None
        for formula, (lower, upper) in self._rules:
            values = formula.values(of)
            for holds in (values >= lower, values <= upper):
                feasible = holds if feasible is None else feasible & holds
            if feasible is not None and not feasible.any():
                break
        return np.abs(costs, out=costs) if self._root else costs, feasible

    def points(self, places: np.ndarray) -> np.ndarray:
        """The points at these places, with one row for each variable."""
        bits = np.zeros((self.space.num_vars, len(places)), dtype=bool)
        for index, own in grouped(self._firsts.searchsorted(places, "right") - 1):
            block = self._blocks[index]
            highs, lows = np.divmod(places[own] - self._firsts[index], block.low_count)
            bits[:, own] = block.highs(highs) | block.lows()[:, lows]
        return bits


def _products(
    left: dict[Sum, np.ndarray], right: dict[Sum, np.ndarray], rows: slice
) -> Callable[[Sum], np.ndarray]:
    return lambda part: (left[part][rows] @ right[part]).ravel()


def grouped(labels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each label that occurs, with its positions."""
    for label in sorted(set(labels.tolist())):
        yield label, np.flatnonzero(labels == label)
