import numpy as np
import pytest

from qiskit_qsera import to_problem

from .brute_force import assert_means

dimod = pytest.importorskip("dimod")
VALUES = {"SPIN": (1, -1), "BINARY": (0, 1)}


def assert_same_as_dimod(cqm, domains, **options):
    def sample(x):
        return dimod.SampleSet.from_samples_cqm((np.array([x]), list(cqm.variables)), cqm).first

    assert_means(
        to_problem(cqm),
        domains,
        lambda x: sample(x).energy,
        lambda x: sample(x).is_feasible,
        **options,
    )


@pytest.mark.parametrize("vartype", VALUES)
def test_binary_quadratic_model_with_any_labels(vartype):
    labels = [(0, "a"), 7, frozenset("q"), "idle"]
    bqm = dimod.BinaryQuadraticModel(vartype)
    bqm.add_linear_from(zip(labels, [1, -2, 0.5, 0], strict=True))
    bqm.add_quadratic_from({(labels[0], 7): 3, (labels[2], labels[0]): -1.5})
    bqm.offset = 4
    problem = to_problem(bqm)
    assert problem.variable_names == tuple(map(str, labels))
    assert_means(
        problem, [VALUES[vartype]] * 4, lambda x: bqm.energy(dict(zip(labels, x, strict=True)))
    )


@pytest.mark.parametrize("vartype", VALUES)
@pytest.mark.parametrize("labels", [[2, 10, 11], [(0, 1), 5, "a"]])
def test_binary_polynomial(vartype, labels):
    a, b, c = labels
    polynomial = dimod.BinaryPolynomial({(c, b, a): 2, (b,): -1, (a, c): 0.5, (): 3}, vartype)
    problem = to_problem(polynomial)
    assert problem.variable_names == tuple(map(str, labels))
    assert_means(
        problem,
        [VALUES[vartype]] * 3,
        lambda x: polynomial.energy(dict(zip(labels, x, strict=True))),
    )


def test_quadratic_model():
    n = dimod.Integer("n", lower_bound=-1, upper_bound=3)
    model = n * n - 2 * n * dimod.Spin("s") + 1
    assert_means(
        to_problem(model), [range(-1, 4), (1, -1)], lambda x: x[0] ** 2 - 2 * x[0] * x[1] + 1
    )


def test_hard_and_discrete_constraints():
    n, s = dimod.Integer("n", lower_bound=-1, upper_bound=2), dimod.Spin("s")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(n * n - 3 * n * s + 2)
    cqm.add_discrete(["u", "v"])
    cqm.add_constraint(n * s + dimod.Binary("u") + 1 <= 2)
    cqm.add_constraint(n + s >= -1)
    assert_same_as_dimod(cqm, [range(-1, 3), (1, -1), (0, 1), (0, 1)])


def soft_model(sense, rhs, penalty):
    a, b, c = dimod.Binaries("abc")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(a - 2 * b + c)
    cqm.add_constraint(a + 2 * b + 3 * c + 1, sense, rhs, label="wish", weight=1.5, penalty=penalty)
    cqm.add_constraint(a + b <= 1)
    return cqm


@pytest.mark.parametrize("penalty", ["linear", "quadratic"])
@pytest.mark.parametrize("sense", ["<=", ">=", "=="])
def test_soft_constraints_give_dimods_energy(sense, penalty):
    assert_same_as_dimod(soft_model(sense, 3.5, penalty), [(0, 1)] * 3)


@pytest.mark.parametrize("sense", ["<=", ">=", "=="])
def test_soft_constraints_with_a_whole_bound(sense):
    for penalty in ("linear", "quadratic"):
        assert_same_as_dimod(soft_model(sense, 3, penalty), [(0, 1)] * 3)


def test_a_float32_row_holds_as_it_was_meant():
    weights = dimod.BQM({"a": 0.1, "b": 0.2, "c": 0.7}, {}, 0, "BINARY", dtype=np.float32)
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_constraint(weights == 1)
    assert_means(to_problem(cqm), [(0, 1)] * 3, lambda x: 0, all)


def test_bounds_from_rows_and_a_real_slack():
    n, slack = dimod.Integer("n"), dimod.Real("slack")
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(n * n + slack)
    cqm.add_constraint(2 * n + slack == 6.5)
    domains = [range(9), np.arange(0.5, 9)]
    assert_means(
        to_problem(cqm), domains, lambda x: x[0] ** 2 + x[1], lambda x: 2 * x[0] + x[1] == 6.5
    )


def test_discrete_model():
    rng = np.random.default_rng(3)
    dqm, cases = dimod.DiscreteQuadraticModel(), {("v", 0): 3, "w": 5, 7: 1, "z": 2}
    for label, count in cases.items():
        dqm.add_variable(count, label)
        dqm.set_linear(label, rng.normal(size=count))
    for first, second in [("w", ("v", 0)), ("w", "z"), (7, "z")]:
        dqm.set_quadratic(first, second, rng.normal(size=(cases[first], cases[second])))
    dqm.offset = 2
    problem = to_problem(dqm)
    assert problem.labels == tuple(cases)
    assert_means(
        problem, map(range, cases.values()), lambda x: dqm.energy(dict(zip(cases, x, strict=True)))
    )


@pytest.mark.parametrize(
    ("kind", "message"), [("Real", "is continuous"), ("Integer", "lacks a bound")]
)
def test_infinite_domains_are_refused(kind, message):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(-getattr(dimod, kind)("w"))
    with pytest.raises(ValueError, match=f"'w' {message}"):
        to_problem(cqm)
