"""Random factors, and their points by enumeration."""

import numpy as np

from qiskit_qsera.model.space.factors import Factor
from qiskit_qsera.model.space.rows import Row


def random_factor(rng, width, linear=False):
    """A few rows: counts, weighted sums, clauses and polynomials."""
    rows = []
    for _ in range(rng.integers(1, 4)):
        members = rng.permutation(width)[: rng.integers(2, width + 1)].tolist()
        kind = rng.integers(2 if linear else 4)
        literals = [v if rng.random() < 0.5 else ~v for v in members]
        weights = (rng.integers(1, 9, width) * rng.choice([1, 1, -1], width)).tolist()
        terms = [
            [((v,), 1) for v in members],
            [((v,), w) for v, w in zip(members, weights, strict=False)],
            [(tuple(literals[:3]), 1)],
            [(tuple(literals[k : k + 1 + k % 3]), weights[k]) for k in range(len(members))],
        ][kind]
        edges = sorted(sum(w for _, w in terms if rng.random() < 0.5) for _ in range(2))
        rows.append(Row(tuple(terms), edges[0] - 99 * (rng.random() < 0.4), edges[1]))
    return Factor(tuple(rng.permutation(width).tolist()), tuple(rows))


def feasible_indices(space):
    z = np.arange(1 << space.num_vars)
    allowed = np.ones(len(z), dtype=bool)
    for row in (row for factor in space.factors for row in factor.rows):
        total = sum(
            weight * np.prod([z >> v & 1 if v >= 0 else ~z >> ~v & 1 for v in literals], axis=0)
            for literals, weight in row.terms
        )
        allowed &= (row.low <= total) & (total <= row.high)
    return z[allowed].tolist()


def indices_of(bits):
    return ((1 << np.arange(len(bits))) @ bits).tolist()
