"""Spaces against the enumeration of all points."""

import itertools
import math
import pickle

import numpy as np
import pytest

from qiskit_qsera import Constraint, Polynomial
from qiskit_qsera.model.polynomial import largest, lookup
from qiskit_qsera.model.space import Space
from qiskit_qsera.model.space.building import build_diagram
from qiskit_qsera.model.space.factors import Assignment, Count, Factor, Range
from qiskit_qsera.model.space.integer_rows import IntegerRow, row_of
from qiskit_qsera.model.variables import Variable
from tests.spaces import feasible_indices, indices_of, random_factor

FAMILIES = [
    Space(0),
    Space(5),
    Space.of(9, [Count.of((0, 2, 4, 5, 7), 1, 3), Range.of((1, 3, 6), 5)]),
    Space.of(9, [Assignment.of([(0, 1, 2), (3, 4, 5), (8, 7, 6)])]),
    Space.of(10, [Assignment.of([(0, 1), (2, 3), (4, 5), (6, 7)]), Count.of((9,), 1, 1)]),
]
RANDOM = [Space.of(9, [random_factor(np.random.default_rng(seed), 8)]) for seed in range(150)]


@pytest.mark.parametrize("spaces", [FAMILIES, RANDOM], ids=["families", "random"])
def test_a_space_holds_just_the_points_that_meet_its_rows(spaces):
    for space in spaces:
        expected = feasible_indices(space)
        assert space.size == len(expected)
        every = (np.arange(1 << space.num_vars)[:, None] >> np.arange(space.num_vars)) & 1 == 1
        assert [z for z, bits in enumerate(every) if space.contains(bits)] == expected
        if not expected:
            assert space.blocks(4) == []
            continue
        points = space.points(np.arange(space.size))
        assert sorted(indices_of(points)) == expected
        assert np.allclose(space.chances, points.mean(axis=1))
        for low_points in (1, 5, 1000):
            covered = []
            for block in space.blocks(low_points):
                lows, highs = block.lows(), block.highs(np.arange(block.count))
                low = np.isin(np.arange(space.num_vars), block.low_variables)
                assert not lows[~low].any()
                assert not highs[low].any()
                assert block.low_count <= 4 * low_points
                covered += map(sum, itertools.product(indices_of(lows), indices_of(highs)))
            assert sorted(covered) == expected


def test_draws_are_uniform():
    rng = np.random.default_rng(0)
    for space in FAMILIES[1:] + [space for space in RANDOM[:12] if space.size]:
        seen, counts = np.unique(
            indices_of(space.random_points(200 * space.size, rng)), return_counts=True
        )
        assert seen.tolist() == feasible_indices(space)
        assert abs(counts - 200).max() < 5 * math.sqrt(200)


def test_draws_from_spaces_too_large_to_number():
    chain = Factor(
        tuple(range(200)), tuple(IntegerRow.counting((v, v + 1), 0, 1) for v in range(199))
    )
    tour = Assignment.of(np.arange(200, 1100).reshape(30, 30).tolist())
    space = Space.of(1400, [chain, tour, Count.of(range(1100, 1400), 100, 120)])
    fibonacci = 734544867157818093234908902110449296423351
    counts = sum(math.comb(300, k) for k in range(100, 121))
    assert space.size == fibonacci * math.factorial(30) * counts
    assert all(map(space.contains, space.random_points(5, np.random.default_rng(0)).T))


@pytest.mark.parametrize("values", [3, 5, 6, 7, 11, 100])
def test_a_range_holds_the_pattern_that_encodes_each_value(values):
    variable = Variable("v", range(values), 0)
    space = Space.of(len(variable.bits), [Range.of(variable.bits, values)])
    patterns = space.points(np.arange(space.size)).T.tolist()
    assert sorted(patterns) == sorted(variable.encode(value) for value in range(values))


def test_blocks_of_a_large_count_are_few_and_wide():
    blocks = Space.checked(50, {range(50): 10}).blocks(2048)
    assert sum(block.count * block.low_count for block in blocks) == math.comb(50, 10)
    assert sum(block.count for block in blocks) < math.comb(50, 10) / 500
    assert len(blocks) < 1000


def test_work_stops_at_the_limit():
    weights = np.random.default_rng(0).integers(1, 10**9, 40).tolist()
    row = IntegerRow(tuple(((v,), w) for v, w in enumerate(weights)), 0, sum(weights) // 2)
    diagram, work = build_diagram(range(40), [row], 1000)
    assert diagram is None
    assert 1000 < work < 1500


def test_a_pickle_is_equal_and_leaves_the_diagram_out():
    space = next(space for space in RANDOM if space.size > 9)
    copy = pickle.loads(pickle.dumps(space))
    assert "diagram" not in vars(copy.factors[0])
    assert (copy, hash(copy), copy.size) == (space, hash(space), space.size)


def random_polynomials(rng, width):
    x = Polynomial.variables(width)
    for scale in (1, 0.1, 2**70 + 1):
        a, b = (sum(int(rng.integers(-9, 9)) * scale * bit for bit in x) for _ in range(2))
        yield from (a, Polynomial((a * b).terms, width), a**2 - b, a * b * x[0] * x[1])
        yield largest([a, b]) + lookup(sum(x), rng.integers(-9, 9, width + 1))


def test_bounds_enclose_the_values_in_a_space_and_are_exact_for_a_linear_function_of_counts():
    rng = np.random.default_rng(0)
    counts = Space.of(9, [Count.of((0, 2, 4, 5, 7), 1, 3), Count.of((1, 3, 6), 2, 2)])
    for space in (space for space in [counts, *FAMILIES[1:], *RANDOM[:12]] if space.size):
        points = space.points(np.arange(space.size)).T
        for p in random_polynomials(rng, space.num_vars):
            values, (low, high) = p.at_points(points, exact=True), space.bounds(p)
            assert p.bounds()[0] <= low <= values.min() and values.max() <= high <= p.bounds()[1]
            if p.is_whole and p.max_degree == 1 and all(type(f) is Count for f in space.factors):
                assert (low, high) == (values.min(), values.max())


def test_with_5_of_31_variables_set_only_15_terms_count():
    pairs = itertools.combinations_with_replacement(range(31), 2)
    space = Space.checked(31, {tuple(range(31)): 5})
    assert space.bounds(Polynomial(dict.fromkeys(pairs, 1))) == (15, 15)


def test_the_row_of_a_constraint_allows_just_what_it_does():
    every = (np.arange(32)[:, None] >> np.arange(5)) & 1 == 1
    for p in random_polynomials(np.random.default_rng(1), 5):
        constraint = Constraint(p, upper=p.evaluate(every[13]))
        space = Space.of(5, [Factor(tuple(range(5)), (row_of(constraint),))])
        assert [space.contains(z) for z in every] == [constraint.holds(z) for z in every]
