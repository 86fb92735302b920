"""The search without bounds, in which the best point measured sets the next oracle."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace

from ..model.limits import TooLargeError
from ..model.oracle import OracleSpec
from ..model.variables import BINARY
from .ledger import Point
from .marking import Marker, dearest_oracle
from .odds import Noise
from .planner import Planner, Step
from .run import Run

MAX_SEARCH_BITS = 128

_MAX_EXCLUDED = 256
_MAX_NOISY_SHOTS = 20_000
_DEFAULT_ROOTS = 32
_ECHO_SHOTS = 64


class AdaptiveSearch:
    """One solve. :meth:`finish` returns the reason why it stopped."""

    def __init__(self, run: Run, known_bound: float | None) -> None:
        if run.space.size > 1 << MAX_SEARCH_BITS:
            raise TooLargeError(
                f"The problem is too large to search: it has 2^{run.space.size.bit_length() - 1} "
                f"points, and the limit is 2^{MAX_SEARCH_BITS}. See estimate_resources()."
            )
        self._run, self._ledger, self._known_bound = run, run.ledger, known_bound
        options, problem = run.options, run.ledger.problem
        caps = [cap for cap in (options.iterations, options.max_iterations) if cap is not None]
        self._planner = Planner(
            run.space.size, options.confidence, options.shots, min(caps, default=None)
        )
        in_bits = all(variable.domain == BINARY for variable in problem.encoding)
        self._max_roots = options.max_roots or (1 if in_bits else _DEFAULT_ROOTS)
        self._stale = 0
        self._repeats = False
        self._noise: Noise | None = None

    def finish(self) -> str:
        run = self._run
        if reason := self._settled():
            return reason
        marker = Marker(self._ledger, run.constraints, None)
        first = self._open()
        if reason := self._settled():
            return reason
        self._learn(marker, *first)
        exponent = run.options.exponent or math.inf
        dearest = replace(dearest_oracle(self._ledger.problem, run.constraints), exponent=exponent)
        if (bits := run.device.register_bits(dearest)) is not None:
            marker = Marker(self._ledger, run.constraints, bits)
        if math.isfinite(exponent):
            # A finite exponent can find points, but only a threshold can rule them out.
            if (reason := self._descend(marker, exponent)) != "confidence":
                return reason
            self._planner.restart()
        reason = self._descend(marker, math.inf)
        if reason == "confidence" and not run.device.noiseless:
            reason = self._check_noise(marker.spec) or self._descend(marker, math.inf)
        return reason

    def _open(self) -> tuple[list[Step], list[list[Point]]]:
        """Measure the start state, in separate jobs, until it is clear whether they repeat.

        A sampler with a fixed seed draws the same random numbers in every job. From then on each
        circuit takes extra shots, to reach numbers that no earlier circuit has used.
        """
        step = Step(0, self._run.options.shots or 1)
        needed = math.ceil(24 / (step.shots * math.log2(self._run.space.size)))
        jobs = self._run.sample(None, [step])
        while not self._settled():
            jobs += self._run.sample(None, [step])
            if any(a is not b for a, b in zip(jobs[0], jobs[-1], strict=False)):
                break
            if len(jobs) > needed:
                self._repeats, self._stale, jobs = True, step.shots, jobs[:1]
                break
        return [step] * len(jobs), jobs

    def _descend(self, marker: Marker, exponent: float) -> str:
        while not (reason := self._settled()):
            if self._planner.done:
                return "confidence"
            if len(marker.spec.excluded) > _MAX_EXCLUDED + 8 * self._max_roots:
                return "precision"
            if self._noise is not None and self._planner.shots_lacking > _MAX_NOISY_SHOTS:
                return "noise"
            steps, sent = self._affordable(self._planner.batch())
            if not steps:
                return "budget"
            spec = marker.spec
            if math.isfinite(exponent):
                spec = replace(spec, exponent=exponent, excluded=())
            self._learn(marker, steps, self._run.sample(spec, sent))
        return reason

    def _affordable(self, batch: list[Step]) -> tuple[list[Step], list[Step]]:
        """The circuits that the budget allows: with their fresh shots, and with all shots."""
        left, steps, sent = self._run.calls_left, list[Step](), list[Step]()
        for step in batch:
            shots = self._stale + step.shots
            if step.iterations * shots > left:
                if steps or left < shots:
                    break
                step = Step(int(left // shots), step.shots)
            left -= step.iterations * shots
            steps.append(step)
            sent.append(Step(step.iterations, shots))
            self._stale = shots if self._repeats else 0
        return steps, sent

    def _learn(self, marker: Marker, steps: list[Step], measured: list[list[Point]]) -> None:
        fresh = [points[-step.shots :] for step, points in zip(steps, measured, strict=True)]
        # A sampler that returns fewer shots than it was asked for gives less evidence.
        steps = [Step(s.iterations, len(points)) for s, points in zip(steps, fresh, strict=True)]
        hits = [sum(map(marker.beats, points)) for points in fresh]
        if not marker.update(point for points in measured for point in points):
            for step in steps:
                self._planner.missed(step)
        elif any(hits):
            self._planner.improved(steps, hits)
        else:
            self._planner.restart()

    def _settled(self) -> str | None:
        """A reason to stop that needs no statistics."""
        ledger, best = self._ledger, self._ledger.best
        if ledger.problem.sense == "root":
            if len(ledger.roots) >= self._max_roots:
                return "bound"
        elif best is not None:
            low, high = ledger.objective.bounds()
            floor = low if ledger.problem.sense == "min" else -high
            if best.cost - best.margin < floor or self._meets_known_bound(best):
                return "bound"
        return "exhausted" if ledger.exhausted else None

    def _meets_known_bound(self, best: Point) -> bool:
        if self._known_bound is None:
            return False
        slack = best.margin + math.ulp(self._known_bound)
        floor = self._ledger.cost_of(self._known_bound)
        if best.cost < floor - slack:
            warnings.warn(
                f"known_bound={self._known_bound:g} is wrong: a point with the value "
                f"{best.value:g} was measured. The search goes on without it.",
                stacklevel=2,
            )
            self._known_bound = None
            return False
        return best.cost <= floor + slack

    def _check_noise(self, spec: OracleSpec) -> str | None:
        """Test the sampler on circuits whose outcome is known, and discount the evidence.

        The first is as deep as the deepest that counts as evidence. If any of its shots goes
        wrong, two shallow ones tell readout errors from those that grow with depth.
        """
        run, depth = self._run, 2 * math.ceil(self._planner.deepest / 2)
        deep = Step(depth, min(max(4 * _ECHO_SHOTS // max(depth, 1), 6), _ECHO_SHOTS))
        if depth * deep.shots > run.calls_left:
            return "budget"
        if (deep_share := run.echo(spec, deep)) == 1:
            return None
        base = self._faithful(run.echo(spec, Step(0, _ECHO_SHOTS)), _ECHO_SHOTS)
        decay = 0.0
        if base and depth:
            decay = (self._faithful(deep_share, deep.shots) / base) ** (1 / depth)
            if not decay and depth > 2 and run.calls_left >= 2 * _ECHO_SHOTS:
                shallow = self._faithful(run.echo(spec, Step(2, _ECHO_SHOTS)), _ECHO_SHOTS)
                decay = min((shallow / base) ** 0.5, (1 / deep.shots) ** (1 / depth))
        self._noise = Noise(base, min(decay, 1.0))
        self._planner.assume(self._noise)
        return None

    def _faithful(self, share: float, shots: int) -> float:
        """A cautious estimate of the share of shots that are right for more than chance."""
        chance = 0.5**self._run.space.num_vars
        cautious = share - 2 * math.sqrt(share * (1 - share) / shots)
        return max(cautious - chance, 0.0) / (1 - chance)
