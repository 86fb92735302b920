"""Exact samples of a search with a threshold oracle, without a table of all points.

Such a search only moves probability between the marked points and the others. Within each kind,
points keep the odds that they had in the start state. So one number decides a shot: the start
state's *weight* on the marked points. Where these are few, a survey lists them. Where they are
many, its histogram bounds their weight, and a shot is settled by the bounds unless its random
number falls between the chances that they give. Only then is the space surveyed again.
"""

from __future__ import annotations

import math
import sys
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..model.deadline import check_deadline
from ..model.oracle import OracleSpec
from ..model.space.bias import Bias
from .formula import Tile, rounded_down
from .packing import PointSet, packed, unpacked
from .passes import draw_by_pass
from .scan import Scan
from .start import draw_among, point_weights, start_points, weights_by_distance
from .survey import Survey, max_listed, survey_spans
from .workers import Workers

_MAX_DRAWS = 1 << 16
"""The most random points that are judged at once."""

_DRAW_COST = 100
"""A random point takes about as long to judge as so many in a scan."""

_HIGHEST_THRESHOLD = sys.float_info.max / 2


@dataclass(frozen=True, eq=False)
class _Marked:
    """The feasible points with losses up to ``threshold``, less the ``excluded`` ones."""

    scan: Scan
    threshold: float
    excluded: PointSet
    listed: PointSet | None
    """All of them, if they are few."""

    def in_tile(self, tile: Tile) -> np.ndarray:
        """Whether each point of a tile is marked."""
        positions, marked = self.scan.marked(tile, self.threshold), np.zeros(len(tile.losses), bool)
        marked[positions] = ~self.excluded.contains(tile.words(positions))
        return marked

    def span_weights(self, hit: bool, bias: Bias | None, span: range) -> np.ndarray:
        """The weights of a span's marked points for a ``hit``, and else of its other points."""
        weights = []
        for tile in self.scan.tiles(span):
            words = tile.words(np.arange(len(tile.losses)))
            wanted = self.in_tile(tile) == hit
            weights.append(wanted * point_weights(self.scan.space, bias, words))
        return np.hstack(weights)

    def by_rejection(
        self, hit: bool, bias: Bias | None, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Draws from the start state, of which those of the wanted kind are kept."""
        found, draws, total = [], min(2 * count + 30, _MAX_DRAWS), 0
        while total < count:
            check_deadline()
            points = start_points(self.scan.space, bias, draws, rng)
            if self.listed is None:
                marked = self.in_tile(self.scan.at(points))
            else:
                marked = self.listed.contains(packed(points))
            found.append(points[:, marked == hit])
            draws, total = min(4 * draws, _MAX_DRAWS), total + found[-1].shape[1]
        return np.hstack(found)[:, :count]


class ThresholdSampler:
    """Samples every threshold oracle on one objective and its constraints."""

    def __init__(self, scan: Scan, workers: Workers) -> None:
        self._scan, self._workers, self._space = scan, workers, scan.space
        self._latest_survey: Survey | None = None
        self._latest_marked: tuple[object, _Marked] | None = None

    def sample(
        self,
        spec: OracleSpec,
        iterations: int,
        shots: int,
        rng: np.random.Generator,
        bias: Bias | None = None,
    ) -> np.ndarray:
        """The points measured, with one row for each variable."""
        scan, space, marked = self._scan, self._space, self._marked(spec, bias)
        least, most = self._weight(marked, bias, exact=bias is not None)
        low, high = _hit_chances(least, most, spec.scale, iterations)
        draws = rng.random(shots)
        # Drawing from a rare kind takes a method that suits its true weight.
        rare = min(least, 1 - most) * space.size < _DRAW_COST * shots
        if least < most and (rare or ((low <= draws) & (draws < high)).any()):
            least, most = self._weight(marked, bias, exact=True)
            low, high = _hit_chances(least, most, spec.scale, iterations)

        bits = np.zeros((space.num_vars, shots), dtype=bool)
        for hit, own, weight in ((True, draws < low, least), (False, draws >= low, 1 - most)):
            if not (count := int(own.sum())):
                continue
            if hit and marked.listed is not None:
                bits[:, own] = draw_among(space, bias, marked.listed.words, count, rng)
            elif weight * max(space.size, _DRAW_COST * _MAX_DRAWS) >= _DRAW_COST * count:
                bits[:, own] = marked.by_rejection(hit, bias, count, rng)
            else:  # Rejection would take longer than a pass.
                weights = partial(marked.span_weights, hit, bias)
                numbers = draw_by_pass(self._workers, weights, survey_spans(scan), count, rng)
                bits[:, own] = scan.points(numbers)
        return bits

    def _marked(self, spec: OracleSpec, bias: Bias | None) -> _Marked:
        lower, upper = spec.marked
        threshold = min(-lower if spec.sense == "max" else upper, _HIGHEST_THRESHOLD)
        threshold = threshold if self._scan.error else rounded_down(threshold)
        latest, key = self._latest_marked, (threshold, spec.excluded)
        if latest is None or latest[0] != key:
            inside = {point for point in spec.excluded if self._space.contains(np.array(point))}
            points = np.array([*inside], dtype=bool).reshape(len(inside), self._space.num_vars)
            excluded = PointSet(packed(points.T))
            words = self._survey(threshold, bias).listed(threshold)
            listed = None if words is None else PointSet(words[~excluded.contains(words)])
            latest = self._latest_marked = key, _Marked(self._scan, threshold, excluded, listed)
        return latest[1]

    def _survey(self, threshold: float, bias: Bias | None, exact: bool = False) -> Survey:
        """One that reaches the threshold. An ``exact`` one counted at it, and around the bias."""
        latest = self._latest_survey
        if latest is not None and threshold <= latest.threshold:
            same_centre = bias is None or bias.centre == latest.centre
            if not exact or (threshold == latest.threshold and same_centre):
                return latest
        if self._space.size <= max_listed(self._space.size):
            threshold, bias = _HIGHEST_THRESHOLD, None  # It is listed whole, once for all oracles.
        floor = self._scan.floor if latest is None else latest.floor
        self._latest_survey = latest = None  # Its memory is freed first.
        self._latest_survey = latest = Survey(self._scan, threshold, floor, bias, self._workers)
        return latest

    def _weight(self, marked: _Marked, bias: Bias | None, exact: bool) -> tuple[float, float]:
        """Bounds on the probability of the marked points in the start state."""
        space, scan, threshold = self._space, self._scan, marked.threshold
        if marked.listed is not None:
            weight = min(float(point_weights(space, bias, marked.listed.words).sum()), 1.0)
            return weight, weight
        survey = self._survey(threshold, bias, exact)
        if bias is None:
            bounds = np.divide(survey.count(threshold), space.size)
        else:
            bounds = np.full(2, survey.by_distance @ weights_by_distance(space, bias))
        if len(words := marked.excluded.words):
            counted = scan.marked(scan.at(unpacked(words, space.num_vars)), threshold)
            bounds -= point_weights(space, bias, words[counted]).sum()
        least, most = bounds.clip(0, 1).tolist()
        return least, most


def _hit_chances(least: float, most: float, scale: float, iterations: int) -> tuple[float, float]:
    """Bounds on the chance of measuring a marked point, from bounds on their weight."""
    if least == most:
        return (chance := _hit_chance(least, scale, iterations)), chance
    # The chance moves by no more than this angle, and at another phase than pi by twice as much.
    angle = (2 * iterations + 1) * (math.asin(math.sqrt(most)) - math.asin(math.sqrt(least)))
    middle = sum(_hit_chance(weight, scale, iterations) for weight in (least, most)) / 2
    slack = angle / 2 if abs(scale) == 1 else angle
    return max(middle - slack, 0.0), min(middle + slack, 1.0)


def _hit_chance(weight: float, scale: float, iterations: int) -> float:
    """The chance of measuring a marked point, if they have this weight and the phase pi * scale."""
    if weight in (0, 1):
        return weight
    if abs(scale) == 1:
        return math.sin((2 * iterations + 1) * math.asin(math.sqrt(weight))) ** 2
    start = np.sqrt([weight, 1 - weight])
    step = (2 * np.outer(start, start) - np.eye(2)) * [np.exp(1j * np.pi * scale), 1]
    return float(abs((np.linalg.matrix_power(step, iterations) @ start)[0]) ** 2)
