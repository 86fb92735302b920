"""A problem's table of costs, in chunks, and exact sampling from a search over it."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..model.limits import TooLargeError
from ..model.oracle import OracleSpec
from ..model.polynomial import Polynomial
from ..model.space import Space
from . import chunks
from .amplitudes import amplitude_polynomial
from .workers import DaskWorkers, LocalWorkers

Workers = LocalWorkers | DaskWorkers

BYTES_PER_STATE = 8
_ALWAYS_FITS = 1 << 22
_MAX_STATES = 1 << 48


def check_fits(space: Space, workers: Workers) -> None:
    """Refuse a space whose table would not fit in memory."""
    if space.size <= _ALWAYS_FITS:
        return
    states = int(max(min(workers.capacity() / BYTES_PER_STATE, _MAX_STATES), _ALWAYS_FITS))
    if space.size > states:
        raise TooLargeError(
            f"The problem is too large to simulate: its {space.num_vars} binary variables give "
            f"2^{math.log2(space.size):.3g} states of {BYTES_PER_STATE} bytes each, and the memory "
            f"of {workers.name} holds {states.bit_length() - 1} variables. Use fewer variables, a "
            "Dask cluster with more memory (ExactSampler(executor=client)) or a quantum sampler. "
            "estimate_resources() needs no simulation."
        )


class Table:
    """The costs of all points of a space, for every oracle on one objective and its constraints.

    The chunks depend on the space alone and all random numbers are drawn here, so a seed gives the
    same samples wherever the chunks live.
    """

    def __init__(self, spec: OracleSpec, space: Space, workers: Workers) -> None:
        check_fits(space, workers)
        self._key = self._identity(spec, space)
        self.space, self._workers = space, workers
        recipe = chunks.Recipe(spec, space)
        wanted = min(max(space.size >> 7, 1 << 17), 1 << 24)
        self._length = wanted // recipe.row * recipe.row
        firsts = range(0, space.size, self._length)
        spans = [range(first, min(first + self._length, space.size)) for first in firsts]
        self._firsts, self._sizes = np.array(firsts), np.array([len(span) for span in spans])
        self._chunks = workers.store(chunks.tabulate, spans, recipe)
        self._cuts = [chunks.Cut(math.inf, ())] * len(spans)
        self._counts = self._sizes.copy()
        self._lowest: list[tuple[float, np.ndarray | None]] = [(-math.inf, None)] * len(spans)
        """For each chunk, a cut and all costs up to it, where those are few."""

    @staticmethod
    def _identity(spec: OracleSpec, space: Space) -> tuple[object, ...]:
        return spec.objective, spec.sense, spec.constraints, space

    def serves(self, spec: OracleSpec, space: Space) -> bool:
        return self._key == self._identity(spec, space)

    def sample(
        self, spec: OracleSpec, iterations: int, shots: int, rng: np.random.Generator
    ) -> np.ndarray:
        """The numbers of the points measured after some iterations."""
        sample = self._sample_threshold if spec.is_threshold else self._sample_graded
        return sample(spec, iterations, shots, rng)

    def _sample_threshold(
        self, spec: OracleSpec, iterations: int, shots: int, rng: np.random.Generator
    ) -> np.ndarray:
        self._count(spec)
        chance = _marked_chance(self._counts.sum() / self.space.size, spec.scale, iterations)
        hit = rng.random(shots) < chance
        calls, places = [], []
        for marked, counts in ((True, self._counts), (False, self._sizes - self._counts)):
            which = np.flatnonzero(hit == marked)
            if len(which):
                ends = np.cumsum(counts)
                ranks = rng.integers(ends[-1], size=len(which))
                for chunk, own in _by_chunk(np.searchsorted(ends, ranks, side="right")):
                    local = ranks[own] - (ends[chunk] - counts[chunk])
                    calls.append((self._chunks[chunk], self._cuts[chunk], marked, local))
                    places.append((chunk, which[own]))
        return self._assemble(shots, places, self._workers.map(chunks.select, calls))

    def _count(self, spec: OracleSpec) -> None:
        """Bring the number of marked points of each chunk up to date."""
        lower, upper = spec.marked
        cost = min(-lower if spec.sense == "max" else upper, sys.float_info.max)
        cuts = [chunks.Cut(cost, ())] * len(self._chunks)
        for point in spec.excluded:
            if self.space.contains(np.array(point)):
                chunk, position = divmod(self.space.number(point), self._length)
                cuts[chunk] = chunks.Cut(cost, (*cuts[chunk].excluded, position))
        if cuts == self._cuts:
            return
        counts, stale = self._counts.copy(), []
        for k, (covered, costs) in enumerate(self._lowest):
            if costs is None or cost > covered or cuts[k].excluded:
                stale.append(k)
            else:
                counts[k] = np.count_nonzero(costs <= cost)
        found = self._workers.map(chunks.count_marked, [(self._chunks[k], cuts[k]) for k in stale])
        for k, (count, costs) in zip(stale, found, strict=True):
            counts[k], self._lowest[k] = count, (cost, costs)
        self._cuts, self._counts = cuts, counts

    def _sample_graded(
        self, spec: OracleSpec, iterations: int, shots: int, rng: np.random.Generator
    ) -> np.ndarray:
        shape = replace(spec, objective=Polynomial({}), constraints=())
        run = self._workers.map
        sums = run(chunks.phase_sums, [(chunk, shape, iterations) for chunk in self._chunks])
        amplitude = amplitude_polynomial(np.sum(sums, axis=0))
        masses = [1.0]
        if len(self._chunks) > 1:
            masses = run(chunks.mass, [(chunk, shape, amplitude) for chunk in self._chunks])
        places = list(_by_chunk(rng.choice(len(masses), shots, p=np.divide(masses, sum(masses)))))
        calls = [(self._chunks[k], shape, amplitude, rng.random(len(own))) for k, own in places]
        return self._assemble(shots, places, run(chunks.draw, calls))

    def _assemble(
        self, shots: int, places: list[tuple[int, np.ndarray]], positions: list[np.ndarray]
    ) -> np.ndarray:
        numbers = np.empty(shots, dtype=np.int64)
        for (chunk, own), found in zip(places, positions, strict=True):
            numbers[own] = self._firsts[chunk] + found
        return numbers


def _by_chunk(chunk_of_shot: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    for chunk in sorted(set(chunk_of_shot.tolist())):
        yield chunk, np.flatnonzero(chunk_of_shot == chunk)


def _marked_chance(share: float, scale: float, iterations: int) -> float:
    """The probability of the marked points, a ``share`` of all, whose phase is pi * scale."""
    if share in (0, 1):
        return share
    if abs(scale) == 1:
        return math.sin((2 * iterations + 1) * math.asin(math.sqrt(share))) ** 2
    start = np.sqrt([share, 1 - share])
    step = (2 * np.outer(start, start) - np.eye(2)) * [np.exp(1j * np.pi * scale), 1]
    return float(abs((np.linalg.matrix_power(step, iterations) @ start)[0]) ** 2)
