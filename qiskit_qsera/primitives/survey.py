"""One pass over a space, which lists its lowest points and counts the others up to a cut."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..model.space.bias import Bias
from .packing import distances, packed
from .passes import run_pass
from .scan import Scan
from .workers import Workers


@dataclass(frozen=True)
class _Bins:
    """Equal bins of costs. A lower cost is never in a higher bin, however floats round."""

    floor: float
    scale: float
    count: int

    def of(self, costs: np.ndarray) -> np.ndarray:
        """The bin of each cost from the floor to the cut. It overwrites the costs."""
        costs -= self.floor
        costs *= self.scale
        return np.maximum(costs, 0, out=costs).astype(np.intp)


class _Lowest:
    """All packed points with a cost below ``limit``, which falls so that few enough remain."""

    def __init__(self, scan: Scan, most: int, limit: float = math.inf) -> None:
        self.most, self.limit, self._held = most, limit, 0
        self._costs = [np.empty(0)]
        self._words = [packed(np.empty((scan.space.num_vars, 0), dtype=bool))]

    def add(self, costs: np.ndarray, words: np.ndarray, limit: float = math.inf) -> None:
        self.limit = min(self.limit, limit)
        self._costs.append(costs)
        self._words.append(words)
        self._held += len(costs)
        if self._held > 2 * self.most:
            self.trimmed()

    def trimmed(self) -> tuple[np.ndarray, np.ndarray, float]:
        costs, words = np.concatenate(self._costs), np.concatenate(self._words)
        if len(costs) > self.most:
            self.limit = min(self.limit, float(np.partition(costs, self.most)[self.most]))
        kept = np.flatnonzero(costs < self.limit)
        self._costs, self._words, self._held = [costs[kept]], [words.take(kept, 0)], len(kept)
        return self._costs[0], self._words[0], self.limit


class Survey:
    """The feasible points with costs up to ``cut``: the lowest in a list, and all in a histogram.

    ``by_distance`` counts them by their distance from the centre of ``bias``. Nothing here depends
    on who did the work, or in what order.
    """

    def __init__(
        self, scan: Scan, cut: float, floor: float, bias: Bias | None, workers: Workers
    ) -> None:
        size, spans = scan.space.size, survey_spans(scan)
        self._scan, self.cut, self.centre = scan, cut, bias and bias.centre
        count, reach = min(size >> 5, 1 << 17) + 2, min(cut + scan.error, scan.ceiling) - floor
        self._bins = _Bins(floor, (count - 1.5) / reach if reach > 1e-300 else 0.0, count)
        self.by_distance = np.zeros(scan.space.num_vars + 1, dtype=np.int64)
        lowest, histogram = _Lowest(scan, listed_points(size)), np.zeros(count, dtype=np.int64)
        # In a shuffled order the limit falls early, and the first spans predict the time of all.
        order = np.random.default_rng(0).permutation(len(spans)).tolist()
        calls = ((spans[k], cut, bias, self._bins, lowest.most, lowest.limit) for k in order)
        results = run_pass(workers, _survey_span, scan, calls, len(spans), scan.space)
        for counts, by_distance, found in results:
            histogram += counts
            self.by_distance += by_distance
            lowest.add(*found)
        self._costs, self._words, self._limit = lowest.trimmed()
        self._below = np.concatenate([[0], np.cumsum(histogram)])
        self.floor = float(self._costs.min(initial=min(self._limit, cut - scan.error)))

    def listed(self, cut: float) -> np.ndarray | None:
        """All packed points up to a cut, if they are at most ``listed_points``."""
        if cut + self._scan.error >= self._limit:
            return None
        return self._words.compress(self._scan.within(self._costs, self._words, cut), 0)

    def count(self, cut: float) -> tuple[int, int]:
        """Bounds on the number of points up to a cut."""
        if cut == self.cut:
            return int(self._below[-1]), int(self._below[-1])
        scan, bins = self._scan, self._bins
        ends = np.array([cut - scan.error, cut + scan.error]).clip(bins.floor, scan.ceiling)
        first, last = bins.of(ends)
        return int(self._below[first]), int(self._below[last + 1])


def survey_spans(scan: Scan) -> list[range]:
    """The pieces in which a pass is handed to workers."""
    return scan.spans(min(max(scan.space.size >> 6, 1 << 20), 1 << 24))


def listed_points(size: int) -> int:
    """The most points that a survey lists. Where more are marked, rejection finds one quickly."""
    return min(max(size >> 10, 1 << 16), 1 << 21)


def _survey_span(
    scan: Scan, span: range, cut: float, bias: Bias | None, bins: _Bins, most: int, limit: float
) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray, float]]:
    """The histogram, the counts by distance and the lowest points."""
    lowest = _Lowest(scan, most, limit)
    histogram = np.zeros(bins.count, dtype=np.int64)
    by_distance = np.zeros(scan.space.num_vars + 1, dtype=np.int64)
    for tile in scan.tiles(span, cut):
        if not len(marked := scan.marked(tile, cut)):
            continue
        costs = tile.costs.take(marked)
        if len(low := (costs < lowest.limit).nonzero()[0]):
            lowest.add(costs[low], tile.words(marked[low]))
        if bias:
            np.add.at(by_distance, distances(tile.words(marked), bias), 1)
        np.add.at(histogram, bins.of(costs), 1)
    if not bias:
        by_distance[0] = histogram.sum()
    return histogram.astype(np.int32), by_distance, lowest.trimmed()
