import math
import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from qiskit_qsera import Constraint, Polynomial, QSERAOracleGate
from qiskit_qsera.synthesis import synth_oracle, verify_oracle
from qiskit_qsera.synthesis.verification.points import sample_points
from tests.support import brute_force, dense
from tests.synthesis.oracle.cases import random_oracle, threshold


def without(circuit, position):
    shorter = circuit.copy_empty_like()
    for item in (*circuit.data[:position], *circuit.data[position + 1 :]):
        shorter._append(item)
    return shorter


@pytest.fixture(scope="module")
def wide():
    """A QUBO of 40 with a count, at a threshold that no random point meets."""
    held = Constraint(sum(Polynomial.variables(40)), 15, 18)
    return threshold(dense(40, 2, seed=1, integers=9), -330, constraints=[held])


@pytest.mark.parametrize("uncompute", ["unitary", "measure"])
def test_a_wide_oracle_passes_on_both_sides_of_its_threshold(wide, uncompute):
    circuit = synth_oracle(wide, num_clean_ancillas=2000, metric="t_count", uncompute=uncompute)
    result = verify_oracle(circuit, wide, seed=1)
    assert circuit.num_qubits > 300
    assert result.ok and result and result.points == 1000 and not result.exhaustive
    assert result.marked > 100 < result.infeasible < 1000 - result.marked - 100
    assert pickle.loads(pickle.dumps(result)) == result


def test_a_threshold_that_is_off_by_one_is_caught(wide):
    circuit = synth_oracle(wide, num_clean_ancillas=100, metric="t_count")
    other = threshold(wide.objective, -331, constraints=wide.constraints)
    found = verify_oracle(circuit, other, seed=2).counterexample
    assert wide.objective.evaluate(found.bits) == -330 and "should be 0" in found.fault


def test_an_empty_circuit_is_caught_though_few_points_are_marked(wide):
    result = verify_oracle(QuantumCircuit(40), wide, seed=3)
    assert not result and str(result).startswith("Wrong at ")


def test_a_register_in_the_fourier_basis_is_followed_at_any_width():
    gate = threshold(dense(30, 2, seed=2, integers=10**6), -2 * 10**7)
    circuit = synth_oracle(gate, method="value_register", num_clean_ancillas=40)
    result = verify_oracle(circuit, gate, points=200, seed=1)
    assert circuit.num_ancillas > 25 and result.ok and result.marked


@pytest.mark.parametrize("seed", range(12))
def test_every_method_passes_at_all_points(seed):
    gate, u = random_oracle(np.random.default_rng(seed), 5)
    method = ("arithmetic", "value_register", "auto", "shared_and")[seed % 4]
    uncompute = "measure" if seed % 3 else "unitary"
    circuit = synth_oracle(gate, method=method, num_clean_ancillas=80, uncompute=uncompute)
    result = verify_oracle(circuit, gate, seed=seed)
    assert result.ok and result.exhaustive and result.marked == (u >= 0.1).sum()


@pytest.mark.parametrize("method", ["arithmetic", "value_register"])
def test_a_dropped_gate_is_caught_just_where_the_operator_changes(method):
    f = Polynomial({(0,): 1, (1,): 2, (0, 2): -1, (2,): 1})
    gate = threshold(f, 1)
    circuit = synth_oracle(gate, method=method, num_clean_ancillas=4)
    expected = np.diag(np.where(brute_force(f) <= 1, -1, 1))
    caught = 0
    for position in range(len(circuit.data)):
        broken = without(circuit, position)
        right = np.allclose(Operator(broken).data[:8, :8], expected)
        assert verify_oracle(broken, gate, seed=1).ok == right
        caught += not right
    assert caught > 0.8 * len(circuit.data)


@pytest.mark.parametrize("uncompute", ["unitary", "measure"])
def test_a_dropped_gate_of_a_wide_oracle_is_caught(uncompute):
    gate = threshold(dense(16, 2, seed=3, integers=9), -60)
    options = {"metric": "t_count", "uncompute": uncompute, "num_clean_ancillas": 300}
    circuit = synth_oracle(gate, method="arithmetic", **options)
    for position in np.random.default_rng(0).choice(len(circuit.data), 12).tolist():
        assert not verify_oracle(without(circuit, position), gate, points=300, seed=1).ok


def test_measured_circuits_pass_just_where_aer_finds_them_right():
    f = Polynomial({(0, 1, 2): 1, (0,): -1})
    gate = threshold(f, -1)
    circuit = synth_oracle(gate, method="arithmetic", num_clean_ancillas=4, uncompute="measure")
    assert "measure" in circuit.count_ops()
    for tried in [circuit, *(without(circuit, k) for k in range(len(circuit.data)))]:
        run = tried.copy_empty_like()
        run.h(range(3))
        run.compose(tried, inplace=True)
        run.append(Operator(np.diag(np.where(brute_force(f) <= -1, -1, 1))), range(3))
        run.h(range(3))
        run.measure_all()
        counts = AerSimulator().run(run, shots=200, seed_simulator=1).result().get_counts()
        right = all(int(key.split()[0], 2) == 0 for key in counts)
        assert verify_oracle(tried, gate, seed=1).ok == right == (tried is circuit)


@pytest.mark.parametrize("tilt", [math.pi, 0.1])
def test_a_measurement_that_learns_of_a_variable_is_caught(tilt):
    gate = threshold(Polynomial({(0,): -1}, 2), -1)
    circuit = QuantumCircuit(3)
    circuit.z(0)
    circuit.cry(tilt, 1, 2)
    circuit.reset(2)
    for seed in range(10):
        found = verify_oracle(circuit, gate, points=60, seed=seed).counterexample
        assert "a measurement depends" in found.fault


@pytest.mark.parametrize("angle", [0, 0.7, math.pi / 2, math.pi])
def test_measurements_that_learn_nothing_pass(angle):
    gate = threshold(Polynomial({(0,): -1}, 3), -1)
    circuit = QuantumCircuit(4, 1)
    circuit.z(0)
    circuit.ry(angle, 3)
    circuit.measure(3, 0)
    circuit.reset(3)
    assert verify_oracle(circuit, gate, points=100, seed=1).ok


def test_the_global_phase_counts():
    gate = threshold(dense(4, 2, seed=1, integers=3), 0)
    circuit = synth_oracle(gate)
    circuit.global_phase += 0.01
    result = verify_oracle(circuit, gate)
    assert not result.ok and result.phase_error == pytest.approx(0.01)


@pytest.mark.parametrize("basis", [["cx", "u"], ["cz", "rz", "sx", "x"]])
def test_a_routed_circuit_is_read_by_its_layout(basis):
    gate = threshold(Polynomial({(0,): 1, (1,): 2, (0, 2): -1, (2,): 1}), 1)
    circuit = synth_oracle(gate, method="arithmetic", num_clean_ancillas=4)
    line = CouplingMap.from_line(8)
    routed = transpile(circuit, basis_gates=basis, coupling_map=line, seed_transpiler=1)
    assert verify_oracle(routed, gate).ok
    assert not verify_oracle(without(routed, len(routed.data) // 2), gate).ok


def test_what_cannot_be_followed_is_an_error():
    gate = threshold(dense(20, 1, seed=1, integers=3), 0)
    opaque, unbound, tangled = (QuantumCircuit(20) for _ in range(3))
    opaque.append(Gate("x", 1, []), [0])
    unbound.p(Parameter("a"), 0)
    tangled.ry(1.0, range(20))
    for circuit, words in ((opaque, "'x' cannot"), (unbound, "unbound"), (tangled, "too many")):
        with pytest.raises(ValueError, match=words):
            verify_oracle(circuit, gate, points=10)


def test_bad_arguments_are_refused():
    gate = threshold(dense(4, 1, seed=1, integers=3), 0)
    with pytest.raises(TypeError, match="and then a QSERAOracleGate"):
        verify_oracle(gate, QuantumCircuit(4))
    with pytest.raises(ValueError, match="has 3 qubits"):
        verify_oracle(QuantumCircuit(3), gate)
    for points in (0, 10**9):
        with pytest.raises(ValueError, match="points"):
            verify_oracle(QuantumCircuit(4), gate, points=points)


def test_finding_no_marked_point_warns():
    gate = threshold(sum(Polynomial.variables(20)), -1)
    with pytest.warns(UserWarning, match="only unmarked points"):
        assert verify_oracle(QuantumCircuit(20), gate, points=50).marked == 0


def test_points_crowd_the_window_of_a_finite_exponent():
    f = sum(Polynomial.variables(40))
    gate = QSERAOracleGate(f, bounds=(0, 40), exponent=24)
    points = sample_points(gate.description, 400, np.random.default_rng(0))
    phases = math.pi * (1 - points.sum(axis=1) / 40) ** 24
    assert len(np.unique(points, axis=0)) == 400 and (phases > 0.3).sum() > 80
