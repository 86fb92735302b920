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
from dataclasses import dataclass

import numpy as np

from ..model.deadline import check_deadline
from ..model.oracle import OracleSpec
from ..model.polynomial import Polynomial
from ..model.space import Space
from .grid import Sum, quickest_formula
from .packing import packed, unpacked

_TILE = 1 << 16
"""About the points whose costs stay in a core's cache."""

_ROWS = 1 << 10
"""The most high patterns that are prepared at once."""

_HELD = 1 << 22
"""The most values that all the sums of a formula hold for one tile."""

_SPAN_WORK = 1 << 32
"""The most work in one span: about a tenth of a second."""


@dataclass
class Tile:
    """The costs of the points that join each of some high patterns with each of some low ones."""

    costs: np.ndarray
    highs: np.ndarray
    lows: np.ndarray
    feasible: np.ndarray | None = None
    """None if all points are."""

    def words(self, positions: np.ndarray) -> np.ndarray:
        """The packed points at these positions of ``costs``."""
        rows = positions // len(self.lows)
        return self.highs.take(rows, 0) | self.lows.take(positions - rows * len(self.lows), 0)


class Scan:
    """All that a worker needs to find the costs in any span of places."""

    def __init__(self, spec: OracleSpec, space: Space) -> None:
        self.space, self._root = space, spec.sense == "root"
        self._objective = objective = -spec.objective if spec.sense == "max" else spec.objective
        low_end, high_end = map(float, objective.bounds())
        self.error = _float_error(objective)
        slack = 1e-9 * objective.magnitude + self.error
        # No cost lies outside these, however it is rounded.
        self.floor = 0.0 if self._root else low_end - slack
        self.ceiling = (max(-low_end, high_end) if self._root else high_end) + slack
        self._tile = min(max(_HELD // _most_arguments(objective), 1024), _TILE)
        # Long rows pay where few features of the low variables occur.
        most = min(1 << (12 if objective.max_degree <= 2 else 9), self._tile // 4)
        self._blocks = space.blocks(min(most, max(2 * math.isqrt(space.size), 256)))
        self._firsts = np.cumsum([0, *(block.count * block.low_count for block in self._blocks)])
        low = frozenset(self._blocks[0].low_variables)
        self._rules = [(c, _float_error(c.polynomial)) for c in spec.binding]
        polynomials = [objective, *(c.polynomial for c, _ in self._rules)]
        self._formulas = [quickest_formula(polynomial, low) for polynomial in polynomials]
        self._work = sum(formula.work for formula in self._formulas)

    def spans(self, length: int) -> list[range]:
        """All places, in spans of whole rows. Each has about this length, or less if it is slow."""
        length = min(length, max(_SPAN_WORK // self._work, self._tile, self.space.size >> 20))
        wanted = np.arange(0, self.space.size, length)
        which = self._firsts.searchsorted(wanted, "right") - 1
        rows = np.array([block.low_count for block in self._blocks])[which]
        firsts = np.unique(wanted - (wanted - self._firsts[which]) % rows).tolist()
        return list(map(range, firsts, [*firsts[1:], self.space.size]))

    def tiles(self, span: range) -> Iterator[Tile]:
        """The tiles of a span, in order."""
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
                step = max(self._tile // width, 1)
                for row in range(0, highs.shape[1], step):
                    check_deadline()
                    rows = slice(row, row + step)
                    yield self._evaluated(_products(left, right, rows), high_words[rows], low_words)
            place = end

    def at(self, points: np.ndarray) -> Tile:
        """A tile of any points, given with one row for each variable."""
        words = packed(points)
        return self._evaluated(lambda part: part.at(points), words, np.zeros_like(words[:1]))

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

    def _evaluated(
        self, of: Callable[[Sum], np.ndarray], highs: np.ndarray, lows: np.ndarray
    ) -> Tile:
        costs = self._formulas[0].values(of)
        tile = Tile(np.abs(costs, out=costs) if self._root else costs, highs, lows)
        for (rule, error), formula in zip(self._rules, self._formulas[1:], strict=True):
            values, (lower, upper) = formula.values(of), rule.interval
            holds = (values >= lower - error) & (values <= upper + error)
            if tile.feasible is not None:
                holds &= tile.feasible
            if error:
                doubtful = (values <= rule.lower + error) | (values >= rule.upper - error)
                if len(near := np.flatnonzero(holds & doubtful)):
                    holds[near] = rule.holds_at(unpacked(tile.words(near), self.space.num_vars).T)
            tile.feasible = holds
            if not holds.any():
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


def _float_error(polynomial: Polynomial) -> float:
    """A bound on what floats lose of a whole polynomial, in any order of addition.

    It is 0 for real coefficients, whose thresholds and constraints already allow for rounding.
    """
    whole = getattr(polynomial, "is_whole", False)
    return polynomial.resolution * (polynomial.size + 1) if whole else 0.0


def _most_arguments(polynomial: Polynomial) -> int:
    """The most arrays of values that one part needs at the same time."""
    return max([1, *(len(getattr(part, "candidates", ())) for part in polynomial.parts)])


def _products(
    left: dict[Sum, np.ndarray], right: dict[Sum, np.ndarray], rows: slice
) -> Callable[[Sum], np.ndarray]:
    return lambda part: (left[part][rows] @ right[part]).ravel()


def grouped(labels: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each label that occurs, with its positions."""
    for label in sorted(set(labels.tolist())):
        yield label, np.flatnonzero(labels == label)
