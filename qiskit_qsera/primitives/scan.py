"""Evaluates an objective and its constraints at all points of a space, one tile at a time.

A cost is f for a minimum, -f for a maximum and \\|f\\| for a root, so that a threshold oracle
always marks the feasible points with costs up to a cut. A point's *place* is its position in the
scan, which goes block by block and within a block row by row.

Values are floats. Where whole numbers are too large for floats, the points whose values lie too
near a cut or a constraint's end to tell are evaluated again, exactly.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from ..model.deadline import check_deadline
from ..model.oracle import OracleSpec
from ..model.polynomial import Largest, Polynomial
from ..model.space import Space
from .formula import SplitSum, between, float_error, quickest_formula
from .packing import packed, unpacked

_TILE = 1 << 16
"""About the points whose costs stay in a core's cache."""

_ROWS = 1 << 10
"""The most high patterns that are prepared at once."""

_HELD = 1 << 22
"""The most values that all the sums of a formula hold for one tile."""

_SPAN_WORK = 1 << 32
"""The most work in one span: about a tenth of a second."""


class Tile:
    """The points that join each of some packed high patterns with each of some low ones.

    The scan fills in their ``costs`` and where they are ``feasible``, which None means all are.
    """

    costs: np.ndarray
    feasible: np.ndarray | None = None

    def __init__(
        self,
        highs: np.ndarray,
        lows: np.ndarray,
        num_vars: int,
        sums: Callable[[SplitSum], np.ndarray],
    ) -> None:
        self._highs, self._lows, self._num_vars, self._sums = highs, lows, num_vars, sums

    def values(self, of: SplitSum) -> np.ndarray:
        """A new array of a sum's values."""
        return self._sums(of)

    def words(self, positions: np.ndarray) -> np.ndarray:
        """The packed points at these positions of ``costs``."""
        rows = positions // len(self._lows)
        return self._highs.take(rows, 0) | self._lows.take(positions - rows * len(self._lows), 0)

    def points(self, positions: np.ndarray) -> np.ndarray:
        """The same points as the rows of a bool matrix."""
        return unpacked(self.words(positions), self._num_vars).T


class Scan:
    """All that a worker needs to find the costs in any span of places."""

    def __init__(self, spec: OracleSpec, space: Space) -> None:
        self.space, self._root = space, spec.sense == "root"
        self._objective = objective = -spec.objective if spec.sense == "max" else spec.objective
        low_end, high_end = map(float, objective.bounds())
        self.error = float_error(objective)
        self._slack = slack = 1e-9 * objective.magnitude + self.error
        # No cost lies outside these, however it is rounded.
        self.floor = 0.0 if self._root else low_end - slack
        self.ceiling = (max(-low_end, high_end) if self._root else high_end) + slack
        self._tile = min(max(_HELD // _most_arguments(objective), 1024), _TILE)
        # Long rows pay where few features of the low variables occur.
        most = min(1 << (12 if objective.max_degree <= 2 else 9), self._tile // 4)
        self._blocks = space.blocks(min(most, max(2 * math.isqrt(space.size), 256)))
        self._firsts = np.cumsum([0, *(block.count * block.low_count for block in self._blocks)])
        low = frozenset(self._blocks[0].low_variables)
        self._rules = [(c, float_error(c.polynomial)) for c in spec.binding]
        polynomials = [objective, *(c.polynomial for c, _ in self._rules)]
        self._formulas = [quickest_formula(polynomial, low) for polynomial in polynomials]
        self._work = sum(formula.work for formula in self._formulas)

    def spans(self, length: int) -> list[range]:
        """All places, in spans of whole rows. Each has about this length, or less if it is slow."""
        length = max(min(length, max(_SPAN_WORK // self._work, self._tile)), self.space.size >> 18)
        wanted = np.arange(0, self.space.size, length)
        which = self._firsts.searchsorted(wanted, "right") - 1
        rows = np.array([block.low_count for block in self._blocks])[which]
        firsts = np.unique(wanted - (wanted - self._firsts[which]) % rows).tolist()
        return list(map(range, firsts, [*firsts[1:], self.space.size]))

    def tiles(self, span: range, cut: float = math.inf) -> Iterator[Tile]:
        """The tiles of a span, in order. Rows in which all costs pass the cut may be left out."""
        objective, *others = self._formulas[0].sums
        bounded = cut < self.ceiling and not (others or self._root)
        sums = [part for formula in self._formulas for part in formula.sums]
        place = span.start
        while place < span.stop:
            index = int(self._firsts.searchsorted(place, "right")) - 1
            block, (first, end) = self._blocks[index], self._firsts[index : index + 2].tolist()
            end, width, lows = min(end, span.stop), block.low_count, block.lows()
            right, low_words = {part: part.columns(lows) for part in sums}, packed(lows)
            numbers = range((place - first) // width, (end - first) // width)
            for start in numbers[::_ROWS]:
                highs = block.highs(np.arange(start, min(start + _ROWS, numbers.stop)))
                left, high_words = {part: part.rows(highs) for part in sums}, packed(highs)
                if bounded:
                    kept = _row_minima(left[objective], right[objective]) <= cut + self._slack
                    left, high_words = {part: left[part][kept] for part in sums}, high_words[kept]
                step = max(self._tile // width, 1)
                for row in range(0, len(high_words), step):
                    check_deadline()
                    rows = slice(row, row + step)
                    yield self._tile_of(high_words[rows], low_words, _products(left, right, rows))
            place = end

    def at(self, points: np.ndarray) -> Tile:
        """A tile of any points, given with one row for each variable."""
        words = packed(points)
        return self._tile_of(words, np.zeros_like(words[:1]), lambda part: part.at(points))

    def marked(self, tile: Tile, cut: float) -> np.ndarray:
        """The positions of a tile's feasible points with costs up to the cut."""
        inside = tile.costs <= cut + self.error
        if tile.feasible is not None:
            inside &= tile.feasible
        (positions,) = inside.nonzero()
        if self.error:
            return positions[self.within(tile.costs[positions], tile.words(positions), cut)]
        return positions

    def within(self, costs: np.ndarray, words: np.ndarray, cut: float) -> np.ndarray:
        """Whether the true cost of each packed point is at most the cut, given its float."""
        inside = costs <= cut + self.error
        if self.error and (near := inside & (costs >= cut - self.error)).any():
            points = unpacked(words[near], self.space.num_vars).T
            exact = self._objective.at_points(points, exact=True)
            inside[near] = (abs(exact) if self._root else exact) <= cut
        return inside

    def _tile_of(
        self, highs: np.ndarray, lows: np.ndarray, sums: Callable[[SplitSum], np.ndarray]
    ) -> Tile:
        tile = Tile(highs, lows, self.space.num_vars, sums)
        costs = self._formulas[0].values(tile)
        tile.costs = np.abs(costs, out=costs) if self._root else costs
        for (rule, error), formula in zip(self._rules, self._formulas[1:], strict=True):
            # The interval is wider than the true ends, by less than the error.
            holds = between(formula.values(tile), rule.interval, 2 * error, tile, rule.holds_at)
            tile.feasible = holds if tile.feasible is None else tile.feasible & holds
            if not tile.feasible.any():
                break
        return tile

    def points(self, places: np.ndarray) -> np.ndarray:
        """The points at these places, with one row for each variable."""
        bits = np.zeros((self.space.num_vars, len(places)), dtype=bool)
        for index, own in grouped(self._firsts.searchsorted(places, "right") - 1):
            block = self._blocks[index]
            highs, lows = np.divmod(places[own] - self._firsts[index], block.low_count)
            bits[:, own] = block.highs(highs) | block.lows()[:, lows]
        return bits


def _most_arguments(polynomial: Polynomial) -> int:
    """The most arrays of values that one part needs at the same time."""
    wide = (part for part in polynomial.all_parts() if isinstance(part, Largest))
    return max((len(part.arguments) for part in wide), default=1)


def _row_minima(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Lower bounds on the rows of ``left @ right``."""
    return np.minimum(left * right.min(axis=1), left * right.max(axis=1)).sum(axis=1)


def _products(
    left: dict[SplitSum, np.ndarray], right: dict[SplitSum, np.ndarray], rows: slice
) -> Callable[[SplitSum], np.ndarray]:
    return lambda part: (left[part][rows] @ right[part]).ravel()


def grouped(labels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each label that occurs, with its positions."""
    for label in sorted(set(labels.tolist())):
        yield label, np.flatnonzero(labels == label)
