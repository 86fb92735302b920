"""One pass over a space, which lists its lowest points and counts the others up to a cut."""

from __future__ import annotations

import math
import sys
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from ..model.deadline import DeadlineError, seconds_left
from ..model.limits import TooLargeError
from ..model.space import Space
from ..model.space.bias import Bias
from .packing import distances, packed
from .scan import Scan
from .workers import Workers

_MAX_SECONDS = 3600
_FASTEST = 1e-10
"""The fewest seconds that a core spends on a point, even if it skips most rows."""

_TIMED_POINTS = 1 << 24
_TIMED_SECONDS = 3
"""After so much work, a pass over at least so many points predicts its own time."""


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
        results = _with_progress(workers.stream(_survey_span, scan, calls, len(spans)), len(spans))
        seconds, points, timed = 0.0, 0, size < _TIMED_POINTS or seconds_left() < math.inf
        for (taken, counts, by_distance, found), k in zip(results, order, strict=True):
            histogram += counts
            self.by_distance += by_distance
            lowest.add(*found)
            seconds, points = seconds + taken, points + len(spans[k])
            if not timed and seconds > _TIMED_SECONDS:
                check_time(scan.space, workers, seconds / points)
                timed = True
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
) -> tuple[float, np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray, float]]:
    """The seconds taken, the histogram, the counts by distance and the lowest points."""
    start, lowest = time.perf_counter(), _Lowest(scan, most, limit)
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
    found = lowest.trimmed()
    return time.perf_counter() - start, histogram.astype(np.int32), by_distance, found


def _with_progress(results: Iterator, total: int) -> Iterator:
    """A bar appears once a pass has taken some seconds. A log gets few lines of it."""
    if total == 1 or sys.stderr is None:
        return results
    pace = {"delay": 2} if sys.stderr.isatty() else {"delay": 10, "mininterval": 5}
    shape = "Simulating: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    return iter(tqdm(results, total=total, leave=False, bar_format=shape, **pace))


def check_time(space: Space, workers: Workers, seconds_a_point: float | None = None) -> None:
    """Refuse a space that takes too long to go through once. Under a deadline, give up at once."""
    if space.size < _TIMED_POINTS:
        return
    rate, left = workers.cores() / (seconds_a_point or _FASTEST), seconds_left()
    if space.size <= rate * (max(left, _MAX_SECONDS) if left < math.inf else _MAX_SECONDS):
        return
    hours = min(space.size, 1 << 900) / rate / 3600
    wait = f"{hours:.3g} hours" if hours < 1000 else f"{hours / 8766:.2g} years"
    cause = (
        f"The problem is too large to simulate: one pass over its 2^{math.log2(space.size):.3g} "
        f"points would take {'about' if seconds_a_point else 'at least'} {wait} on {workers.name}."
    )
    if left < math.inf:
        warnings.warn(f"{cause} The search stops before its time limit.", stacklevel=2)
        raise DeadlineError
    raise TooLargeError(
        f"{cause} The limit is one hour, which is about {int(math.log2(rate * _MAX_SECONDS))} "
        "variables. Use fewer variables, a Dask cluster with more cores "
        "(ExactSampler(executor=client)) or a quantum sampler. "
        "estimate_resources() needs no simulation."
    )
