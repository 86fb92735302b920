"""Choosing the points at which an oracle is most likely to be wrong."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.local_search import local_search
from ...model.oracle import OracleSpec
from ...model.space import Space

_LOCAL_SEARCH_STEPS = 200


def sample_points(
    spec: OracleSpec,
    count: int,
    rng: np.random.Generator,
    space: Space | None = None,
    known: Sequence[bool] | None = None,
) -> np.ndarray:
    """Up to ``count`` different points, as the rows of a bool matrix.

    They are all points if there are no more. Otherwise a local search of the space looks for the
    threshold, and equal shares are just inside it, just outside it, just infeasible, anywhere
    inside it, and random. A ``known`` point counts as found by the search.
    """
    width, space = spec.num_vars, space or Space(spec.num_vars)
    if 1 << width <= count:
        return (np.arange(1 << width)[:, None] >> np.arange(width) & 1).astype(bool)

    def score(points: np.ndarray) -> tuple[np.ndarray, ...]:
        violation, excess = _distances(spec, points)
        return violation, np.maximum(excess, 0), np.abs(excess)

    # Many ones or many zeros make long carries, which fair coins hardly do.
    lopsided = rng.random((count, width)) < rng.random((count, 1))
    drawn = rng.permutation(np.vstack([space.random_points(count, rng).T, lopsided]))
    found = local_search(space, score, rng, _LOCAL_SEARCH_STEPS)
    if known is not None:
        found = np.vstack([found, known])
    for _ in range(2):
        best = _distinct(found[np.lexsort(score(found)[::-1])])[: count // 20 + 1]
        found = np.vstack([found, _neighbours(best, 2 * count, rng)])
    seen = _distinct(np.vstack([found, drawn]))
    violation, excess = _distances(spec, seen)
    feasible, inside = violation == 0, excess <= 0
    nearest_first = np.lexsort((np.abs(excess), ~inside, violation))
    kinds = [feasible & inside, feasible & ~inside, ~feasible & inside]
    shares = [seen[nearest_first[kind[nearest_first]]] for kind in kinds]
    shares += [rng.permutation(shares[0]), drawn]
    turns = np.concatenate([np.arange(len(share)) for share in shares])
    return _distinct(np.concatenate(shares)[np.argsort(turns, kind="stable")])[:count]


def _distinct(points: np.ndarray) -> np.ndarray:
    packed = np.ascontiguousarray(np.packbits(points, axis=1))
    return points[np.sort(np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)[1])]


def _distances(spec: OracleSpec, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each point is from feasible, and by how much f misses the values that get a phase."""
    violation = np.zeros(len(points))
    for constraint in spec.binding:
        low, high = constraint.polynomial.bounds()
        miss = _excess(constraint.polynomial.at_points(points), *constraint.interval)
        violation += np.maximum(miss, 0) / float(high - low or 1)
    values = spec.objective.at_points(points)
    if spec.is_threshold:
        return violation, _excess(values, *spec.marked)
    return violation, 0.1 ** (1 / spec.exponent) - spec.rescale(values)


def _excess(values: np.ndarray, lower: float, upper: float) -> np.ndarray:
    return np.maximum(float(lower) - values, values - float(upper))


def _neighbours(points: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Random copies of the points, with a 1 flipped, a 0 flipped, or one of each."""
    near, moves = rng.choice(points, count), rng.integers(4, size=count)
    order = rng.random(near.shape, dtype=np.float32) + near
    for rows, bits in ((moves != 0, order.argmax(axis=1)), (moves != 1, order.argmin(axis=1))):
        near[rows, bits[rows]] ^= True
    return near
