"""Orders of the variables that tend to keep a diagram small."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..polynomial.parts import variable_of
from .integer_rows import IntegerRow

_MAX_GREEDY = 600
"""Variables, past which they keep their own order."""


def orders(rows: Sequence[IntegerRow]) -> Iterator[tuple[int, ...]]:
    """A few orders, the most promising first. Some may be the same.

    A layer's width grows with the rows that have variables on both sides of it. So the
    variables are placed from the end, each time the one that shares rows with the fewest new ones.
    Rows that hold nearly all variables say nothing about that, but their heavy ones go early.
    """
    weights = dict.fromkeys(sorted({v for row in rows for v in row.variables}), 0.0)
    if len(weights) <= _MAX_GREEDY:
        narrow = []
        for row in rows:
            if 4 * len(row.variables) <= 3 * len(weights):
                narrow.append(row)
                continue
            total = sum(abs(weight) for _, weight in row.terms)
            for literals, weight in row.terms:
                for literal in literals:
                    weights[variable_of(literal)] += abs(weight) / total
        variables = sorted(weights, key=lambda v: (weights[v], -v))
        bit = {v: 1 << k for k, v in enumerate(variables)}
        neighbours = dict(bit)
        for row in narrow:
            members = sum(bit[v] for v in row.variables)
            for v in row.variables:
                neighbours[v] |= members
        if not narrow:
            yield tuple(variables[::-1])
            return
        for adjacent in (True, False):
            yield tuple(variables[k] for k in _greedy(list(neighbours.values()), adjacent))[::-1]
    yield tuple(weights)


def _greedy(neighbours: list[int], adjacent: bool) -> Iterator[int]:
    """With ``adjacent``, each is a neighbour of those before it, where there is one."""
    left, placed, seen = list(range(len(neighbours))), 0, 0
    while left:
        offered = [k for k in left if seen >> k & 1] if adjacent else left
        *_, best = min(
            ((neighbours[k] & ~seen).bit_count(), -(neighbours[k] & placed).bit_count(), k)
            for k in offered or left
        )
        left.remove(best)
        placed, seen = placed | 1 << best, seen | neighbours[best]
        yield best
