import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_qsera import Polynomial, QSERAOptimizer
from qiskit_qsera.model.polynomial import conjunction, widened
from qiskit_qsera.model.polynomial.fixed_point import rounded, rounded_to_bits
from qiskit_qsera.model.polynomial.lattice import exact_lattice, find_lattice
from qiskit_qsera.model.polynomial.parts import Conjunction, Parity, Product
from tests.parts import tally
from tests.support import bits_of, brute_force, dense, labs

WIDTH = 6
X = Polynomial.variables(WIDTH)
BITS = np.array([bits_of(z, WIDTH) for z in range(1 << WIDTH)], dtype=float).T


def formulas(numbers):
    """Pairs of a polynomial and its table, made by the same arithmetic on each."""

    def both(operation, *pairs):
        return tuple(operation(*sides) for sides in zip(*pairs, strict=True))

    bit = st.sampled_from(list(zip(X, BITS, strict=True)))
    leaves = st.one_of(
        bit,
        st.lists(numbers, min_size=5, max_size=5).map(
            lambda w: (tally(range(1, 5), w, WIDTH), np.take(w, BITS[1:5].sum(axis=0).astype(int)))
        ),
        bit.map(lambda b: both(lambda x: 1 - x, b)),
        bit.map(lambda b: both(lambda x: 1 - 2 * x, b)),
        st.lists(numbers, min_size=WIDTH, max_size=WIDTH).map(lambda w: (np.dot(w, X), w @ BITS)),
    )
    return st.recursive(
        leaves,
        lambda inner: st.one_of(
            st.builds(lambda a, b, c: both(lambda p, q: p + c * q, a, b), inner, inner, numbers),
            st.builds(lambda a, b: both(lambda p, q: p * q, a, b), inner, inner),
            st.builds(lambda a, c: both(lambda p: (p - c) ** 2, a), inner, numbers),
        ),
        max_leaves=6,
    )


WHOLE = formulas(st.integers(-3, 3))
DECIMAL = formulas(st.integers(-20, 20).map(lambda n: n / 10))
REAL = formulas(st.floats(-2, 2).map(lambda c: math.pi * round(c, 6)))


@settings(max_examples=150)
@given(WHOLE | DECIMAL | REAL)
def test_every_view_of_a_formula_agrees_with_its_table(pair):
    p, table = pair
    close = {"atol": 1e-11 * (1 + p.magnitude), "rtol": 0}
    points = np.array([p.evaluate(bits) for bits in BITS.T])
    for values in (p.values(), points, brute_force(p)):
        np.testing.assert_allclose(values, table, **close)
    assert np.abs(points - p.values()).max() <= p.resolution
    low, high = p.bounds()
    assert low <= points.min() and points.max() <= high
    assert len(p.terms) <= p.expanded_size and p.degree <= p.max_degree
    flat = Polynomial(p.terms, WIDTH)
    assert p == flat and hash(p) == hash(flat) and p != flat + 1 + p.magnitude
    assert pickle.loads(pickle.dumps(p)).form == p.form


@settings(max_examples=100)
@given(WHOLE | DECIMAL | REAL, st.integers(2, 20))
def test_lattices_and_rounding_keep_the_values(pair, bits):
    p, table = pair
    coarse, error = rounded_to_bits(p, bits)
    noise = 1e-11 * (1 + p.magnitude)
    assert np.abs(coarse.values() - table).max() <= error + noise
    lattice = find_lattice(coarse)
    if error and np.ptp(table) > noise:
        assert lattice is not None
    if lattice is not None:
        steps = lattice.steps.values()
        assert (steps % 1 == 0).all()
        assert lattice.range[0] <= steps.min() and steps.max() <= lattice.range[1]
        np.testing.assert_allclose(lattice.offset + lattice.unit * steps, coarse.values(), 0, noise)


@given(WHOLE)
def test_variables_can_be_shifted(pair):
    p, table = pair
    np.testing.assert_allclose(widened(p, WIDTH + 2, 2).values()[::4], table)


def test_long_clauses_and_products_of_spins_are_one_part_each():
    x = Polynomial.variables(60)
    unmet, spins = math.prod(1 - bit for bit in x), math.prod(2 * bit - 1 for bit in x[1:])
    assert unmet.parts == {Conjunction(tuple(~v for v in range(60))): 1}
    assert (spins.plain, spins.parts) == ({(): -1}, {Parity(tuple(range(1, 60))): 2})
    assert (unmet.bounds(), spins.bounds()) == ((0, 1), (-1, 1))
    assert (unmet.evaluate([0] * 60), spins.evaluate([0] * 60), unmet.degree) == (1, -1, 60)
    assert unmet == conjunction([~v for v in range(60)], 60) != spins
    assert len({unmet, unmet + 0}) == 1 and "written" in repr(unmet)
    with pytest.raises(ValueError, match="too large to expand"):
        unmet.terms  # noqa: B018


def test_a_sum_of_squares_stays_one_and_is_never_negative():
    energy = labs(40)
    assert energy.size < 1000 and energy.bounds() == (1, sum(k * k for k in range(1, 40)))
    assert energy.evaluate([0] * 40) == energy.bounds()[1]
    assert find_lattice(energy).steps.size < 1000


@pytest.mark.parametrize("bits", [8, 14, 20])
def test_large_products_are_rounded_inside(bits):
    line, quadric, count = dense(14, 1, 0) - 0.3, dense(14, 2, 1), sum(Polynomial.variables(14))
    f = 0.95 * line**4 + 0.049 * quadric**2 + math.e * (count - 2) ** 2 + count * (line**2 - 1)
    low, high = f.bounds()
    coarse, error = rounded(f, (high - low) / 2**bits)
    assert (
        np.abs(coarse.values() - f.values()).max()
        <= error
        < (high - low) * max(2 ** (6 - bits), 0.03)
    )
    steps = exact_lattice(coarse).steps
    assert steps.size <= f.size and any(isinstance(part, Product) for part in steps.parts)


def test_a_rounded_product_of_large_tables_has_a_lattice():
    ends = (3.3624843162489984, 3.951532938797085, 4.196973006451441)
    f = math.prod(tally(range(1, 5), [0, 0, 0, math.pi, end], WIDTH) for end in ends)
    assert find_lattice(rounded_to_bits(f, 16).polynomial) is not None


def test_a_small_product_is_rounded_in_its_monomials():
    coarse, _ = rounded((0.33 * X[0] - 0.71 * X[1] + 0.4 * X[2]) ** 2, 0.125)
    assert all(c % 0.125 == 0 for c in coarse.terms.values())


def test_what_cancels_inside_a_factor_counts_as_rounding():
    p = (0.1 * X[0] + 0.2 * X[1] + X[2] - 0.3) * (5 + X[3] + X[4])
    active = p.active(np.array([1, 1, 0, 0, 0, 0], dtype=bool))
    assert 0 < abs(math.fsum(active)) <= p.rounding(active) < 1e-13


def test_a_formula_that_uses_itself_again_and_again_stays_small():
    either = X[0] * (1 - X[1])
    for k in range(200):
        other = X[k % 5] * (1 - X[k % 5 + 1])
        either = either + other - either * other
    assert either.size < 2000
    np.testing.assert_array_equal(either.values(), (np.diff(BITS, axis=0) < 0).any(axis=0))


def test_factors_that_differ_only_in_scale_all_count_on_a_lattice():
    s = sum(X) - 1
    f = s * (2 * s) * (3 * s) - 9 * s * (2 * s)
    lattice = find_lattice(f)
    np.testing.assert_array_equal(
        lattice.offset + lattice.unit * lattice.steps.values(), f.values()
    )


@pytest.mark.parametrize("penalty", [1e13, 1e14, 1e15, 1e16, 1e20])
def test_a_huge_penalty_hides_no_small_term(penalty):
    x, costs = Polynomial.variables(10), np.random.default_rng(0).normal(size=10)
    f = np.dot(costs, x) + penalty * (sum(x) - 4) ** 2
    for seed in range(3):
        result = QSERAOptimizer(seed=seed).solve(f)
        assert result.status.name == "SUCCESS"
        assert result.fval == pytest.approx(np.sort(costs)[:4].sum())


@pytest.mark.parametrize("power", [10, 12, 16])
def test_a_high_power_keeps_its_small_values(power):
    x = Polynomial.variables(10)
    f = (np.dot(range(1, 11), x) - 30) ** power + x[0] / 2 + 0.25
    assert f.values().min() == 0.25 == QSERAOptimizer(seed=1).solve(f).fval


@pytest.mark.parametrize("scale", [1e-7, 1e-3, 1, 1e5])
def test_a_product_that_was_rounded_has_a_lattice(scale):
    x, rng = Polynomial.variables(12), np.random.default_rng(0)
    lines = [np.dot(rng.normal(size=12), x) for _ in range(4)]
    f = scale * (lines[0] + 1e3 * lines[1] ** 4 + lines[2] ** 3 + 1e-3 * lines[3] ** 4)
    for bits in (10, 16, 25):
        for coarse, _ in (rounded_to_bits(f, bits), rounded(f, 3e7 * scale / 2**bits)):
            assert exact_lattice(coarse).width < 5 * bits + 10
