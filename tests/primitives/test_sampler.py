import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit_aer import AerSimulator
from scipy.stats import chi2

from qiskit_qsera import (
    Constraint,
    DiffuserGate,
    ExactSampler,
    Polynomial,
    QSERAOracleGate,
    qsera_circuit,
)
from qiskit_qsera.circuit.search import Template
from qiskit_qsera.model.space import Space
from qiskit_qsera.model.space.bias import Bias
from qiskit_qsera.primitives import finite_exponent, sampler
from qiskit_qsera.primitives.amplitudes import probabilities
from tests.support import dense, polynomials
from tests.synthesis.start.test_states import knapsack

SHOTS = 20_000


def iterate(phases, iterations, weights=None):
    start = np.full(len(phases), len(phases) ** -0.5) if weights is None else np.sqrt(weights)
    state = start.astype(complex)
    for _ in range(iterations):
        state *= np.exp(1j * phases)
        state = 2 * (start @ state) * start - state
    return np.abs(state) ** 2


def outcomes(circuit, shots=SHOTS, **options):
    array = ExactSampler(**options).run([circuit], shots=shots).result()[0].data.meas.array
    return array @ 256 ** np.arange(array.shape[1])[::-1]


def assert_drawn_from(counts, distribution):
    expected = counts.sum() * distribution
    common = expected > 5
    assert counts[expected < 1e-9].sum() == 0
    assert counts[~common].sum() <= 2 * expected[~common].sum() + 15
    statistic = ((counts - expected)[common] ** 2 / expected[common]).sum()
    assert statistic < chi2.isf(1e-6, common.sum())


def on_aer(circuit):
    circuit = transpile(
        circuit.remove_final_measurements(False), AerSimulator(), optimization_level=0
    )
    circuit.save_probabilities()
    return AerSimulator().run(circuit).result().data()["probabilities"]


@pytest.fixture
def no_aer(monkeypatch):
    monkeypatch.setattr(sampler, "_run_on_aer", None)


@pytest.mark.parametrize("iterations", [0, 1, 2, 31, 1500])
def test_probabilities_equal_those_of_plain_iteration(iterations):
    rng = np.random.default_rng(iterations)
    for phases in (np.pi * rng.random(500) ** 30, rng.uniform(-50, 50, 500)):
        expected = iterate(phases, iterations)
        np.testing.assert_allclose(probabilities(phases, iterations), expected, atol=1e-11)


@settings(max_examples=30)
@given(
    f=polynomials(min_vars=4, max_vars=6),
    exponent=st.sampled_from([1, 3, 24, math.inf]),
    iterations=st.integers(0, 7),
    sense=st.sampled_from(["min", "max", "root"]),
    groups=st.sampled_from([None, {(0, 1, 3): 1}, {(0, 1, 2, 3): 2}]),
    constrained=st.booleans(),
    power=st.sampled_from([1, 1, -1, 0.6]),
)
def test_samples_follow_aers_distribution(
    no_aer, f, exponent, iterations, sense, groups, constrained, power
):
    oracle = QSERAOracleGate(
        f,
        bounds=(-1.234, 2.345),
        exponent=exponent,
        sense=sense,
        clip=True,
        constraints=[Constraint({(0,): 1, (1, 2): 2}, upper=1)] * constrained,
    )
    circuit = qsera_circuit(oracle.power(power), iterations, groups=groups)
    assert_drawn_from(
        np.bincount(outcomes(circuit, seed=1), minlength=2**f.num_vars), on_aer(circuit)
    )


SPACES = {
    "free bits": Space(7),
    "a count": Space.checked(7, {(0, 2, 3, 5, 6): 2}),
    "a diagram": Space.of(7, [knapsack([3, 4, 5, 2, 6, 1], 11)]),
}


@pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)
@pytest.mark.parametrize(("cut", "iterations"), [(0, 0), (-1, 3), (0.5, 1), (2, 2), (99, 1)])
def test_a_biased_start_follows_aers_distribution(no_aer, space, cut, iterations):
    oracle = QSERAOracleGate(dense(7, 2, 2), bounds=(cut, 100), exponent=math.inf, clip=True)
    bias = Bias.towards(space, [1, 0, 0, 1, 0, 0, 0], 0.2)
    plain, folded = (
        Template(space, 0, folded=folded).search(oracle, iterations, bias)
        for folded in (False, True)
    )
    drawn = outcomes(plain, seed=1)
    assert_drawn_from(np.bincount(drawn, minlength=128), on_aer(plain))
    assert np.array_equal(drawn, outcomes(folded, seed=1))


@pytest.mark.parametrize(("exponent", "memory"), [(12, 1 << 40), (12, 0), (math.inf, 0)])
def test_a_space_of_several_spans(no_aer, monkeypatch, exponent, memory):
    monkeypatch.setattr(finite_exponent, "free_bytes", lambda: memory)
    f = dense(19, 2, seed=0)
    values = f.values()
    low, high = np.quantile(values, 0.001), values.max()
    oracle = QSERAOracleGate(f, bounds=(low, high), exponent=exponent, clip=True)
    exact = iterate(np.pi * np.clip((high - values) / (high - low), 0, 1) ** exponent, 9)
    cell = np.searchsorted(np.quantile(values, [0.001, 0.01, 0.1]), values) * 16
    cell += np.arange(2**19) >> 15
    drawn = outcomes(qsera_circuit(oracle, 9), seed=0)
    assert_drawn_from(np.bincount(cell[drawn], minlength=64), np.bincount(cell, exact, 64))


ORACLE = QSERAOracleGate(dense(3, 3, seed=1), bounds=(-1, 3), exponent=5)


def near_misses():
    def built(start=(0, 1, 2), *gates):
        circuit = QuantumCircuit(3)
        circuit.h(start)
        for gate, qubits in gates:
            circuit.append(gate, qubits)
        circuit.measure_all()
        return circuit

    once = [(ORACLE, [0, 1, 2]), (DiffuserGate(3), [0, 1, 2])]
    yield built((2, 1, 0), (ORACLE, [2, 0, 1]), (DiffuserGate(3), [2, 0, 1]))
    yield built((0, 1, 2), *once, (ORACLE, [1, 0, 2]), once[1])
    yield built((0, 1, 2), *once, (ORACLE.inverse(), [0, 1, 2]), once[1])
    yield built((0, 1, 2), once[0], (DiffuserGate(3).power(0.5), [0, 1, 2]))
    yield built((0, 1, 2), once[0], (DiffuserGate(3, groups={(0, 1): 1}), [0, 1, 2]))
    yield built((0, 1, 2), *once, once[1])
    yield built((0, 1), *once)
    yield built((0, 1, 1), *once)
    yield built((0, 0, 1))


@pytest.mark.parametrize("circuit", list(near_misses()))
def test_circuits_that_only_resemble_a_search(circuit):
    assert_drawn_from(np.bincount(outcomes(circuit, seed=0), minlength=8), on_aer(circuit))


def test_any_measurements_of_a_search_with_idle_qubits(no_aer):
    oracle = QSERAOracleGate(Polynomial({(0,): -1, (0, 1): 1}), bounds=(-1, 0), exponent=1)
    circuit = qsera_circuit(oracle, measure=False, num_ancillas=1)
    first, second = ClassicalRegister(10, "first"), ClassicalRegister(1, "second")
    circuit.add_register(first, second)
    circuit.measure([0, 1, 2, 0], [first[8], first[0], first[1], second[0]])
    data = ExactSampler().run([circuit]).result()[0].data
    assert (data.first.get_int_counts(), data.second.get_int_counts()) == ({256: 1024}, {1: 1024})


def test_other_circuits_run_on_aer_with_their_parameters():
    circuit = QuantumCircuit(1)
    circuit.rx(Parameter("angle"), 0)
    circuit.measure_all()
    bits = ExactSampler(default_shots=7).run([(circuit, [[0], [math.pi]])]).result()[0].data.meas
    assert [bits.get_counts(k) for k in (0, 1)] == [{"0": 7}, {"1": 7}]


def test_seeds():
    circuit = qsera_circuit(ORACLE, 1)
    assert np.array_equal(outcomes(circuit, 50, seed=3), outcomes(circuit, 50, seed=3))
    assert not np.array_equal(outcomes(circuit, 50, seed=3), outcomes(circuit, 50, seed=4))
    assert not np.array_equal(outcomes(circuit, 50), outcomes(circuit, 50))


def test_every_job_has_its_own_id():
    circuit, exact = qsera_circuit(ORACLE, 0), ExactSampler()
    assert len({exact.run([circuit], shots=1).job_id() for _ in range(100)}) == 100


def test_gates_that_hold_their_ancillas_are_recognised(no_aer):
    circuit = QuantumCircuit(5, 3)
    circuit.h(range(3))
    for _ in range(2):
        circuit.append(ORACLE.with_ancillas(2), range(5))
        circuit.append(DiffuserGate(3).with_ancillas(1), [0, 1, 2, 4])
    circuit.measure(range(3), range(3))
    drawn = ExactSampler(seed=0).run([circuit], shots=SHOTS).result()[0].data.c.array[:, 0]
    assert_drawn_from(np.bincount(drawn, minlength=8), on_aer(qsera_circuit(ORACLE, 2)))


def test_what_does_not_fit_is_refused_with_the_size_that_would():
    oracle = QSERAOracleGate({(48,): 1}, bounds=(0, 1), exponent=2)
    with pytest.raises(ValueError, match=r"too large to simulate.*about \d\d variables"):
        ExactSampler().run([qsera_circuit(oracle, 1)])
    with pytest.raises(TypeError, match="Client"):
        ExactSampler(executor="cluster")
