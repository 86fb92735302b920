"""Lattices, and the rounding of oracles at their threshold."""

import math
from fractions import Fraction

import numpy as np
import pytest

from qiskit_qsera import Constraint, Polynomial, QSERAOracleGate
from qiskit_qsera.model.oracle import OracleSpec
from qiskit_qsera.model.polynomial import comparison, largest, lookup, ratio
from qiskit_qsera.model.polynomial.fixed_point import rounded, rounded_to_bits, rounded_within
from qiskit_qsera.model.polynomial.lattice import exact_lattice, find_lattice
from qiskit_qsera.model.rounding import round_oracle
from qiskit_qsera.model.space import Space
from tests.parts import smallest
from tests.support import dense

WIDTH = 8
X = Polynomial.variables(WIDTH)
POINTS = (np.arange(1 << WIDTH)[:, None] >> np.arange(WIDTH) & 1).astype(bool)


def nested(rng, depth=2):
    """A polynomial with real numbers and all kinds of parts, and its values worked out apart."""
    weights, constant = rng.normal(size=WIDTH) * 10 ** rng.uniform(-1, 1), rng.normal()
    p, values = np.dot(weights, X) + constant, POINTS @ weights + constant
    for kind in rng.integers(7, size=rng.integers(1, 3) if depth else 0):
        (a, u), (b, v), (c, w) = (nested(rng, depth - 1) for _ in range(3))
        entries, cut = rng.normal(size=7), np.median(u) + 1e-3
        part, table = [
            (a**2, u**2),
            (a * b, u * v),
            (abs(a), abs(u)),
            (smallest([a, b]), np.minimum(u, v)),
            (largest([a, b, c], 2), np.sort([u, v, w], axis=0)[1:].sum(0)),
            (comparison(a, upper=cut), u <= cut),
            (lookup(np.dot([1, 2, 3], X[:3]), entries), entries[POINTS[:, :3] @ [1, 2, 3]]),
        ][kind]
        weight = rng.normal()
        p, values = p + weight * part, values + weight * table
    return p, values


def at_threshold(f, t, sense="min", constraints=()):
    bounds = (t, t + abs(t) + 1) if sense != "max" else (t - abs(t) - 1, t)
    tolerance = t if sense == "root" else None
    return OracleSpec(f, bounds, math.inf, sense, True, tuple(constraints), 1.0, tolerance)


def marked(spec, points=POINTS):
    return spec.phases_at(points) > 0


@pytest.mark.parametrize("seed", range(30))
def test_nested_parts_are_rounded_within_the_error_and_lie_on_a_lattice(seed):
    p, values = nested(np.random.default_rng(seed), 1 + seed % 2)
    noise, wanted = 1e-12 * p.magnitude, np.ptp(values) * 10.0 ** -(2 + seed % 5)
    within = rounded_within(p, wanted)
    assert wanted / 16 < within.error <= wanted
    for coarse, error in (within, rounded(p, wanted), rounded_to_bits(p, 12), (p, 0)):
        assert np.abs(coarse.values() - values).max() <= error + noise
        lattice = exact_lattice(coarse)
        steps = lattice.steps.at_points(POINTS[::5], exact=True)
        assert lattice.steps.is_whole and lattice.range[0] <= min(steps)
        assert max(steps) <= lattice.range[1]
        held = list(map(lattice.value, steps))
        np.testing.assert_allclose(held, coarse.values()[::5], rtol=0, atol=noise)


@pytest.mark.parametrize("seed", range(30))
def test_a_rounded_oracle_hides_no_point_and_adds_only_near_ones(seed):
    rng = np.random.default_rng(seed)
    sense = ["min", "max", "root"][seed % 3]
    (f, values), (side, sides) = nested(rng, 1), nested(rng, seed % 2)
    if seed % 2:
        (a, u), (b, v) = nested(rng, 0), nested(rng, 1)
        sign = -1 if sense == "max" else 1
        f, values = sign * (a**2 + 0.3 * b**2), sign * (u**2 + 0.3 * v**2)
    space = Space.checked(WIDTH, {range(WIDTH): 3} if seed % 4 < 2 else None)
    inside = np.array([space.contains(point) for point in POINTS])
    costs = {"min": values, "max": -values, "root": abs(values)}[sense][inside]
    cut, most = np.quantile(costs, 0.07) + 1e-9, np.quantile(sides, 0.8) + 1e-9
    spec = at_threshold(f, -cut if sense == "max" else cut, sense, [Constraint(side, upper=most)])
    for options in ({}, {"precision": 0.05}, {"max_bits": 7}):
        coarse, error, _ = round_oracle(spec, space, **options)
        marks = marked(coarse)[inside]
        assert marks[(costs <= cut) & (sides[inside] <= most)].all()
        assert (costs[marks] <= cut + 2 * error).all()
        assert (np.abs(coarse.objective.values() - values)[inside][marks] <= error + 1e-12).all()


def test_precision_follows_the_distance_from_the_threshold_to_the_bound():
    f = dense(12, 2, seed=0) ** 2 + (dense(12, 1, seed=1) - 0.3) ** 2
    for threshold in (1.0, 1e-3, 1e-6):
        result = round_oracle(at_threshold(f, threshold))
        assert result.precise and 1e-5 * threshold < result.error_bound <= 2.01e-4 * threshold
    assert not round_oracle(at_threshold(f, 1e-3), max_bits=12).precise
    assert round_oracle(spec := at_threshold(f, 1e-3), precision=0).spec is spec


def test_a_space_allows_a_coarser_rounding():
    spec = at_threshold(dense(24, 2, seed=0), 0.0)
    anywhere = rounded_within(spec.objective, 1e-3).polynomial
    space = Space.checked(24, {range(24): 3})
    three = rounded_within(spec.objective, 1e-3, space.bounds).polynomial
    assert find_lattice(three).unit >= 8 * find_lattice(anywhere).unit


def test_whole_numbers_of_80_bits_are_not_rounded():
    rng = np.random.default_rng(0)
    weights = [int.from_bytes(rng.bytes(10), "little") | 1 for _ in range(40)]
    chosen = rng.random(40) < 0.5
    total = sum(w for w, on in zip(weights, chosen, strict=True) if on)
    f = Polynomial({(k,): w for k, w in enumerate(weights)})
    for miss in (0, 1, -1):
        spec = OracleSpec(f - total + miss, (-1, 1), math.inf, "root", True)
        assert round_oracle(spec) == (spec, 0.0, True)
        assert marked(spec, chosen[None]).tolist() == [not miss]
        below = QSERAOracleGate(f, bounds=(total + miss, 2 * total), exponent=math.inf, clip=True)
        assert marked(below.description, chosen[None]).tolist() == [miss >= 0]
        assert find_lattice(f).between(*below.description.marked) == (0, total + miss)


def test_any_floats_lie_on_an_exact_lattice():
    f = Polynomial({(0,): 1e-12 * math.pi, (1,): -math.e, (0, 1): 1e9 / 7})
    lattice = exact_lattice(f)
    assert find_lattice(f) is None
    assert {k: Fraction(lattice.unit) * int(c) for k, c in lattice.steps.plain.items()} == f.plain
    assert (
        exact_lattice(Polynomial({(0,): 1e-300 * math.pi, (1,): 1e300 / 7, (2,): math.e * 1e299}))
        is None
    )


def test_a_finer_precision_always_lowers_the_error():
    f = (dense(24, 1, seed=0) - 0.3) ** 4
    options = {"bounds": (1e-6, 1), "exponent": math.inf, "clip": True}
    for precision in (1e-2, 1e-5, 1e-8):
        assert QSERAOracleGate(f, precision=precision, **options).error_bound < 30 * precision


@pytest.mark.parametrize("sense", ["min", "max"])
def test_the_threshold_of_a_square_root_is_that_of_its_argument(sense):
    q = dense(WIDTH, 2, seed=4) + 40
    values = np.sqrt(q.values())
    cut = np.median(values)
    coarse, error, _ = round_oracle(at_threshold(ratio(q, q, root=True), cut, sense), max_bits=8)
    costs = (values - cut) * (1 if sense == "min" else -1)
    assert not coarse.objective.parts and marked(coarse)[costs <= 0].all()
    assert (costs[marked(coarse)] <= 2 * error).all() and error < np.ptp(costs) / 4


@pytest.mark.parametrize("root", [False, True])
@pytest.mark.parametrize("sense", ["min", "max", "root"])
@pytest.mark.parametrize("share", [0.1, 0.9])
def test_the_threshold_of_a_ratio_needs_no_division(root, sense, share):
    p, q = dense(WIDTH, 1, seed=3), dense(WIDTH, 1, seed=4) ** 2 + 0.5
    values = 0.2 - 3 * p.values() / q.values() ** (0.5 if root else 1)
    costs = {"min": values, "max": -values, "root": abs(values)}[sense]
    cut = np.quantile(costs, share) + 1e-9
    spec = at_threshold(0.2 - 3 * ratio(p, q, root=root), -cut if sense == "max" else cut, sense)
    assert (marked(spec) == (costs <= cut)).all()
    assert (marked(spec.without_ratio()) == (costs <= cut)).all()
    coarse, error, _ = round_oracle(spec, precision=0.003)
    assert marked(coarse)[costs <= cut].all()
    assert (costs[marked(coarse)] <= cut + 2 * error).all() and error < np.ptp(costs)
