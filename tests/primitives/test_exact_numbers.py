"""What the scan marks, against exact arithmetic on every point."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from qiskit_qsera import Constraint, Polynomial
from qiskit_qsera.model.polynomial import comparison, largest, lookup, parity, ratio
from qiskit_qsera.model.space import Space
from qiskit_qsera.primitives import survey, threshold
from qiskit_qsera.primitives.scan import Scan
from qiskit_qsera.primitives.workers import LocalWorkers
from tests.parts import smallest
from tests.primitives.test_sampler import assert_drawn_from, iterate
from tests.primitives.test_threshold import indices, spec_of

WIDTH = 10
X = Polynomial.variables(WIDTH)
POINTS = [[z >> k & 1 for k in range(WIDTH)] for z in range(1 << WIDTH)]
HUGE = [
    random.Random(k).getrandbits(3) << 250 | random.Random(-k - 1).getrandbits(9)
    for k in range(WIDTH)
]
ENTRIES = [5, 1 << 90, -3, (1 << 90) + 1]


def dot(weights, x):
    return sum(w * bit for w, bit in zip(weights, x, strict=False))


def linear(x, seed):
    return dot(random.Random(seed).choices(range(-9, 10), k=WIDTH), x)


HALF = dot(HUGE, POINTS[341])
CASES = {
    "huge weights": (lambda: dot(HUGE, X) - HALF, lambda x: dot(HUGE, x) - HALF),
    "a huge square": (lambda: (dot(HUGE, X) - HALF) ** 2, lambda x: (dot(HUGE, x) - HALF) ** 2),
    "powers of two": (lambda: dot([1 << 99, 1 << 100], X), lambda x: dot([1 << 99, 1 << 100], x)),
    "a huge comparison": (
        lambda: 50 * comparison(dot(HUGE, X), -math.inf, HALF) + linear(X, 0),
        lambda x: 50 * (dot(HUGE, x) <= HALF) + linear(x, 0),
    ),
    "a huge table": (
        lambda: lookup(X[0] + 2 * X[9], ENTRIES) + linear(X, 1),
        lambda x: ENTRIES[x[0] + 2 * x[9]] + linear(x, 1),
    ),
    "nested parts": (
        lambda: largest([abs(linear(X, 1)), smallest([linear(X, 2), X[3]]), linear(X, 3) ** 2], 2),
        lambda x: sum(sorted([abs(linear(x, 1)), min(linear(x, 2), x[3]), linear(x, 3) ** 2])[1:]),
    ),
}


def marked_by_scan(spec, cut):
    scan = Scan(spec, Space(WIDTH))
    tiles = scan.tiles(range(1 << WIDTH))
    return sorted(z for t in tiles for z in t.words(scan.marked(t, cut))[:, 0].tolist())


@pytest.mark.parametrize("listed", [12, 1024])
@pytest.mark.parametrize(("build", "value"), CASES.values(), ids=CASES)
def test_a_threshold_parts_values_that_differ_by_one(monkeypatch, listed, build, value):
    for module in (survey, threshold):
        monkeypatch.setattr(module, "max_listed", lambda size: listed)
    f, values = build(), np.array([value(x) for x in POINTS], dtype=object)
    sampler = threshold.ThresholdSampler(Scan(spec_of(f), Space(WIDTH)), LocalWorkers())
    for rank in (800, 300, 5):
        for cut in (sorted(values)[rank], sorted(values)[rank] - 1):
            spec = replace(spec_of(f), bounds=(cut, 1 << 600), tolerance=0)
            drawn = indices(sampler.sample(spec, 1, 10_000, np.random.default_rng(rank)))
            exact = iterate(np.pi * (values <= cut), 1)
            assert_drawn_from(np.bincount(drawn, minlength=len(values)), exact)


@pytest.mark.parametrize(("build", "value"), CASES.values(), ids=CASES)
def test_a_constraint_parts_values_that_differ_by_one(build, value):
    values = [value(x) for x in POINTS]
    low, high = sorted(values)[100], sorted(values)[900]
    for lower, upper in ((low, high), (low + 1, high - 1), (high, high)):
        spec = spec_of(X[0] * 0, constraints=[Constraint(build(), lower, upper)])
        assert marked_by_scan(spec, 1) == [z for z, v in enumerate(values) if lower <= v <= upper]


def test_a_huge_parity_leaves_small_terms_their_digits():
    f = 1e20 * parity([0, 5, 9], WIDTH) + 0.1 * sum(X)
    even = [z for z, x in enumerate(POINTS) if not x[0] ^ x[5] ^ x[9] and sum(x) <= 2]
    assert marked_by_scan(spec_of(f), 0.25) == even


@pytest.mark.parametrize("root", [False, True])
def test_a_ratio(root):
    f = ratio(linear(X, 4), 1 + linear(X, 5) ** 2, root=root)
    values = [linear(x, 4) / (1 + linear(x, 5) ** 2) ** (0.5 if root else 1) for x in POINTS]
    assert marked_by_scan(spec_of(f), -0.777) == [z for z, v in enumerate(values) if v <= -0.777]
