"""The paper's single circuit, for known bounds."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from fractions import Fraction

from ..model.oracle import OracleSpec
from ..model.polynomial import Polynomial
from ..model.space import Space
from .marking import coarse_oracle
from .planner import Step
from .run import Run

_DEFAULT_SHOTS = 1024


def run_single(run: Run, bounds: tuple[float, float]) -> tuple[str, bool]:
    """Run the circuit. Returns the reason for stopping, and whether the best point stands out."""
    options, ledger, problem = run.options, run.ledger, run.ledger.problem
    spec = OracleSpec(problem.objective, bounds, 1, problem.sense, False, tuple(run.constraints))
    exponent = options.exponent or choose_exponent(spec, run.space)
    spec = replace(spec, exponent=exponent, clip=math.isinf(exponent))
    shots, iterations = options.shots or _DEFAULT_SHOTS, options.iterations
    if iterations is None:
        iterations = choose_iterations(run.space.size, shots)
    if options.max_iterations is not None:
        iterations = min(iterations, options.max_iterations)
    short = iterations * shots > run.calls_left
    if short:
        shots = options.shots or max(int(run.calls_left // iterations), 1)
        iterations = min(iterations, int(run.calls_left // shots))
    if run.space.size > 1:
        spec = coarse_oracle(spec, run.device.register_bits(spec))[0]
        run.sample(spec, [Step(iterations, shots)])

    slack = problem.objective.resolution + 1e-12 * (bounds[1] - bounds[0])
    values = [point.value for point in ledger.points.values() if point.feasible]
    outside = [value for value in values if not bounds[0] - slack <= value <= bounds[1] + slack]
    if outside:
        warnings.warn(
            f"The bounds {bounds} are wrong: the value {outside[0]:g} was measured, which lies "
            "outside them. Widen them, or leave bounds out to search adaptively.",
            stacklevel=2,
        )
    best = ledger.best
    if best is None or ledger.exhausted or ledger.roots:
        return "single_circuit", True
    # A better point has a phase nearer to pi and so tends to be amplified more. It would hardly
    # have gone unseen while the best one came up this often.
    often = best.shots >= -math.log(1 - options.confidence)
    at_bound = abs(best.value - bounds[problem.sense == "max"]) <= slack
    trusted = not outside and (often or at_bound)
    return "budget" if short and not trusted else "single_circuit", trusted


def paper_iterations(size: int) -> int:
    """(pi sqrt(N) - 2) / 4, rounded as in the paper: down at N = 16 and up at N = 64."""
    root = Fraction(math.isqrt(size << 40), 1 << 20)
    return int(Fraction(math.pi) * root / 4 - Fraction(1, 5))


def choose_iterations(size: int, shots: int) -> int:
    """The paper's count for a few shots, and a little less for many.

    With 4, 16 or 36 tied optima, the paper's count turns the state right back to where it began.
    Five sixths of it keeps clear of that, and still finds a single optimum 93% of the time.
    """
    return paper_iterations(size if shots < 16 else max(size * 25 // 36, min(size, 16)))


def choose_exponent(spec: OracleSpec, space: Space) -> int:
    """The exponent at which a point with the mean value of f has u = N ** -2.

    The bulk of the points must get almost no phase, or they detune the search. A larger exponent
    would cost the optimum its phase wherever the bounds are loose.
    """
    f = spec.objective
    if spec.sense == "root":
        g = 1 - _mean_square(f, space) / max(bound**2 for bound in spec.bounds)
    else:
        g = spec.rescale(mean_of(f, space))
    return math.ceil(2 * math.log(max(space.size, 4)) / -math.log(min(max(g, 0.5), 1 - 1e-6)))


def _chances(f: Polynomial, space: Space) -> list[float]:
    chances = [0.5] * f.num_vars
    for variables, ones in space.groups:
        for variable in variables:
            chances[variable] = ones / len(variables)
    return chances


def mean_of(f: Polynomial, space: Space) -> float:
    """The mean of f, were the variables independent."""
    chances = _chances(f, space)
    return math.fsum(c * math.prod(chances[v] for v in key) for key, c in f.terms.items())


def _mean_square(f: Polynomial, space: Space) -> float:
    """The squared mean of f plus the variance of its linear part."""
    chances = _chances(f, space)
    slopes = [0.0] * f.num_vars
    for key, coefficient in f.terms.items():
        for variable in key:
            slopes[variable] += coefficient * math.prod(chances[v] for v in key if v != variable)
    variance = sum(s * s * p * (1 - p) for s, p in zip(slopes, chances, strict=True))
    return mean_of(f, space) ** 2 + variance
