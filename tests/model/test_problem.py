import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_qsera import Constraint, Polynomial, Problem
from qiskit_qsera.model.polynomial.fixed_point import rounded
from qiskit_qsera.model.polynomial.lattice import find_lattice
from tests.support import bits_of, brute_force, dense

DOMAINS = st.sampled_from(
    [range(3, 4), range(-2, 4), range(5), (1, -1), (0.5, 0.75, 1.0), (1, 10, 100, 7, 3), (0, 1)]
)


@given(DOMAINS, DOMAINS)
def test_bits_cover_exactly_the_domains_and_keep_the_objective(first, second):
    terms = {("a", "a", "b"): 1.5, "b": -2, (): 1}
    variables = {"a": first, "b": second}
    for problem in (
        Problem.from_terms(terms, variables),
        Problem.from_function(lambda a, b: 1.5 * a * a * b - 2 * b + 1, variables),
    ):
        seen = set()
        for z, value in enumerate(brute_force(problem.objective)):
            a, b = problem.decode(bits_of(z, problem.num_vars))
            seen.add((a, b))
            assert value == pytest.approx(1.5 * a * a * b - 2 * b + 1, abs=1e-7)
            assert list(problem.decode(problem.encode([a, b]))) == [a, b]
        assert seen == set(itertools.product(first, second))


@pytest.mark.parametrize(
    ("coefficients", "unit"),
    [
        ([6, -9, 15], 3),
        ([0.5, 1.25, 1.5], 0.25),
        ([19.99, 0.1 + 0.2, 1234.56], 0.01),
        ([1 / 3, 5 / 3, 0.5], 1 / 6),
        ([2 * math.pi, -3 * math.pi], math.pi),
        ([1.0, 0.1 + 0.2 - 0.3], 1),
        ([1e12, 1], 1),
        ([1.0, math.sqrt(2), math.e], None),
        ([1e18, 1], 1),
        ([1e30, 0.5], None),
        ([1e12, 1.0001], None),
    ],
)
def test_common_unit(coefficients, unit):
    lattice = find_lattice(Polynomial({(k,): c for k, c in enumerate(coefficients)}))
    assert (lattice and lattice.unit) == (unit and pytest.approx(unit))


def test_the_error_bound_of_rounding_holds():
    f = dense(8, 3, seed=2)
    coarse, bound = rounded(f, 0.05)
    assert 0 < np.abs(brute_force(coarse) - brute_force(f)).max() <= bound


def single(number):
    return float(np.float32(number))


@pytest.mark.parametrize(
    ("weights", "total"),
    [
        ([0.333333333333] * 3, 1),
        ([0.333333] * 3, 1),
        ([0.333333] * 3, 0.999999),
        ([0.666666666667, 0.142857142857, 2], 2.80952380952),
        ([3333333.33333] * 3, 1e7),
        ([single(0.1), single(0.2), single(0.7)], 1),
        ([single(100.1), single(1234.57), single(1000 / 3)], single(1334.67 + 1000 / 3)),
        ([1, 1, 1], 2.99999999999),
    ],
)
def test_a_rounded_row_holds_where_it_was_meant_to_and_has_a_coarse_lattice(weights, total):
    row = Constraint({(k,): weight for k, weight in enumerate(weights)}, total, total)
    assert [row.holds(np.array(bits_of(z, 3), bool)) for z in range(8)] == [False] * 7 + [True]
    assert row.allows(row.polynomial.values()).tolist() == [False] * 7 + [True]
    lattice = find_lattice(row.polynomial)
    assert lattice.between(*row.interval) == (lattice.range[1],) * 2
    assert lattice.range[1] < 2**19


@pytest.mark.parametrize(
    ("weights", "upper", "options", "holds"),
    [
        ([0.123456789012, 0.876543210989], 1, {}, True),
        ([0.5, 0.5], 1 - 1e-6, {}, False),
        ([1, 1], 2 - 1e-9, {}, False),
        ([1e15, 1], 1e15, {}, False),
        ([1e20, 1e20], 1e20, {}, False),
        ([1e-9, 1e-9], 1.99e-9, {}, False),
        ([1, 1e-8], 1, {}, False),
        ([1e6, 0.01], 1e6, {}, False),
        ([1000000.25, 0.75], 1000000.99, {}, False),
        ([0.666666666667, 0.333333333334], 1, {"tolerance": 0}, False),
        ([0.5, 0.6], 1, {"tolerance": 0.2}, True),
    ],
)
def test_how_far_the_tolerance_reaches(weights, upper, options, holds):
    row = Constraint({(0,): weights[0], (1,): weights[1]}, upper=upper, **options)
    assert row.holds(np.ones(2, bool)) == holds


def test_a_constraint_is_judged_without_its_monomials():
    x = Polynomial.variables(300)
    row = Constraint((sum(x) / 3) ** 4, upper=16)
    assert not row.always_holds
    assert [row.holds(np.arange(300) < ones) for ones in (6, 7)] == [True, False]


def test_products_of_spins_and_of_integers_stay_products():
    spins = Problem.from_terms({tuple(range(50)): 2}, dict.fromkeys(range(50), (1, -1)))
    assert spins.objective.evaluate(spins.encode([-1] * 7 + [1] * 43)) == -2
    integers = Problem.from_terms({tuple("aabcde"): 1}, dict.fromkeys("abcde", range(-9, 119)))
    assert integers.objective.evaluate(integers.encode([-9, 2, 3, 100, -1])) == -81 * 600
    assert max(spins.objective.size, integers.objective.size) < 50


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Constraint({(0,): 1}, 2, 1), "reversed"),
        (lambda: Constraint({(0,): 1}, math.nan), "nan"),
        (lambda: Problem({}, sense="minimum"), "'min', 'max' or 'root'"),
        (lambda: Problem.from_terms({("a", "b"): 1}, {"a": range(2)}), "'b'"),
        (lambda: Problem.from_terms({}, {"a": []}), "no values"),
        (lambda: Problem.from_function(abs, {"a": range(2**30)}), "limit"),
        (lambda: Problem.from_function(lambda a: math.nan, {"a": range(2)}), r"at \(0,\)"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(ValueError, match=message):
        build()
