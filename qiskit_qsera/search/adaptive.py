"""The search without bounds, in which the best point measured sets the next oracle."""

from __future__ import annotations

import math
import warnings
from itertools import islice

import numpy as np

from ..model.limits import TooLargeError
from ..model.oracle import OracleSpec
from ..model.polynomial.exact import is_whole, plus
from .biased import BiasedSchedule
from .device import Trial
from .job_budget import budgeted_trials
from .jobs import MAX_JOB_SHOTS, Job, JobPacker
from .marking import MAX_EXCLUDED, CurrentOracle
from .measured import Point, loss_of
from .noise import TEST_SHOTS, NoiseTests
from .run import Run
from .schedule import DepthSchedule
from .stop_rule import NO_NOISE, StopRule

CONCLUSIVE = ("confidence", "bound", "exhausted")
"""The stop reasons that give grounds to take the best point for the optimum."""

_MAX_SEARCH_BITS = 128

_REFINE_AT = 8
"""The marked points that may prove no better before the oracle is rounded more finely."""

_LAST_JOBS = 3
"""The jobs of a budget that it takes to test for noise, find the best point and confirm it."""
_UNIFORM_JOBS = 6
"""The jobs of a budget that the biased stage leaves, which suffice whatever it has found."""
_PATIENCE = 0.2
"""The biased stage ends once it has spent this share of the cost of finding one point in vain."""

_MAX_NOISY_SHOTS = 20_000
"""A noisy sampler that needs more shots than this to confirm a point is *too noisy*."""
_TOO_NOISY_JOBS = 4
"""The biased jobs that such a sampler still gets, to look for good points."""
_NOISY_EFFORT = 512
"""The least calls and shots of a biased job on a noisy sampler, whose jobs are dear."""


class AdaptiveSearch:
    """Searches for ever better points, until the stop rule is met or a budget is spent.

    It opens with a biased stage, and then searches from the uniform state until a better point is
    ruled out. It returns to biased circuits for good if the budget or noise makes that impossible.

    With ``near_optimum``, it expects that few points beat those already measured.
    """

    def __init__(self, run: Run, known_bound: float | None, *, near_optimum: bool = False) -> None:
        options, space, num_best = run.options, run.measured.space, run.measured.num_best
        if space.size > 1 << _MAX_SEARCH_BITS:
            raise TooLargeError(
                f"The problem is too large to search: it has 2^{space.size.bit_length() - 1} "
                f"points, and the limit is 2^{_MAX_SEARCH_BITS}. See estimate_resources()."
            )
        self._run, self._measured, self._known_bound = run, run.measured, known_bound
        self._num_wanted = max(options.max_roots or 1, num_best)
        self._packer = JobPacker(run.device, options.shots)
        self._tests = NoiseTests(space.num_vars, options.confidence, run.device)
        self._rule = rule = StopRule(space.size, options.confidence)
        shots = self._packer.shot_multiple
        caps = [cap for cap in (options.iterations, options.max_iterations) if cap is not None]
        self._schedule = DepthSchedule(
            rule, shots if options.shots or shots > 1 else None, min(caps, default=None), num_best
        )
        if near_optimum:
            self._schedule.restart(np.append(2, rule.bins.widths / rule.bins.last**2))
        self._biased = BiasedSchedule(space)
        self._in_biased_stage = options.biased_start and not near_optimum
        self._too_noisy_jobs = _TOO_NOISY_JOBS

    def finish(self) -> str:
        """Run the search, and return the reason why it stopped."""
        run = self._run
        if reason := self._certain_stop():
            return reason
        if not run.jobs_left:
            return "budget"
        self._oracle = CurrentOracle(self._measured, run.constraints, run.device)
        draws = 1
        if math.isfinite(run.jobs_left):
            draws = budgeted_trials(self._schedule, run.jobs_left - 1, 1, has_oracle=False)[0].shots
        self._send(None, self._packer.first_job(draws, self._rule.size))
        exponent = run.options.exponent or math.inf
        if math.isfinite(exponent) and run.device.can_iterate:
            self._search_at_exponent(exponent)
        while not (reason := self._certain_stop() or self._step()):
            pass
        return reason

    def _search_at_exponent(self, exponent: float) -> None:
        """Look for points with a finite exponent. Only a threshold can then rule out the rest."""
        run = self._run
        while not (self._certain_stop() or self._rule.is_met) and run.jobs_left > _LAST_JOBS + 1:
            if (job := self._packer.pack(self._schedule.next_trials(), run.calls_left)) is None:
                break
            self._send(self._oracle.at_exponent(exponent), job)
        self._schedule.restart()
        self._in_biased_stage = False

    def _step(self) -> str | None:
        """Send one job or refine the oracle, or else give the reason to stop."""
        run, rule, oracle = self._run, self._rule, self._oracle
        excluded, wanted = len(oracle.spec.excluded), self._num_wanted
        strict = wanted > 1 or oracle.rounded or excluded > 0 or self._packer.repeats
        rule.assume(self._tests.noise, strict=strict)
        can_look = run.options.biased_start and self._tests.readable and self._too_noisy_jobs > 0
        biased: list[Trial] = []
        if rule.is_met or (self._too_noisy and not can_look):
            # The verdict stands once the tests for noise cover all circuits that it rests on.
            deepest = max(rule.misses, default=0)
            trials = self._tests.missing(deepest, readout=not run.device.readout_tested)
            if not trials:
                return "confidence" if rule.is_met else "noise"
        elif excluded > _REFINE_AT + wanted and oracle.refine():
            rule.halve_risk()
            self._schedule.restart()
            return None
        elif excluded > MAX_EXCLUDED + 8 * wanted:
            return "precision"
        else:
            trials = self._early_tests()
            # In a job of their own, the tests' many shots cost the searches nothing.
            if run.jobs_left and not (trials and math.isinf(run.jobs_left)):
                biased = self._biased_trials()
                trials = [*(biased or self._uniform_trials()), *trials]
        if not run.jobs_left or (job := self._packer.pack(trials, run.calls_left)) is None:
            return "noise" if self._too_noisy else "budget"
        self._send(oracle.spec, job, biased=bool(biased))
        return None

    @property
    def _too_noisy(self) -> bool:
        """Whether there is too much noise to rule out a better point."""
        noisy = self._tests.noise != NO_NOISE
        return noisy and self._schedule.shots_to_confirm() > _MAX_NOISY_SHOTS

    def _can_confirm(self) -> bool:
        """Whether the budgets and the noise allow a better point to be ruled out."""
        run, schedule = self._run, self._schedule
        if self._too_noisy or schedule.shots_to_confirm() > run.jobs_left * MAX_JOB_SHOTS:
            return False
        return math.isinf(run.calls_left) or schedule.calls_to_confirm() <= run.calls_left

    def _biased_trials(self) -> list[Trial]:
        """The circuits of the next job if it is a biased one, and otherwise none.

        The *effort* of circuits is their calls plus their shots.
        """
        run, schedule, stage = self._run, self._schedule, self._biased
        if not run.options.biased_start:
            return []
        deepest, effort_to_find = schedule.best_for_one_point()
        effort_to_find *= math.sqrt(self._num_wanted)
        patience = _PATIENCE * effort_to_find
        jobs, total = run.jobs_left - _UNIFORM_JOBS, 2 * patience
        if not self._can_confirm():
            jobs, total = run.jobs_left, min(run.calls_left, 4 * effort_to_find)
            if self._too_noisy:
                jobs, total = min(jobs, self._too_noisy_jobs), min(total, MAX_JOB_SHOTS / 4)
                self._too_noisy_jobs -= not self._packer.probing
            # Should a better point be ruled out after all, the hits were not uniform draws.
            self._rule.assume(self._tests.noise, strict=True)
        elif not self._in_biased_stage:
            return []
        elif jobs <= 0 or (stage.spent_in_vain + 1 > patience and not self._awaits_tests):
            self._in_biased_stage = False
            if stage.has_run:
                schedule.restart(stage.belief(self._rule.bins))
            return []
        least = _NOISY_EFFORT if self._tests.noise != NO_NOISE else 4 if run.device.exact else 16
        share = max(total / jobs, least)
        effort = min(max(share, stage.spent_in_vain / 2), MAX_JOB_SHOTS * (deepest + 1))
        # A job that stands for several needs many hits, of which the best is kept.
        shots = max(self._packer.shot_multiple, math.isqrt(int(min(share, MAX_JOB_SHOTS))) // 3)
        best = self._measured.best
        return stage.next_trials(None if best is None else best.bits, effort, deepest, shots)

    def _uniform_trials(self) -> list[Trial]:
        """The circuits of the next job. Near the end of a budget, the tests cannot wait."""
        schedule, jobs_left = self._schedule, self._run.jobs_left
        if math.isinf(jobs_left):
            return schedule.next_trials()
        trials = budgeted_trials(schedule, jobs_left - 1, self._packer.shot_multiple)
        if jobs_left <= _LAST_JOBS:
            trials += self._tests.missing(schedule.deepest, at_once=True)
        return trials

    @property
    def _awaits_tests(self) -> bool:
        """Whether the first tests for noise are still to come, and are worth their calls."""
        run = self._run
        return not (run.device.ideal or self._tests.has_run) and run.calls_left >= 8 * TEST_SHOTS

    def _early_tests(self) -> list[Trial]:
        """Shallow tests, which show that a sampler is too noisy before it has taken many jobs."""
        if self._awaits_tests and not self._packer.probing and self._run.jobs_left > _LAST_JOBS + 1:
            return self._tests.missing(min(2, self._schedule.deepest))
        return []

    def _send(self, spec: OracleSpec | None, job: Job, *, biased: bool = False) -> None:
        """Run a job, and learn from it. A biased one gives no evidence for the stop rule."""
        measured, schedule = self._measured, self._schedule
        num_old, num_known = len(measured.points), min(len(measured.leaders), measured.num_best - 1)
        results, points = self._run.sample(spec, job.circuits, job.shots)
        self._tests.record(job.circuits, results)
        independent = self._packer.independent_shots(job, results)
        # A test measures no points, so it counts as a trial of no shots.
        trials = [Trial(c, len(own)) for c, own in zip(job.circuits, points, strict=True)]
        new = list(islice(measured.points.values(), num_old, None))
        better = set(filter(self._oracle.is_better, new))
        changed = self._oracle.update(new)
        if biased:
            self._biased.record(job, improved=bool(better))
            if changed:
                schedule.restart()
        elif not changed:
            for trial, count in zip(trials, independent, strict=True):
                schedule.missed(trial, min(count, trial.shots))
        elif better:
            hits = [sum(point in better for point in own) for own in points]
            schedule.improved(trials, hits, len(better), num_known)
        else:
            schedule.restart()

    def _certain_stop(self) -> str | None:
        """A reason to stop that needs no statistics, if there is one."""
        measured, last = self._measured, self._measured.to_beat
        if measured.problem.sense == "root":
            if len(measured.roots) >= self._num_wanted:
                return "bound"
        elif last is not None:
            low, high = measured.objective.bounds()
            least_loss = low if measured.problem.sense == "min" else -high
            if last.loss - last.margin < least_loss or self._meets_known_bound(last):
                return "bound"
        return "exhausted" if measured.exhausted else None

    def _meets_known_bound(self, last: Point) -> bool:
        """Whether the user's bound leaves no better point. One that proves wrong is dropped."""
        measured, best, bound = self._measured, self._measured.leaders[0], self._known_bound
        # The bound is one on feasible points. Under a penalty, others may well pass it.
        if bound is None or not measured.answer(best).feasible:
            return False
        slack = 0 if is_whole(bound) and measured.problem.objective.is_whole else math.ulp(bound)
        least_loss = loss_of(plus(bound, -measured.offset), measured.problem.sense)
        if best.loss + best.margin <= least_loss - slack:
            warnings.warn(
                f"known_bound={bound:g} is wrong: a point with the value "
                f"{measured.answer(best).fval:g} was measured. The search goes on without it.",
                stacklevel=2,
            )
            self._known_bound = None
            return False
        return last.loss - last.margin < least_loss + slack
