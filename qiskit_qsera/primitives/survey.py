"""One pass over a space, which keeps what is needed of the points up to a cut, and no table."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from ..model.limits import TooLargeError
from ..model.space import Space
from .scan import Scan
from .workers import Workers

_MAX_SECONDS = 3600
_FASTEST = 2e-9
"""About the seconds that a core spends on a point of the simplest problem."""

_TIMED_POINTS = 1 << 30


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
        return costs.astype(np.intp)


class _Lowest:
    """All points with a cost below ``limit``, which falls so that few enough remain."""

    def __init__(self, most: int, limit: float = math.inf) -> None:
        self.most, self.limit, self._held = most, limit, 0
        self._costs, self._places = [np.empty(0)], [np.empty(0, dtype=np.int64)]

    def add(self, costs: np.ndarray, places: np.ndarray, limit: float = math.inf) -> None:
        self.limit = min(self.limit, limit)
        self._costs.append(costs)
        self._places.append(places)
        self._held += len(costs)
        if self._held > 2 * self.most:
            self.trimmed()

    def trimmed(self) -> tuple[np.ndarray, np.ndarray, float]:
        costs, places = np.concatenate(self._costs), np.concatenate(self._places)
        if len(costs) > self.most:
            self.limit = min(self.limit, float(np.partition(costs, self.most)[self.most]))
        kept = np.flatnonzero(costs < self.limit)
        self._costs, self._places, self._held = [costs[kept]], [places[kept]], len(kept)
        return self._costs[0], self._places[0], self.limit


class Survey:
    """The feasible points with costs up to ``cut``: the lowest in a list, and all in a histogram.

    Nothing in it depends on who did the work, or in what order.
    """

    def __init__(self, scan: Scan, cut: float, floor: float, workers: Workers) -> None:
        size = scan.space.size
        self.cut, self.spans = cut, scan.spans(min(max(size >> 6, 1 << 20), 1 << 24))
        if size >= _TIMED_POINTS:
            check_time(scan.space, workers, _seconds_a_point(scan, self.spans[0]))
        count, reach = min(size >> 5, 1 << 17) + 2, min(cut, scan.ceiling) - floor
        self._bins = _Bins(floor, (count - 1.5) / reach if reach > 1e-300 else 0.0, count)
        self._ceiling = scan.ceiling
        self.counts = np.zeros(len(self.spans), dtype=np.int64)
        lowest, histogram = _Lowest(listed_points(size)), np.zeros(count, dtype=np.int64)
        # In a shuffled order the limit falls early, wherever the lowest costs lie.
        order = np.random.default_rng(0).permutation(len(self.spans)).tolist()
        calls = ((self.spans[k], cut, self._bins, lowest.most, lowest.limit) for k in order)
        results = workers.stream(_survey_span, scan, calls, len(order))
        for found, k in zip(_with_progress(results, len(order)), order, strict=True):
            histogram += found[0]
            self.counts[k] = found[0].sum()
            lowest.add(*found[1:])
        self._costs, self._places, self._limit = lowest.trimmed()
        self._below = np.concatenate([[0], np.cumsum(histogram)])
        self.floor = float(self._costs.min(initial=min(self._limit, cut)))

    def listed(self, cut: float) -> np.ndarray | None:
        """The places of all points up to a cut, if they are at most ``listed_points``."""
        return self._places[self._costs <= cut] if cut < self._limit else None

    def count(self, cut: float) -> tuple[int, int]:
        """Bounds on the number of points up to a cut."""
        if cut == self.cut:
            return int(self._below[-1]), int(self._below[-1])
        if cut < self._limit:
            return (exact := int(np.count_nonzero(self._costs <= cut))), exact
        (own,) = self._bins.of(np.array([min(cut, self._ceiling)]))
        return max(int(self._below[own]), len(self._costs)), int(self._below[own + 1])


def listed_points(size: int) -> int:
    """The most points that a survey lists. Where more are marked, rejection finds one quickly."""
    return min(max(size >> 10, 1 << 14), 1 << 21)


def marked_in(tile: tuple[np.ndarray, np.ndarray | None], cut: float) -> np.ndarray:
    costs, feasible = tile
    return costs <= cut if feasible is None else (costs <= cut) & feasible


def _survey_span(
    scan: Scan, span: range, cut: float, bins: _Bins, most: int, limit: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    histogram, lowest = np.zeros(bins.count, dtype=np.int64), _Lowest(most, limit)
    place = span.start
    for tile in scan.tiles(span):
        (marked,) = marked_in(tile, cut).nonzero()
        costs = tile[0].take(marked)
        (low,) = (costs < lowest.limit).nonzero()
        lowest.add(costs[low], place + marked[low])
        np.add.at(histogram, bins.of(costs), 1)
        place += len(tile[0])
    return histogram.astype(np.int32), *lowest.trimmed()


def _with_progress(results: Iterator, total: int) -> Iterator:
    """A bar appears once a pass has taken some seconds. A log gets few lines of it."""
    if total == 1 or sys.stderr is None:
        return results
    pace = {"delay": 2} if sys.stderr.isatty() else {"delay": 10, "mininterval": 5}
    shape = "Simulating: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    return iter(tqdm(results, total=total, leave=False, bar_format=shape, **pace))


def _seconds_a_point(scan: Scan, span: range) -> float:
    start, points = time.thread_time(), 0
    for costs, _ in scan.tiles(span):
        points += len(costs)
        if time.thread_time() - start > 1:
            break
    return (time.thread_time() - start) / points


def check_time(space: Space, workers: Workers, seconds_a_point: float = _FASTEST) -> None:
    """Refuse a space that takes too long to go through once."""
    if space.size < _TIMED_POINTS:
        return
    most = _MAX_SECONDS * workers.cores() / seconds_a_point
    if space.size > most:
        hours = min(space.size, 1 << 900) / most * _MAX_SECONDS / 3600
        wait = f"{hours:.3g} hours" if hours < 1000 else f"{hours / 8766:.2g} years"
        raise TooLargeError(
            f"The problem is too large to simulate: one pass over its 2^{math.log2(space.size):.3g}"
            f" points would take about {wait} on {workers.name}. The limit is one hour, which is "
            f"about {int(math.log2(most))} variables. Use fewer variables, a Dask cluster with more"
            " cores (ExactSampler(executor=client)) or a quantum sampler. "
            "estimate_resources() needs no simulation."
        )
