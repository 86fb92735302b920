"""The chance that a circuit misses all better points, for each number t of them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..model.limits import MAX_ITERATIONS

_BIN_RATIO = 1.02
_DEPTH_RATIO = 1.04


@dataclass(frozen=True)
class Noise:
    """A shot of m iterations is ideal with probability ``base * decay ** m``, and else useless."""

    base: float = 1.0
    decay: float = 1.0


class Bins:
    """The values of t from 1 to N: one a bin while they are small, then bins 2% wide."""

    def __init__(self, size: int) -> None:
        count = math.ceil(math.log(size + 1) / math.log(_BIN_RATIO))
        edges = np.unique(np.minimum(np.ceil(_BIN_RATIO ** np.arange(count + 1)), size + 1.0))
        self.first, self.widths = edges[:-1], np.diff(edges)
        self.last = edges[1:] - 1
        self._angles = np.arcsin(np.sqrt(np.minimum([self.first, self.last], float(size)) / size))

    def misses(self, iterations: np.ndarray, noise: Noise) -> tuple[np.ndarray, np.ndarray]:
        """For each depth and bin, the typical and the largest probability that one shot misses."""
        turns = (2 * iterations + 1.0)[:, None]
        low, high = turns * self._angles[0], turns * self._angles[1]
        at_low, at_high = np.cos(low) ** 2, np.cos(high) ** 2
        peak_inside = np.floor(high / np.pi) > np.floor(low / np.pi)
        worst = np.where(peak_inside, 1.0, np.maximum(at_low, at_high))
        typical = np.where(high - low > 1, 0.5, (at_low + at_high) / 2)
        ideal = (noise.base * noise.decay**iterations)[:, None]
        return 1 - ideal * (1 - typical), 1 - ideal * (1 - worst)


@dataclass(frozen=True)
class MissTable:
    """The depths worth considering, with their miss probabilities in each bin."""

    bins: Bins
    depths: np.ndarray
    typical: np.ndarray
    evidence: np.ndarray
    """Minus the logarithm of the largest miss probability."""


def deepest_useful(size: int, cap: int | None) -> int:
    """The iterations that best find a single point, or the cap if that is lower."""
    best_for_one = round(math.pi / 4 / math.asin(size**-0.5) - 0.5)
    return min(best_for_one, MAX_ITERATIONS if cap is None else cap, MAX_ITERATIONS)


@lru_cache(maxsize=8)
def miss_table(size: int, cap: int | None, noise: Noise, extra: tuple[int, ...]) -> MissTable:
    """The odds of a search of ``size`` points with at most ``cap`` iterations a circuit."""
    deepest = deepest_useful(size, cap)
    steps = math.ceil(math.log(deepest + 1) / math.log(_DEPTH_RATIO))
    spread = np.rint((deepest + 1) / _DEPTH_RATIO ** np.arange(steps + 1)).astype(int) - 1
    depths = np.unique(np.clip([*spread, *extra], 0, deepest))
    bins = Bins(size)
    typical, worst = bins.misses(depths, noise)
    return MissTable(bins, depths, typical, -np.log(np.maximum(worst, 1e-12)))
