"""What a release offered still works, and what it stored still opens and means the same."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm3, qpy, transpile

from qiskit_qsera import Constraint, ExactSampler, Polynomial, QSERAOptimizer
from tests.released import write
from tests.support import needs_qiskit

KINDS = ("gates", "circuits", "problems", "results", "portfolios")


@pytest.fixture(params=write.COMMITS)
def release(request):
    return request.param


def file(release, name):
    return Path(__file__).parent / str(release) / name


def load(release, kind):
    if kind in ("gates", "circuits"):
        needs_qiskit((2, 6), "it cannot open the circuits of the Qiskit that wrote these")
    return pickle.loads(file(release, f"{kind}.pickle").read_bytes())


def assert_means(release, kind, name, thing):
    with np.load(file(release, "meanings.npz")) as meanings:
        np.testing.assert_allclose(write.meaning(kind, thing), meanings[f"{kind}.{name}"], 0, 1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_pickles_mean_the_same_and_can_be_stored_again(release, kind):
    for name, thing in load(release, kind).items():
        for form in (thing, pickle.loads(pickle.dumps(thing)), copy.deepcopy(thing)):
            assert_means(release, kind, name, form)


def test_gates_equal_new_ones_and_keep_their_attributes(release):
    old, new = load(release, "gates"), write.gates(release)
    assert old == new
    assert old["graded"].label == "Q"
    assert old["rounded"].inverse().error_bound == pytest.approx(0.03)


def test_circuits_are_transpiled_and_sampled(release):
    for name, circuit in load(release, "circuits").items():
        plain = transpile(circuit, basis_gates=["cx", "u"], qubits_initially_zero=False)
        assert_means(release, "circuits", name, plain)
    circuit = load(release, "circuits")["groups"].measure_all(inplace=False)
    counts = ExactSampler(seed=1).run([circuit]).result()[0].data.meas.get_counts()
    assert set(counts) == {"011", "101", "110"}


def test_problems_are_solved_as_their_results_say(release):
    problems, results = load(release, "problems"), load(release, "results")
    for name, problem in write.problems(release).items():
        # A function was stored as its monomials, with a tolerance for their rounding.
        assert name == "function" or problems[name] == problem
    for name, problem in problems.items():
        old, new = results[name], QSERAOptimizer(seed=1).solve(problem)
        assert (new.fval, new.variable_names) == (old.fval, old.variable_names)


def test_results_have_every_attribute_of_a_new_one(release):
    for result in load(release, "results").values():
        for record in (result, *result.history):
            for name in dir(type(record)):
                getattr(record, name)
        assert result.stop_reason in result._repr_html_()
        assert "SUCCESS" in result.prettyprint() and "SUCCESS" in repr(result)


def test_portfolios_are_solved(release):
    new = write.portfolios(release)
    for name, portfolio in load(release, "portfolios").items():
        found = [p.interpret(QSERAOptimizer(seed=1).solve(p)) for p in (portfolio, new[name])]
        assert found[0] == found[1]


def test_other_objects(release):
    things = load(release, "others")
    assert things["polynomial"] == Polynomial(write.P)
    assert things["constraint"] == Constraint(write.P, -1, 4)
    assert things["rules"] == write.others(release)["rules"]
    assert things["holdings"].assets == ("A", "C")
    assert things["optimizer"].solve(write.P).fval == -6.75
    estimate = things["estimate"]
    for name in dir(type(estimate)):
        getattr(estimate, name)
    assert (estimate.search_space, estimate.circuit().num_qubits) == (3, estimate.num_qubits)


def test_estimates_keep_their_figures_and_their_circuits():
    for name, estimate in load(2, "estimates").items():
        assert_means(2, "estimates", name, estimate)
        assert_means(2, "estimates", name, pickle.loads(pickle.dumps(estimate)))
        for attribute in dir(type(estimate)):
            getattr(estimate, attribute)
        for synthesised in (False, True):
            assert estimate.circuit(synthesised=synthesised).num_qubits == estimate.num_qubits


def test_the_problems_of_portfolios_are_solved():
    portfolios = write.portfolios(2)
    for name, problem in load(2, "others")["problems"].items():
        old, new = (QSERAOptimizer(seed=1).solve(p) for p in (problem, portfolios[name]))
        assert old.fval == pytest.approx(new.fval)


def test_qpy_and_openqasm(release):
    gates = load(release, "gates")
    with open(file(release, "circuits.qpy"), "rb") as stream:
        circuits = qpy.load(stream)
    for circuit in circuits:
        plain = transpile(circuit, basis_gates=["cx", "u"], qubits_initially_zero=False)
        assert_means(release, "gates" if circuit.name in gates else "circuits", circuit.name, plain)
    assert_means(release, "circuits", "groups", qasm3.load(file(release, "groups.qasm")))


def test_every_public_name_still_takes_its_arguments(release):
    now = write.surface()
    for name, before in json.loads(file(release, "surface.json").read_text()).items():
        assert name in now
        after = {parameter[0]: parameter for parameter in now[name]}
        positional = [p[0] for p in before if p[1].startswith("POSITIONAL")]
        assert list(after)[: len(positional)] == positional, name
        for parameter in before:
            # A default may give way to None, where the value now follows from the input.
            assert after.pop(parameter[0], None) in (parameter, [*parameter[:2], "None"]), name
        assert all(default or "VAR" in kind for _, kind, default in after.values()), name
