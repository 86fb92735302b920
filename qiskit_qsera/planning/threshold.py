"""The threshold at which an estimate counts the oracle. The optimizer never uses it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import dok_array

from ..model.limits import MAX_EXPANSION_VARIABLES
from ..model.local_search import local_search
from ..model.oracle import OracleSpec
from ..model.polynomial.transforms import EPS
from ..model.problem import Constraint, Problem
from ..model.space import Space
from ..search.marking import least_threshold, threshold_oracle
from ..search.measured import loss_of
from ..synthesis.oracle.auto import TABLE_VARIABLES

_DRAWS, _MOST_STEPS, _FEWEST_STEPS = 2048, 150, 12
_WORK = 2_000_000
"""The terms of the model times the steps of the descent."""

_LARGE_CONSTANT = 1000
"""A constant so many times the rest of f is left out of the counted oracle."""


def large_constant(problem: Problem) -> float:
    """The constant of f if it would swallow differences, as a search leaves it out; else 0."""
    offset = problem.objective.plain.get((), 0)
    large = abs(offset) > _LARGE_CONSTANT * (problem.objective - offset).magnitude
    return offset if large and problem.sense != "root" else 0


def oracle_to_beat(problem: Problem, constraints: Sequence[Constraint], value: float) -> OracleSpec:
    """The exact oracle that marks the feasible points that are better than a value of f."""
    f, sense = problem.objective, problem.sense
    loss = loss_of(value, sense)
    if f.is_whole:
        last = math.ceil(loss) - 1
        threshold = last + 0.5 if abs(last) < 2**52 else last
    else:
        threshold = loss - 2 * f.resolution - 4 * EPS * abs(loss) - math.ulp(0)
    return threshold_oracle(f, sense, constraints, max(threshold, least_threshold(problem)))


def without_tolerance(spec: OracleSpec) -> OracleSpec:
    """The same oracle with no tolerance, so that its bounds alone say what it marks."""
    if not (spec.is_threshold and spec.tolerance):
        return spec
    low, high = spec.marked
    constraints, sense = spec.constraints, spec.sense
    if sense == "root":
        if high <= 2 * spec.objective.resolution or (high < 1 and spec.objective.is_whole):
            return spec
        # Near a root, f is at most the tolerance and at least its negative.
        constraints, sense = (*constraints, Constraint(spec.objective, low, tolerance=0)), "min"
    gap = spec.bounds[1] - spec.bounds[0] + abs(low if sense == "max" else high)
    bounds = (low - gap, low) if sense == "max" else (high, high + gap)
    return replace(spec, bounds=bounds, sense=sense, constraints=constraints, tolerance=0.0)


class Threshold(NamedTuple):
    """A value of f to beat, and the bits of the best point that was found."""

    value: float
    best: tuple[bool, ...]


def typical_threshold(problem: Problem, space: Space) -> Threshold:
    """A value of f to beat, with feasible points on both sides of it where such are found.

    A search spends most of its calls near the optimum, so the value is just worse than the best
    that a descent finds. But an oracle that is expanded from its table is cheap there only because
    the table holds the answer. So a problem that can be expanded gets a value that many beat.
    """
    f, rng = problem.objective, np.random.default_rng(0)
    constraints = [c for c in problem.constraints if not c.always_holds]
    violation_at = _violations(constraints, problem.num_vars)

    def score(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return violation_at(points), loss_of(f.at_points(points), problem.sense)

    terms = 1 + f.size + sum(20 + c.polynomial.size for c in constraints)
    steps = min(max(_WORK // terms, _FEWEST_STEPS), _MOST_STEPS)
    points, share = local_search(space, score, rng, steps), 0.0
    if space.num_vars <= MAX_EXPANSION_VARIABLES:
        points = np.vstack([points, space.random_points(_DRAWS, rng).T])
        share = 0.5 if space.num_vars <= TABLE_VARIABLES else 0.02
    violation, losses = score(points)
    kept = violation == violation.min()
    points, losses = points[kept], losses[kept]
    order = np.argsort(losses, kind="stable")
    best = tuple(points[order[0]].tolist())
    beaten = np.searchsorted(losses[order], losses.min() + f.resolution, side="right")
    rank = max(int(beaten), math.floor(share * len(order)))
    if rank == len(order):  # They all tie, so a worse threshold marks them all.
        gap = max(abs(losses[0]) * 1e-6, 1.0) * (-1 if problem.sense == "max" else 1)
        value = f.evaluate(points[0])
        return Threshold((abs(value) if problem.sense == "root" else value) + gap, best)
    value = f.evaluate(points[order[rank]])
    if f.is_whole:
        return Threshold(value, best)
    # Halfway to the next better value, floating-point rounding decides no point.
    better = np.searchsorted(losses[order], losses[order[rank]] - f.resolution) - 1
    middle = float(losses[order[rank]] + losses[order[max(better, 0)]]) / 2
    return Threshold(-middle if problem.sense == "max" else middle, best)


def _violations(constraints: list[Constraint], width: int) -> Callable[[np.ndarray], np.ndarray]:
    """The function that sums by how much each point misses the constraints."""
    matrix, others = dok_array((len(constraints), width + 1)), {}
    for row, constraint in enumerate(constraints):
        if (p := constraint.polynomial).parts or p.max_degree > 1:
            others[row] = p
            continue
        for key, c in p.plain.items():
            matrix[row, key[0] if key else width] = float(c)
    linear = matrix.tocsr()
    lower, upper = np.array([c.interval for c in constraints], dtype=float).reshape(-1, 2).T

    def violations(points: np.ndarray) -> np.ndarray:
        values = np.column_stack([points, np.ones(len(points))]) @ linear.T
        for row, p in others.items():
            values[:, row] = p.at_points(points)
        return abs(values - np.clip(values, lower, upper)).sum(axis=1)

    return violations
