"""The first stage of a search: amplification from a start state near the best point so far.

The stage only supplies a good point to start from. Its misses never count as evidence that no
better point exists, so nothing here bears on the stop rule.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from functools import lru_cache, partial

import numpy as np

from ..model.space import Space
from ..model.space.bias import Bias
from .device import CircuitRequest, Trial
from .jobs import Job
from .stop_rule import Bins

_FLIPS = tuple(1 / (1 + math.tan(math.pi / 8) ** (-k / 4)) for k in range(28, 0, -1))
"""The chances that a bit differs from the best point: from 0.002 to 0.45, evenly spaced in their
log odds. One is sin^2(pi / 8), which takes a single T gate."""

# The next two were tuned on random QUBOs and knapsacks. Twice or half of either changes little.
_SPREAD = 3.0
"""A start state spreads over this many times as many points as have been covered."""
_KEPT = 0.2
"""The share of the coverage that still counts once a better point becomes the centre."""

_MAX_DRAWS = 256
"""A search opens with sqrt(N) / 64 plain draws, up to this many. So early, they often hit."""


class BiasedSchedule:
    """Chooses circuits that look ever further from one point, until one finds a better point.

    A shot of m iterations is as likely to hit as (2m + 1)^2 plain draws, while hits are rare. The
    sum of that over the shots that missed is the *coverage*. Each circuit doubles it, so depths
    grow as in the search of Boyer and others. The start state widens so that its entropy follows
    the logarithm of the coverage: of all biases, that gives most weight to a point which is just
    too far away to have been found.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self._coverage = 0.0
        self._draws_left = min(math.isqrt(space.size) // 64, _MAX_DRAWS)
        self.spent_in_vain = 0
        """The calls and shots since the latest better point."""

    @property
    def has_run(self) -> bool:
        """Whether any of its jobs has run."""
        return self._coverage > 0

    def next_trials(
        self, centre: np.ndarray | None, effort: float, deepest: int, shots: int
    ) -> list[Trial]:
        """The next circuits, which take about ``effort`` calls and shots in all.

        None is deeper than ``deepest``, or has fewer than ``shots``. Without a ``centre`` they
        start from the uniform state.
        """
        trials, coverage, draws = list[Trial](), self._coverage, self._draws_left
        while not trials or effort > 0:
            wanted, cap = max(coverage, shots), deepest if draws <= 0 else 0
            depth, count = min(round((math.sqrt(wanted / shots) - 1) / 2), cap), shots
            if depth == cap:
                count = max(int(min(wanted / (2 * depth + 1) ** 2, effort / (depth + 1))), shots)
            coverage += count * (2 * depth + 1) ** 2
            effort, draws = effort - count * (depth + 1), draws - count
            bias = None if centre is None else _bias(self._space, centre, _SPREAD * coverage)
            trials.append(Trial(CircuitRequest(depth, bias=bias), count))
        return trials

    def record(self, job: Job, *, improved: bool) -> None:
        """Take in a job that has run, and whether it found a better point."""
        for depth in (circuit.iterations for circuit in job.circuits if circuit.kind == "search"):
            self._coverage += job.shots * (2 * depth + 1) ** 2
            self._draws_left -= job.shots
            self.spent_in_vain += job.shots * (depth + 1)
        if improved:
            self._coverage, self.spent_in_vain = _KEPT * self._coverage, 0

    def belief(self, bins: Bins) -> np.ndarray:
        """Weights for no better point, and for each bin of their number t.

        If good points lie anywhere, t is about N over the coverage. If they cluster, it is smaller.
        But a circuit that is too deep misses half of the time, so a large t stays possible.
        """
        weights = bins.widths / bins.last / (1 + bins.last * self._coverage / self._space.size)
        return np.append(0.25 * weights.sum(), weights)


def _bias(space: Space, centre: np.ndarray, points: float) -> Bias | None:
    """The strongest bias that spreads over this many points, or None if none does."""
    entropy = partial(_entropy, space, tuple(centre.tolist()))
    position = bisect_left(_FLIPS, math.log(points), key=entropy)
    return Bias.towards(space, centre, _FLIPS[position]) if position < len(_FLIPS) else None


@lru_cache(maxsize=64)
def _entropy(space: Space, centre: tuple[bool, ...], flip: float) -> float:
    """The entropy of a start state: Z(1) - Z'(1), for the log total weight Z(s) at odds ** s."""
    if (bias := Bias.towards(space, centre, flip)) is None:
        return math.inf
    step = 1e-4
    stronger = Bias(bias.centre, 1 / (1 + (1 / flip - 1) ** (1 + step)))
    total = bias.log_total(space)
    return total - (stronger.log_total(space) - total) / step
