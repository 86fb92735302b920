"""Evaluates an objective and its constraints at all points of a space, one tile at a time.

The *loss* is f for a minimum, -f for a maximum and the absolute value of f for a root, so that a
threshold oracle always marks the feasible points whose loss is at most its threshold. The points
are numbered block by block, and within a block row by row. A *span* is a range of those numbers.

Values are floats. Where whole numbers are too large for floats, the points whose values lie too
near a threshold or a constraint's bound to tell are evaluated again, exactly.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ..model.deadline import check_deadline
from ..model.oracle import OracleSpec
from ..model.polynomial import Largest
from ..model.space import Space
from .formula import SplitSum, Tile, float_error, quickest_formula
from .packing import packed, unpacked

_TILE_POINTS = 1 << 16
"""About the points whose losses stay in a core's cache."""

_TILE_VALUES = 1 << 22
"""The most values that the arguments of one part hold together for a tile."""

_ROWS = 1 << 10
"""The most rows that are prepared at once."""

_SPAN_WORK = 1 << 32
"""The most work in one span: about a tenth of a second."""

_Matrices = dict[SplitSum, np.ndarray]


class Scan:
    """All that a worker needs to find the losses in any span."""

    def __init__(self, spec: OracleSpec, space: Space) -> None:
        self.space, self._root = space, spec.sense == "root"
        self._objective = objective = -spec.objective if spec.sense == "max" else spec.objective
        low, high = map(float, objective.bounds())
        self.error = float_error(objective)
        self._slack = slack = 1e-9 * objective.magnitude + self.error
        # No loss lies outside these, however it is rounded.
        self.floor = 0.0 if self._root else low - slack
        self.ceiling = (max(-low, high) if self._root else high) + slack
        widths = [len(p.arguments) for p in objective.all_parts() if isinstance(p, Largest)]
        self._tile_points = min(max(_TILE_VALUES // max(widths, default=1), 1024), _TILE_POINTS)
        # Long rows pay where few products of the low variables occur.
        longest = min(1 << (12 if objective.max_degree <= 2 else 9), self._tile_points // 4)
        self._blocks = space.blocks(min(longest, max(2 * math.isqrt(space.size), 256)))
        self._firsts = np.cumsum([0, *(block.count * block.low_count for block in self._blocks)])
        low_variables = frozenset(self._blocks[0].low_variables)
        self._constraints = [(c, float_error(c.polynomial)) for c in spec.binding]
        polynomials = [objective, *(c.polynomial for c in spec.binding)]
        self._formulas = [quickest_formula(p, low_variables) for p in polynomials]

    def spans(self, length: int) -> list[range]:
        """All points, in spans of whole rows. Each has about this length, or less if f is slow."""
        size, work = self.space.size, sum(formula.work for formula in self._formulas)
        length = max(min(length, max(_SPAN_WORK // work, self._tile_points)), size >> 18)
        wanted = np.arange(0, size, length)
        blocks = self._firsts.searchsorted(wanted, "right") - 1
        row_lengths = np.array([block.low_count for block in self._blocks])[blocks]
        firsts = np.unique(wanted - (wanted - self._firsts[blocks]) % row_lengths).tolist()
        return list(map(range, firsts, [*firsts[1:], size]))

    def tiles(self, span: range, threshold: float = math.inf) -> Iterator[Tile]:
        """The tiles of a span, in order. Rows that lie wholly above a threshold may be left out."""
        objective, *others = self._formulas[0].sums
        skips_rows = threshold < self.ceiling and not (others or self._root)
        sums = [one for formula in self._formulas for one in formula.sums]
        number = span.start
        while number < span.stop:
            index = int(self._firsts.searchsorted(number, "right")) - 1
            block, (first, end) = self._blocks[index], self._firsts[index : index + 2].tolist()
            end, width, lows = min(end, span.stop), block.low_count, block.lows()
            right, low_words = {one: one.columns(lows) for one in sums}, packed(lows)
            rows = range((number - first) // width, (end - first) // width)
            for start in rows[::_ROWS]:
                highs = block.highs(np.arange(start, min(start + _ROWS, rows.stop)))
                left, high_words = {one: one.rows(highs) for one in sums}, packed(highs)
                if skips_rows:
                    kept = _row_minima(left[objective], right[objective]) <= threshold + self._slack
                    left, high_words = {one: left[one][kept] for one in sums}, high_words[kept]
                step = max(self._tile_points // width, 1)
                for row in range(0, len(high_words), step):
                    check_deadline()
                    own = slice(row, row + step)
                    values = partial(_product, left, right, own)
                    tile = Tile(high_words[own], low_words, self.space.num_vars, values)
                    yield self._filled(tile)
            number = end

    def at(self, points: np.ndarray) -> Tile:
        """A tile of any points, given with one row for each variable."""
        words = packed(points)
        no_lows = np.zeros_like(words[:1])
        return self._filled(Tile(words, no_lows, len(points), lambda one: one.at(points)))

    def marked(self, tile: Tile, threshold: float) -> np.ndarray:
        """The positions of a tile's feasible points with losses up to the threshold."""
        inside = tile.losses <= threshold + self.error
        if self._constraints:
            inside &= tile.feasible
        (positions,) = inside.nonzero()
        if self.error:
            return positions[self.within(tile.losses[positions], tile.words(positions), threshold)]
        return positions

    def within(self, losses: np.ndarray, words: np.ndarray, threshold: float) -> np.ndarray:
        """Whether the true loss of each packed point is at most the threshold, given its float."""
        inside = losses <= threshold + self.error
        if self.error and (near := inside & (losses >= threshold - self.error)).any():
            points = unpacked(words[near], self.space.num_vars).T
            exact = self._objective.at_points(points, exact=True)
            inside[near] = (abs(exact) if self._root else exact) <= threshold
        return inside

    def points(self, numbers: np.ndarray) -> np.ndarray:
        """The points with these numbers, with one row for each variable."""
        bits = np.zeros((self.space.num_vars, len(numbers)), dtype=bool)
        indices = self._firsts.searchsorted(numbers, "right") - 1
        for index in np.unique(indices):
            block, own = self._blocks[index], indices == index
            highs, lows = np.divmod(numbers[own] - self._firsts[index], block.low_count)
            bits[:, own] = block.highs(highs) | block.lows()[:, lows]
        return bits

    def _filled(self, tile: Tile) -> Tile:
        """The tile, with its ``losses`` and where it is ``feasible``."""
        losses = self._formulas[0].values(tile)
        tile.losses = np.abs(losses, out=losses) if self._root else losses
        for (constraint, error), formula in zip(self._constraints, self._formulas[1:], strict=True):
            # The interval is wider than the true bounds, by less than the error.
            values, interval = formula.values(tile), constraint.interval
            holds = tile.between(values, interval, 2 * error, constraint.holds_at)
            tile.feasible = holds if tile.feasible is True else tile.feasible & holds
            if not np.any(tile.feasible):
                break
        return tile


def _row_minima(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Lower bounds on the rows of ``left @ right``."""
    return np.minimum(left * right.min(axis=1), left * right.max(axis=1)).sum(axis=1)


def _product(left: _Matrices, right: _Matrices, rows: slice, one: SplitSum) -> np.ndarray:
    return (left[one][rows] @ right[one]).ravel()
