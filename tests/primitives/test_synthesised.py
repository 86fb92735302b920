"""Searches whose phases come from running the oracle's gates."""

import copy
import math

import numpy as np
import pytest

from qiskit_qsera import Constraint, ExactSampler, QSERAOptimizer, QSERAOracleGate, qsera_circuit
from qiskit_qsera.applications import Assets, Portfolio, Tracking
from qiskit_qsera.circuit.search import Template
from qiskit_qsera.model.space.bias import Bias
from qiskit_qsera.primitives import sampler, synthesised
from tests.applications.portfolio.test_reference_data import hang_seng
from tests.primitives.test_sampler import SPACES, assert_drawn_from, on_aer, outcomes
from tests.support import brute_force, dense

F = dense(7, 2, seed=2, integers=9)
RULE = Constraint({(0,): 1, (3, 4): 2, (6,): 1}, upper=2)
ORACLE = QSERAOracleGate(F, bounds=(-4, 60), exponent=math.inf, clip=True, constraints=[RULE])
BOTH = QSERAOracleGate({(0, 1): -1}, bounds=(-1, 0), exponent=math.inf, clip=True)


@pytest.fixture(autouse=True)
def gates_alone(monkeypatch):
    monkeypatch.setattr(sampler, "_run_on_aer", None)
    monkeypatch.setattr(sampler, "Scan", None)


@pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)
@pytest.mark.parametrize(
    ("method", "flip"), [("arithmetic", 0.2), ("arithmetic", 0.5), ("value_register", 0.3)]
)
def test_a_threshold_search_follows_aers_distribution(space, method, flip):
    bias = Bias.towards(space, [1, 0, 0, 1, 0, 0, 0], flip)
    circuit, wide = (Template(space, ancillas).search(ORACLE, 2, bias) for ancillas in (0, 200))
    wide.metadata = {sampler.SYNTHESIS: (method, "t_count")}
    drawn = outcomes(wide, seed=0, synthesised=True)
    assert_drawn_from(np.bincount(drawn, minlength=128), on_aer(circuit))


def test_a_finite_exponent_in_several_spans(monkeypatch):
    monkeypatch.setattr(synthesised, "_SPAN_BITS", 0)
    f = dense(11, 2, seed=1, integers=3)
    circuit = qsera_circuit(QSERAOracleGate(f, bounds=f.bounds(), exponent=6), 3)
    drawn = outcomes(circuit, 100_000, seed=0, synthesised=True)
    assert_drawn_from(np.bincount(drawn, minlength=2048), on_aer(circuit))


def with_gates(monkeypatch, change):
    build = sampler.build_oracle

    def changed(*recipe):
        way, program = build(*recipe)
        program = copy.copy(program)
        program.ops, program.width = change(program.ops), max(program.width, 9)
        return way, program

    monkeypatch.setattr(sampler, "build_oracle", changed)


def test_the_samples_follow_the_gates_and_not_the_description(monkeypatch):
    assert set(outcomes(qsera_circuit(BOTH, 1), synthesised=True)) == {3}
    with_gates(monkeypatch, lambda ops: [("x", 0, None), *ops, ("x", 0, None)])
    assert set(outcomes(qsera_circuit(BOTH, 1), synthesised=True)) == {2}


def test_a_dirty_ancilla_is_an_error(monkeypatch):
    with_gates(monkeypatch, lambda ops: [*ops, ("cx", 0, 8)])
    with pytest.raises(RuntimeError, match="does not restore"):
        outcomes(qsera_circuit(BOTH, 1), synthesised=True)


def test_bad_input_is_refused():
    wide = QSERAOracleGate({(44,): 1}, bounds=(0, 1), exponent=math.inf, clip=True)
    with pytest.raises(ValueError, match=r"too large to simulate.*synthesised=False"):
        outcomes(qsera_circuit(wide, 1), synthesised=True)
    with pytest.raises(TypeError, match="True or False"):
        ExactSampler(synthesised="no")


@pytest.mark.parametrize("options", [{}, {"metric": "t_count"}, {"method": "value_register"}])
def test_a_whole_search_on_real_coefficients(options):
    f = dense(9, 2, seed=4)
    on_gates = ExactSampler(synthesised=True)
    result = QSERAOptimizer(sampler=on_gates, seed=0, **options).solve(f)
    assert result.fval == pytest.approx(brute_force(f).min())
    assert max(entry.num_qubits for entry in result.history) > 9


def tracking_cases(data_dir):
    index = hang_seng(data_dir, 31)
    stocks, fund = data_dir / "stock_prices.csv", data_dir / "spy_prices.csv"
    cases = {
        "5 of 20 stocks": Assets.from_prices(stocks, benchmark=fund),
        "5 of 31 assets": Assets(index.expected_returns, index.covariance, benchmark=(0.004, 0.03)),
    }
    return {name: Portfolio(a, objective=Tracking(), count=5) for name, a in cases.items()}


def test_the_papers_objective_on_real_prices(data_dir):
    optimizer = QSERAOptimizer(sampler=ExactSampler(synthesised=True), seed=0)
    result = optimizer.solve(tracking_cases(data_dir)["5 of 20 stocks"])
    assert result.fval == pytest.approx(2.9343e-5, rel=1e-4)
    assert result.stop_reason == "confidence"
