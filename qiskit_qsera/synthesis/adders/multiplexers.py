"""Pairing products of literals that are never 1 together, such as the violations of two clauses.

x A + (1 - x) B is a single bit, B XOR x (A XOR B). That saves one AND, and one more in the sum.
"""

from __future__ import annotations

import math
import random
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from ...model.polynomial.parts import variable_of
from ..phase.terms import Term

_SWEEPS, _MAX_MOVES = 150, 100_000


class Mux(NamedTuple):
    """The product of ``if_one`` where a variable is 1, and else that of ``if_zero``."""

    variable: int
    if_one: Term
    if_zero: Term


def paired(terms: Mapping[Term, int]) -> tuple[list[tuple[int, Mux]], dict[Term, int]]:
    """Multiplexers that replace two terms each, and the terms that are left."""
    present = {(c, v) for key, c in terms.items() if len(key) <= 8 for v in key}
    keys = [k for k, c in terms.items() if len(k) <= 8 and any((c, ~v) in present for v in k)]
    sides: dict[tuple[int, int], list[Term]] = defaultdict(list)
    for key, pivot in zip(keys, _pivots(keys, terms), strict=True):
        sides[terms[key], pivot].append(key)
    choices, rest = [], dict(terms)
    for (c, pivot), ones in sides.items():
        for one, zero in zip(ones, sides.get((c, ~pivot), []) if pivot >= 0 else [], strict=False):
            choices.append((c, Mux(pivot, _without(one, pivot), _without(zero, ~pivot))))
            del rest[one], rest[zero]
    return choices, rest


def _without(key: Term, pivot: int) -> Term:
    return tuple(v for v in key if v != pivot)


def _pivots(keys: list[Term], coefficients: Mapping[Term, int]) -> list[int]:
    """The literal of each term that goes in last, found by annealing the number of ANDs.

    The other literals should be those of other terms too, and the pivots should balance in sign.
    """
    options = [
        [((coefficients[key], v), (coefficients[key], ~v), _rest(key, v)) for v in key]
        for key in keys
    ]
    uses: Counter[object] = Counter()

    def ands(k: int, choice: int) -> int:
        side, opposite, rest = options[k][choice]
        return 2 * (uses[side] >= uses[opposite]) + (0 if uses[rest] else len(keys[k]) - 2)

    def count(k: int, change: int) -> None:
        side, _, rest = options[k][chosen[k]]
        uses[side] += change
        uses[rest] += change

    chosen, generator = [0] * len(keys), random.Random(0)
    for k in range(len(keys)):
        count(k, 1)
    sweeps = max(min(_SWEEPS, _MAX_MOVES // max(len(keys), 1)), 2)
    for sweep in range(sweeps):
        heat = 0.45 * (1 - (sweep + 1) / sweeps) + 0.01
        for k, key in enumerate(keys):
            count(k, -1)
            noisy = [
                ands(k, j) + heat * math.log(generator.expovariate(1)) for j in range(len(key))
            ]
            chosen[k] = noisy.index(min(noisy))
            count(k, 1)
    return [key[choice] for key, choice in zip(keys, chosen, strict=True)]


def _rest(key: Term, pivot: int) -> frozenset[int]:
    """Terms with the same rest share its ANDs. One AND serves all signs of two literals."""
    rest = _without(key, pivot)
    return frozenset(map(variable_of, rest) if len(rest) == 2 else rest)
