"""A classical descent, for estimates and checks. The optimizer never uses it."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .space import Space

Score = Callable[[np.ndarray], Sequence[np.ndarray]]

_BATCH = 256
"""The neighbours that one step tries."""


def local_search(
    space: Space, score: Score, rng: np.random.Generator, steps: int = 60
) -> np.ndarray:
    """The points that descents from random points move through, one in each row.

    Args:
        space: All points lie in it. It must not be empty.
        score: Maps points to arrays that are compared in order. Lower is better.
        rng: The source of the starts and the moves.
        steps: The batches of neighbours to try, over all descents.
    """
    path: list[np.ndarray] = []
    stuck = patience = 1 + space.num_vars // 64
    for _ in range(steps if space.num_vars else 1):
        if stuck == patience:
            starts = space.random_points(_BATCH, rng).T
            path.append(starts[_ranked(score, starts)[0]])
            stuck = 0
        elif (better := _improved(space, score, path[-1], rng)) is None:
            stuck += 1
        else:
            path.append(better)
            stuck = 0
    return np.array(path)


def _improved(
    space: Space, score: Score, point: np.ndarray, rng: np.random.Generator
) -> np.ndarray | None:
    """A better point, by flips of one bit and swaps of a one with a zero, or None."""
    moves, rows = np.zeros((_BATCH, len(point)), dtype=bool), np.arange(_BATCH)
    first = rng.integers(len(point), size=_BATCH)
    moves[rows, first] = True
    if point.any() and not point.all():
        ones, zeros = (rng.choice(np.flatnonzero(bits), _BATCH) for bits in (point, ~point))
        moves[rows, np.where(point[first], zeros, ones)] = rng.random(_BATCH) < 0.5
    gains = moves[_better(score, point, moves)]
    # Most moves that help alone also help together, which a wide problem needs.
    moves = np.vstack([gains, np.logical_or.accumulate(gains)])
    found = (point ^ moves[row] for row in _better(score, point, moves))
    return next(filter(space.contains, found), None)


def _better(score: Score, point: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """The rows of the moves that improve the point, the best first."""
    order = _ranked(score, np.vstack([point, point ^ moves]))
    return order[: order.argmin()] - 1


def _ranked(score: Score, points: np.ndarray) -> np.ndarray:
    return np.lexsort(tuple(score(points))[::-1])
