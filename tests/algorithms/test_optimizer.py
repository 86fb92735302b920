import itertools
import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit_optimization import QiskitOptimizationError, QuadraticProgram
from qiskit_optimization.algorithms import OptimizationResultStatus as Status
from qiskit_optimization.converters import QuadraticProgramToQubo

from qiskit_qsera import Constraint, ExactSampler, Polynomial, Problem, QSERAOptimizer, to_problem
from qiskit_qsera.circuit.iterations import operation_counts
from tests.algorithms.problems import NOTHING_FEASIBLE, TRICKY, program
from tests.support import brute_force, dense, labs, needle, paper_objective, polynomials


def solve(problem, seed=0, **options):
    asked = {k: options.pop(k) for k in ("sense", "initial_point", "known_bound") if k in options}
    return QSERAOptimizer(seed=seed, **options).solve(problem, **asked)


@pytest.mark.parametrize(("problem", "x", "fval"), TRICKY.values(), ids=TRICKY)
def test_inputs_that_trip_similar_tools(problem, x, fval):
    result = solve(problem)
    assert (list(result.x), result.fval, result.status) == (x, pytest.approx(fval), Status.SUCCESS)
    assert result.variables == problem.variables and list(result.samples[0].x) == x
    assert sum(sample.probability for sample in result.samples) == pytest.approx(1)
    for sample in result.samples:
        assert sample.fval == pytest.approx(problem.objective.evaluate(sample.x))
        assert (sample.status is Status.SUCCESS) == problem.is_feasible(sample.x)


def test_a_fixed_variable_takes_no_qubit():
    assert to_problem(TRICKY["fixed variable"][0]).num_vars == 1


@given(polynomials(max_vars=8), polynomials(max_vars=8), st.sampled_from(["min", "max"]))
def test_random_constrained_problems_against_brute_force(f, side, sense):
    f, side = (p + Polynomial({}, 8) for p in (f, side))
    result = solve(
        Problem(f, sense=sense, constraints=[Constraint(side, upper=0.123)]), confidence=0.9999
    )
    values = brute_force(f)[brute_force(side) <= 0.123]
    if len(values):
        assert result.fval == pytest.approx(values.min() if sense == "min" else values.max())
    assert result.status is (Status.SUCCESS if len(values) else Status.INFEASIBLE)


def hard_families():
    f, x = dense(8, 2, seed=3), Polynomial.variables(8)
    table = brute_force(f)
    close = table.copy()
    close[np.argsort(table)[1]] = table.min() * (1 - 1e-6)
    few = Constraint(sum(2**k * bit for k, bit in enumerate(x)), 77, 79)
    yield "ties", Problem(labs(8) * 0.1), 0.8
    yield "close runner-up", Problem(Polynomial.from_values(close)), table.min()
    yield "needle", Problem(needle(8, seed=0)), -1
    yield "few feasible", Problem(f, constraints=[few]), table[77:80].min()


@pytest.mark.parametrize(
    ("problem", "optimum"), [pytest.param(p, v, id=n) for n, p, v in hard_families()]
)
def test_the_optimum_is_found_in_99_runs_of_100(problem, optimum):
    def misses(seeds):
        return sum(solve(problem, seed).fval > optimum + 1e-9 for seed in seeds)

    # No miss in 200 runs is stronger evidence than five in 500.
    first = misses(range(200))
    assert first == 0 or first + misses(range(200, 500)) <= 5


def test_a_lower_confidence_is_cheaper_and_still_true():
    f = needle(10, seed=0) + dense(10, 1, seed=0) / 100
    runs = [solve(f, seed, confidence=0.6) for seed in range(100)]
    assert sum(run.fval > -0.5 for run in runs) <= 40
    sure = [solve(f, seed, confidence=0.999).oracle_calls for seed in range(30)]
    assert np.mean([run.oracle_calls for run in runs]) < np.mean(sure)


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1e9, 1e200])
def test_the_scale_of_the_coefficients_does_not_matter(scale):
    f = dense(9, 2, seed=0)
    assert f.evaluate(solve(f * scale).x) == pytest.approx(brute_force(f).min())


@pytest.mark.parametrize("large", [{(): 1e18}, {(9,): 1e15}, {(8, 9): 1e30}, {(8, 9): 1e60}])
def test_a_large_term_does_not_hide_small_differences(large):
    f = dense(9, 2, seed=0) + Polynomial({}, 10)
    for seed in range(5):
        assert f.evaluate(solve(f + Polynomial(large), seed).x) == pytest.approx(f.values().min())
    if () not in large:
        bounded = solve(f + Polynomial(large), known_bound=f.values().min())
        assert bounded.fval == pytest.approx(f.values().min())


def test_degenerate_problems():
    assert (solve(QuadraticProgram()).status, solve({(): 4}).fval) == (Status.SUCCESS, 4)
    assert solve({(): 4}, bounds=(0, 5)).fval == 4
    constant = solve(Polynomial({(): 2.5}, 18))
    assert (constant.fval, constant.oracle_calls, constant.status) == (2.5, 0, Status.SUCCESS)
    assert list(solve(program("ab", constraints=[([1, 2], "==", 2)])).x) == [0, 1]
    assert list(solve(program("ab", constraints=[([1, 1], "==", 2)])).x) == [1, 1]
    assert solve(NOTHING_FEASIBLE).status is Status.INFEASIBLE
    assert solve(Problem({}, constraints=[Constraint({(): 1}, 2)])).status is Status.INFEASIBLE


def test_constraints_allow_for_rounding_but_no_more():
    assert solve(program("ab", "maximize", [([0.1, 0.2], "<=", 0.3)], linear=[1, 1])).fval == 2
    assert solve(program("ab", "maximize", [([1e12, 1], "<=", 1e12)], linear=[2, 1])).fval == 2


def test_a_constraint_may_have_fewer_variables_than_the_objective():
    f = dense(8, 2, seed=0)
    result = solve(Problem(f, constraints=[Constraint({(0,): 1, (1,): 2}, 2, 2)]))
    assert result.fval == pytest.approx(f.values()[2::4].min())


def test_a_huge_coefficient_excuses_no_other():
    big_m = program("abc", "maximize", [([1e18, 1, 0], "<=", 0.5)], linear=[1, 1, 1])
    assert list(solve(big_m).x) == [0, 0, 1]
    assert list(solve({(0,): 1e18, (1,): 1, (2,): 2, (): -3}, sense="root").x) == [0, 1, 1]
    close = {(0,): 1e12, (1,): -1.0001, (2,): -1.0002, (1, 2): 3}
    assert {tuple(solve(close, seed).x) for seed in range(10)} == {(0, 0, 1)}


def test_exactly_k_searches_only_the_feasible_points():
    f, x = dense(70, 2, seed=0), Polynomial.variables(70)
    groups = [Constraint(sum(x[:66]), 2, 2), Constraint(sum(x[66:]), 1, 1)]
    result = solve(Problem(f, constraints=groups))
    best = min(
        sum(f.terms[key] for size in (1, 2) for key in itertools.combinations((*pair, hot), size))
        for pair in itertools.combinations(range(66), 2)
        for hot in range(66, 70)
    )
    assert result.fval == pytest.approx(best)
    assert result.oracle_calls < 8 * math.sqrt(4 * math.comb(66, 2))
    assert {sample.status for sample in result.samples} == {Status.SUCCESS}


def test_roots():
    f = sum(0.1 * 2**k * bit for k, bit in enumerate(Polynomial.variables(10)))
    root = solve(f - 61.7, sense="root")
    assert (root.status, root.x @ 2 ** np.arange(10)) == (Status.SUCCESS, 617)
    nearest = solve(f - 61.74, sense="root")
    assert (nearest.status, nearest.fval, nearest.roots) == (
        Status.FAILURE,
        pytest.approx(-0.04),
        (),
    )
    assert solve(Problem(f - 61.74, sense="root", tolerance=0.05)).status is Status.SUCCESS


def test_all_roots_of_a_function_on_a_grid():
    grid = {"t": np.linspace(-2, 2, 201)}
    problem = Problem.from_function(
        lambda t: math.sin(math.pi * t) * math.exp(t), grid, sense="root"
    )
    assert np.ravel(solve(problem).roots) == pytest.approx([-2, -1, 0, 1, 2])
    assert 2 <= len(solve(problem, max_roots=2).roots) < 5


def test_the_papers_single_circuit():
    result = solve(paper_objective(), bounds=(0, 0.015), exponent=24, iterations=2, shots=20_000)
    assert (result.rounds, result.oracle_calls, result.stop_reason) == (1, 40_000, "single_circuit")
    assert (list(result.x), result.status) == ([1, 0, 0, 1], Status.SUCCESS)
    assert result.samples[0].probability == pytest.approx(0.3433, abs=0.015)


@pytest.mark.parametrize("f", [dense(12, 2, 0), dense(14, 2, 1), dense(10, 4, 2), labs(13)])
@pytest.mark.parametrize("sense", ["min", "max"])
def test_with_true_bounds_the_other_parameters_need_no_tuning(f, sense):
    low, high = f.values().min(), f.values().max()
    result = solve(f, bounds=(low, high), sense=sense)
    assert result.fval == pytest.approx(low if sense == "min" else high)
    assert result.status is Status.SUCCESS


def test_wrong_or_hopeless_bounds_are_no_success():
    f = dense(16, 2, seed=0)
    with pytest.warns(UserWarning, match="bounds .* are wrong"):
        assert solve(f, bounds=(-5, 60), exponent=3).status is Status.FAILURE
    loose = solve(f, bounds=(-200, 200), shots=100)
    assert loose.fval > f.values().min() and loose.status is Status.FAILURE


def test_a_finite_exponent_without_bounds():
    f = dense(10, 2, seed=0)
    result = solve(f, exponent=30)
    assert (result.fval, result.stop_reason) == (pytest.approx(f.values().min()), "confidence")


class Spy(ExactSampler):
    def __init__(self, fail_at=None, error=None, **options):
        super().__init__(**options)
        self.jobs, self.fail_at, self.error = [], fail_at, error

    def run(self, pubs, *, shots=None):
        if len(self.jobs) == self.fail_at:
            raise self.error
        self.jobs.append(
            [(operation_counts(c).get("qsera_oracle", 0), count) for c, _, count in pubs]
        )
        return super().run(pubs, shots=shots)


@pytest.mark.parametrize("options", [{}, {"shots": 32}, {"max_iterations": 4}, {"iterations": 4}])
def test_the_books_agree_with_what_the_sampler_was_sent(options):
    f, spy, seen = dense(12, 2, seed=0), Spy(), []
    result = solve(f, sampler=spy, callback=seen.append, **options)
    sent = [circuit for job in spy.jobs for circuit in job]
    assert [(r.iterations, r.shots) for r in seen] == sent and tuple(seen) == result.history
    assert (result.rounds, result.oracle_calls) == (len(sent), sum(m * s for m, s in sent))
    assert result.fval == seen[-1].fval == pytest.approx(f.values().min())
    assert len(spy.jobs) == seen[-1].job + 1 < len(sent)
    assert max(sent)[0] <= (4 if set(options) - {"shots"} else 50)


@pytest.mark.parametrize("budget", [0, 1, 100])
@pytest.mark.parametrize("options", [{}, {"shots": 7}, {"bounds": (-100, 100)}])
def test_the_budget_is_kept_and_reported(budget, options):
    result = solve(dense(16, 2, seed=0), max_oracle_calls=budget, **options)
    assert result.oracle_calls <= budget and len(result.x) == 16
    assert (result.stop_reason, result.status) == ("budget", Status.FAILURE)


def test_a_starting_point_and_a_known_bound():
    f = dense(14, 2, seed=0)
    full = solve(f)
    bounded = solve(f, known_bound=f.values().min())
    assert (bounded.fval, bounded.stop_reason) == (full.fval, "bound")
    assert bounded.oracle_calls < full.oracle_calls
    started = solve(f, initial_point=full.variables_dict, known_bound=full.fval)
    assert (started.fval, started.rounds) == (full.fval, 0)
    assert solve(f, initial_point=[0] * 14).fval == full.fval
    with pytest.warns(UserWarning, match="known_bound"):
        assert solve(f, known_bound=-1).fval == full.fval
    with pytest.raises(ValueError, match="'x0' cannot be 2"):
        solve(f, initial_point=[2] * 14)


def test_a_seed_repeats_a_solve_and_a_seeded_sampler_costs_nothing_extra():
    f = dense(12, 2, seed=0)

    def trace(optimizer):
        return [(r.iterations, r.shots, r.fval) for r in optimizer.solve(f).history]

    for optimizer in (QSERAOptimizer(seed=4), QSERAOptimizer(sampler=ExactSampler(seed=4))):
        assert trace(optimizer) == trace(optimizer) != trace(QSERAOptimizer(seed=5))
        assert {shots for _, shots, _ in trace(optimizer)} == {1}
    first, second = (QSERAOptimizer(seed=np.random.default_rng(1)) for _ in range(2))
    assert trace(first) == trace(second)


@pytest.mark.parametrize("error", [KeyboardInterrupt(), ConnectionError("lost")])
def test_the_best_point_survives_a_failure(error):
    seen = []
    with pytest.raises(type(error)) as caught:
        solve(dense(14, 2, seed=0), sampler=Spy(6, error), callback=seen.append)
    result = caught.value.partial_result
    assert (result.fval, result.status) == (seen[-1].fval, Status.FAILURE)
    assert result.stop_reason == ("error" if isinstance(error, Exception) else "interrupted")


@pytest.mark.parametrize("options", [{"penalty": 100}, {"converters": QuadraticProgramToQubo()}])
def test_soft_constraints(options):
    knapsack = program("abcd", "maximize", [([2, 3, 4, 5], "<=", 7)], linear=[3, 4, 5, 7])
    result = solve(knapsack, **options)
    assert (list(result.x), result.fval, result.status) == ([1, 0, 0, 1], 10, Status.SUCCESS)
    for sample in result.samples:
        assert sample.fval == knapsack.objective.evaluate(sample.x)
    assert solve(knapsack, penalty=0.01).status is Status.INFEASIBLE


def test_converters_report_the_users_own_broken_constraints():
    knapsack = program("abcd", "maximize", [([2, 3, 4, 5], "<=", 7)], linear=[3, 4, 5, 7])
    result = solve(knapsack, converters=QuadraticProgramToQubo(penalty=0.01))
    assert (result.status, result.violated) == (Status.INFEASIBLE, ("c0",))
    with pytest.raises(ValueError, match="work only on a QuadraticProgram"):
        solve({(0,): 1}, converters=QuadraticProgramToQubo())
    with pytest.raises(ValueError, match="cannot pass through converters"):
        solve(knapsack, converters=QuadraticProgramToQubo(), initial_point=[0] * 4)


def test_the_result_pickles_and_escapes_names_in_html():
    result = pickle.loads(pickle.dumps(solve({("<script>",): -1, ("b",): 2})))
    assert result["<script>"] == 1 and "status: SUCCESS" in result.prettyprint()
    assert "&lt;script&gt;" in result._repr_html_() and "<script>" not in result._repr_html_()


def test_problems_that_cannot_be_searched():
    continuous, unbounded = QuadraticProgram(), QuadraticProgram()
    continuous.continuous_var(0, 1, "weight")
    unbounded.integer_var(name="count")
    continuous.minimize(linear=[-1], quadratic=[[1]])
    unbounded.maximize(linear=[1])
    cases = {
        "'weight' is continuous": continuous,
        "'count' lacks a bound": unbounded,
        "is nan": program("ab", linear=[1, math.nan]),
        "is inf": program("ab", constraints=[([1, math.inf], "<=", 1)]),
    }
    for message, problem in cases.items():
        assert message in QSERAOptimizer().get_compatibility_msg(problem)
        with pytest.raises(QiskitOptimizationError, match=message):
            solve(problem)
    with pytest.raises(ValueError, match="too large to simulate"):
        solve(dense(50, 1, seed=0))


@pytest.mark.parametrize(
    "options",
    [
        {"bounds": (1, 0)},
        {"exponent": -1},
        {"iterations": 1.5},
        {"shots": 0},
        {"confidence": 1},
        {"max_oracle_calls": -1},
        {"max_jobs": 0},
        {"metric": "size"},
        {"penalty": 0},
        {"method": "fast"},
        {"seed": "a"},
        {"callback": 3},
        {"sampler": ExactSampler},
        {"converters": [3]},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        QSERAOptimizer(**options)


@pytest.mark.parametrize(("sense", "bounds"), [("max", (0, 10)), ("min", (25, 36))])
@pytest.mark.parametrize("options", [{}, {"exponent": 1000}])
def test_bounds_that_are_far_out_fail_with_the_warning(sense, bounds, options):
    with pytest.warns(UserWarning, match="bounds .* are wrong"):
        result = solve({(k,): k + 1 for k in range(8)}, sense=sense, bounds=bounds, **options)
    assert result.status is Status.FAILURE


def test_loose_bounds_do_not_make_a_runner_up_a_success():
    confirmed = 0
    for seed in range(20):
        values = (f := dense(8, 2, seed)).values()
        slack = np.ptp(values) / 10
        result = solve(f, seed, bounds=(values.min() - slack, values.max() + slack))
        if result.status is Status.SUCCESS:
            confirmed += 1
            assert (result.fval, result.stop_reason) == (
                pytest.approx(values.min()),
                "single_circuit",
            )
    assert confirmed > 3


def test_a_starting_point_under_a_penalty_is_used():
    knapsack = program("abcd", "maximize", [([2, 3, 4, 5], "<=", 8)], linear=[3, 1, 5, 7])
    result = solve(knapsack, penalty=100, initial_point=[1, 0, 0, 1], known_bound=10)
    assert (result.fval, result.rounds, result.status) == (10, 0, Status.SUCCESS)


def test_what_presolve_or_the_space_settles_takes_no_job():
    result = solve(program("abc", constraints=[([1, 1, 1], ">=", 4)], linear=[1, 2, 3]))
    assert (result.status, result.rounds, len(result.x)) == (Status.INFEASIBLE, 0, 3)
    wide = solve(Polynomial({(3,): -1, (200,): 2, (3, 150): -1}))
    assert (wide.fval, wide.x[3], wide.x[150], len(wide.x)) == (-2, 1, 1, 201)


def test_the_best_point_of_a_grid_is_called_that():
    problem = QuadraticProgram()
    problem.continuous_var(0, 1, "w")
    problem.minimize(linear=[-0.6], quadratic=[[1]])
    result = QSERAOptimizer(seed=0).solve(problem, grid=5)
    assert (result.assignment, result.gridded) == ({"w": 0.25}, ("w",))
    assert all("grid for w" in text for text in (repr(result), result.prettyprint()))


def test_a_result_with_no_point_prints():
    with pytest.raises(ConnectionError) as caught:
        solve(dense(4, 2, seed=0), sampler=Spy(0, ConnectionError()))
    result = caught.value.partial_result
    assert "no point" in result.prettyprint() and "no point" in repr(result)
    assert "FAILURE" in result._repr_html_()
    assert (result.raw_samples, result.assignment, result.intermediate_fval) == ([], None, None)


def test_control_characters_do_not_reach_the_terminal():
    result = solve({("a\x1b[2J",): -1, ("b\n\u202e",): 1})
    for text in (str(result), repr(result), result.prettyprint(), result._repr_html_()):
        assert r"a\x1b[2J" in text and r"b\n\u202e" in text and "\x1b" not in text
    with pytest.raises(ValueError, match=r"each variable: a\\x1b"):
        solve({("a\x1b[2J",): -1}, initial_point=[])


@pytest.mark.parametrize("options", [{"bounds": (-40, 0)}, {"exponent": 20}])
def test_a_finite_exponent_that_would_take_hours_is_refused_before_any_circuit(options):
    with pytest.raises(ValueError, match=r"threshold .* is far quicker") as refusal:
        QSERAOptimizer(**options).solve({(k,): -1 for k in range(45)})
    assert not hasattr(refusal.value, "partial_result")


@pytest.mark.parametrize("sign", [1, -1])
def test_a_known_bound_of_256_bits_is_met_only_to_the_last_digit(sign):
    big = 2**255 + 1
    f = sign * Polynomial({(0,): -big, (1,): -1, (2,): -2, (1, 2): 5, (3,): 1})
    options = {"sense": "min" if sign > 0 else "max", "known_bound": -sign * (big + 2)}
    runner_up = QSERAOptimizer(seed=0).solve(f, initial_point=[1, 1, 0, 0], **options)
    assert (list(runner_up.x), runner_up.stop_reason) == ([1, 0, 1, 0], "bound")
    best = QSERAOptimizer(seed=0).solve(f, initial_point=[1, 0, 1, 0], **options)
    assert (best.stop_reason, best.rounds) == ("bound", 0)
