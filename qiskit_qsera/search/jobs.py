"""Packs trials into jobs, all of whose circuits take the same number of shots."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .device import CircuitRequest, Device, Trial

MAX_JOB_SHOTS = 50_000
"""The most shots of one job, unless two circuits need more."""

_MAX_CIRCUITS = 300
_CIRCUIT_COST = 16
"""What it costs to send one more circuit, in oracle calls."""

_PROBE_BITS = 12
"""The probe measures at least so many random bits, so that two rarely agree by chance."""

_FIRST_CIRCUITS = 8
_NOTHING_NEW = (
    "The sampler repeats its random numbers and limits its shots, so it can measure nothing new. "
    "Take away its seed, or its fixed number of shots."
)


class Job(NamedTuple):
    circuits: list[CircuitRequest]
    shots: int
    independent: list[int]
    """For each circuit, how many of its shots have random numbers of their own."""

    @property
    def calls(self) -> int:
        return self.shots * sum(circuit.iterations for circuit in self.circuits)


class JobPacker:
    """Makes the jobs of one search, and finds out whether their shots are independent.

    A sampler with a fixed seed draws the same random numbers in every job, and perhaps for every
    circuit. So the first two jobs begin with the same circuit, the *probe*. If it gives the same
    points twice, each later job takes enough shots to reach numbers that none has used before,
    and shares those out among its circuits. Nothing is assumed about where they come in a result.
    """

    def __init__(self, device: Device, shots: int | None) -> None:
        self._device, self._shots = device, shots
        self._max_circuits = min(device.max_circuits or _MAX_CIRCUITS, _MAX_CIRCUITS)
        self._is_first = True
        self._probe: np.ndarray | None = None
        """What the probe measured in the first job, until the second has run."""
        self._used_shots = 0
        """The shots of a repeating sampler whose random numbers have been used."""

    @property
    def repeats(self) -> bool:
        """Whether the sampler has been seen to repeat its random numbers."""
        return self._used_shots > 0

    @property
    def probing(self) -> bool:
        """Whether the next job repeats the probe, and so has as few shots as the first."""
        return self._probe is not None

    @property
    def shot_multiple(self) -> int:
        """The next job rounds the shots of each trial up to a multiple of this."""
        if self._probe is not None:
            return len(self._probe)
        return self._device.actual_shots(self._shots or 1)

    def first_job(self, draws: int, size: int) -> Job:
        """Draws from the start state, in circuits of few shots, since the next job has as many."""
        each = self._shots or math.ceil(draws / _FIRST_CIRCUITS)
        each = self._device.actual_shots(max(each, math.ceil(_PROBE_BITS / math.log2(size))))
        count = min(math.ceil(draws / each), self._circuit_limit(each))
        return Job([CircuitRequest(0)] * count, each, [0] * count)

    def pack(self, trials: Sequence[Trial], calls: float) -> Job | None:
        """A job for as many of the trials as ``calls`` pay for, or None if they pay for none."""
        for count in range(len(trials), 0, -1):
            job = self._job(trials[:count])
            if job.calls <= calls and len(job.circuits) <= self._circuit_limit(job.shots):
                return job
        # Even the first trial is too dear, so it is made shallower.
        circuit, shots = trials[0]
        iterations = int(calls * circuit.iterations // job.calls)
        if circuit.kind != "search" or not iterations:
            return None
        return self.pack([Trial(circuit._replace(iterations=iterations), shots)], calls)

    def independent_shots(self, job: Job, results: Sequence[np.ndarray]) -> list[int]:
        """Take in a job's results, and say how many shots of each circuit count as evidence."""
        probe, self._probe = self._probe, None
        if self._is_first:
            self._is_first, self._probe = False, None if self._device.exact else results[0]
        elif probe is not None and np.array_equal(probe, results[0]):
            self._used_shots = job.shots
            return [0] * len(results)
        elif self.repeats:
            if min(map(len, results)) < job.shots:
                raise RuntimeError(_NOTHING_NEW)
            self._used_shots = job.shots
        return [min(count, len(rows)) for count, rows in zip(job.independent, results, strict=True)]

    def _circuit_limit(self, shots: int) -> int:
        """The most circuits of this many shots that a job may hold."""
        return min(max(MAX_JOB_SHOTS // shots, 2), self._max_circuits)

    def _job(self, trials: Sequence[Trial]) -> Job:
        if not self._device.exact:  # Only an exact sampler takes a further circuit for nothing.
            trials = _merged(trials)
        if self.repeats:
            return self._job_past_used_shots(trials)
        if self.probing:
            trials, each = [Trial(CircuitRequest(0), 1), *trials], self.shot_multiple
        elif self._shots and all(circuit.kind == "search" for circuit, _ in trials):
            each = self.shot_multiple
        else:
            each = self._cheapest_shots(trials)
        circuits = [circuit for circuit, shots in trials for _ in range(math.ceil(shots / each))]
        del circuits[self._circuit_limit(each) :]
        return Job(circuits, each, [each] * len(circuits))

    def _job_past_used_shots(self, trials: Sequence[Trial]) -> Job:
        """A job for a repeating sampler: the used shots again, and new ones for each search."""
        used = self._used_shots
        new = sum(shots for circuit, shots in trials if circuit.kind == "search")
        wanted = max(used + max(new, 1), *(trial.shots for trial in trials))
        if (taken := self._device.actual_shots(wanted)) <= used:
            raise RuntimeError(_NOTHING_NEW)
        # Under a limit on shots, each circuit has only its share of the new numbers.
        share = min((taken - used) / (wanted - used), 1)
        return Job([t.circuit for t in trials], taken, [int(share * t.shots) for t in trials])

    def _cheapest_shots(self, trials: Sequence[Trial]) -> int:
        """The shots of a job. A trial of more repeats its circuit, and one of fewer wastes some."""
        wanted = np.array([trial.shots for trial in trials])
        depths = np.array([trial.iterations for trial in trials])
        overhead = 1 if self._device.exact else _CIRCUIT_COST

        def cost(shots: int) -> tuple[float, float]:
            copies = np.ceil(wanted / shots)
            excess = max(copies.sum() / self._circuit_limit(shots), 1)
            return excess, copies @ (shots * (depths + 1) + overhead)

        spread = (round(1.4**k) for k in range(int(3 * np.log(wanted.max()))))
        return min(sorted(map(self._device.actual_shots, {*wanted.tolist(), *spread})), key=cost)


def _merged(trials: Sequence[Trial]) -> list[Trial]:
    """One trial for each distinct circuit, with all of its shots."""
    shots = Counter[CircuitRequest]()
    for trial in trials:
        shots[trial.circuit] += trial.shots
    return [Trial(*pair) for pair in shots.items()]
