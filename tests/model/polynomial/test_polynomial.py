import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_qsera import Polynomial
from tests.support import bits_of, brute_force, dense, polynomials, sparse


@given(polynomials())
def test_table_points_and_bounds_agree_with_brute_force(p):
    table = brute_force(p)
    np.testing.assert_allclose(p.values(), table, atol=1e-12)
    points = [p.evaluate(bits_of(z, p.num_vars)) for z in range(len(table))]
    np.testing.assert_allclose(points, table, atol=1e-12)
    low, high = p.bounds()
    assert low <= table.min() and table.max() <= high


@given(polynomials(min_vars=5, max_vars=5), polynomials(min_vars=5, max_vars=5), st.integers(0, 4))
def test_arithmetic_is_pointwise(p, q, n):
    a, b = brute_force(p), brute_force(q)
    np.testing.assert_allclose((2 - p * q + q / 4).values(), 2 - a * b + b / 4, atol=1e-9)
    np.testing.assert_allclose((p**n).values(), a**n, atol=1e-9 * (1 + np.abs(a).max() ** n))


@given(polynomials())
def test_from_values_recovers_the_terms_without_noise(p):
    back = Polynomial.from_values(brute_force(p))
    assert back.terms.keys() == p.terms.keys()
    assert dict(back.terms) == pytest.approx(dict(p.terms))


def test_a_large_power_stays_accurate():
    f = dense(10, 2, seed=0)
    table = brute_force(f)
    g = (table.max() - f) / np.ptp(table)
    expected = ((table.max() - table) / np.ptp(table)) ** 1000
    np.testing.assert_allclose((g**1000).values(), expected, atol=1e-10)


def test_a_wide_power_is_expanded_sparsely():
    p = sparse(90, 12, [1, 2, 3], seed=1)
    cube, rng = p**3, np.random.default_rng(0)
    for bits in rng.random((20, 90)) < 0.7:
        assert cube.evaluate(bits) == pytest.approx(p.evaluate(bits) ** 3)


def test_a_high_power_of_few_terms_is_exact():
    a, b = Polynomial.variables(2)
    assert ((a + 2 * b) ** 40).terms == {(0,): 1, (1,): 2**40, (0, 1): 3**40 - 2**40 - 1}


def test_keys_are_normalised_and_the_polynomial_is_a_value():
    p = Polynomial({(1, 0): 1, (0, 1, 1): np.float32(2), (2,): 0})
    assert (dict(p.terms), p.num_vars, p.degree) == ({(0, 1): 3.0}, 3, 2)
    assert pickle.loads(pickle.dumps(p)) == p and hash(p) == hash(p + 0)
    assert p.evaluate("011") == 3 and p.evaluate("110") == 0
    assert np.float64(2) * p == p + p
    with pytest.raises(TypeError):
        p.terms[()] = 1


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Polynomial({(0,): math.nan}), r"\(0,\) is nan"),
        (lambda: Polynomial({(0,): math.inf}), "finite"),
        (lambda: Polynomial({(0,): 1j}), "real number"),
        (lambda: Polynomial({(0,): 1e200}) ** 2, "scale"),
        (lambda: Polynomial({(-1,): 1}), "negative"),
        (lambda: Polynomial({("a",): 1}), "from_terms"),
        (lambda: Polynomial({(3,): 1}, 2), "at least 4"),
        (lambda: Polynomial({(10**9,): 1}), "limit"),
        (lambda: Polynomial({(0,): 1}) ** -1, "whole number"),
        (lambda: Polynomial({(0,): 1}).evaluate([2]), "0 or 1"),
        (lambda: Polynomial({(40,): 1}).values(), "limit is 28"),
        (lambda: Polynomial.from_values([1, 2, 3]), r"2\^K"),
        (lambda: Polynomial.from_values([1, math.nan]), "Entry 1"),
        (lambda: (dense(60, 2, seed=0) ** 24).terms, "too large to expand"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(ValueError, match=message):
        build()
