"""Choosing the depth of each circuit, and deciding when a better point is ruled out.

While the oracle stays the same, let L(t) be the probability that all shots so far would have
missed, were there t better points. The search may stop once L(t) <= alpha / t for every t from 1
to N, or alpha / (t (t + 1)) where the next oracle is not set by one uniform draw among them. The
chance of stopping too early is then at most alpha, whatever the ties. The stop rule's page has the
proof. Everything else here only decides how cheaply that is reached.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from copy import copy
from itertools import islice
from typing import NamedTuple

import numpy as np

from .misses import Noise, deepest_useful, miss_table

_MARGIN = 2
"""alpha is 1 - confidence divided by this. The bound is tight, and runs should stay clear of it."""

_SMALL = 512
"""Below this many points, alpha also shrinks with their number, which costs a handful of calls."""

_LADDER = (1.544, 0.962, 0.680, 0.420, 0.294, 0.213, 0.154, 0.114)
"""The cheapest values of (2m + 1) / sqrt(N), one shot each, that rule out every t up to 150 at
the default confidence, and all but certainly the commonest case, t = 1. They were found by
numerical minimisation in the limit of large N."""

CLOSING = 0.3
"""From this belief that the best point is optimal, circuits are chosen to rule out the rest."""

_WASTE = 0.004
"""The expected calls, over sqrt(N), that a circuit may waste by not waiting for earlier ones."""

_MAX_BATCH = 64
_MAX_SHOTS = 4096


class Trial(NamedTuple):
    """One circuit to run."""

    iterations: int
    shots: int


def expected_calls(size: int) -> int:
    """The mean oracle calls of a whole search, 3.9 sqrt(N), as the benchmark measures them."""
    return 39 * math.isqrt(100 * size) // 100 if size > 1 else 0


class DepthSchedule:
    """Keeps a belief about the number of better points, and the evidence against each number."""

    def __init__(
        self, size: int, confidence: float, shots: int | None, cap: int | None, num_best: int = 1
    ) -> None:
        self._size, self._shots, self._cap = size, shots, cap
        self.confidence, self.num_best = confidence, num_best
        suited = shots in (None, 1) and confidence > 0.95
        rungs = tuple(max(round((x * math.sqrt(size) - 1) / 2), 0) for x in _LADDER)
        self._ladder = rungs if suited and rungs[0] <= deepest_useful(size, cap) else ()
        self._noise, self._uniform = Noise(), True
        self._alpha = (1 - confidence) / _MARGIN * min(size / _SMALL, 1)
        self.table = miss_table(size, cap, self._noise, self._ladder)
        bins = self.table.bins
        self._urgency = bins.widths * bins.last**-1.5
        self._prior: np.ndarray = np.concatenate([[1.0], bins.widths])
        self.restart()

    def restart(self, belief: np.ndarray | None = None) -> None:
        """Begin on a new oracle. ``belief`` weighs t = 0 and then each bin."""
        bins = self.table.bins
        belief = self._prior if belief is None else belief
        # The floor keeps every t in play, since ties make the belief wrong.
        self._prior = belief / belief.sum() + 1e-12 * np.append(1, bins.widths / bins.last)
        self._belief = self._prior.copy()
        shares = bins.last if self._uniform else bins.last * (bins.last + 1)
        self._lacking = np.log(shares / self._alpha)
        self._rungs = self._ladder
        self._failed: tuple[tuple[Trial, int], ...] = ()

    @property
    def belief(self) -> np.ndarray:
        """The probability of t = 0, and then of each bin."""
        return self._belief / self._belief.sum()

    @property
    def done(self) -> bool:
        """Whether a better point is ruled out."""
        return bool(self._lacking.max() <= 0)

    @property
    def deepest(self) -> int:
        """The most iterations among the circuits that count as evidence."""
        return max((step.iterations for step, fresh in self._failed if fresh), default=0)

    @property
    def shots_lacking(self) -> float:
        """The fewest further shots that could rule out a single better point."""
        return self._lacking[0] / max(self.table.evidence[:, 0].max(), 1e-300)

    @property
    def calls_lacking(self) -> int:
        """About the oracle calls that it takes to rule out a better point, if there is none."""
        steps = DepthSchedule._while_missing(copy(self), 1, sure=True)
        return sum(step.iterations * step.shots for step, _ in islice(steps, 4 * _MAX_BATCH))

    @property
    def best_for_one(self) -> tuple[int, float]:
        """The depth that finds a single better point most cheaply, and the mean calls and shots."""
        table, shots = self.table, self._shots or 1
        rates = (1 - table.typical[:, 0] ** shots) / (shots * (table.depths + 1))
        return int(table.depths[rates.argmax()]), 1 / max(rates.max(), 1e-300)

    def halve_risk(self) -> None:
        """Begin on a refined oracle, which may mark as many points as an earlier one."""
        self._alpha /= 2
        self.restart()

    def assume(self, noise: Noise, uniform: bool) -> None:
        """Weigh the evidence again, and plan on, for a noisy sampler or for the stricter rule."""
        uniform = uniform and self._uniform and noise == Noise()
        if (noise, uniform) == (self._noise, self._uniform):
            return
        failed, self._noise, self._uniform = self._failed, noise, uniform
        self._ladder = self._ladder if noise == Noise() else ()
        self.table = miss_table(self._size, self._cap, noise, self._ladder)
        self.restart()
        for step, fresh in failed:
            self.missed(step, fresh)

    def batch(self) -> list[Trial]:
        """The next circuit, and those after it that need not wait for its result."""
        steps = list[Trial]()
        for step, hit in DepthSchedule._while_missing(copy(self), 1):
            waste = hit * step.iterations / math.sqrt(self._size)
            if hit > 0.5 or waste > _WASTE or len(steps) == _MAX_BATCH:
                break
            steps.append(step)
        return steps

    def closing(self, max_shots: int) -> list[Trial]:
        """The circuits that rule out a better point if they all miss."""
        steps, total = list[Trial](), 0
        # The estimate of noise may be worse by the time that they have run.
        excess = 1 if self._noise == Noise() else 1.5
        for step, _ in DepthSchedule._while_missing(copy(self), excess):
            total += step.shots
            if steps and (total > max_shots or len(steps) == 4 * _MAX_BATCH):
                break
            steps.append(step)
        return steps

    def _while_missing(self, excess: float, sure: bool = False) -> Iterator[tuple[Trial, float]]:
        """Each further circuit, with the chance that one before it hits. It uses the object up.

        With ``sure``, it takes for granted that there is no better point.
        """
        if sure:
            self._belief = np.append(1e9, self.belief[1:])
        total, self._lacking = self._belief.sum(), self._lacking * excess
        while not self.done:
            step = self._choose()
            yield step, 1 - self._belief.sum() / total
            self.missed(step, step.shots)

    def missed(self, step: Trial, fresh: int) -> None:
        """Take in a circuit that measured no marked point, and of whose shots ``fresh`` count."""
        typical, evidence = self._row(step.iterations)
        self._belief = self._belief * np.append(1, typical**step.shots)
        self._lacking = self._lacking - fresh * evidence
        self._failed += ((step, fresh),)
        if fresh:
            self._rungs = tuple(rung for rung in self._rungs if rung != step.iterations)

    def improved(self, steps: Sequence[Trial], hits: Sequence[int], found: int, known: int) -> None:
        """Take in a job whose hits were ``found`` distinct points, and begin on the next oracle.

        ``known`` points had been measured before that are better than the old threshold.
        """
        bins, k = self.table.bins, self.num_best
        weight = np.log(self._belief[1:] + 1e-300)
        for step, count in zip(steps, hits, strict=True):
            miss = np.clip(self._row(step.iterations)[0], 1e-9, 1 - 1e-15)
            weight += count * np.log1p(-miss) + (step.shots - count) * np.log(miss)
        below = np.append(0, np.cumsum(np.exp(weight - weight.max())))
        # The new threshold is the k-th of some uniform draws, so the share of the other marked
        # points that stay marked is beta-distributed.
        shares, weights = _beta(k, known + found - k + 1)
        edges = np.append(bins.first, bins.last[-1] + 1)
        reach = np.ceil(edges / shares[:, None] + found - 1)
        belief = np.diff(weights @ np.interp(reach, edges, below), prepend=0)
        self.restart(np.maximum(belief, 0))

    def _row(self, iterations: int) -> tuple[np.ndarray, np.ndarray]:
        table = self.table
        row = int(np.searchsorted(table.depths, iterations))
        if row < len(table.depths) and table.depths[row] == iterations:
            return table.typical[row], table.evidence[row]
        typical, worst = table.bins.misses(np.array([iterations]), self._noise)
        return typical[0], -np.log(np.maximum(worst[0], 1e-12))

    def _choose(self) -> Trial:
        table, shots = self.table, self._shots or 1
        # Judging a measured point takes one more evaluation of f, so no shot is free.
        cost = table.depths + 1
        open_bins = np.flatnonzero(self._lacking > 0)
        span = slice(open_bins[0], open_bins[-1] + 1)
        lacking = np.maximum(self._lacking[span], 0)
        weights = (self._belief[1:][span] + 1e-300) * (lacking > 0)
        typical = table.typical[:, span] if shots == 1 else table.typical[:, span] ** shots
        success = 1 - typical @ (weights / weights.sum())
        rate = success / cost
        row = int(rate.argmax())
        closing = self._belief[0] > CLOSING * self._belief.sum()
        if self._rungs:
            rows = np.searchsorted(table.depths, self._rungs)
            rung = int(rate[rows].argmax())
            if closing or rate[rows[rung]] > 0.8 * rate[row]:
                return Trial(self._rungs[rung], 1)
        if closing:
            gain = np.minimum(shots * table.evidence[:, span], lacking) @ self._urgency[span]
            row = int((gain / cost).argmax())
        if self._shots is None and 2 * success[row] > success.max():
            # Where a cap or noise makes one shot nearly hopeless, one circuit takes many.
            shots = int(min(max(0.3 / max(success[row], 1e-9), 1), _MAX_SHOTS))
        return Trial(int(table.depths[row]), shots)


def _beta(a: int, b: int) -> tuple[np.ndarray, np.ndarray]:
    """Points and weights that stand for a beta distribution, which is all at 1 if b < 1."""
    if b < 1:
        return np.ones(1), np.ones(1)
    logits = math.log(a / b) + math.sqrt(1 / a + 1 / b) * np.linspace(-7, 7, 64)
    density = a * logits - (a + b) * np.logaddexp(0, logits)
    return 1 / (1 + np.exp(-logits)), np.exp(density - density.max())
