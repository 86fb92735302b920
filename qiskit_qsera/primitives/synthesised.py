"""Exact samples of a search whose oracle is run gate by gate on every point of the space."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ..memory import free_bytes
from ..model.limits import TooLargeError
from ..model.space import Space
from ..model.space.bias import Bias
from ..synthesis.program import Program
from ..synthesis.verification.running import program_phases
from .amplitudes import amplitude_polynomial, power_sums, state_probabilities
from .packing import packed, unpacked
from .passes import run_pass
from .start import choice, point_weights
from .workers import Workers

_BYTES_PER_POINT = 64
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
        results = run_pass(workers, partial(_run_span, program, space), spans)
        self._words, steps = map(np.concatenate, zip(*results, strict=True))
        distinct = np.unique(steps)
        self._space, self._phases = space, distinct * _PHASE_STEP
        self._phase_index = distinct.searchsorted(steps)

    def sample(
        self, iterations: int, shots: int, rng: np.random.Generator, bias: Bias | None
    ) -> np.ndarray:
        """The points measured, with one row for each variable."""
        weights = point_weights(self._space, bias, self._words)
        sums = power_sums(self._phases, iterations, np.bincount(self._phase_index, weights))
        weights *= state_probabilities(self._phases, amplitude_polynomial(sums))[self._phase_index]
        return unpacked(self._words[choice(weights, rng.random(shots))], self._space.num_vars)


def check_memory(space: Space) -> None:
    """Refuse a space whose points and phases would not fit in three quarters of the free memory."""
    if space.size > (most := int(max(0.75 * free_bytes(), 1 << 25) / _BYTES_PER_POINT)):
        raise TooLargeError(
            f"The problem is too large to simulate: its {space.num_vars} binary variables give "
            f"2^{math.log2(space.size):.3g} states of {_BYTES_PER_POINT} bytes, and the memory of "
            f"this machine holds {most.bit_length() - 1} variables. Use fewer variables, a sampler "
            "with synthesised=False, estimate.verify() for a sample of points, or a quantum "
            "sampler. estimate_resources() needs no simulation."
        )


def _run_span(program: Program, space: Space, span: range) -> tuple[np.ndarray, np.ndarray]:
    """The packed points with these numbers, and their phases in whole steps."""
    points = space.points(np.arange(span.start, span.stop))
    phases = program_phases(program, points.T) - program.phase
    return packed(points), np.rint(phases / _PHASE_STEP).astype(np.int64) % (1 << 40)
