"""Exact samples of a search at a finite exponent, from a table of all costs in chunks."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Any

import numpy as np

from ..model.limits import TooLargeError
from ..model.oracle import OracleSpec
from ..model.polynomial import Polynomial
from ..model.space import Space
from .amplitudes import amplitude_polynomial, power_sums, state_probabilities
from .scan import Scan, grouped
from .start import choice
from .workers import Workers

_ALWAYS_FITS = 1 << 25
_MAX_STATES = 1 << 48


def check_memory(space: Space, workers: Workers, bytes_a_state: int, way_out: str) -> None:
    """Refuse a space whose table would not fit in memory."""
    if space.size * bytes_a_state <= _ALWAYS_FITS:
        return
    states = int(min(max(workers.capacity(), _ALWAYS_FITS) / bytes_a_state, _MAX_STATES))
    if space.size > states:
        raise TooLargeError(
            f"The problem is too large to simulate: its {space.num_vars} binary variables give "
            f"2^{math.log2(space.size):.3g} states of {bytes_a_state} bytes, and the memory "
            f"of {workers.name} holds {states.bit_length() - 1} variables. Use fewer variables, "
            f"{way_out} or a quantum sampler. estimate_resources() needs no simulation."
        )


class TableSampler:
    """The costs of all points of a space, for every oracle on one objective and its constraints.

    The chunks depend on the space alone and all random numbers are drawn here, so a seed gives the
    same samples wherever the chunks live.
    """

    def __init__(self, scan: Scan, workers: Workers) -> None:
        self._scan, self._workers = scan, workers
        self._spans = scan.spans(min(max(scan.space.size >> 7, 1 << 17), 1 << 24))
        self._chunks = workers.store(_tabulate, self._spans, scan)

    def sample(
        self, spec: OracleSpec, iterations: int, shots: int, rng: np.random.Generator
    ) -> np.ndarray:
        """The points measured, with one row for each variable."""
        shape = replace(spec, objective=Polynomial({}), constraints=())
        run, chunks = self._map, range(len(self._spans))
        sums = run(_phase_sums, [(k, shape, iterations) for k in chunks])
        amplitude = amplitude_polynomial(np.sum(sums, axis=0))
        masses = [1.0]
        if len(chunks) > 1:
            masses = run(_mass, [(k, shape, amplitude) for k in chunks])
        groups = list(grouped(rng.choice(len(masses), shots, p=np.divide(masses, sum(masses)))))
        calls = [(k, shape, amplitude, rng.random(len(own))) for k, own in groups]
        places = np.empty(shots, dtype=np.int64)
        for (chunk, own), found in zip(groups, run(_draw, calls), strict=True):
            places[own] = self._spans[chunk].start + found
        return self._scan.points(places)

    def _map(self, function: Callable[..., Any], calls: list[tuple[Any, ...]]) -> list[Any]:
        """The results of calls whose first argument is the number of a chunk."""
        while True:
            try:
                return self._workers.map(function, [(self._chunks[k], *r) for k, *r in calls])
            except CancelledError:
                if not self._workers.restarted(self._chunks[0]):
                    raise
                self._chunks = self._workers.store(_tabulate, self._spans, self._scan)


def _tabulate(span: range, scan: Scan) -> np.ndarray:
    """The costs in a span, with infinity where a constraint fails."""
    table, place = np.empty(len(span)), 0
    for tile in scan.tiles(span):
        costs, feasible = tile.costs, tile.feasible
        table[place : place + len(costs)] = (
            costs if feasible is None else np.where(feasible, costs, np.inf)
        )
        place += len(costs)
    return table


def _phases(costs: np.ndarray, shape: OracleSpec) -> np.ndarray:
    feasible: np.ndarray | slice = slice(None) if costs.max() < np.inf else np.isfinite(costs)
    phases = np.zeros(len(costs))
    values = -costs[feasible] if shape.sense == "max" else costs[feasible]
    phases[feasible] = np.pi * shape.scale * shape.u(values)
    return phases


def _phase_sums(costs: np.ndarray, shape: OracleSpec, iterations: int) -> np.ndarray:
    return power_sums(_phases(costs, shape), iterations)


def _mass(costs: np.ndarray, shape: OracleSpec, coefficients: np.ndarray) -> float:
    """The probability of the whole chunk."""
    return float(state_probabilities(_phases(costs, shape), coefficients).sum())


def _draw(
    costs: np.ndarray, shape: OracleSpec, coefficients: np.ndarray, quantiles: np.ndarray
) -> np.ndarray:
    """The positions at these quantiles of the distribution within the chunk."""
    return choice(state_probabilities(_phases(costs, shape), coefficients), quantiles)
