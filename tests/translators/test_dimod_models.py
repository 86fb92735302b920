import numpy as np
import pytest

from qiskit_qsera import to_problem
from qiskit_qsera.model import penalty as penalties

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
def test_wide_soft_constraints(monkeypatch, sense):
    monkeypatch.setattr(penalties, "MAX_TABULATED_BITS", 2)
    assert_same_as_dimod(soft_model(sense, 3, "quadratic"), [(0, 1)] * 3, slack=True)
    assert_same_as_dimod(soft_model(sense, 3.5, "quadratic"), [(0, 1)] * 3, slack=True)
    for rhs in (3, 3.5):
        assert_same_as_dimod(soft_model(sense, rhs, "linear"), [(0, 1)] * 3)


@pytest.mark.parametrize(("kind", "message"), [("Real", "continuous"), ("Integer", "unbounded")])
def test_infinite_domains_are_refused(kind, message):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.set_objective(getattr(dimod, kind)("w"))
    with pytest.raises(ValueError, match=f"'w' is {message}"):
        to_problem(cqm)
