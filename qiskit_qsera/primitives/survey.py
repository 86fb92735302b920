"""One pass over a space, which lists its lowest points and counts the others in a histogram."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..model.space.bias import Bias
from .packing import packed
from .passes import run_pass
from .scan import Scan
from .start import distances
from .workers import Workers


@dataclass(frozen=True)
class _Bins:
    """Equal bins of losses. A lower loss is never in a higher bin, however floats round."""

    floor: float
    scale: float
    count: int

    def of(self, losses: np.ndarray) -> np.ndarray:
        """The bin of each loss from the floor to the threshold. It overwrites the losses."""
        losses -= self.floor
        losses *= self.scale
        return np.maximum(losses, 0, out=losses).astype(np.intp)


class _Lowest:
    """All packed points with a loss below ``limit``, which falls so that few enough remain."""

    def __init__(self, scan: Scan, limit: float = math.inf) -> None:
        self.most, self.limit, self._held = max_listed(scan.space.size), limit, 0
        self._losses = [np.empty(0)]
        self._words = [packed(np.empty((scan.space.num_vars, 0), dtype=bool))]

    def add(self, losses: np.ndarray, words: np.ndarray, limit: float = math.inf) -> None:
        self.limit = min(self.limit, limit)
        self._losses.append(losses)
        self._words.append(words)
        self._held += len(losses)
        if self._held > 2 * self.most:
            self.trimmed()

    def trimmed(self) -> tuple[np.ndarray, np.ndarray, float]:
        """The losses and words of at most ``most`` points, and the limit."""
        losses, words = np.concatenate(self._losses), np.concatenate(self._words)
        if len(losses) > self.most:
            self.limit = min(self.limit, float(np.partition(losses, self.most)[self.most]))
        kept = np.flatnonzero(losses < self.limit)
        self._losses, self._words, self._held = [losses[kept]], [words.take(kept, 0)], len(kept)
        return self._losses[0], self._words[0], self.limit


class Survey:
    """The feasible points with losses up to a threshold: all in a histogram, the lowest in a list.

    ``by_distance`` counts them by their distance from the centre of ``bias``. No loss lies below
    ``floor``. Nothing here depends on who did the work, or in what order.
    """

    def __init__(
        self, scan: Scan, threshold: float, floor: float, bias: Bias | None, workers: Workers
    ) -> None:
        self._scan, self.threshold, self.centre = scan, threshold, bias and bias.centre
        count = min(scan.space.size >> 5, 1 << 17) + 2
        reach = min(threshold + scan.error, scan.ceiling) - floor
        self._bins = _Bins(floor, (count - 1.5) / reach if reach > 1e-300 else 0.0, count)
        self.by_distance = np.zeros(scan.space.num_vars + 1, dtype=np.int64)
        lowest, histogram = _Lowest(scan), np.zeros(count, dtype=np.int64)
        # In a shuffled order the limit falls early, and the first spans predict the time of all.
        spans = survey_spans(scan)
        np.random.default_rng(0).shuffle(spans)
        survey_span = partial(_survey_span, scan, threshold, bias, self._bins)
        results = run_pass(workers, survey_span, spans, lambda _: lowest.limit)
        for counts, by_distance, found in results:
            histogram += counts
            self.by_distance += by_distance
            lowest.add(*found)
        self._losses, self._words, self._limit = lowest.trimmed()
        self._below = np.concatenate([[0], np.cumsum(histogram)])
        self.floor = float(self._losses.min(initial=min(self._limit, threshold - scan.error)))

    def listed(self, threshold: float) -> np.ndarray | None:
        """All packed points up to a threshold, if they are at most ``max_listed``."""
        if threshold + self._scan.error >= self._limit:
            return None
        return self._words.compress(self._scan.within(self._losses, self._words, threshold), 0)

    def count(self, threshold: float) -> tuple[int, int]:
        """Bounds on the number of points up to a threshold."""
        if threshold == self.threshold:
            return int(self._below[-1]), int(self._below[-1])
        scan, bins = self._scan, self._bins
        ends = np.array([threshold - scan.error, threshold + scan.error]).clip(
            bins.floor, scan.ceiling
        )
        first, last = bins.of(ends)
        return int(self._below[first]), int(self._below[last + 1])


def survey_spans(scan: Scan) -> list[range]:
    """The pieces in which a pass is handed to workers."""
    return scan.spans(min(max(scan.space.size >> 6, 1 << 20), 1 << 24))


def max_listed(size: int) -> int:
    """The most points that a survey lists. Where more are marked, rejection finds one quickly."""
    return min(max(size >> 10, 1 << 16), 1 << 21)


def _survey_span(
    scan: Scan, threshold: float, bias: Bias | None, bins: _Bins, span: range, limit: float
) -> tuple[np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray, float]]:
    """One span's histogram, its counts by distance, and its points below the limit."""
    lowest = _Lowest(scan, limit)
    histogram = np.zeros(bins.count, dtype=np.int64)
    by_distance = np.zeros(scan.space.num_vars + 1, dtype=np.int64)
    for tile in scan.tiles(span, threshold):
        if not len(marked := scan.marked(tile, threshold)):
            continue
        losses = tile.losses.take(marked)
        if len(low := (losses < lowest.limit).nonzero()[0]):
            lowest.add(losses[low], tile.words(marked[low]))
        if bias:
            np.add.at(by_distance, distances(tile.words(marked), bias), 1)
        np.add.at(histogram, bins.of(losses), 1)
    return histogram.astype(np.int32), by_distance, lowest.trimmed()
