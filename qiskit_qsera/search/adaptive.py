"""The search without bounds, in which the best point measured sets the next oracle."""

from __future__ import annotations

import math
import warnings

import numpy as np

from ..model.limits import TooLargeError
from ..model.oracle import OracleSpec
from ..model.polynomial.exact import is_whole
from .biased import BiasedSchedule
from .device import CircuitRequest
from .job_budget import budgeted_job
from .jobs import MAX_JOB_SHOTS, Job, JobPacker, Order
from .ledger import Point
from .marking import Marker
from .misses import Noise
from .noise import SHOTS, NoiseTest
from .run import Run
from .schedule import DepthSchedule, Trial

MAX_SEARCH_BITS = 128
CONCLUSIVE = ("confidence", "bound", "exhausted")

_REFINE_AT = 8
"""The marked points that may prove no better before the oracle is rounded more finely."""
_MAX_EXCLUDED = 256
"""Those after which the search gives up, if no finer oracle fits."""
_MAX_NOISY_SHOTS = 20_000
"""A noisy sampler that needs more shots than this to confirm a point is hopeless."""
_LAST_JOBS = 3
"""The jobs of a budget that it takes to test for noise, find the best point and confirm it."""
_UNIFORM_JOBS = 6
"""The jobs of a budget that the biased stage leaves, which suffice whatever it has found."""
_PATIENCE = 0.2
"""The biased stage ends once it has spent this share of the cost of finding one point in vain."""
_NOISY_EFFORT = 512
"""The least calls and shots of a biased job on a noisy sampler, whose jobs are dear."""
_HOPELESS_JOBS = 4
"""The biased jobs that a sampler still gets if it is too noisy to confirm anything."""


class AdaptiveSearch:
    """One solve. :meth:`finish` returns the reason why it stopped.

    It opens with a biased stage, and then searches from the uniform state until a better point is
    ruled out. It returns to biased circuits for good if the budget or noise makes that impossible.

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
        self._test = NoiseTest(run.space.num_vars, options.confidence, run.device.iterates)
        self._biased = BiasedSchedule(run.space)
        self._opening = options.biased_start and not confirming
        self._hopeless_jobs = _HOPELESS_JOBS

    def finish(self) -> str:
        run = self._run
        if reason := self._settled():
            return reason
        if not run.jobs_left:
            return "budget"
        marker = Marker(self._ledger, run.constraints, run.device)
        draws = 1
        if math.isfinite(run.jobs_left):
            trials = budgeted_job(self._schedule, int(run.jobs_left) - 1, 1, from_start=True)
            draws = trials[0].shots
        self._send(marker, None, self._packer.first(draws, run.space.size))
        if reason := self._settled():
            return reason
        exponent = run.options.exponent or math.inf
        if math.isfinite(exponent) and run.device.iterates:
            self._explore(marker, exponent)
        return self._descend(marker)

    def _explore(self, marker: Marker, exponent: float) -> None:
        """A finite exponent can find points, but only a threshold can rule them out."""
        run, schedule = self._run, self._schedule
        while not (self._settled() or schedule.done) and run.jobs_left > _LAST_JOBS + 1:
            job = self._packer.pack(_searches(schedule.batch()), run.calls_left)
            if job is None:
                break
            self._send(marker, marker.at_exponent(exponent), job)
        schedule.restart()
        self._opening = False

    def _descend(self, marker: Marker) -> str:
        run, schedule = self._run, self._schedule
        while not (reason := self._settled()):
            strict = marker.rounded or marker.spec.excluded or self._packer.repeats
            schedule.assume(self._test.noise, self._wanted == 1 and not strict)
            biased = False
            if schedule.done or (self._hopeless and not self._still_reads):
                orders = self._tests(schedule.deepest, not run.device.readout_tested)
                if not orders:
                    return "confidence" if schedule.done else "noise"
            elif len(marker.spec.excluded) > _REFINE_AT + self._wanted and marker.refine():
                schedule.halve_risk()
                continue
            elif len(marker.spec.excluded) > _MAX_EXCLUDED + 8 * self._wanted:
                return "precision"
            elif math.isinf(run.jobs_left) and (orders := self._early_tests()):
                pass  # In a job of their own, their many shots cost the searches nothing.
            elif run.jobs_left:
                biased = bool(orders := self._biased_orders())
                orders = [*(orders or self._orders()), *self._early_tests()]
            if not run.jobs_left or (job := self._packer.pack(orders, run.calls_left)) is None:
                return "noise" if self._hopeless else "budget"
            self._send(marker, marker.spec, job, biased)
        return reason

    @property
    def _noisy(self) -> bool:
        return self._test.noise != Noise()

    @property
    def _hopeless(self) -> bool:
        """Whether there is too much noise to rule out a better point."""
        return self._noisy and self._schedule.shots_lacking > _MAX_NOISY_SHOTS

    @property
    def _still_reads(self) -> bool:
        """Whether shallow biased circuits are worth a further job on a hopeless sampler."""
        return self._run.options.biased_start and self._test.readable and self._hopeless_jobs > 0

    def _can_confirm(self) -> bool:
        """Whether the budgets and the noise allow a better point to be ruled out."""
        run, schedule = self._run, self._schedule
        if self._hopeless or schedule.shots_lacking > run.jobs_left * MAX_JOB_SHOTS:
            return False
        return math.isinf(run.calls_left) or schedule.calls_lacking <= run.calls_left

    def _biased_orders(self) -> list[Order]:
        """The circuits of the next job if it is a biased one, and otherwise none."""
        run, schedule, stage = self._run, self._schedule, self._biased
        if not run.options.biased_start:
            return []
        deepest, cost = schedule.best_for_one
        cost *= math.sqrt(self._wanted)
        jobs, allowance = run.jobs_left - _UNIFORM_JOBS, 2 * _PATIENCE * cost
        if not self._can_confirm():
            jobs, allowance = run.jobs_left, min(run.calls_left, 4 * cost)
            if self._hopeless:
                jobs, allowance = min(jobs, self._hopeless_jobs), min(allowance, MAX_JOB_SHOTS / 4)
                self._hopeless_jobs -= not self._packer.probing
            # Should a better point be ruled out after all, the hits were not uniform draws.
            schedule.assume(self._test.noise, uniform=False)
        elif not self._opening:
            return []
        elif jobs <= 0 or (stage.spent_in_vain + 1 > _PATIENCE * cost and not self._untested):
            self._opening = False
            if stage.begun:
                schedule.restart(stage.belief(schedule.table.bins))
            return []
        least = _NOISY_EFFORT if self._noisy else 4 if run.device.noiseless else 16
        planned = max(allowance / jobs, least)
        effort = min(max(planned, stage.spent_in_vain / 2), MAX_JOB_SHOTS * (deepest + 1))
        # A job that stands for several needs many hits, of which the best is kept.
        shots = max(self._packer.granule, math.isqrt(int(min(planned, MAX_JOB_SHOTS))) // 3)
        best = self._ledger.best
        return stage.orders(None if best is None else best.bits, effort, deepest, shots)

    @property
    def _untested(self) -> bool:
        """Whether the first tests for noise are still to come, and are worth their calls."""
        run = self._run
        return not (run.device.ideal or self._test.begun) and run.calls_left >= 8 * SHOTS

    def _early_tests(self) -> list[Order]:
        """Shallow tests, which find out a hopeless sampler before many jobs are spent on it."""
        due = self._untested and not self._packer.probing and self._run.jobs_left > _LAST_JOBS + 1
        return self._tests(min(2, int(self._schedule.table.depths[-1])), True) if due else []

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
        if self._run.device.ideal:
            return []
        return self._test.wanted(deepest, readout, at_once=at_once)

    def _send(
        self, marker: Marker, spec: OracleSpec | None, job: Job, biased: bool = False
    ) -> None:
        """Run a job, and learn from it. One of the biased stage gives no evidence."""
        ledger, schedule = self._ledger, self._schedule
        old, known = len(ledger.points), min(len(ledger.leaders), ledger.num_best - 1)
        results, measured = self._run.sample(spec, job.circuits, job.shots)
        self._test.take(job.circuits, results)
        fresh = self._packer.fresh(job, results)
        steps = [Trial(c.iterations, len(p)) for c, p in zip(job.circuits, measured, strict=True)]
        new = dict.fromkeys(p for points in measured for p in points if p.number >= old)
        better = set(filter(marker.beats, new))
        changed = marker.update(new)
        if biased:
            self._biased.take(job, bool(better))
            if changed:
                schedule.restart()
        elif not changed:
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
        exact = is_whole(self._known_bound) and ledger.problem.objective.is_whole
        slack = 0 if exact else math.ulp(self._known_bound)
        floor = ledger.cost_of(self._known_bound)
        if best.cost + best.margin <= floor - slack:
            warnings.warn(
                f"known_bound={self._known_bound:g} is wrong: a point with the value "
                f"{ledger.answer(best).fval:g} was measured. The search goes on without it.",
                stacklevel=2,
            )
            self._known_bound = None
            return False
        return last.cost - last.margin < floor + slack


def _searches(steps: list[Trial]) -> list[Order]:
    return [(CircuitRequest(step.iterations), step.shots) for step in steps]
