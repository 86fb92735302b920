"""Random factors, their points by enumeration, and problems with constraints of each kind."""

import itertools

import numpy as np

from qiskit_qsera import Constraint, Polynomial, Problem
from qiskit_qsera.model.space.factors import Factor
from qiskit_qsera.model.space.integer_rows import IntegerRow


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
        rows.append(IntegerRow(tuple(terms), edges[0] - 99 * (rng.random() < 0.4), edges[1]))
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


def linear(weights):
    return {(v,): float(weight) for v, weight in enumerate(weights)}


def with_qubo(width, constraints, density=1.0):
    rng = np.random.default_rng(width)
    pairs = itertools.combinations_with_replacement(range(width), 2)
    terms = {pair: int(rng.integers(-5, 6)) for pair in pairs if rng.random() < density}
    return Problem(Polynomial(terms, width), constraints=constraints)


def knapsack(weights, capacity):
    profits = np.random.default_rng(1).integers(1, 60, len(weights))
    row = Constraint(linear(weights), upper=capacity)
    return Problem(linear(profits), sense="max", constraints=[row])


def assignment(items, places):
    grid = np.arange(items * places).reshape(items, places).tolist()
    rows = [Constraint({(v,): 1 for v in line}, 1, 1) for line in grid]
    rows += [Constraint({(v,): 1 for v in line}, upper=1) for line in zip(*grid, strict=True)]
    return with_qubo(items * places, rows, density=2 / places)


def ring_of_integers(count, values):
    terms = {(f"v{k}", f"v{(k + 1) % count}"): 1 + k % 3 for k in range(count)}
    terms |= {(f"v{k}",): -(k % 4) for k in range(count)}
    return Problem.from_terms(terms, {f"v{k}": range(values) for k in range(count)})


def sectors(width, number, count, most):
    members = [{(v,): 1 for v in range(first, width, number)} for first in range(number)]
    limits = [Constraint(sector, upper=most) for sector in members]
    return with_qubo(width, [Constraint(linear([1] * width), count, count), *limits])


def independent_sets(width, edges):
    conflicts = [Constraint({(a,): 1, (b,): 1}, upper=1) for a, b in edges]
    return Problem(linear([1] * width), sense="max", constraints=conflicts)
