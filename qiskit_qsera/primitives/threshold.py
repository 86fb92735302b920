"""Exact samples of a search with a threshold oracle, without a table of all points.

Such a search only moves probability between the marked points and the others. Within each kind,
points keep the odds that they had in the start state. So one number decides a shot: the start
state's weight on the marked points. Where these are few, a survey lists them. Where they are many,
it bounds their weight, and a shot is settled by the bounds unless its random number falls between
the chances that they give. Only then is the space surveyed again, for the exact weight.
"""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass

import numpy as np

from ..model.deadline import check_deadline
from ..model.oracle import OracleSpec
from ..model.space import Space
from ..model.space.bias import Bias
from .formula import rounded_down
from .packing import among, distances, packed, sort_keys, unpacked
from .passes import run_pass
from .scan import Scan, Tile, grouped
from .start import choice, start_points, start_weights
from .survey import Survey, listed_points, survey_spans
from .workers import Workers

_MAX_DRAWS = 1 << 16
_DRAW = 100
"""A random point takes about as long to judge as so many in a scan."""


@dataclass(frozen=True, eq=False)
class _Threshold:
    """Marks the feasible points with costs up to ``cut``, but for the sorted ``excluded`` keys."""

    cut: float
    excluded: np.ndarray

    def marks(self, scan: Scan, tile: Tile) -> np.ndarray:
        positions, marked = scan.marked(tile, self.cut), np.zeros(len(tile.costs), dtype=bool)
        marked[positions] = ~among(tile.words(positions), self.excluded)
        return marked


class _MarkedList:
    """All marked points, packed."""

    def __init__(self, words: np.ndarray) -> None:
        self.keys = np.sort(sort_keys(words))
        self._words = self.keys.view(np.uint64).reshape(words.shape)
        self._latest: tuple[object, np.ndarray, np.ndarray] | None = None

    def weight(self, space: Space, bias: Bias | None) -> float:
        """The probability of all of them in the start state."""
        return float(self._distances(bias)[1] @ start_weights(space, bias))

    def draw(
        self, space: Space, bias: Bias | None, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draws from the start state, given that they are marked."""
        own, counts = self._distances(bias)
        chosen = choice(counts * start_weights(space, bias), rng.random(count))
        for distance, shots in list(grouped(chosen)):
            chosen[shots] = rng.choice(np.flatnonzero(own == distance), len(shots))
        return unpacked(self._words[chosen], space.num_vars)

    def _distances(self, bias: Bias | None) -> tuple[np.ndarray, np.ndarray]:
        """Each point's distance from the centre, and how many have each distance."""
        centre = bias and bias.centre
        if self._latest is None or self._latest[0] != centre:
            own = distances(self._words, bias)
            self._latest = centre, own, np.bincount(own, minlength=len(centre or ()) + 1)
        return self._latest[1], self._latest[2]


class ThresholdSampler:
    """Samples every threshold oracle on one objective and its constraints."""

    def __init__(self, scan: Scan, workers: Workers) -> None:
        self._scan, self._workers, self._space = scan, workers, scan.space
        self._latest: Survey | None = None
        self._oracle: tuple[object, _Threshold, _MarkedList | None] | None = None

    def sample(
        self,
        spec: OracleSpec,
        iterations: int,
        shots: int,
        rng: np.random.Generator,
        bias: Bias | None = None,
    ) -> np.ndarray:
        """The points measured, with one row for each variable."""
        threshold, listed = self._marked(spec, bias)
        if listed is None:
            least, most = self._weight(threshold, bias, exact=bias is not None)
        else:
            least = most = min(listed.weight(self._space, bias), 1.0)
        draws = rng.random(shots)
        low, high = _chances(least, most, spec.scale, iterations)
        rare = min(least, 1 - most) * self._space.size < _DRAW * shots
        if least < most and (rare or ((low <= draws) & (draws < high)).any()):
            least, most = self._weight(threshold, bias, exact=True)
            low, high = _chances(least, most, spec.scale, iterations)

        bits = np.zeros((self._space.num_vars, shots), dtype=bool)
        for marked, own, weight in ((True, draws < low, least), (False, draws >= low, 1 - most)):
            if not (count := int(own.sum())):
                continue
            if marked and listed is not None:
                bits[:, own] = listed.draw(self._space, bias, count, rng)
            elif weight * max(self._space.size, _DRAW * _MAX_DRAWS) >= _DRAW * count:
                bits[:, own] = self._by_rejection(threshold, listed, marked, bias, count, rng)
            else:
                bits[:, own] = self._by_pass(threshold, marked, bias, count, rng)
        return bits

    def _marked(self, spec: OracleSpec, bias: Bias | None) -> tuple[_Threshold, _MarkedList | None]:
        """What the oracle marks, and the list of those points if they are few."""
        lower, upper = spec.marked
        cut = min(-lower if spec.sense == "max" else upper, sys.float_info.max / 2)
        cut = cut if self._scan.error else rounded_down(cut)
        oracle = self._oracle
        if oracle is None or oracle[0] != (cut, spec.excluded):
            inside = [point for point in spec.excluded if self._space.contains(np.array(point))]
            points = np.array(inside, dtype=bool).reshape(len(inside), self._space.num_vars)
            excluded = np.unique(sort_keys(packed(points.T)))
            words = self._survey(cut, bias).listed(cut)
            listed = None if words is None else _MarkedList(words[~among(words, excluded)])
            oracle = self._oracle = (cut, spec.excluded), _Threshold(cut, excluded), listed
        return oracle[1:]

    def _survey(self, cut: float, bias: Bias | None, exact: bool = False) -> Survey:
        """One that covers the cut, or that counted at just this cut and around this centre."""
        latest = self._latest
        if latest is not None and cut <= latest.cut:
            counted = cut == latest.cut and (bias is None or bias.centre == latest.centre)
            if counted or not exact:
                return latest
        if self._space.size <= listed_points(self._space.size):
            cut, bias = sys.float_info.max / 2, None  # It is listed whole, once for all cuts.
        floor = self._scan.floor if latest is None else latest.floor
        self._latest = latest = None
        self._latest = latest = Survey(self._scan, cut, floor, bias, self._workers)
        return latest

    def _weight(self, threshold: _Threshold, bias: Bias | None, exact: bool) -> tuple[float, float]:
        """Bounds on the probability of the marked points in the start state."""
        space, scan, cut = self._space, self._scan, threshold.cut
        survey, weights, spared = self._survey(cut, bias, exact), start_weights(space, bias), 0.0
        if count := len(threshold.excluded):
            words = threshold.excluded.view(np.uint64).reshape(count, -1)
            below = scan.marked(scan.at(unpacked(words, space.num_vars)), cut)
            spared = weights[distances(words[below], bias)].sum()
        ends = (
            [survey.by_distance @ weights] * 2 if bias else np.divide(survey.count(cut), space.size)
        )
        least, most = np.clip(np.subtract(ends, spared), 0, 1).tolist()
        return least, most

    def _by_rejection(
        self,
        threshold: _Threshold,
        listed: _MarkedList | None,
        marked: bool,
        bias: Bias | None,
        count: int,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """Draws from the start state, of which those of the wanted kind are kept."""
        space, scan = self._space, self._scan
        found, draws, total = [], min(2 * count + 30, _MAX_DRAWS), 0
        while total < count:
            check_deadline()
            points = start_points(space, bias, draws, rng)
            if listed is None:
                kinds = threshold.marks(scan, scan.at(points))
            else:
                kinds = among(packed(points), listed.keys)
            found.append(points[:, kinds == marked])
            draws, total = min(4 * draws, _MAX_DRAWS), total + found[-1].shape[1]
        return np.hstack(found)[:, :count]

    def _by_pass(
        self,
        threshold: _Threshold,
        marked: bool,
        bias: Bias | None,
        count: int,
        rng: np.random.Generator,
    ) -> np.ndarray:
        """For more draws than rejection can make in the time of a pass.

        Each span makes all draws, and replaces those so far by its share of the weight so far.
        """
        scan, spans, quantiles = self._scan, survey_spans(self._scan), rng.random(count)
        calls = ((span, threshold, marked, bias, quantiles) for span in spans)
        chosen, total = packed(np.zeros((scan.space.num_vars, count), dtype=bool)), 0.0
        results = run_pass(self._workers, _span_draws, scan, calls, len(spans), scan.space)
        for weight, words in filter(None, results):
            total += weight
            replaced = rng.random(count) < weight / total
            chosen[replaced] = words[replaced]
        return unpacked(chosen, scan.space.num_vars)


def _span_draws(
    scan: Scan,
    span: range,
    threshold: _Threshold,
    marked: bool,
    bias: Bias | None,
    quantiles: np.ndarray,
) -> tuple[float, np.ndarray] | None:
    """The weight of a span's points of one kind, and draws from them. None if there are none."""
    tiles = scan.tiles(span)
    words = np.vstack([t.words(np.flatnonzero(threshold.marks(scan, t) == marked)) for t in tiles])
    weights = start_weights(scan.space, bias)[distances(words, bias)]
    return (weights.sum(), words[choice(weights, quantiles)]) if weights.any() else None


def _chances(least: float, most: float, scale: float, iterations: int) -> tuple[float, float]:
    """Bounds on the probability of the marked points, from bounds on their share."""
    if least == most:
        return (chance := _marked_chance(least, scale, iterations)), chance
    # The chance moves by no more than this turn, and at another phase than pi by twice as much.
    turn = (2 * iterations + 1) * (math.asin(math.sqrt(most)) - math.asin(math.sqrt(least)))
    middle = sum(_marked_chance(share, scale, iterations) for share in (least, most)) / 2
    slack = turn / 2 if abs(scale) == 1 else turn
    return max(middle - slack, 0.0), min(middle + slack, 1.0)


def _marked_chance(share: float, scale: float, iterations: int) -> float:
    """The probability of the marked points, a ``share`` of all, whose phase is pi * scale."""
    if share in (0, 1):
        return share
    if abs(scale) == 1:
        return math.sin((2 * iterations + 1) * math.asin(math.sqrt(share))) ** 2
    start = np.sqrt([share, 1 - share])
    step = (2 * np.outer(start, start) - np.eye(2)) * [np.exp(1j * np.pi * scale), 1]
    return float(abs((np.linalg.matrix_power(step, iterations) @ start)[0]) ** 2)
