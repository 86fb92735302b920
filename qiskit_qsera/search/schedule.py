"""Chooses the depth, or number of iterations, of each circuit of the uniform search.

It keeps a *belief*: a probability for t = 0 better points, and for each bin of larger t. The
depths affect only the cost of a search. How sure its answer is depends on the stop rule alone.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..model.limits import MAX_ITERATIONS
from .device import CircuitRequest, Trial
from .stop_rule import NO_NOISE, Noise, StopRule, miss_odds

CONFIRM_FROM = 0.3
"""From this belief in t = 0, depths are chosen to meet the stop rule, and no longer to hit."""

_PRESET_DEPTHS = (1.544, 0.962, 0.680, 0.420, 0.294, 0.213, 0.154, 0.114)
"""The cheapest values of (2m + 1) / sqrt(N), one shot each, that rule out every t up to 150 at
the default confidence, and all but certainly the commonest case, t = 1. They were found by
numerical minimisation in the limit of large N."""

_DEPTH_RATIO = 1.04
"""The other depths that are considered lie this factor apart."""

_MAX_WASTE = 0.004
"""The expected calls, over sqrt(N), that a circuit may waste by sharing a job with earlier ones."""

_MAX_BATCH = 64
_MAX_PLANNED = 256
_MAX_SHOTS = 4096


class DepthTable(NamedTuple):
    """The depths to choose from. Each has a row of :func:`miss_odds` in the two matrices."""

    depths: np.ndarray
    typical: np.ndarray
    evidence: np.ndarray


def expected_calls(size: int) -> int:
    """The mean oracle calls of a whole search, 3.9 sqrt(N), as the benchmark measures them."""
    return 39 * math.isqrt(100 * size) // 100 if size > 1 else 0


class DepthSchedule:
    """Plans circuits until ``rule`` is met, and updates it and the belief with their results.

    Each circuit takes ``shots`` if that is given, and at most ``max_iterations``.
    """

    def __init__(
        self, rule: StopRule, shots: int | None, max_iterations: int | None, num_best: int = 1
    ) -> None:
        self.rule, self.num_best, self._shots = rule, num_best, shots
        cap = MAX_ITERATIONS if max_iterations is None else min(max_iterations, MAX_ITERATIONS)
        self.deepest = min(round(math.pi / 4 / math.asin(rule.size**-0.5) - 0.5), cap)
        """The depth that is most likely to find a single point, or the cap if that is lower."""
        preset = tuple(max(round((x * math.sqrt(rule.size) - 1) / 2), 0) for x in _PRESET_DEPTHS)
        suited = shots in (None, 1) and rule.confidence > 0.95 and preset[0] <= self.deepest
        self._preset_if_ideal = preset if suited else ()
        # A small t takes the most calls to rule out, so evidence against it is worth most.
        self._evidence_weights = rule.bins.widths * rule.bins.last**-1.5
        self._missed_shots = Counter[int]()
        self._prior: np.ndarray = np.append(1.0, rule.bins.widths)
        self.restart()

    @property
    def _preset(self) -> tuple[int, ...]:
        return self._preset_if_ideal if self.rule.noise == NO_NOISE else ()

    @property
    def table(self) -> DepthTable:
        return _depth_table(self.rule.size, self.deepest, self._preset, self.rule.noise)

    @property
    def belief(self) -> np.ndarray:
        """The probability of t = 0, and then of each bin."""
        belief = self._prior.copy()
        for iterations, shots in self._missed_shots.items():
            belief[1:] *= self._odds(iterations)[0] ** shots
        return belief / belief.sum()

    def restart(self, weights: np.ndarray | None = None) -> None:
        """Begin on a new oracle, with a belief in proportion to ``weights`` or as the last one."""
        bins, weights = self.rule.bins, self._prior if weights is None else weights
        # Ties make the belief wrong, so no t may lose all of its weight.
        self._prior = weights / weights.sum() + 1e-12 * np.append(1, bins.widths / bins.last)
        self._missed_shots.clear()
        self.rule.misses.clear()

    def missed(self, trial: Trial, independent: int) -> None:
        """Take in a trial whose shots all missed. Only the ``independent`` ones are evidence."""
        self._missed_shots[trial.iterations] += trial.shots
        if independent:
            self.rule.misses[trial.iterations] += independent

    def improved(self, trials: Sequence[Trial], hits: Sequence[int], new: int, known: int) -> None:
        """Take in a job that found better points, and begin on the next oracle.

        Its ``hits`` were ``new`` distinct points. ``known`` earlier ones also beat the old oracle.
        """
        bins, k = self.rule.bins, self.num_best
        log_belief = np.log(self.belief[1:] + 1e-300)
        for trial, count in zip(trials, hits, strict=True):
            miss = np.clip(self._odds(trial.iterations)[0], 1e-9, 1 - 1e-15)
            log_belief += count * np.log1p(-miss) + (trial.shots - count) * np.log(miss)
        cumulative = np.append(0, np.cumsum(np.exp(log_belief - log_belief.max())))
        # The new threshold is the k-th of some uniform draws, so the share of the other marked
        # points that stay marked is beta-distributed.
        shares, weights = _beta_nodes(k, known + new - k + 1)
        edges = np.append(bins.first, bins.last[-1] + 1)
        old_edges = np.ceil(edges / shares[:, None] + new - 1)
        belief = np.diff(weights @ np.interp(old_edges, edges, cumulative), prepend=0)
        self.restart(np.maximum(belief, 0))

    def next_trials(self) -> list[Trial]:
        """The next circuit, and those after it that need not wait for its result."""
        trials = []
        for trial, hit in islice(self._while_missing(self.belief, self.rule.lacking), _MAX_BATCH):
            if hit > 0.5 or hit * trial.iterations / math.sqrt(self.rule.size) > _MAX_WASTE:
                break
            trials.append(trial)
        return trials

    def confirming_trials(self, max_shots: int) -> list[Trial]:
        """The circuits that meet the stop rule if they all miss, as far as the shots allow."""
        trials, total = list[Trial](), 0
        # The estimate of noise may be worse by the time that they have run.
        lacking = self.rule.lacking * (1 if self.rule.noise == NO_NOISE else 1.5)
        for trial, _ in islice(self._while_missing(self.belief, lacking), _MAX_PLANNED):
            total += trial.shots
            if trials and total > max_shots:
                break
            trials.append(trial)
        return trials

    def shots_to_confirm(self) -> float:
        """The fewest further shots that could rule out a single better point."""
        return self.rule.lacking[0] / max(self.table.evidence[:, 0].max(), 1e-300)

    def calls_to_confirm(self) -> int:
        """About the further oracle calls that meet the stop rule, if there is no better point."""
        planned = self._while_missing(np.append(1e9, self.belief[1:]), self.rule.lacking)
        return sum(trial.iterations * trial.shots for trial, _ in islice(planned, _MAX_PLANNED))

    def best_for_one_point(self) -> tuple[int, float]:
        """The depth that finds a single better point most cheaply, and the mean calls and shots."""
        table, shots = self.table, self._shots or 1
        rates = (1 - table.typical[:, 0] ** shots) / (shots * (table.depths + 1))
        return int(table.depths[rates.argmax()]), 1 / max(rates.max(), 1e-300)

    def _odds(self, iterations: int) -> tuple[np.ndarray, np.ndarray]:
        return miss_odds(self.rule.size, iterations, self.rule.noise)

    def _while_missing(
        self, belief: np.ndarray, lacking: np.ndarray
    ) -> Iterator[tuple[Trial, float]]:
        """Each circuit that would follow if all missed, with the chance that one before it hits."""
        total = belief.sum()
        preset = [depth for depth in self._preset if depth not in self.rule.misses]
        while lacking.max() > 0:
            depth, shots = self._choose(belief, lacking, preset)
            yield Trial(CircuitRequest(depth), shots), 1 - belief.sum() / total
            typical, evidence = self._odds(depth)
            belief, lacking = belief * np.append(1, typical**shots), lacking - shots * evidence
            preset = [other for other in preset if other != depth]

    def _choose(
        self, belief: np.ndarray, lacking: np.ndarray, preset: list[int]
    ) -> tuple[int, int]:
        """The depth and shots that give most for each call: the chance of a hit, or evidence."""
        table, shots = self.table, self._shots or 1
        cost = table.depths + 1  # Judging the measured point takes one more evaluation of f.
        open_bins = np.flatnonzero(lacking > 0)
        span = slice(open_bins[0], open_bins[-1] + 1)
        lacking = np.maximum(lacking[span], 0)
        weights = (belief[1:][span] + 1e-300) * (lacking > 0)
        typical = table.typical[:, span] if shots == 1 else table.typical[:, span] ** shots
        hit = 1 - typical @ (weights / weights.sum())
        rate = hit / cost
        confirming = belief[0] > CONFIRM_FROM * belief.sum()
        if preset:
            preset_rate = rate[np.searchsorted(table.depths, preset)]
            if confirming or preset_rate.max() > 0.8 * rate.max():
                return preset[preset_rate.argmax()], 1
        if confirming:
            evidence = np.minimum(shots * table.evidence[:, span], lacking)
            rate = evidence @ self._evidence_weights[span] / cost
        row = rate.argmax()
        if self._shots is None and 2 * hit[row] > hit.max():
            # Where a cap or noise makes one shot nearly hopeless, one circuit takes many.
            shots = int(min(max(0.3 / max(hit[row], 1e-9), 1), _MAX_SHOTS))
        return int(table.depths[row]), shots


@lru_cache(maxsize=8)
def _depth_table(size: int, deepest: int, preset: tuple[int, ...], noise: Noise) -> DepthTable:
    steps = math.ceil(math.log(deepest + 1) / math.log(_DEPTH_RATIO))
    spread = np.rint((deepest + 1) / _DEPTH_RATIO ** np.arange(steps + 1)).astype(int) - 1
    depths = np.unique(np.clip([*spread, *preset], 0, deepest))
    typical, evidence = np.stack([miss_odds(size, m, noise) for m in depths.tolist()], axis=1)
    return DepthTable(depths, typical, evidence)


def _beta_nodes(a: int, b: int) -> tuple[np.ndarray, np.ndarray]:
    """Points and weights that stand for a beta distribution, which is all at 1 if b < 1."""
    if b < 1:
        return np.ones(1), np.ones(1)
    logits = math.log(a / b) + math.sqrt(1 / a + 1 / b) * np.linspace(-7, 7, 64)
    density = a * logits - (a + b) * np.logaddexp(0, logits)
    return 1 / (1 + np.exp(-logits)), np.exp(density - density.max())
