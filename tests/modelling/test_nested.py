import numpy as np
import pytest

from qiskit_qsera import ExactSampler, QSERAOptimizer, to_problem
from qiskit_qsera.model.polynomial.transforms import all_points
from qiskit_qsera.model.presolve import presolve
from tests.modelling.nested import random_model


def feasible_values(problem, decode):
    points = all_points(range(problem.num_vars))
    for row in problem.constraints:
        points = points[row.holds_at(points)]
    values = problem.objective.at_points(points)
    return {tuple(decode(bits)): value for bits, value in zip(points, values, strict=True)}


@pytest.mark.parametrize("seed", range(30))
def test_a_nested_model_keeps_its_points_and_values(seed):
    model, expected = random_model(seed, depth=2 + seed % 2, names="anmsc")
    problem = to_problem(model)
    assert feasible_values(problem, problem.decode) == pytest.approx(expected)
    reduced = presolve(problem, distinct=10**6)
    found = feasible_values(reduced.problem, lambda bits: problem.decode(reduced.restore(bits)))
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(30, 50))
def test_a_nested_model_is_solved(seed):
    model, expected = random_model(seed, names="anmsc")
    count = min(1 + 2 * (seed % 2), max(len(expected), 1))
    result = QSERAOptimizer(seed=seed, confidence=0.99999).solve(model, num_best=count)
    assert result.status.name == ("SUCCESS" if expected else "INFEASIBLE")
    if expected:
        best = [expected[tuple(sample.x)] for sample in result.samples[:count]]
        np.testing.assert_allclose(best, sorted(expected.values())[:count])
        assert result.fval == pytest.approx(best[0])


@pytest.mark.parametrize("seed", range(50, 60))
def test_a_nested_model_is_solved_by_its_own_circuits(seed):
    model, expected = random_model(seed, names="anmc")
    optimizer = QSERAOptimizer(sampler=ExactSampler(synthesised=True), seed=1, confidence=0.9999)
    result = optimizer.solve(model)
    assert result.status.name == ("SUCCESS" if expected else "INFEASIBLE")
    assert not expected or expected[tuple(result.x)] == min(expected.values())
