"""The choice of a space: it loses no feasible point, and makes searches cheaper."""

import io
import itertools
import math

import numpy as np
import pytest
from qiskit import qasm3, qpy
from qiskit_aer.primitives import SamplerV2
from qiskit_optimization.algorithms import OptimizationResultStatus as Status

from qiskit_qsera import Constraint, Polynomial, Problem, QSERAOptimizer, estimate_resources
from qiskit_qsera.model.space import Space, absorption
from qiskit_qsera.model.space.factors import Assignment, Count
from qiskit_qsera.model.space.integer_rows import row_of
from qiskit_qsera.planning import spaces
from qiskit_qsera.planning.machine import Machine
from qiskit_qsera.planning.spaces import choose_space
from qiskit_qsera.synthesis.program import METRICS, Goal
from qiskit_qsera.synthesis.start.reflection import space_ancillas
from tests.spaces import (
    assignment,
    independent_sets,
    indices_of,
    knapsack,
    linear,
    ring_of_integers,
    sectors,
    with_qubo,
)
from tests.support import needs_qiskit


def random_constraint(rng, width):
    x = Polynomial.variables(width)
    members = [x[v] for v in rng.permutation(width)[: rng.integers(2, width + 1)]]
    kinds = [
        lambda: sum(members),
        lambda: -0.1 * sum(members),
        lambda: sum(int(rng.integers(-4, 12)) * v for v in members),
        lambda: sum(rng.normal(1) * v for v in members) + 0.3,
        lambda: sum(int(rng.integers(1, 10**6)) * v for v in members),
        lambda: 1 - math.prod(1 - v for v in members[:3]),
        lambda: (sum(members) - 2) ** 2,
        lambda: sum(a * b for a, b in itertools.pairwise(members)),
        lambda: math.prod(1 - 2 * v for v in members[:4]),
    ]
    polynomial = kinds[rng.integers(len(kinds))]()
    low, high = sorted(rng.choice(polynomial.values(), 2))
    bounds = [(-math.inf, low), (high, math.inf), (low, high), (low, low)][rng.integers(4)]
    return Constraint(polynomial, *bounds)


def meeting(constraints, width):
    allowed = np.ones(1 << width, dtype=bool)
    for constraint in constraints:
        allowed &= constraint.allows(constraint.polynomial.table(range(width)))
    return allowed


@pytest.mark.parametrize(("metric", "spare"), [*((m, None) for m in METRICS), ("two_qubit", 2)])
def test_the_space_and_what_is_left_say_the_same_as_the_constraints(metric, spare):
    rng, shrunk = np.random.default_rng(5), 0
    for _ in range(40):
        constraints = [random_constraint(rng, 10) for _ in range(rng.integers(1, 5))]
        problem = with_qubo(10, constraints)
        space, left = choose_space(problem, Machine(spare or None, metric))
        inside = np.zeros(1024, dtype=bool)
        if space.size:
            inside[indices_of(space.points(np.arange(space.size)))] = True
            space_ancillas(space, Goal(metric), spare or math.inf)
        assert (inside & meeting(left, 10) == meeting(constraints, 10)).all()
        shrunk += space.size < 1024
    assert shrunk > 25


def test_a_rounded_row_allows_all_that_the_exact_one_does():
    rng = np.random.default_rng(0)
    for _ in range(100):
        polynomial = Polynomial(linear(rng.integers(-(10**5), 10**6, 9)))
        values = polynomial.values()
        low, high = sorted(rng.choice(values, 2))
        bounds = [(-math.inf, low), (high, math.inf), (low, high)][rng.integers(3)]
        if (constraint := Constraint(polynomial, *bounds)).always_holds:
            continue
        if (row := row_of(constraint)).span > 32:
            coarse = row.coarsened(32)
            sums = Polynomial(dict(coarse.terms), 9).values()[constraint.allows(values)]
            assert coarse.low <= sums.min() <= sums.max() <= coarse.high


def test_a_budget_in_real_numbers_is_absorbed_in_rounded_form_and_still_checked():
    weights = np.random.default_rng(0).uniform(1, 59, 40)
    problem = Problem(linear(weights), constraints=[Constraint(linear(weights), upper=120)])
    space, left = choose_space(problem)
    assert space.size < 10**7
    assert left[0] is problem.constraints[0]


@pytest.mark.parametrize(
    ("problem", "points"),
    [
        (with_qubo(31, [Constraint(linear([1] * 31), 3, 5)]), 205_871),
        (assignment(8, 8), math.factorial(8)),
        (assignment(3, 9), 9 * 8 * 7),
        (assignment(14, 14), math.factorial(14)),
        (ring_of_integers(16, 3), 3**16),
        (sectors(20, 4, count=4, most=1), 5**4),
        (knapsack([1] * 10 + [2] * 10, 3), 1 + 10 + 45 + 120 + 10 + 100),
        (independent_sets(30, [(k, (k + 1) % 30) for k in range(30)]), 1_860_498),
    ],
)
def test_families_are_found_and_absorbed_whole(problem, points):
    space, left = choose_space(problem)
    assert (space.size, left) == (points, [])


def test_a_grid_is_found_in_any_order_and_beside_other_rows():
    rng = np.random.default_rng(0)
    grid = rng.permutation(144).reshape(12, 12).tolist()
    rows = [Constraint({(v,): -2 for v in line}, -2, -2) for line in grid]
    rows += [Constraint({(v,): 1 for v in line}, upper=1) for line in zip(*grid, strict=True)]
    budget = Constraint(linear(rng.integers(1, 99, 144)), upper=800)
    space, left = choose_space(with_qubo(144, [budget, *rng.permutation(rows)], density=0.01))
    assert [type(factor) for factor in space.factors] == [Assignment]
    assert len(left) == 1
    assert left[0] is budget


def test_two_bounds_on_one_count_are_one_family():
    ones = linear([1] * 20)
    space, left = choose_space(
        with_qubo(20, [Constraint(ones, lower=2), Constraint(ones, upper=3)])
    )
    assert (space.factors, left) == ((Count.of(range(20), 2, 3),), [])


def test_counts_are_recognised_however_they_are_scaled():
    x = Polynomial.variables(10)
    rows = [
        Constraint(sum(x[:6]) / 3 - 1, -1 / 3, -1 / 3),
        Constraint(-2 * sum(x[6:]), -3, -1),
        Constraint(sum(x), 0),
    ]
    expected = Space.checked(10, {range(6): 2, range(6, 10): 1})
    assert choose_space(with_qubo(10, rows)) == (expected, [])


def test_a_row_that_rules_out_little_stays_in_the_oracle():
    problem = knapsack(np.random.default_rng(0).integers(1, 60, 30), 700)
    space, left = choose_space(problem)
    assert (space.size, len(left)) == (2**30, 1)


def test_past_the_limit_on_work_some_rows_stay_in_the_oracle(monkeypatch):
    rng = np.random.default_rng(0)
    edges = [pair for pair in itertools.combinations(range(26), 2) if rng.random() < 0.5]
    problem = independent_sets(26, edges)
    whole, left = choose_space(problem)
    assert not left
    monkeypatch.setattr(absorption, "MAX_NODES", 100)
    part, left = choose_space(problem)
    assert 0 < len(left) < len(edges)
    assert whole.size < part.size < 2**16


@pytest.mark.parametrize(
    "constraints",
    [
        [Constraint(linear([2, 4, 6, 8, 12]), 7, 7)],
        [Constraint(linear([3, 5, 9, 17, 33]), 7, 7)],
        [Constraint(linear([1] * 5), lower=3), Constraint(linear([1] * 5), upper=2)],
        [Constraint({(k,): 1, ((k + 1) % 41,): 1}, 1, 1) for k in range(41)],
        [Constraint({(): 1}, upper=0)],
    ],
)
def test_an_empty_space_is_infeasible_with_no_job(constraints):
    result = QSERAOptimizer().solve(Problem(linear([1] * 5), constraints=constraints))
    assert (result.status, len(result.history)) == (Status.INFEASIBLE, 0)


@pytest.mark.parametrize(
    "problem",
    [
        with_qubo(7, [Constraint(linear([1] * 7), 1, 2)]),
        knapsack([5, 7, 4, 6, 3, 8, 5], 10),
        assignment(3, 3),
        ring_of_integers(3, 3),
        independent_sets(6, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (0, 5), (0, 3)]),
    ],
    ids=["count", "knapsack", "permutation", "ranges", "conflicts"],
)
def test_solving_through_a_space_on_aer(problem):
    width = problem.num_vars
    feasible = np.flatnonzero(meeting(problem.constraints, width))
    values = problem.objective.values()[feasible]
    result = QSERAOptimizer(sampler=SamplerV2(seed=1), seed=1).solve(problem)
    assert result.status == Status.SUCCESS
    assert result.fval == (values.max() if problem.sense == "max" else values.min())
    # Nothing outside the space is ever measured.
    assert all(sample.status == Status.SUCCESS for sample in result.samples)


def test_a_knapsack_costs_far_less_than_with_its_row_in_the_oracle():
    weights = np.random.default_rng(0).integers(1, 60, 40)
    ways = np.zeros(101, dtype=int)
    ways[0] = 1
    for weight in weights:
        ways[weight:] += ways[:-weight].copy()
    estimate = estimate_resources(knapsack(weights, 100))
    assert estimate.search_space == ways.sum()
    assert estimate.total_two_qubit_gates < 1.5e10 / 200


def test_a_small_search_is_no_dearer_than_with_its_rows_in_the_oracle(monkeypatch):
    rng = np.random.default_rng(0)
    rows = [Constraint(linear(rng.integers(1, 30, 6)), upper=most) for most in (20, 25, 30)]
    problems = [with_qubo(6, pair) for pair in itertools.pairwise(rows)]
    chosen = [estimate_resources(problem).total_two_qubit_gates for problem in problems]
    monkeypatch.setattr(spaces, "absorbed", lambda *_: [])
    plain = [estimate_resources(problem).total_two_qubit_gates for problem in problems]
    assert np.less_equal(chosen, plain).all()
    assert sum(chosen) < sum(plain)


@pytest.mark.parametrize("problem", [ring_of_integers(11, 3), knapsack([*range(9, 33)], 45)])
def test_a_search_that_needs_ancillas_can_be_exported(problem):
    circuit = estimate_resources(problem).circuit()
    stored = io.BytesIO()
    qpy.dump(circuit, stored)
    stored.seek(0)
    assert f"qubit[{circuit.num_ancillas}] ancilla;" in qasm3.dumps(circuit)
    needs_qiskit((2, 4), "it cannot load any circuit with an AncillaRegister from QPY")
    assert qpy.load(stored)[0].num_qubits == circuit.num_qubits > problem.num_vars
