"""Orders of the variables that tend to keep a diagram small."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..polynomial.parts import variable_of
from .integer_rows import IntegerRow

MAX_REORDERED = 600
"""Variables, past which they keep their own order."""


def orders(rows: Sequence[IntegerRow]) -> Iterator[tuple[int, ...]]:
    """A few orders, the most promising first. Some may be the same.

    A layer's width grows with the rows that have variables on both sides of it. So the
    variables are placed from the end, each time the one that shares rows with the fewest new ones.
    Rows that hold nearly all variables say nothing about that, but their heavy ones go early.
    """
    weights = dict.fromkeys(sorted({v for row in rows for v in row.variables}), 0.0)
    if len(weights) > MAX_REORDERED:
        yield tuple(weights)
        return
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
    if not narrow:
        yield tuple(variables[::-1])
        return
    for adjacent in (True, False):
        yield tuple(_from_the_end(variables, narrow, adjacent))[::-1]
    yield tuple(weights)


def _from_the_end(variables: list[int], rows: list[IntegerRow], adjacent: bool) -> Iterator[int]:
    """With ``adjacent``, each shares a row with an earlier one, if any does. Sets are masks."""
    bit = {v: 1 << k for k, v in enumerate(variables)}
    neighbours = dict(bit)
    for row in rows:
        members = sum(bit[v] for v in row.variables)
        for v in row.variables:
            neighbours[v] |= members
    left, placed, seen = list(variables), 0, 0
    while left:
        offered = [v for v in left if seen & bit[v]] if adjacent else left
        *_, best = min(
            ((neighbours[v] & ~seen).bit_count(), -(neighbours[v] & placed).bit_count(), bit[v], v)
            for v in offered or left
        )
        left.remove(best)
        placed, seen = placed | bit[best], seen | neighbours[best]
        yield best
