"""Exact samples of a search at a finite exponent, where each value of f has a phase of its own."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..memory import free_bytes
from ..model.oracle import OracleSpec
from .amplitudes import amplitude_polynomial, power_sums, state_probabilities
from .passes import draw_by_pass, run_pass
from .scan import Scan
from .workers import LocalWorkers, Workers


class FiniteExponentSampler:
    """Samples every such oracle on one objective and its constraints.

    One pass over the phases gives the final amplitude as a function of the phase, and the next
    draws from it. Where memory allows, the passes share a table of the losses.
    """

    def __init__(self, scan: Scan, workers: Workers) -> None:
        self._workers, size = workers, scan.space.size
        self._spans = scan.spans(min(max(size >> 7, 1 << 17), 1 << 23))
        keep = isinstance(workers, LocalWorkers) and 16 * size < free_bytes()
        self._phases = _SpanPhases(scan, keep)

    def sample(
        self, spec: OracleSpec, iterations: int, shots: int, rng: np.random.Generator
    ) -> np.ndarray:
        """The points measured, with one row for each variable."""
        phases, workers, spans = self._phases, self._workers, self._spans
        sums = np.zeros(iterations + 1, dtype=complex)
        for own in run_pass(workers, partial(phases.power_sums, spec, iterations), spans):
            sums += own
        probabilities = partial(phases.probabilities, spec, amplitude_polynomial(sums))
        return phases.scan.points(draw_by_pass(workers, probabilities, spans, shots, rng))


class _SpanPhases:
    """What a worker computes for one span. With ``keep``, it evaluates f only once."""

    def __init__(self, scan: Scan, keep: bool) -> None:
        self.scan, self._keep = scan, keep
        self._kept: dict[range, np.ndarray] = {}

    def power_sums(self, spec: OracleSpec, iterations: int, span: range) -> np.ndarray:
        return power_sums(self._of(spec, span), iterations)

    def probabilities(self, spec: OracleSpec, amplitude: np.ndarray, span: range) -> np.ndarray:
        return state_probabilities(self._of(spec, span), amplitude)

    def _of(self, spec: OracleSpec, span: range) -> np.ndarray:
        if (losses := self._kept.get(span)) is None:
            tiles = self.scan.tiles(span)
            losses = np.hstack([np.where(tile.feasible, tile.losses, np.inf) for tile in tiles])
            if self._keep:
                self._kept[span] = losses
        feasible: np.ndarray | slice = slice(None) if losses.max() < np.inf else losses < np.inf
        values = -losses[feasible] if spec.sense == "max" else losses[feasible]
        phases = np.zeros(len(losses))
        phases[feasible] = np.pi * spec.scale * spec.u(values)
        return phases
