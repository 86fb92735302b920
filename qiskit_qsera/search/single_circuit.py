"""The search with known bounds: the paper's single circuit, with its exponent and iterations."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ..model.oracle import OracleSpec
from ..model.problem import Constraint, Problem
from ..model.space import Space
from .adaptive import CONCLUSIVE, AdaptiveSearch
from .device import CircuitRequest
from .moments import moments
from .run import Run

_DEFAULT_SHOTS = 1024
_LOG_LARGEST = 700
"""About the logarithm of the largest float."""


def run_single_circuit(run: Run, bounds: tuple[float, float], clip: bool) -> tuple[str, bool]:
    """Run the circuit. Returns the reason for stopping, and whether the best point is trusted.

    ``clip`` is for an objective that leaves the bounds by design, as one with penalties does.
    """
    options, problem, space = run.options, run.measured.problem, run.measured.space
    spec = paper_oracle(problem, space, run.constraints, bounds, options.exponent, clip)
    shots, iterations = run.device.actual_shots(options.shots or _DEFAULT_SHOTS), options.iterations
    if iterations is None:
        iterations = _default_iterations(space.size, shots)
    if options.max_iterations is not None:
        iterations = min(iterations, options.max_iterations)
    over_budget = iterations * shots > run.calls_left
    if over_budget:
        shots = run.device.actual_shots(options.shots or max(int(run.calls_left // iterations), 1))
        iterations = min(iterations, int(run.calls_left // shots))
    if space.size > 1:
        run.sample(run.device.oracle(spec)[0], [CircuitRequest(iterations)], shots)
    return _judge(run, bounds, "budget" if over_budget else "single_circuit")


def paper_oracle(
    problem: Problem,
    space: Space,
    constraints: Sequence[Constraint],
    bounds: tuple[float, float],
    exponent: float | None,
    clip: bool = False,
) -> OracleSpec:
    """The exact oracle for known bounds. By default the exponent is chosen from the mean of f."""
    spec = OracleSpec(problem.objective, bounds, 1, problem.sense, False, tuple(constraints))
    exponent = exponent or _default_exponent(spec, space)
    return replace(spec, exponent=exponent, clip=clip or _may_overflow(spec, exponent))


def _judge(run: Run, bounds: tuple[float, float], if_unsure: str) -> tuple[str, bool]:
    """Trust a best point that meets its bound, or that was amplified and is then confirmed."""
    measured, problem = run.measured, run.measured.problem
    slack = problem.objective.resolution + 1e-12 * (bounds[1] - bounds[0])
    values = [a.fval for a in map(measured.answer, measured.points.values()) if a.feasible]
    outside = [value for value in values if not bounds[0] - slack <= value <= bounds[1] + slack]
    if outside:
        warnings.warn(
            f"The bounds {bounds} are wrong: the value {outside[0]:g} was measured, which lies "
            "outside them. Widen them, or leave bounds out to search adaptively.",
            stacklevel=2,
        )
        return "single_circuit", False
    if measured.best is None or measured.exhausted or len(measured.roots) >= measured.num_best:
        return "single_circuit", True
    last, goal = measured.to_beat, bounds[problem.sense == "max"]
    if last is not None and problem.sense != "root" and abs(last.value - goal) <= slack:
        return "single_circuit", True
    amplified = measured.best.shots >= -math.log(1 - run.options.confidence)
    if measured.num_best == 1 and (problem.sense == "root" or not amplified):
        return if_unsure, False
    # Where the bound is loose, the circuit can amplify a runner-up and pass the optimum by.
    run.options = replace(run.options, exponent=None, iterations=None, shots=None)
    reason = AdaptiveSearch(run, None, near_optimum=True).finish()
    return ("single_circuit", True) if reason in CONCLUSIVE else (reason, False)


def _may_overflow(spec: OracleSpec, exponent: float) -> bool:
    """Whether g ** n needs clipping to have a value, should the bounds be wrong."""
    largest = max(abs(spec.rescale(end)) for end in spec.objective.bounds())
    return math.isinf(exponent) or exponent * math.log(max(largest, 1)) > _LOG_LARGEST


def paper_iterations(size: int) -> int:
    """(pi sqrt(N) - 2) / 4, rounded as in the paper: down at N = 16 and up at N = 64."""
    root = Fraction(math.isqrt(size << 40), 1 << 20)
    return int(Fraction(math.pi) * root / 4 - Fraction(1, 5))


def _default_iterations(size: int, shots: int) -> int:
    """The paper's count for a few shots, and a little less for many.

    With 4, 16 or 36 tied optima, the paper's count turns the state right back to where it began.
    Five sixths of it keeps clear of that, and still finds a single optimum 93% of the time.
    """
    return paper_iterations(size if shots < 16 else max(size * 25 // 36, min(size, 16)))


def _default_exponent(spec: OracleSpec, space: Space) -> int:
    """The exponent at which a point with the mean value of f has u = N ** -2.

    The bulk of the points must get almost no phase, or the iterations fail to amplify the best. A
    larger exponent would cost the optimum its phase wherever the bounds are loose.
    """
    mean, variance = moments(spec.objective, space.chances)
    if spec.sense == "root":
        g = 1 - (mean * mean + variance) / max(bound**2 for bound in spec.bounds)
    else:
        g = spec.rescale(mean)
    return math.ceil(2 * math.log(max(space.size, 4)) / -math.log(min(max(g, 0.5), 1 - 1e-6)))
