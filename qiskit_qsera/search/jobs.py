"""Packing circuits into jobs, all of whose circuits take the same number of shots."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .device import CircuitRequest, Device

MAX_JOB_SHOTS = 50_000
"""The most shots of one job, unless two circuits need more, however little it then achieves."""

_MAX_CIRCUITS = 300
_OVERHEAD = 16
"""What it costs to send one more circuit, in oracle calls."""

_PROBE_BITS = 12
_FIRST_CIRCUITS = 8
_NOTHING_NEW = (
    "The sampler repeats its random numbers and limits its shots, so it can measure nothing new. "
    "Take away its seed, or its fixed number of shots."
)

Order = tuple[CircuitRequest, int]
"""A circuit, and the independent shots that are wanted of it."""


class Job(NamedTuple):
    circuits: list[CircuitRequest]
    shots: int
    fresh: list[int]
    """For each circuit, the shots whose random numbers no other circuit lays claim to."""

    @property
    def calls(self) -> int:
        return self.shots * sum(circuit.iterations for circuit in self.circuits)


class JobPacker:
    """Makes the jobs of one search, and finds out whether they are independent.

    A sampler with a fixed seed draws the same random numbers in every job, and perhaps for every
    circuit. So the first two jobs begin with the same circuit, the probe. If it gives the same
    points twice, each later job takes enough shots to reach numbers that none has used before,
    and shares those out among its circuits. Nothing is assumed about where they come in a result.
    """

    def __init__(self, device: Device, shots: int | None) -> None:
        self._device, self._shots = device, shots
        self._probe: np.ndarray | None = None
        self._stale = self._jobs = 0
        self._max_circuits = min(device.max_circuits or _MAX_CIRCUITS, _MAX_CIRCUITS)

    @property
    def repeats(self) -> bool:
        """Whether the sampler has been seen to repeat its random numbers."""
        return self._stale > 0

    @property
    def probing(self) -> bool:
        """Whether the next job repeats the probe, and so has as few shots as the first."""
        return self._probe is not None

    @property
    def granule(self) -> int:
        """The shots to a multiple of which the next job will round each order up."""
        return self._device.padded(self._shots or 1) if self._probe is None else len(self._probe)

    def first(self, shots: int, size: int) -> Job:
        """Draws from the start state, in circuits of few shots, since the next job has as many."""
        each = self._shots or math.ceil(shots / _FIRST_CIRCUITS)
        each = self._device.padded(max(each, math.ceil(_PROBE_BITS / math.log2(size))))
        count = min(math.ceil(shots / each), self._room(each))
        return Job([CircuitRequest(0)] * count, each, [0] * count)

    def pack(self, orders: Sequence[Order], calls: float) -> Job | None:
        """A job for as many of the orders as ``calls`` pay for, or None if they pay for none."""
        for count in range(len(orders), 0, -1):
            job = self._job(orders[:count])
            if job.calls <= calls and len(job.circuits) <= self._room(job.shots):
                return job
        (circuit, shots), job = orders[0], self._job(orders[:1])
        iterations = int(calls * circuit.iterations // job.calls)
        if circuit.kind != "search" or not iterations:
            return None
        return self.pack([(circuit._replace(iterations=iterations), shots)], calls)

    def fresh(self, job: Job, results: Sequence[np.ndarray]) -> list[int]:
        """Take in a job's results, and say how many shots of each circuit count as evidence."""
        probe, self._probe, self._jobs = self._probe, None, self._jobs + 1
        if self._jobs == 1:
            self._probe = None if self._device.noiseless else results[0]
        elif probe is not None and np.array_equal(probe, results[0]):
            self._stale = job.shots
            return [0] * len(results)
        elif self.repeats:
            if min(map(len, results)) < job.shots:
                raise RuntimeError(_NOTHING_NEW)
            self._stale = job.shots
        return [min(shots, len(rows)) for shots, rows in zip(job.fresh, results, strict=True)]

    def _room(self, shots: int) -> int:
        """The most circuits of this many shots that a job may hold."""
        return min(max(MAX_JOB_SHOTS // shots, 2), self._max_circuits)

    def _job(self, orders: Sequence[Order]) -> Job:
        merged = Counter[CircuitRequest]()
        for circuit, shots in orders:
            merged[circuit] += shots
        if self.repeats:
            searched = sum(shots for circuit, shots in orders if circuit.kind == "search")
            shots = max(self._stale + max(searched, 1), *merged.values())
            if (taken := self._device.padded(shots)) <= self._stale:
                raise RuntimeError(_NOTHING_NEW)
            # Under a limit on shots, each circuit has only its share of the new numbers.
            share = min((taken - self._stale) / (shots - self._stale), 1)
            return Job(list(merged), taken, [int(share * count) for count in merged.values()])
        if not self._device.noiseless:
            # Only an exact sampler takes a circuit for nothing.
            orders = list(merged.items())
        if self._probe is not None:
            orders, each = [(CircuitRequest(0), 1), *orders], self.granule
        elif self._shots and all(circuit.kind == "search" for circuit, _ in orders):
            each = self.granule
        else:
            each = self._cheapest_shots(orders)
        circuits = [c for c, shots in orders for _ in range(math.ceil(shots / each))]
        del circuits[self._room(each) :]
        return Job(circuits, each, [each] * len(circuits))

    def _cheapest_shots(self, orders: Sequence[Order]) -> int:
        """An order of more shots than this repeats its circuit, and one of fewer is rounded up."""
        wanted = np.array([shots for _, shots in orders])
        depths = np.array([circuit.iterations for circuit, _ in orders])
        trials = {*wanted.tolist(), *(round(1.4**k) for k in range(int(3 * np.log(wanted.max()))))}

        overhead = 1 if self._device.noiseless else _OVERHEAD

        def cost(shots: int) -> tuple[float, float]:
            copies = np.ceil(wanted / shots)
            excess = max(copies.sum() / self._room(shots), 1)
            return excess, copies @ (shots * (depths + 1) + overhead)

        return min(sorted(map(self._device.padded, trials)), key=cost)
