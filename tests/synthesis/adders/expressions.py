"""Random nested expressions with whole coefficients, and their values worked out apart."""

import math
import random

import numpy as np

from qiskit_qsera import Polynomial
from qiskit_qsera.model.polynomial import comparison, largest, lookup
from tests.parts import smallest


def all_points(num_vars):
    return (np.arange(1 << num_vars)[:, None] >> np.arange(num_vars) & 1).astype(bool)


def linear(rng, num_vars, size):
    x, bits = Polynomial.variables(num_vars), all_points(num_vars).astype(int).astype(object)
    weights = [rng.randint(-size, size) * (rng.random() < 0.8) for _ in x]
    step, constant = rng.choice([1, 1, 2, 4]), rng.randint(-size, size)
    f = sum(step * w * v for w, v in zip(weights, x, strict=True)) + constant
    return f, bits @ np.array(weights, dtype=object) * step + constant


def expression(rng: random.Random, num_vars, depth, size=7):
    """A polynomial, and its value at each point in Python's integers."""
    f, values = linear(rng, num_vars, size)
    if not depth:
        return f, values
    if rng.random() < 0.4:
        f, values = 0 * f, 0 * values
    for _ in range(rng.randint(1, 2)):
        c, (term, table) = rng.choice([1, 1, -1, 2, -3]), _part(rng, num_vars, depth, size)
        f, values = f + c * term, values + c * table
    return f, values


def _part(rng, num_vars, depth, size):
    def inner():
        return expression(rng, num_vars, rng.randrange(depth), size)

    def test(p, values):
        low, high = sorted(rng.choices(values.tolist(), k=2))
        low, high = rng.choice([(low, high), (low, low), (-math.inf, high), (low, math.inf)])
        return comparison(p, low, high), np.array([int(low <= v <= high) for v in values], object)

    kind, (a, first), (b, second) = rng.randrange(10), inner(), inner()
    if kind == 0:
        return abs(a), abs(first)
    if kind == 1:
        return largest([a, 5 - a]), np.maximum(first, 5 - first)
    if kind == 2:
        return smallest([a, b]), np.minimum(first, second)
    if kind == 3:
        polynomials, tables = zip((a, first), (b, second), inner(), inner(), strict=True)
        count = rng.randint(1, 3)
        return largest(polynomials, count), np.sort(tables, axis=0)[-count:].sum(axis=0)
    if kind == 4:
        return test(a, first)
    if kind == 5:
        (p, one), (q, other) = test(a, first), test(b, second)
        return p * (1 - q), one * (1 - other)
    if kind == 6:
        index, places = linear(rng, num_vars, 2)
        entries = [rng.randint(-size, 3 * size) for _ in range(6)]
        return lookup(index, entries), np.array(
            [entries[min(max(k, 0), 5)] for k in places], object
        )
    if kind == 7:
        return a * b, first * second
    return a**2, first**2
