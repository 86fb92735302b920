"""The stop rule, which says when enough shots have missed to rule out a better point.

Let t of the N points be better than the best one measured. A shot *hits* if it measures one of
them, and *misses* otherwise. Let L(t) be the probability that all shots since the oracle last
changed would miss. The search may stop once L(t) <= alpha / t for every t from 1 to N. Where the
next oracle is not set by one uniform draw among the better points, the *strict* rule asks for
L(t) <= alpha / (t (t + 1)). Either way, the search stops too early with a probability of at most
alpha, whatever the ties. ``docs/explanation/stop-rule.md`` has the proof.
"""

from __future__ import annotations

import math
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

_BIN_RATIO = 1.02

_SAFETY_FACTOR = 2
"""alpha is 1 - confidence divided by this, because some problems do fail as often as alpha."""

_SMALL_SPACE = 512
"""Below this many points, alpha also shrinks with their number, which costs only a few calls."""


class Noise(NamedTuple):
    """A shot of m iterations is ideal with probability ``base * decay ** m``, and else misses."""

    base: float = 1.0
    decay: float = 1.0


NO_NOISE = Noise()


class Bins(NamedTuple):
    """The values of t from 1 to N: one in each bin while they are small, then in bins 2% wide."""

    first: np.ndarray
    last: np.ndarray
    widths: np.ndarray


class StopRule:
    """Adds up the evidence against each t. The *evidence* of some misses is -log L(t)."""

    def __init__(self, size: int, confidence: float) -> None:
        self.size, self.confidence = size, confidence
        self.bins = _bins(size)
        self.noise = NO_NOISE
        self.misses = Counter[int]()
        """The independent shots that missed since the oracle changed, by their iterations."""
        self._alpha = (1 - confidence) / _SAFETY_FACTOR * min(size / _SMALL_SPACE, 1)
        self._strict = False

    @property
    def lacking(self) -> np.ndarray:
        """For each bin, the evidence that is still needed. It is at most 0 where t is ruled out."""
        t = self.bins.last
        lacking = np.log((t * (t + 1) if self._strict else t) / self._alpha)
        for iterations, shots in self.misses.items():
            lacking -= shots * miss_odds(self.size, iterations, self.noise)[1]
        return lacking

    @property
    def is_met(self) -> bool:
        """Whether a better point is ruled out."""
        return bool(self.lacking.max() <= 0)

    def assume(self, noise: Noise, *, strict: bool) -> None:
        """Weigh all misses for this noise. Noise makes the rule strict, and it then stays so."""
        self.noise = noise
        self._strict |= strict or noise != NO_NOISE

    def halve_risk(self) -> None:
        """Allow for a refined oracle, which may mark as many points as an earlier one did."""
        self._alpha /= 2


@lru_cache(maxsize=512)
def miss_odds(size: int, iterations: int, noise: Noise) -> tuple[np.ndarray, np.ndarray]:
    """For each bin, the typical probability that a shot misses, and the least evidence if it does.

    Without noise, a shot of m iterations misses with probability cos^2((2m + 1) theta), where
    sin^2(theta) = t / N.
    """
    bins = _bins(size)
    shares = np.minimum([bins.first, bins.last], float(size)) / size
    low, high = (2 * iterations + 1.0) * np.arcsin(np.sqrt(shares))
    at_low, at_high = np.cos(low) ** 2, np.cos(high) ** 2
    peak_inside = np.floor(high / np.pi) > np.floor(low / np.pi)
    worst = np.where(peak_inside, 1.0, np.maximum(at_low, at_high))
    typical = np.where(high - low > 1, 0.5, (at_low + at_high) / 2)
    ideal = noise.base * noise.decay**iterations
    return 1 - ideal * (1 - typical), -np.log(np.maximum(1 - ideal * (1 - worst), 1e-12))


@lru_cache(maxsize=8)
def _bins(size: int) -> Bins:
    count = math.ceil(math.log(size + 1) / math.log(_BIN_RATIO))
    edges = np.unique(np.minimum(np.ceil(_BIN_RATIO ** np.arange(count + 1)), size + 1.0))
    return Bins(edges[:-1], edges[1:] - 1, np.diff(edges))
