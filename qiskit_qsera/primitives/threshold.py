"""Exact samples of a search with a threshold oracle, from a survey in place of a table.

All marked points are equally likely, and so are all others, so only their number t matters. A
survey bounds t. A shot is settled by those bounds unless its random number falls between the
chances that they give, and only then is the space surveyed again, to count t exactly.
"""

from __future__ import annotations

import math
import sys

import numpy as np

from ..model.oracle import OracleSpec
from .scan import Scan, grouped
from .survey import Survey, listed_points, marked_in
from .workers import Workers

_MAX_DRAWS = 1 << 16
_DRAW = 100
"""A random point takes about as long to judge as so many in a scan."""


class Thresholds:
    """Samples every threshold oracle on one objective and its constraints."""

    def __init__(self, scan: Scan, workers: Workers) -> None:
        self._scan, self._workers, self._size = scan, workers, scan.space.size
        self._latest: Survey | None = None

    def sample(
        self, spec: OracleSpec, iterations: int, shots: int, rng: np.random.Generator
    ) -> np.ndarray:
        """The points measured, with one row for each variable."""
        lower, upper = spec.marked
        cut = min(-lower if spec.sense == "max" else upper, sys.float_info.max)
        spared = self._spared(spec, cut)
        draws = rng.random(shots)
        while True:
            fewest, most = (max(t - len(spared), 0) for t in self._survey(cut).count(cut))
            low, high = _chances(fewest / self._size, most / self._size, spec.scale, iterations)
            hit = draws < low
            # A shot that misses the marked points may still fall on one that is spared.
            shares = [len(spared) / max(self._size - t, 1) for t in (fewest, most)]
            edges = [
                1 - (1 - chance) * share for chance, share in zip((high, low), shares, strict=True)
            ]
            on_spared = draws >= edges[0]
            if (hit == (draws < high)).all() and (on_spared == (draws >= edges[1])).all():
                break
            self._survey(cut, exact=True)

        bits = np.zeros((self._scan.space.num_vars, shots), dtype=bool)
        if spared:
            bits[:, on_spared] = rng.choice(sorted(spared), on_spared.sum()).T
        if (missed := ~hit & ~on_spared).any():
            bits[:, missed] = self._uniform(cut, False, int(missed.sum()), rng)
        left = np.flatnonzero(hit)
        while len(left):
            bits[:, left] = self._uniform(cut, True, len(left), rng)
            left = left[[tuple(bits[:, k]) in spared for k in left]] if spared else left[:0]
        return bits

    def _survey(self, cut: float, exact: bool = False) -> Survey:
        """One that covers the cut, or that counted at just this cut."""
        latest = self._latest
        if latest is None or cut > latest.cut or (exact and cut != latest.cut):
            floor = self._scan.floor if latest is None else latest.floor
            # A space that can be listed whole is surveyed once, for all cuts.
            whole = self._size <= listed_points(self._size)
            self._latest = None
            latest = Survey(self._scan, sys.float_info.max if whole else cut, floor, self._workers)
        self._latest = latest
        return latest

    def _spared(self, spec: OracleSpec, cut: float) -> set[tuple[bool, ...]]:
        """The excluded points that the survey counts as marked."""
        inside = [point for point in spec.excluded if self._scan.space.contains(np.array(point))]
        if not inside:
            return set()
        places = self._survey(cut).listed(cut)
        if places is not None and len(places) <= listed_points(0):
            # Among few points each one counts, so the scan's own rounding must decide.
            return set(inside) & set(map(tuple, self._scan.points(places).T.tolist()))
        marked = marked_in(self._scan.at(np.array(inside).T), cut)
        return {point for point, yes in zip(inside, marked, strict=True) if yes}

    def _uniform(
        self, cut: float, marked: bool, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        """Uniform draws from the points up to the cut, or from all others."""
        places = self._survey(cut).listed(cut)
        if places is not None and marked:
            return self._scan.points(rng.choice(np.sort(places), count))
        if places is not None:
            return self._scan.points(_beside(np.sort(places), self._size, count, rng))
        while True:
            pools = [t if marked else self._size - t for t in self._survey(cut).count(cut)]
            if min(pools) >= _DRAW * count:
                return self._by_rejection(cut, marked, count, rng)
            if pools[0] == pools[1]:
                return self._by_rank(cut, marked, count, rng)
            self._survey(cut, exact=True)

    def _by_rejection(
        self, cut: float, marked: bool, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        found, draws, total = [], 4 * count + 60, 0
        while total < count:
            points = self._scan.space.random_points(min(draws, _MAX_DRAWS), rng)
            found.append(points[:, marked_in(self._scan.at(points), cut) == marked])
            draws, total = min(4 * draws, _MAX_DRAWS), total + found[-1].shape[1]
        return np.hstack(found)[:, :count]

    def _by_rank(
        self, cut: float, marked: bool, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        """For more draws than rejection can make in the time of a pass."""
        survey = self._survey(cut, exact=True)
        counts = survey.counts if marked else [len(span) for span in survey.spans] - survey.counts
        ends = np.cumsum(counts)
        ranks = rng.integers(ends[-1], size=count)
        groups = list(grouped(ends.searchsorted(ranks, "right")))
        calls = ((survey.spans[k], cut, marked, ranks[own] - ends[k]) for k, own in groups)
        results = self._workers.stream(_select, self._scan, calls, len(groups))
        places = np.empty(count, dtype=np.int64)
        for found, (_, own) in zip(results, groups, strict=True):
            places[own] = found
        return self._scan.points(places)


def _select(scan: Scan, span: range, cut: float, marked: bool, ranks: np.ndarray) -> np.ndarray:
    mask = np.concatenate([marked_in(tile, cut) == marked for tile in scan.tiles(span)])
    return span.start + np.flatnonzero(mask)[ranks]


def _beside(places: np.ndarray, size: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """Uniform draws from the places below ``size`` that are not among these sorted ones."""
    ranks = rng.integers(size - len(places), size=count)
    return ranks + np.searchsorted(places - np.arange(len(places)), ranks, side="right")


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
