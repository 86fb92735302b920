import pytest
from docplex.mp.model import Model

from qiskit_qsera import to_problem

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
    ("change", "message"),
    [
        (lambda m, a, b, n: m.maximize(m.continuous_var(name="w")), "'w' is continuous"),
        (lambda m, a, b, n: m.maximize(m.integer_var(name="w")), "'w' lacks a bound"),
        (lambda m, a, b, n: m.binary_var("x1"), "both written 'x1'"),
        (lambda m, a, b, n: m.minimize(m.abs(n)), "such as abs"),
        (lambda m, a, b, n: m.add_sos2([a, b, n]), "SOS2"),
        (lambda m, a, b, n: m.set_multi_objective("min", [a, n]), "several objectives"),
        (lambda m, a, b, n: m.add(1e20 * a + 1e20 * b <= 2e20), "Scale it down"),
        (lambda m, a, b, n: m.add(n != 1), "does not take"),
        (lambda m, a, b, n: m.add_equivalence(a, n <= 1), "EquivalenceConstraint"),
    ],
)
def test_refusals(parts, change, message):
    change(*parts)
    with pytest.raises(ValueError, match=message):
        to_problem(parts[0])
