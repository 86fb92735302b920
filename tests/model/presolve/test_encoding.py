import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_qsera import to_problem
from qiskit_qsera.model.formulation import Formulation, Interval, Not, Row
from qiskit_qsera.model.functions import Holds, at_most_one_nonzero
from qiskit_qsera.model.variables import BINARY
from tests.translators.brute_force import assert_means, feasible_points

INF = math.inf
REAL = Interval(integer=False)
POSITIVE = Interval(0, INF, integer=False)


def value(terms, point):
    def factor(f):
        return 1 - point[f.label] if isinstance(f, Not) else point[f]

    return sum(c * math.prod(map(factor, key)) for key, c in terms.items())


def violation(row, point):
    total = value(row.terms, point)
    is_on = row.when is None or value({(row.when,): 1}, point)
    excess = max(row.lower - total, total - row.upper, 0) * is_on
    return excess if excess > 1e-9 else 0


def random_terms(rng, labels, count):
    factors = [*labels, Not(0), Not(1)]
    keys = [rng.integers(len(factors), size=rng.choice([1, 1, 2])) for _ in range(count)]
    return {tuple(factors[k] for k in key): rng.choice([1, 1, -1, 2, -3, 0.5]) for key in keys}


@settings(max_examples=120)
@given(st.integers(0, 2**32))
def test_a_formulation_keeps_its_points_and_values(seed):
    """Variables 2 and 3 get their bounds from rows, and 4 and 5 are defined by equalities."""
    rng = np.random.default_rng(seed)
    variables = {0: BINARY, 1: Interval(0, 1), 2: Interval(-1, INF), 3: Interval(-INF, 2)}
    rows = [Row({(2,): 2, (0,): 1}, upper=4.5), Row({(3,): 1, (2,): -1}, lower=-1)]
    definitions = {}
    for label in (4, 5):
        definitions[label] = random_terms(rng, range(label), 3)
        variables[label] = Interval(rng.choice([-INF, -2]), rng.choice([INF, 3]), integer=False)
        scale = rng.choice([1, -0.3])
        terms = {key: scale * c for key, c in definitions[label].items()}
        rows.insert(rng.integers(3), Row({**terms, (label,): -scale}, 0, 0))
    for _ in range(rng.integers(3)):
        sides = [(1, 1), (-INF, 1), (0.5, INF), (-1, 2)][rng.integers(4)]
        kinds = [{}, {"when": 0}, {"when": Not(1)}, *({"weight": 3, "power": k} for k in range(3))]
        rows.append(Row(random_terms(rng, range(6), 3), *sides, **kinds[rng.integers(6)]))
    sets = [rng.choice(6, 3, replace=False).tolist()] * int(rng.random() < 0.3)
    objective = random_terms(rng, range(6), 5)
    expected = {}
    for start in itertools.product(range(2), range(2), range(-1, 5), range(-5, 3)):
        point = list(start)
        for terms in definitions.values():
            point.append(value(terms, point))
        broken = [(row, excess) for row in rows if (excess := violation(row, point))]
        if (
            all(row.weight for row, _ in broken)
            and all(variables[k].lower <= point[k] <= variables[k].upper for k in definitions)
            and all(np.count_nonzero(np.take(point, members)) < 2 for members in sets)
        ):
            costs = sum(row.weight * excess**row.power for row, excess in broken)
            expected[tuple(point)] = value(objective, point) + costs
    ordered = [at_most_one_nonzero(members, None) for members in sets]
    problem = to_problem(Formulation(variables, objective, rows + ordered))
    if problem.num_vars < 14:
        found = {}
        for point, values in feasible_points(problem).items():
            key = tuple(np.round(point, 9))
            found[key] = min([*values, found.get(key, INF)])
        assert found == pytest.approx(expected, abs=1e-7)


def test_coupled_and_repeated_equalities():
    rows = [
        Row({("y",): 0.1, ("z",): 0.1, ("a",): -0.3}, 0, 0),
        Row({("y",): 0.7, ("z",): 0.7, ("a",): -2.1}, 0, 0),
        Row({("y",): 1, ("z",): -1, ("b",): -1}, upper=0),
        Row({("y",): -1, ("z",): 1, ("b",): 1}, upper=0),
    ]
    variables = {"a": BINARY, "b": BINARY, "y": REAL, "z": REAL}
    points = feasible_points(to_problem(Formulation(variables, {("y", "z"): 1}, rows)))
    expected = [(0, 0, 0, 0), (0, 1, 0.5, -0.5), (1, 0, 1.5, 1.5), (1, 1, 2, 1)]
    np.testing.assert_allclose(sorted(points), expected, atol=1e-12)


def test_a_square_bounds_its_variable():
    rows = [Row({("m", "m"): 1, ("n", "n"): 2}, upper=9)]
    problem = to_problem(Formulation({"m": Interval(), "n": Interval()}, {("m", "n"): 1}, rows))
    domains = [range(-9, 9)] * 2
    assert_means(problem, domains, math.prod, lambda x: x[0] ** 2 + 2 * x[1] ** 2 <= 9)


def test_a_continuous_variable_that_is_unused_pinned_or_only_gives_room():
    variables = {"a": BINARY, "idle": REAL, "shut": POSITIVE, "room": Interval(0, 2, False)}
    rows = [Row({("shut",): 3}, upper=0), Row({("a",): 3, ("room",): -1}, upper=1)]
    problem = to_problem(Formulation(variables, {("a",): 1, ("shut",): 1}, rows))
    assert feasible_points(problem) == {(0, 0, 0, 2): [0], (1, 0, 0, 2): [1]}


def test_a_model_with_no_point_is_no_error():
    rows = [Row({("n",): 1, ("w",): 1}, upper=-1)]
    model = Formulation({"n": Interval(0), "w": POSITIVE}, {("n",): 1, ("w",): 1}, rows)
    assert feasible_points(to_problem(model)) == {}


def test_a_huge_bound_is_not_infinite():
    rows = [Row({("a",): 1e20, ("b",): 1e20, ("w",): -1}, 0, 0)]
    variables = {"a": BINARY, "b": BINARY, "w": Interval(0, 1e20, integer=False)}
    problem = to_problem(Formulation(variables, {("w",): 1}, rows))
    assert {x[:2] for x in feasible_points(problem)} == {(0, 0), (0, 1), (1, 0)}


def test_a_long_clause_takes_no_further_bit():
    row = Row({(k if k % 2 else Not(k),): 1 for k in range(80)}, lower=1, weight=5)
    problem = to_problem(Formulation(dict.fromkeys(range(80), BINARY), {}, [row], ceiling=4))
    fails = np.arange(80) % 2 == 0
    assert [problem.objective.evaluate(bits) for bits in (fails, ~fails)] == [5, 0]
    assert [problem.is_feasible(bits) for bits in (fails, ~fails)] == [False, True]


WEIGHTS = Formulation(
    {"u": Interval(-1, 1, integer=False), "v": POSITIVE, "slack": POSITIVE},
    {("u", "v"): 1},
    [Row({("u",): 1, ("v",): 1, ("slack",): 1}, 1, 1)],
)


@pytest.mark.parametrize(
    ("grid", "us", "vs"),
    [(3, (-1, 0, 1), (0, 1, 2)), ({"u": 2, "v": [0.5, 0.75, 2, 7]}, (-1, 1), (0.5, 0.75, 2))],
)
def test_grid(grid, us, vs):
    problem = to_problem(WEIGHTS, grid=grid)
    assert problem.gridded == ("u", "v")
    assert set(feasible_points(problem)) == {
        (u, v, 1 - u - v) for u in us for v in vs if u + v <= 1
    }


@pytest.mark.parametrize(
    ("model", "grid", "message"),
    [
        (WEIGHTS, None, "'u' is continuous.*grid=N"),
        (WEIGHTS, {"u": 3}, "'v' is continuous"),
        (WEIGHTS, 1, "at least 2"),
        (WEIGHTS, 0.1, "whole number"),
        (WEIGHTS, 10**9, "too fine"),
        (WEIGHTS, {"w": 3}, "grid names 'w'"),
        (WEIGHTS, {"u": [5], "v": 2}, "No value of the grid for 'u'"),
        (Formulation({"w": POSITIVE}, {("w",): -1}), 5, "'w' is continuous, and no bounds"),
        (Formulation({"n": Interval(0)}, {("n",): -1}), 5, "'n' lacks a bound"),
        (Formulation({"n": Interval(0.2, 0.8)}, {}), None, "no whole value"),
    ],
)
def test_refusals(model, grid, message):
    with pytest.raises(ValueError, match=message):
        to_problem(model, grid=grid)


@pytest.mark.parametrize(
    ("lower", "rows", "holds"),
    [
        (
            0,
            [Row({("m",): 2, ("n",): -1}, upper=4), Row({("n",): 2, ("m",): -1}, upper=5)],
            lambda m, n: 2 * m - n <= 4 and 2 * n - m <= 5,
        ),
        (
            -INF,
            [Row({("m",): 1, ("n",): s}, -2.5, 3) for s in (1, -1)],
            lambda m, n: -2 <= m + n <= 3 and -2 <= m - n <= 3,
        ),
        (1, [Row({("m", "n", "n"): 1}, upper=9)], lambda m, n: m * n * n <= 9),
        (0, [Row({("m", "n"): 1}, 6, 6)], lambda m, n: m * n == 6),
        (-INF, [Row({("m", "n"): 1}, -6, -6)], lambda m, n: m * n == -6),
        (0, [Row({("m",): s, ("n",): -s}, lower=1) for s in (1, -1)], lambda m, n: False),
    ],
)
def test_bounds_that_several_rows_or_a_product_imply(lower, rows, holds):
    problem = to_problem(Formulation(dict.fromkeys("mn", Interval(lower)), {("m", "n"): 1}, rows))
    assert_means(problem, [range(max(lower, -12), 12)] * 2, math.prod, lambda x: holds(*x))


@pytest.mark.parametrize(("values", "bits"), [(3, 9), (10, 12)])
def test_all_different_takes_a_bit_a_value_unless_the_values_are_many(values, bits):
    one = Holds(({("a",): 2},), 2, 2)
    objective = {(one,): 5, (Not(one), "b"): 1}
    variables = dict.fromkeys("abc", range(values))
    problem = to_problem(Formulation(variables, objective, all_different=[("abc", None)]))
    assert problem.num_vars == bits
    domains = variables.values()
    assert_means(problem, domains, lambda x: 5 if x[0] == 1 else x[1], lambda x: len(set(x)) == 3)
