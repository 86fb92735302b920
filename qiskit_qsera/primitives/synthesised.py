"""Exact samples of a search whose oracle is run gate by gate on every point of the space."""

from __future__ import annotations

import numpy as np

from ..model.space import Space
from ..model.space.bias import Bias
from ..synthesis.program import Program
from ..synthesis.verification.running import program_phases
from .amplitudes import amplitude_polynomial, power_sums, state_probabilities
from .packing import distances, packed, unpacked
from .passes import run_pass
from .start import choice, start_weights
from .workers import Workers

BYTES_PER_POINT = 64
"""The most memory that a point takes here, with what a sample needs for a moment."""

_SPAN_BITS = 1 << 29
"""Wires times points in one piece of a pass: under a second, and enough to repay its set-up."""

_PHASE_STEP = 2 * np.pi / (1 << 40)
"""Phases that differ by less are the same but for the rounding of their sums."""


class GateSampler:
    """Samples the searches of one oracle, from the phases that its gates give. It never sees f."""

    def __init__(self, program: Program, space: Space, workers: Workers) -> None:
        step = max(_SPAN_BITS // max(program.width, 2048), 1024)
        spans = [range(k, min(k + step, space.size)) for k in range(0, space.size, step)]
        calls = ((span,) for span in spans)
        results = run_pass(workers, _run_span, (program, space), calls, len(spans), space)
        self._words, steps = map(np.concatenate, zip(*results, strict=True))
        distinct = np.unique(steps)
        self._space, self._phases = space, distinct * _PHASE_STEP
        self._kinds = distinct.searchsorted(steps)

    def sample(
        self, iterations: int, shots: int, rng: np.random.Generator, bias: Bias | None
    ) -> np.ndarray:
        """The points measured, with one row for each variable."""
        weights = start_weights(self._space, bias)[distances(self._words, bias)]
        sums = power_sums(self._phases, iterations, np.bincount(self._kinds, weights))
        weights *= state_probabilities(self._phases, amplitude_polynomial(sums))[self._kinds]
        return unpacked(self._words[choice(weights, rng.random(shots))], self._space.num_vars)


def _run_span(shared: tuple[Program, Space], span: range) -> tuple[np.ndarray, np.ndarray]:
    """The packed points with these numbers, and their phases in whole steps."""
    program, space = shared
    points = space.points(np.arange(span.start, span.stop))
    phases = program_phases(program, points.T) - program.phase
    return packed(points), np.rint(phases / _PHASE_STEP).astype(np.int64) % (1 << 40)
