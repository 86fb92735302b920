import functools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_qsera import Constraint, Polynomial, Problem
from qiskit_qsera.model.oracle import OracleSpec
from qiskit_qsera.model.polynomial import (
    add_up,
    as_ratio,
    comparison,
    largest,
    lookup,
    ratio,
    widened,
)
from qiskit_qsera.model.polynomial.lattice import find_lattice
from qiskit_qsera.model.polynomial.transforms import all_points
from tests.parts import smallest

WIDTH = 4
X = Polynomial.variables(WIDTH)
POINTS = all_points(range(WIDTH))
BITS = POINTS.T.astype(int).astype(object)


def expressions(numbers):
    """Pairs of a nested expression and its exact values, which Python's own numbers compute."""

    def linear(weights):
        return sum(w * x for w, x in zip(weights, X, strict=True)), np.dot(exact(weights), BITS)

    def table(entries):
        return lookup(X[0] + 2 * X[1] + X[3], entries), exact(entries)[POINTS @ [1, 2, 0, 1]]

    def top(pairs, count):
        count = min(count, len(pairs))
        values = np.sort([values for _, values in pairs], axis=0)[-count:].sum(axis=0)
        return largest([p for p, _ in pairs], count), values

    def compared(pair, point):
        p, values = pair
        bound = values[point] if p.is_whole else float(values[point]) + 0.001 * (1 + p.magnitude)
        return comparison(p, upper=bound), (values <= bound).astype(int).astype(object)

    leaves = st.one_of(
        st.lists(numbers, min_size=WIDTH, max_size=WIDTH).map(linear),
        st.lists(numbers, min_size=5, max_size=5).map(table),
    )
    return st.recursive(
        leaves,
        lambda inner: st.one_of(
            st.builds(lambda a, b: (a[0] - b[0], a[1] - b[1]), inner, inner),
            st.builds(lambda a, b: (a[0] * b[0], a[1] * b[1]), inner, inner),
            st.builds(lambda a, b: (smallest([a[0], b[0]]), np.minimum(a[1], b[1])), inner, inner),
            st.builds(lambda a: (abs(a[0]), abs(a[1])), inner),
            st.builds(top, st.lists(inner, min_size=2, max_size=3), st.integers(1, 2)),
            st.builds(compared, inner, st.integers(0, 15)),
        ),
        max_leaves=5,
    )


def exact(numbers):
    return np.array([n if isinstance(n, int) else Fraction(n) for n in numbers], dtype=object)


SMALL = st.integers(-4, 4)
WHOLE = expressions(SMALL | st.builds(lambda a, b: a * 2**100 + b, SMALL, SMALL))
REAL = expressions(st.integers(-20, 20).map(lambda n: n / 7))


@settings(max_examples=150)
@given(WHOLE)
def test_whole_numbers_are_exact_in_every_view(pair):
    p, values = pair
    assert p.is_whole
    assert [p.evaluate(point) for point in POINTS] == list(values)
    assert list(p.at_points(POINTS, exact=True)) == list(values)
    assert [Polynomial(p.terms, WIDTH).evaluate(point) for point in POINTS] == list(values)
    assert p.bounds()[0] <= min(values) and max(values) <= p.bounds()[1]
    for floats in (p.at_points(POINTS), p.values()):
        assert max(abs(exact(floats) - values)) <= p.resolution
    for row in (Constraint(p, values[3], values[3]), Constraint(p, upper=values[5] - 1)):
        truth = [row.lower <= value <= row.upper for value in values]
        assert [row.holds(point) for point in POINTS] == truth == list(row.holds_at(POINTS))
        assert list(row.indicator().values()) == truth
        assert row.allows(p.values())[truth].all()


@settings(max_examples=100)
@given(REAL)
def test_real_numbers_are_right_to_their_resolution(pair):
    p, values = pair
    floats = p.at_points(POINTS)
    np.testing.assert_allclose(floats, values.astype(float), 0, 1e-12 * (1 + p.magnitude))
    for other in (p.values(), [p.evaluate(z) for z in POINTS], p.at_points(POINTS, exact=True)):
        assert np.abs(floats - other).max() <= p.resolution
    assert p.bounds()[0] <= floats.min() and floats.max() <= p.bounds()[1]
    assert pickle.loads(pickle.dumps(p)).form == p.form


@given(WHOLE)
def test_variables_inside_parts_can_be_shifted(pair):
    p, values = pair
    points = np.hstack([np.ones((len(POINTS), 2), dtype=bool), POINTS])
    assert list(widened(p, WIDTH + 2, 2).at_points(points, exact=True)) == list(values)


def test_the_monomials_of_a_part_with_large_round_values_stay_whole():
    p = abs(2**70 * (X[0] - X[1])) + X[0]
    assert p.terms == {(0,): 2**70 + 1, (1,): 2**70, (0, 1): -(2**71)}


def test_a_step_far_from_the_offset_is_found_exactly():
    offset, step = -(2**53 - 1), 2**43 - 1
    lattice = find_lattice(offset + 2**11 * (X[0] + (step - 1) * X[1] + 2 * X[2]))
    value = offset + 2**11 * step
    assert lattice.between(value + 1, math.inf)[0] == step + 1
    assert lattice.between(-math.inf, value - 1)[1] == step - 1


def at_most(f, t):
    spec = OracleSpec(f, (t, t + 1), math.inf, clip=True, tolerance=0).without_ratio()
    assert as_ratio(spec.objective) is None
    return spec


@pytest.mark.parametrize("root", [False, True])
def test_a_ratio_is_compared_with_no_division(root):
    p, q = 3 * X[0] - 2 * X[1] + 0.5 * X[2], 1 + (X[0] + 2 * X[3]) ** 2
    f = 1 - 2 * ratio(p, q, root=root)
    values = p.values() / q.values() ** (0.5 if root else 1)
    np.testing.assert_allclose([f.evaluate(point) for point in POINTS], 1 - 2 * values)
    assert f.bounds()[0] <= f.values().min() and f.values().max() <= f.bounds()[1]
    scale, _, constant = as_ratio(Problem(f).objective)
    assert (scale, constant) == (-2, 1)
    for t in (-0.71, 0.0, 0.93):
        assert list(at_most(ratio(p, q, root=root), t).table(range(WIDTH))) == list(values <= t)
    with pytest.raises(ValueError, match="whole objective"):
        Problem(f + X[0])
    with pytest.raises(ValueError, match="above zero"):
        ratio(q, p)


def test_a_square_root_is_compared_with_no_square():
    q = 1 + 3 * X[0] + 5 * X[1]
    f = ratio(q, q, root=True)
    assert f.bounds() == pytest.approx((1, 3)) and at_most(f, 2).objective == q - 4


def test_an_infinite_entry_forbids_its_points_however_deep_it_lies():
    table = lookup(X[0] + 2 * X[1], [3, math.inf, 1, 2])
    for f in (table, largest([table, 9 + X[2]]), comparison(table, upper=5)):
        problem = Problem(f)
        assert [problem.is_feasible(z) for z in POINTS] == list(POINTS @ [1, 2, 0, 0] != 1)
        assert np.isfinite(problem.objective.values()).all()
    assert table.evaluate([1, 0, 0, 0]) == math.inf


def test_a_long_sum_is_added_up_once_and_leaves_its_partial_sums_right():
    terms = [k * x for k, x in enumerate(Polynomial.variables(5000))]
    half = sum(terms[:2500])
    whole = sum(terms[2500:], half)
    assert "plain" not in vars(half)
    assert whole.form == add_up(terms).form and half.form == add_up(terms[:2500]).form
    assert pickle.loads(pickle.dumps(sum(terms))).form == whole.form


def test_integers_past_the_limit_are_refused():
    assert (X[0] * (2**999 + 1)).evaluate([1, 0, 0, 0]) == 2**999 + 1
    with pytest.raises(ValueError, match="limit is 1,000"):
        X[0] * 2**1000


def test_endless_nesting_is_refused():
    x = Polynomial.variables(100)
    for step in (lambda p, v: largest([p - v, 3 * v - 1]) + v, lambda p, v: abs(p - 2 * v)):
        with pytest.raises(ValueError, match="nested too deeply"):
            functools.reduce(step, x)


def test_a_tally_of_the_second_format_opens_as_a_table():
    stored = b"cqiskit_qsera.model.polynomial.form\nTally\n)\x81"
    state = pickle.dumps((2, {"variables": (0, 2), "values": (5.0, 3.0, 0.5)}), 0)[:-1]
    part = pickle.loads(stored + state + b"b.")
    assert {part: 1} == lookup(X[0] + X[2], [5, 3, 0.5]).parts
