"""More than one answer, and a budget of jobs."""

import itertools

import numpy as np
import pytest
from qiskit_aer.primitives import SamplerV2
from qiskit_optimization.algorithms import OptimizationResultStatus as Status

from qiskit_qsera import Constraint, Polynomial, Problem, QSERAOptimizer
from tests.algorithms.problems import program
from tests.support import brute_force, dense, labs, needle


def values_of(result, k):
    assert result.status is Status.SUCCESS
    assert len({tuple(sample.x) for sample in result.samples}) == len(result.samples)
    return [sample.fval for sample in result.samples[:k]]


@pytest.mark.parametrize("f", [dense(10, 2, seed=0), labs(9), needle(9, seed=0)])
@pytest.mark.parametrize("options", [{}, {"max_jobs": 6}])
def test_the_k_best_with_ties(f, options):
    result = QSERAOptimizer(seed=0, **options).solve(f, num_best=12)
    assert values_of(result, 12) == pytest.approx(np.sort(brute_force(f))[:12])


def test_it_takes_far_fewer_calls_than_k_searches():
    f = dense(12, 2, seed=0)
    one, five = (
        np.mean([QSERAOptimizer(seed=s).solve(f, num_best=k).oracle_calls for s in range(6)])
        for k in (1, 5)
    )
    assert five < 0.5 * 5 * one


def test_points_that_have_several_patterns_of_bits_count_once():
    """Each variable's best value has two, so the optimum has 2 ** 6; and one is unused."""
    names = "abcdef"
    terms = {key: c for v in names for key, c in (((v, v), 1), ((v,), -2))}
    problem = Problem.from_terms(terms, dict.fromkeys([*names, "unused"], range(3)))
    result = QSERAOptimizer(seed=0).solve(problem, num_best=5)
    assert values_of(result, 5) == [-6, -6, -6, -5, -5]


def test_fewer_feasible_points_than_were_asked_for():
    x = Polynomial.variables(7)
    few = Constraint(sum(2**k * bit for k, bit in enumerate(x)) ** 2, 77**2, 79**2)
    result = QSERAOptimizer(seed=0).solve(Problem(sum(x), constraints=[few]), num_best=5)
    feasible = [sample.fval for sample in result.samples if sample.status is Status.SUCCESS]
    assert feasible == values_of(result, 3) == [4, 4, 5]


def test_a_known_bound_ends_it_only_when_all_k_meet_it():
    result = QSERAOptimizer(seed=0).solve(labs(9), num_best=3, known_bound=12)
    assert (values_of(result, 3), result.stop_reason) == ([12] * 3, "bound")
    result = QSERAOptimizer(seed=0).solve(needle(9, seed=0), num_best=2, known_bound=-1)
    assert values_of(result, 2) == [-1, 0]


def test_on_aer_where_the_known_points_are_excluded_by_gates():
    knapsack = program("abcd", "maximize", [([2, 3, 4, 5], "<=", 7)], linear=[3, 4, 5, 7])
    result = QSERAOptimizer(sampler=SamplerV2(seed=1)).solve(knapsack, num_best=3)
    assert values_of(result, 3) == [10, 9, 8]


@pytest.mark.parametrize("width", [3, 8, 14])
def test_six_jobs_solve_and_confirm_a_qubo(width):
    for seed in range(8):
        f = dense(width, 2, seed)
        result = QSERAOptimizer(seed=seed, max_jobs=6).solve(f)
        assert values_of(result, 1) == pytest.approx([f.values().min()])
        assert result.history[-1].job < 6


@pytest.mark.parametrize("jobs", [1, 2])
def test_too_few_jobs_are_kept_to_and_reported(jobs):
    result = QSERAOptimizer(seed=0, max_jobs=jobs, shots=2).solve(dense(16, 2, seed=0))
    assert (result.status, result.stop_reason) == (Status.FAILURE, "budget")
    assert result.history[-1].job == jobs - 1
    for _, job in itertools.groupby(result.history, lambda record: record.job):
        assert len({record.shots for record in job}) == 1
