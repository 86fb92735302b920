import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from qiskit_qsera import Constraint, Polynomial, Problem
from qiskit_qsera.model.presolve import presolve
from tests.parts import tally

DOMAINS = [range(2)] * 5 + [range(3), range(-2, 4), range(8), (1, -1), (0, 0.5, 1), (1, 5, 2, 9)]


def all_points(problem):
    return np.array(list(itertools.product((False, True), repeat=problem.num_vars)), dtype=bool)


def value(terms, point):
    return sum(c * math.prod(point[label] for label in key) for key, c in terms.items())


def random_model(rng):
    """Rows that pass through one point, or just miss it, so that presolve has work to do."""
    domains = {k: DOMAINS[rng.integers(len(DOMAINS))] for k in range(rng.integers(2, 6))}
    point = [rng.choice(domain) for domain in domains.values()]

    def terms(count, degree):
        keys = (tuple(rng.choice(len(point), rng.integers(1, degree + 1))) for _ in range(count))
        return {key: float(rng.choice([1, 1, 1, -1, -1, 2, -3])) for key in keys}

    rows = []
    for _ in range(rng.integers(4)):
        scale = rng.choice([1, 1, 0.1, 7])
        row = {
            key: scale * c for key, c in terms(rng.integers(1, 5), rng.choice([1, 1, 2])).items()
        }
        middle = value(row, point) + scale * (rng.random() < 0.1)
        below, above = [(0, 0), (0, 0), (math.inf, 0), (0, math.inf), (1, 1)][rng.integers(5)]
        rows.append((row, middle - scale * below, middle + scale * above))
    return terms(rng.integers(7), 3), domains, rows


@settings(max_examples=150)
@example(151, 1)
@given(st.integers(0, 2**32), st.sampled_from([1, 3, 10**6]))
def test_presolve_keeps_the_feasible_points_and_their_values(seed, distinct):
    objective, domains, rows = random_model(np.random.default_rng(seed))
    problem = Problem.from_terms(objective, domains, constraints=rows)
    expected = {
        point: value(objective, point)
        for point in itertools.product(*domains.values())
        if all(low - 1e-9 <= value(row, point) <= high + 1e-9 for row, low, high in rows)
    }
    reduced = presolve(problem, distinct)
    found = {}
    for bits in all_points(reduced.problem):
        original = reduced.restore(bits)
        assert problem.is_feasible(original) == reduced.problem.is_feasible(bits)
        if problem.is_feasible(original):
            found[tuple(problem.decode(original))] = reduced.problem.objective.evaluate(bits)
    assert found == pytest.approx({point: expected[point] for point in found})
    assert sorted(found.values())[:distinct] == pytest.approx(sorted(expected.values())[:distinct])
    for point in list(expected)[:: 1 + len(expected) // 8]:
        bits = reduced.reduce(problem.encode(point))
        assert reduced.problem.is_feasible(bits)
        # A variable that only bounds others comes back with its best value.
        kept = tuple(problem.decode(reduced.restore(bits)))
        assert reduced.problem.objective.evaluate(bits) == pytest.approx(expected[kept])
        assert expected[kept] <= expected[point] + 1e-9


x = Polynomial.variables(12)
EVERY = sum((k + 1) * bit for k, bit in enumerate(x))


@pytest.mark.parametrize(
    ("rows", "bits"),
    [
        ([Constraint(x[0] + x[1], upper=0), Constraint(x[2] - x[0], lower=1)], 9),
        ([Constraint(a - b, 0, 0) for a, b in itertools.pairwise(x)], 1),
        ([Constraint(x[0] + x[1], 1, 1)], 11),
        ([Constraint(x[0] - x[1] * x[2], 0, 0), Constraint(x[3] - x[0] * x[4], 0, 0)], 10),
        ([Constraint(x[0] - sum(x[1:]), 0, 0)], 11),
        ([Constraint(2 * x[0] + 4 * x[1] - 2 * x[2] + 2 * x[3], 1, 1)], 0),
    ],
)
def test_what_is_fixed_or_defined_takes_no_bit(rows, bits):
    assert presolve(Problem(EVERY, constraints=rows)).problem.num_vars == bits


@pytest.mark.parametrize(
    "rows",
    [
        [Constraint(sum(x), 4, 4)],
        [Constraint(sum(x[k : k + 3]), 1, 1) for k in (0, 3, 6)]
        + [Constraint(sum(x[k:9:3]), 1, 1) for k in range(3)],
        [Constraint(sum(x[:6]), 2, 2), Constraint(x[0] + x[1], 1, 1)],
        [Constraint(EVERY, upper=30), Constraint(x[0] - x[1] * x[2], 0, 0)],
    ],
)
def test_rows_that_a_space_holds_are_left_alone(rows):
    problem = Problem(EVERY, constraints=rows)
    assert presolve(problem).problem is problem


def test_a_tally_is_not_multiplied_out():
    y = Polynomial.variables(40)
    share = tally(range(40), [1 / max(count, 1) for count in range(41)], 40)
    rows = [Constraint(y[0] + y[1], 1, 1), Constraint(y[2], 1, 1)]
    problem = Problem(share * sum(y[:20]), constraints=rows)
    reduced = presolve(problem)
    bits = reduced.reduce(np.isin(np.arange(40), [0, 2, 30]))
    assert reduced.problem.num_vars < 40 and reduced.problem.objective.size < 200
    assert reduced.problem.objective.evaluate(bits) == pytest.approx(2 / 3)


def test_a_quadratic_definition_is_put_in_as_written():
    n = 30
    spins = dict.fromkeys(range(n), (1, -1))
    sums = {f"c{k}": range(k - n, n - k + 1) for k in range(1, n)}
    rows = [({f"c{k}": -1, **{(i, i + k): 1 for i in range(n - k)}}, 0, 0) for k in range(1, n)]
    problem = Problem.from_terms({(c, c): 1 for c in sums}, spins | sums, constraints=rows)
    reduced = presolve(problem).problem
    assert (reduced.num_vars, reduced.constraints) == (n, ())
    assert reduced.objective.size < n * n
    bits = np.random.default_rng(1).integers(2, size=n)
    energy = (np.correlate(1 - 2 * bits, 1 - 2 * bits, "full")[n:] ** 2).sum()
    assert reduced.objective.evaluate(bits) == energy


def test_a_loose_range_is_narrowed():
    problem = Problem.from_terms(
        {("n", "n"): 1, ("n", "m"): -3},
        {"n": range(-1000, 1000), "m": range(1000)},
        constraints=[({"n": 1, "m": 2}, -math.inf, 9), ({"n": 1}, 2, math.inf)],
    )
    assert [v.domain for v in presolve(problem).problem.encoding] == [range(2, 10), range(4)]


def test_a_root_survives_the_merging_of_its_terms():
    rows = [Constraint(x[0] + x[1], lower=2)]
    reduced = presolve(Problem(0.1 * x[0] + 0.2 * x[1] - 0.3, sense="root", constraints=rows))
    assert abs(reduced.problem.objective.evaluate([])) <= reduced.problem.tolerance < 1e-14


def test_a_huge_term_that_is_gone_excuses_no_other():
    problem = Problem(x[0] + x[1] + x[2], constraints=[Constraint(1e18 * x[0] + x[1], upper=0.5)])
    assert presolve(problem).problem.variable_names == ("x2",)


def test_a_huge_term_is_not_made_to_cancel():
    """With 1 - x0 for x1, rounding would hide the terms in x2 wherever x0 is 1."""
    huge = 1e15 + 0.5
    rows = [Constraint(x[0] + x[1], 1, 1), Constraint(huge * (x[1] - x[3]) + 0.3 * x[2], upper=0.1)]
    problem = Problem(huge * x[1] + 0.01 * x[2] + x[0], constraints=rows)
    reduced = presolve(problem)
    for bits in all_points(reduced.problem):
        original = reduced.restore(bits)
        assert reduced.problem.is_feasible(bits) == problem.is_feasible(original)
        value = reduced.problem.objective.evaluate(bits)
        assert value == pytest.approx(problem.objective.evaluate(original), rel=1e-12)


def test_a_huge_term_does_not_make_a_row_seem_redundant():
    row = Constraint(1.64e12 * x[0] + 0.0002 * x[1], lower=0.0001)
    reduced = presolve(Problem(x[0] + x[1], constraints=[row, Constraint(x[0], upper=0)]))
    assert list(reduced.restore(np.zeros(reduced.problem.num_vars))[:2]) == [0, 1]


def test_a_variable_that_a_table_reads_bit_by_bit_can_be_fixed():
    problem = Problem.from_function(
        lambda n, m: math.sin(3 * n + m), {"n": range(6), "m": range(5)}
    )
    row = Constraint(problem.encoding[0].index(problem.num_vars), 4, 4)
    reduced = presolve(replace(problem, constraints=[row])).problem
    assert reduced.variable_names == ("m",)
    for bits in all_points(reduced):
        (m,) = reduced.decode(bits)
        assert reduced.objective.evaluate(bits) == pytest.approx(math.sin(12 + m))
