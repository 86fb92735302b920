"""Products of bits rewritten as sums of parities."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ...model.limits import MAX_EXPANSION_VARIABLES, TooLargeError
from ...model.polynomial.parts import variable_of
from ...model.polynomial.transforms import EPS, by_subset, walsh, zeta
from .terms import Parities, Terms, variables_in

MAX_PARITIES = 1 << 20


def parity_bound(terms: Terms) -> int:
    """A bound on the number of parities, in time linear in the terms."""
    width = len(variables_in(terms))
    degree = min(max(map(len, terms), default=0), 64)
    by_degree = sum(math.comb(width, k) for k in range(1, degree + 1))
    return min(sum((1 << min(len(key), 64)) - 1 for key in terms), by_degree)


def add_term(parities: Parities, term: Sequence[int], coefficient: float) -> None:
    """Add a product of literals to a ``defaultdict`` of parities."""
    if not term:
        parities[()] += coefficient
        return
    angle = coefficient / (1 << len(term) - 1)
    negated = {~v for v in term if v < 0}
    variables = sorted(map(variable_of, term))
    for size in range(1, len(term) + 1):
        for subset in combinations(variables, size):
            if negated and len(negated.intersection(subset)) % 2:
                parities[()] += angle
                parities[subset] -= angle
            else:
                parities[subset] += angle
        angle = -angle


def to_parities(terms: Terms, plus: Parities | None = None) -> Parities:
    """The sum of some terms, and of further parities, as a ``defaultdict`` of parities."""
    if (bound := parity_bound(terms)) > MAX_PARITIES:
        raise TooLargeError(
            f"The polynomial expands into as many as {bound:,} parities: the limit is "
            f"{MAX_PARITIES:,}. Use the method 'auto' or 'shared_and', which need no expansion."
        )
    variables = sorted(variables_in(terms))
    work = sum(1 << len(key) for key in terms)
    dense = len(variables) <= MAX_EXPANSION_VARIABLES and work > 256 + (2 << len(variables))
    if dense and all(isinstance(coefficient, float | int) for coefficient in terms.values()):
        parities = _by_walsh_transform(terms, variables)
    else:
        parities = defaultdict(float)
        for key, coefficient in terms.items():
            add_term(parities, key, coefficient)
    for key, angle in (plus or {}).items():
        parities[key] += angle
    return parities


def _by_walsh_transform(terms: Terms, variables: list[int]) -> Parities:
    bit = {v: 1 << k for k, v in enumerate(variables)}
    table = np.zeros(1 << len(variables))
    cubes = []
    for key, coefficient in terms.items():
        if min(key, default=0) < 0:
            cubes.append((key, coefficient))
        else:
            table[sum(bit[v] for v in key)] += coefficient
    axes = zeta(table).reshape((2,) * len(variables)).T
    for key, coefficient in cubes:
        axes[tuple(1 if v in key else 0 if ~v in key else slice(None) for v in variables)] += (
            coefficient
        )
    angles = -2 * walsh(table)
    angles[np.abs(angles) <= 2 * EPS * np.abs(table).mean()] = 0
    angles[0] = table[0]
    return defaultdict(float, by_subset(angles, variables))
