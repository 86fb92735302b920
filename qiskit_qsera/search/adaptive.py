"""The search without bounds, in which the best point measured sets the next oracle."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace

import numpy as np

from ..model.limits import TooLargeError
from ..model.oracle import OracleSpec
from .device import CircuitRequest
from .job_budget import budgeted_job
from .jobs import Job, JobPacker, Order
from .ledger import Point
from .marking import Marker, dearest_oracle
from .misses import Noise
from .noise import NoiseTest
from .run import Run
from .schedule import DepthSchedule, Trial

MAX_SEARCH_BITS = 128
CONCLUSIVE = ("confidence", "bound", "exhausted")

_MAX_EXCLUDED = 256
_MAX_NOISY_SHOTS = 20_000
_LAST_JOBS = 3
"""The jobs of a budget that it takes to test for noise, find the best point and confirm it."""


class AdaptiveSearch:
    """One solve. :meth:`finish` returns the reason why it stopped.

    With ``confirming``, it expects that few points beat those already measured.
    """

    def __init__(self, run: Run, known_bound: float | None, *, confirming: bool = False) -> None:
        if run.space.size > 1 << MAX_SEARCH_BITS:
            raise TooLargeError(
                f"The problem is too large to search: it has 2^{run.space.size.bit_length() - 1} "
                f"points, and the limit is 2^{MAX_SEARCH_BITS}. See estimate_resources()."
            )
        self._run, self._ledger, self._known_bound = run, run.ledger, known_bound
        options, size, num_best = run.options, run.space.size, run.ledger.num_best
        caps = [cap for cap in (options.iterations, options.max_iterations) if cap is not None]
        shots = run.device.padded(options.shots or 1)
        self._schedule = DepthSchedule(
            size,
            options.confidence,
            shots if options.shots or shots > 1 else None,
            min(caps, default=None),
            num_best,
        )
        if confirming:
            bins = self._schedule.table.bins
            self._schedule.restart(np.append(2, bins.widths / bins.last**2))
        self._wanted = max(options.max_roots or 1, num_best)
        self._packer = JobPacker(run.device, options.shots)
        self._test = NoiseTest(run.space.num_vars, options.confidence)

    def finish(self) -> str:
        run = self._run
        if reason := self._settled():
            return reason
        if not run.jobs_left:
            return "budget"
        marker = Marker(self._ledger, run.constraints, None)
        draws = 1
        if math.isfinite(run.jobs_left):
            draws = budgeted_job(self._schedule, int(run.jobs_left) - 1, 1, from_start=True)[
                0
            ].shots
        self._send(marker, None, self._packer.first(draws, run.space.size))
        if reason := self._settled():
            return reason
        exponent = run.options.exponent or math.inf
        dearest = replace(dearest_oracle(self._ledger.problem, run.constraints), exponent=exponent)
        if (bits := run.device.register_bits(dearest)) is not None:
            marker = Marker(self._ledger, run.constraints, bits)
            self._schedule.assume(Noise(), uniform=False)
        if math.isfinite(exponent):
            self._explore(marker, exponent)
        return self._descend(marker)

    def _explore(self, marker: Marker, exponent: float) -> None:
        """A finite exponent can find points, but only a threshold can rule them out."""
        run, schedule = self._run, self._schedule
        while not (self._settled() or schedule.done) and run.jobs_left > _LAST_JOBS + 1:
            job = self._packer.pack(_searches(schedule.batch()), run.calls_left)
            if job is None:
                break
            self._send(marker, replace(marker.spec, exponent=exponent, excluded=()), job)
        schedule.restart()

    def _descend(self, marker: Marker) -> str:
        run, schedule = self._run, self._schedule
        while not (reason := self._settled()):
            uniform = self._wanted == 1 and not (marker.spec.excluded or self._packer.repeats)
            schedule.assume(self._test.noise, uniform)
            hopeless = self._test.noise != Noise() and schedule.shots_lacking > _MAX_NOISY_SHOTS
            if schedule.done or hopeless:
                orders = self._tests(schedule.deepest, not run.device.readout_tested)
                if not orders:
                    return "confidence" if schedule.done else "noise"
            elif len(marker.spec.excluded) > _MAX_EXCLUDED + 8 * self._wanted:
                return "precision"
            elif run.jobs_left:
                orders = self._orders()
            if not run.jobs_left or (job := self._packer.pack(orders, run.calls_left)) is None:
                return "budget"
            self._send(marker, marker.spec, job)
        return reason

    def _orders(self) -> list[Order]:
        """The circuits of the next job. Near the end of a budget, the tests cannot wait."""
        schedule, left = self._schedule, self._run.jobs_left
        if math.isinf(left):
            return _searches(schedule.batch())
        orders = _searches(budgeted_job(schedule, int(left) - 1, self._packer.granule))
        if left <= _LAST_JOBS:
            orders += self._tests(int(schedule.table.depths[-1]), True, at_once=True)
        return orders

    def _tests(self, deepest: int, readout: bool, *, at_once: bool = False) -> list[Order]:
        if self._run.device.noiseless:
            return []
        return self._test.wanted(deepest, readout, at_once=at_once)

    def _send(self, marker: Marker, spec: OracleSpec | None, job: Job) -> None:
        """Run a job, and learn from it."""
        ledger, schedule = self._ledger, self._schedule
        old, known = len(ledger.points), min(len(ledger.leaders), ledger.num_best - 1)
        results, measured = self._run.sample(spec, job.circuits, job.shots)
        self._test.take(job.circuits, results)
        fresh = self._packer.fresh(job, results)
        steps = [Trial(c.iterations, len(p)) for c, p in zip(job.circuits, measured, strict=True)]
        new = dict.fromkeys(p for points in measured for p in points if p.number >= old)
        better = set(filter(marker.beats, new))
        if not marker.update(new):
            for step, count in zip(steps, fresh, strict=True):
                schedule.missed(step, min(count, step.shots))
        elif better:
            hits = [sum(point in better for point in points) for points in measured]
            schedule.improved(steps, hits, len(better), known)
        else:
            schedule.restart()

    def _settled(self) -> str | None:
        """A reason to stop that needs no statistics."""
        ledger, last = self._ledger, self._ledger.to_beat
        if ledger.problem.sense == "root":
            if len(ledger.roots) >= self._wanted:
                return "bound"
        elif last is not None:
            low, high = ledger.objective.bounds()
            floor = low if ledger.problem.sense == "min" else -high
            if last.cost - last.margin < floor or self._meets_known_bound(last):
                return "bound"
        return "exhausted" if ledger.exhausted else None

    def _meets_known_bound(self, last: Point) -> bool:
        ledger, best = self._ledger, self._ledger.leaders[0]
        # The bound is one on feasible points. Under a penalty, others may well pass it.
        if self._known_bound is None or not ledger.answer(best).feasible:
            return False
        slack = math.ulp(self._known_bound)
        floor = ledger.cost_of(self._known_bound)
        if best.cost < floor - slack - best.margin:
            warnings.warn(
                f"known_bound={self._known_bound:g} is wrong: a point with the value "
                f"{ledger.answer(best).fval:g} was measured. The search goes on without it.",
                stacklevel=2,
            )
            self._known_bound = None
            return False
        return last.cost <= floor + slack + last.margin


def _searches(steps: list[Trial]) -> list[Order]:
    return [(CircuitRequest(step.iterations), step.shots) for step in steps]
