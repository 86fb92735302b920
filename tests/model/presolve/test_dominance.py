import itertools
import math

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from qiskit_qsera import Problem, QSERAOptimizer, to_problem
from qiskit_qsera.model.formulation import Formulation, Interval, Row
from qiskit_qsera.model.presolve import presolve
from qiskit_qsera.translators.convert import converted
from tests.translators.brute_force import feasible_points

INF = math.inf


def best_values(problem, count):
    sign = -1 if problem.sense == "max" else 1
    return sorted(sign * values[0] for values in feasible_points(problem).values())[:count]


def random_program(rng, kinds):
    """Sparse rows over two binaries and some further variables, with the matrix of the same."""
    size = 2 + len(kinds)
    matrix = rng.choice([0, 0, 0, 1, 1, -1, -1, 2, -3], size=(rng.integers(1, 5), size))
    lower, costs = rng.integers(-3, 4, size=len(matrix)), rng.choice([0, 1, 1, 2, -1], size=size)
    rows = [
        Row({(k,): float(c) for k, c in enumerate(row) if c}, lower=float(bound))
        for row, bound in zip(matrix, lower, strict=True)
    ]
    sense = rng.choice(["min", "max"])
    objective = {(k,): float(c if sense == "min" else -c) for k, c in enumerate(costs) if c}
    variables = dict(enumerate([Interval(0, 1), Interval(0, 1), *kinds]))
    return Formulation(variables, objective, rows, sense), matrix, lower, costs


def test_open_variables_keep_the_optimum_of_a_linear_program():
    ends, solved = [(0, INF), (0, INF), (-INF, INF), (-INF, 2), (-1, 3)], 0
    for seed in range(250):
        rng = np.random.default_rng(seed)
        kinds = [Interval(*ends[rng.integers(5)], integer=rng.random() < 0.4) for _ in range(2)]
        model, matrix, lower, costs = random_program(rng, kinds)
        try:
            problem = to_problem(model)
        except ValueError as error:
            assert "is continuous" in str(error) or "lacks a bound" in str(error)
            continue
        box = np.array([(v.lower, v.upper, v.integer) for v in model.variables.values()]).T
        rows = LinearConstraint(matrix, lower)
        # The presolve of SciPy 1.13 misses the optimum of one of these.
        given = {"bounds": Bounds(*box[:2]), "integrality": box[2], "options": {"presolve": False}}
        truth = milp(costs, constraints=rows, **given)
        expected = [truth.fun] if truth.success else []
        assert best_values(presolve(problem).problem, 1) == pytest.approx(expected, abs=1e-5), seed
        for point in feasible_points(problem):
            assert (matrix @ point >= lower - 1e-9).all()
            assert (box[0] <= point).all() and (point <= box[1]).all()
        solved += bool(problem.dominated and expected)
    assert solved > 60


def test_the_best_few_of_a_covering_model_are_kept():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        weights, costs = rng.integers(1, 9, size=(2, 2)), rng.integers(1, 9, size=2)
        rows = [Row({("a",): a, ("b",): b}, lower=int(rng.integers(-3, 12))) for a, b in weights]
        objective = {("a",): costs[0], ("b",): costs[1]}
        model = Formulation({"a": Interval(0), "b": Interval(1)}, objective, rows)
        points = np.array(list(itertools.product(range(20), range(1, 20))))
        covers = (points @ weights.T >= [row.lower for row in rows]).all(axis=1)
        assert best_values(converted(model, distinct=4), 4) == sorted(points[covers] @ costs)[:4]


COVER = Formulation({"n": Interval(0)}, {("n",): 1}, [Row({("n",): 3}, lower=7)])


def test_a_solve_asks_for_the_values_that_it_needs():
    result = QSERAOptimizer(seed=1, confidence=0.99999).solve(COVER, num_best=3)
    assert [sample.fval for sample in result.samples[:3]] == [3, 4, 5]
    with pytest.raises(ValueError, match="'n' lacks a bound"):
        QSERAOptimizer().solve(COVER, sense="max")
    for options in ({"num_best": 3}, {"sense": "max"}):
        with pytest.raises(ValueError, match="only the values of 'n'"):
            QSERAOptimizer().solve(to_problem(COVER), **options)


def test_a_bounded_deviation_takes_no_bit_unless_several_points_are_wanted():
    rows = [({"d": 1, "n": sign}, 5 * sign, INF) for sign in (1, -1)]
    problem = Problem.from_terms({"d": 2, "n": 1}, {"n": range(8), "d": range(4)}, constraints=rows)
    assert presolve(problem).problem.variable_names == ("n",)
    for count in (1, 6):
        assert best_values(presolve(problem, count).problem, count) == best_values(problem, count)


def test_the_items_of_a_knapsack_keep_their_bits():
    row = ({"a": 1, "b": 2}, -INF, 7)
    problem = Problem.from_terms(
        {"a": -2, "b": -3}, dict.fromkeys("ab", range(4)), constraints=[row]
    )
    assert presolve(problem).problem is problem


def test_a_chain_of_continuous_bounds_takes_no_bit():
    """The worst of two absolute deviations."""
    real = Interval(integer=False)
    rows = [Row({("t",): 1, (d,): -1}, lower=0) for d in "uv"]
    for d, scale, aim in (("u", 1, 2.5), ("v", 0.5, 0)):
        rows += [Row({(d,): 1, ("n",): s * scale}, lower=s * aim) for s in (1, -1)]
    model = Formulation({"t": real, "u": real, "v": real, "n": range(4)}, {("t",): 1}, rows)
    worst = {x[3]: values for x, values in feasible_points(to_problem(model)).items()}
    assert worst == {n: [max(abs(n - 2.5), n / 2)] for n in range(4)}
