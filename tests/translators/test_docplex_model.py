import numpy as np
import pytest
from docplex.mp.model import Model

from qiskit_qsera import QSERAOptimizer, to_problem

from .brute_force import assert_means

DOMAINS = [(0, 1), (0, 1), range(-1, 4)]


@pytest.fixture
def parts():
    model = Model()
    return model, model.binary_var("a"), model.binary_var(), model.integer_var(-1, 3, "n")


def test_quadratic_model(parts):
    model, a, b, n = parts
    model.maximize(n * n - 2 * a * n + 3 * b + 5)
    model.add(a + 1 <= n + 2 * b + 1)
    model.add(n * n <= 4 + 5 * a * b)
    model.add_range(1, a + b + n + 1, 5)
    problem = to_problem(model)
    assert (problem.variable_names, problem.sense) == (("a", "x1", "n"), "max")

    def feasible(x):
        a, b, n = x
        return a <= n + 2 * b and n * n <= 4 + 5 * a * b and 0 <= a + b + n <= 4

    assert_means(problem, DOMAINS, lambda x: x[2] ** 2 - 2 * x[0] * x[2] + 3 * x[1] + 5, feasible)


def test_indicators_and_lazy_constraints(parts):
    model, a, b, n = parts
    model.minimize(n)
    model.add_indicator(a, n + b >= 2)
    model.add_indicator(b, n == 2, active_value=0)
    model.add_lazy_constraint(n + b <= 3)

    def feasible(x):
        a, b, n = x
        return (not a or n + b >= 2) and (b or n == 2) and n + b <= 3

    assert_means(to_problem(model), DOMAINS, lambda x: x[2], feasible)


def test_sos1_and_semi_integers(parts):
    model, a, b, n = parts
    w = model.semiinteger_var(2, 4, "w")
    model.add_sos1([a, n, w])
    model.maximize(n + w + b)
    assert_means(
        to_problem(model),
        [*DOMAINS, (0, 2, 3, 4)],
        lambda x: x[1] + x[2] + x[3],
        lambda x: bool(x[0]) + bool(x[2]) + bool(x[3]) <= 1,
    )


def test_fixed_binary_and_no_objective(parts):
    model, a, _, _ = parts
    a.lb = 1
    assert_means(to_problem(model), DOMAINS, lambda x: 0, lambda x: x[0] == 1)


def test_logical_expression(parts):
    model, a, b, _ = parts
    model.minimize(model.logical_and(a, b))
    assert_means(
        to_problem(model), [*DOMAINS, (0, 1)], lambda x: x[3], lambda x: x[3] == x[0] * x[1]
    )


@pytest.mark.parametrize(
    ("build", "value"),
    [
        (
            lambda m, a, b, n: m.max(n, 2 * a, 0) - m.abs(n - b),
            lambda a, b, n: max(n, 2 * a, 0) - abs(n - b),
        ),
        (lambda m, a, b, n: m.min(n, m.max(a, 2 - n)), lambda a, b, n: min(n, max(a, 2 - n))),
        (lambda m, a, b, n: (m.abs(n - 1) + 0) * n, lambda a, b, n: abs(n - 1) * n),
        (lambda m, a, b, n: (n >= 2) + 2 * (n != a), lambda a, b, n: (n >= 2) + 2 * (n != a)),
        (
            lambda m, a, b, n: m.piecewise(-1, [(0, 1), (2, 4)], 0.5)(n + a),
            lambda a, b, n: np.interp(n + a, [-1, 0, 2, 4], [2, 1, 4, 5]),
        ),
    ],
)
def test_functions_take_no_variable(parts, build, value):
    parts[0].minimize(build(*parts))
    assert_means(to_problem(parts[0]), DOMAINS, lambda x: value(*x))


@pytest.mark.parametrize(
    ("add", "holds"),
    [
        (lambda m, a, b, n: m.add(n != a + b), lambda a, b, n: n != a + b),
        (lambda m, a, b, n: m.add(m.abs(n - 1) + a <= 1), lambda a, b, n: abs(n - 1) + a <= 1),
        (lambda m, a, b, n: m.add(m.if_then(n >= 1, a + b == 1)), lambda a, b, n: n < 1 or a != b),
        (
            lambda m, a, b, n: m.add(m.if_then(n >= 1, a + n >= 1, negate=True)),
            lambda a, b, n: n >= 1 or a + n >= 1,
        ),
        (lambda m, a, b, n: m.add_equivalence(a, n <= b, 0), lambda a, b, n: a != (n <= b)),
        (lambda m, a, b, n: m.add_indicator(a, n != 2), lambda a, b, n: not a or n != 2),
        (lambda m, a, b, n: m.add(b == (n >= 2)), lambda a, b, n: b == (n >= 2)),
        (lambda m, a, b, n: m.add((n <= 0) + (n == 3) >= 1), lambda a, b, n: n not in (1, 2)),
        (lambda m, a, b, n: setattr((n <= a).status_var, "lb", 1), lambda a, b, n: n <= a),
    ],
)
def test_logical_constraints_take_no_variable(parts, add, holds):
    add(*parts)
    assert_means(to_problem(parts[0]), DOMAINS, lambda x: 0, lambda x: holds(*x))


def test_a_start_needs_only_the_variables_that_the_user_made(parts):
    model, a, b, n = parts
    model.add(((n <= 0) | (n >= 3)) == 1, "ends")
    model.maximize(n + 5 * model.logical_and(a, model.logical_not(b)))
    for point in ([1, 0, 3], {"a": 1, "x1": 0, "n": 3}):
        result = QSERAOptimizer().solve(model, initial_point=point, known_bound=8)
        assert (result.fval, result.oracle_calls) == (8, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m, a, b, n: m.maximize(m.continuous_var(name="w")), "'w' is continuous"),
        (lambda m, a, b, n: m.maximize(m.integer_var(name="w")), "'w' lacks a bound"),
        (lambda m, a, b, n: m.binary_var("x1"), "both written 'x1'"),
        (lambda m, a, b, n: m.add_sos2([a, b, n]), "SOS2"),
        (lambda m, a, b, n: m.set_multi_objective("min", [a, n]), "several objectives"),
        (lambda m, a, b, n: m.add(1e20 * a + 1e20 * b <= 2e20), "Scale it down"),
        (lambda m, a, b, n: m.minimize(m.piecewise(0, [(1, 0), (1, 2)], 0)(n)), "has a jump"),
    ],
)
def test_refusals(parts, change, message):
    change(*parts)
    with pytest.raises(ValueError, match=message):
        to_problem(parts[0])
