import copy
import io
import math
import pickle

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3, qpy, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier
from qiskit.circuit.library import grover_operator
from qiskit.quantum_info import Operator, Statevector

from qiskit_qsera import (
    Constraint,
    DiffuserGate,
    Polynomial,
    PolynomialPhaseGate,
    QSERAOracleGate,
    qsera_circuit,
)
from tests.support import assert_diagonal, brute_force, dense

F = Polynomial({(): 0.5, (0,): 2, (1, 2): -3, (0, 1, 2): 1.5, (2,): -0.5})
VALUES = brute_force(F)
AT_MOST_TWO = Constraint(sum(Polynomial.variables(3)), upper=2)


def oracle_example(u, **options):
    return QSERAOracleGate(F, **options), np.diag(np.exp(1j * np.pi * u))


def reflection(state):
    state = np.array(state) / np.linalg.norm(state)
    return 2 * np.outer(state, state) - np.eye(len(state))


EXAMPLES = {
    "phase": (PolynomialPhaseGate(F), np.diag(np.exp(1j * VALUES))),
    "global phase": (
        PolynomialPhaseGate({(): math.pi / 2, (0, 1): math.pi / 2}),
        np.diag([1j, 1j, 1j, -1]),
    ),
    "min": oracle_example(((3 - VALUES) / 7) ** 5, bounds=(-4, 3), exponent=5),
    "max, bounds too narrow": oracle_example(
        ((VALUES + 1) / 3) ** 3, bounds=(-1, 2), exponent=3, sense="max"
    ),
    "root": oracle_example((1 - VALUES**2 / 16) ** 4, bounds=(-4, 3), exponent=4, sense="root"),
    "clipped": oracle_example(
        np.clip((2 - VALUES) / 2, 0, 1) ** 2, bounds=(0, 2), exponent=2, clip=True
    ),
    "threshold": oracle_example(
        (VALUES <= 0.5) * (np.arange(8) != 7),
        bounds=(0.5, 3),
        exponent=math.inf,
        clip=True,
        constraints=[AT_MOST_TWO],
    ),
    "diffuser": (DiffuserGate(3), reflection([1] * 8)),
    "one-qubit diffuser": (DiffuserGate(1), reflection([1, 1])),
    "one-hot diffuser": (DiffuserGate(3, groups={(0, 2): 1}), reflection([0, 1, 0, 1, 1, 0, 1, 0])),
}
each_example = pytest.mark.parametrize(("gate", "matrix"), EXAMPLES.values(), ids=EXAMPLES)


def holding(*gates):
    circuit = QuantumCircuit(max(gate.num_qubits for gate in gates))
    for gate in gates:
        circuit.append(gate, range(gate.num_qubits))
    return circuit


def assert_unitary(thing, matrix):
    np.testing.assert_allclose(Operator(thing).data, matrix, atol=1e-9)


@each_example
def test_the_unitary_and_its_modifiers(gate, matrix):
    assert_unitary(gate, matrix)
    assert_unitary(gate.inverse(), matrix.conj().T)
    assert_unitary(gate.power(3), matrix @ matrix @ matrix)
    assert_unitary(holding(gate.power(0.5), gate**0.5), matrix)
    for state in (3, 1, "10"):
        on = np.diag(np.arange(4) == int(str(state), 2 if isinstance(state, str) else 10))
        expected = np.kron(matrix, on) + np.kron(np.eye(len(matrix)), np.eye(4) - on)
        assert_unitary(gate.control(2, ctrl_state=state), expected)
    derived = [gate.inverse(), gate.power(0.5), gate.control(), gate.control().control().inverse()]
    assert {(type(other), other.name) for other in derived} == {(type(gate), gate.name)}


@each_example
def test_copies_are_equal_and_other_gates_are_not(gate, matrix):
    for same in (pickle.loads(pickle.dumps(gate)), copy.deepcopy(gate), gate.inverse().inverse()):
        assert same == gate
        assert_unitary(same, matrix)
    assert gate != gate.power(0.5)
    assert sum(gate == other for other, _ in EXAMPLES.values()) == 1


@each_example
def test_round_trips_keep_two_gates_of_one_name_apart(gate, matrix):
    circuit, buffer = holding(gate, gate.power(2)), io.BytesIO()
    qpy.dump(circuit, buffer)
    buffer.seek(0)
    (loaded,) = qpy.load(buffer)
    cube = matrix @ matrix @ matrix
    assert_unitary(transpile(loaded, basis_gates=["cx", "u"]), cube)
    assert_unitary(qasm3.loads(qasm3.dumps(circuit)), cube)
    assert gate.name.title() in str(circuit.draw("text", fold=-1)).title()


@each_example
@pytest.mark.parametrize("level", range(4))
def test_transpiling_keeps_the_unitary(gate, matrix, level):
    circuit = holding(gate, gate.power(2), gate.inverse())
    assert_unitary(
        transpile(circuit, basis_gates=["cx", "u"], optimization_level=level), matrix @ matrix
    )


def test_a_gate_with_ancillas_works_under_an_annotated_control():
    gate = PolynomialPhaseGate({(): 0.2, (0, 1, 2, 3, 4, 5): 1.0})
    circuit = QuantumCircuit(9)
    circuit.append(AnnotatedOperation(gate, ControlModifier(1)), range(7))
    done = transpile(circuit, basis_gates=["cx", "u"], optimization_level=0)
    assert_diagonal(done, brute_force(Polynomial({(0,): 0.2, tuple(range(7)): 1.0})))


def test_it_is_the_oracle_of_qiskits_grover_operator():
    gate, matrix = EXAMPLES["threshold"]
    assert_unitary(grover_operator(holding(gate)), reflection([1] * 8) @ matrix)


@pytest.mark.parametrize(("width", "ones"), [(n, k) for n in (1, 2, 5, 6) for k in range(n + 1)])
def test_a_search_with_a_group_starts_from_the_dicke_state(width, ones):
    oracle = PolynomialPhaseGate(Polynomial({}, width))
    circuit = qsera_circuit(oracle, 0, measure=False, groups={range(width): ones})
    dicke = np.array([z.bit_count() == ones for z in range(1 << width)])
    np.testing.assert_allclose(Statevector(circuit), dicke / math.sqrt(dicke.sum()), atol=1e-12)


def test_the_default_iterations_are_the_papers():
    counts = [
        qsera_circuit(PolynomialPhaseGate({(k - 1,): 1})).count_ops()["qsera_diffuser"]
        for k in (2, 3, 4, 6, 10)
    ]
    assert counts == [1, 2, 2, 6, 24]


def test_rounding_is_only_on_request_and_its_error_is_reported():
    f = dense(4, 2, seed=0)
    assert QSERAOracleGate(f, bounds=(-9, 9), exponent=2).error_bound == 0
    gate = QSERAOracleGate(f, bounds=(-9, 9), exponent=2, precision=0.25)
    rounded = brute_force(gate.objective)
    assert 0 < np.abs(rounded - brute_force(f)).max() <= gate.inverse().error_bound
    assert_unitary(gate, np.diag(np.exp(1j * np.pi * ((9 - rounded) / 18) ** 2)))


def test_a_wide_gate_is_free_until_its_definition_is_asked_for():
    gate = QSERAOracleGate(dense(60, 2, seed=0, integers=5), bounds=(-900, 900), exponent=24)
    assert gate.control().inverse().num_qubits == 61
    with pytest.raises(ValueError, match=r"too large to expand.*Transpile.*num_ancillas=\d+"):
        _ = gate.definition
    with pytest.raises(ValueError, match="limit is 5,000,000"):
        qsera_circuit(gate)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bounds": (3, -4)}, "reversed"),
        ({"bounds": (1, 1)}, "equal"),
        ({"bounds": (0, math.inf)}, "finite"),
        ({"bounds": 3}, "pair"),
        ({"exponent": 0}, "exponent"),
        ({"exponent": 2.5}, "exponent"),
        ({"exponent": math.nan}, "exponent"),
        ({"exponent": math.inf}, "clip=True"),
        ({"sense": "zero"}, "sense"),
        ({"precision": 0}, "precision"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        QSERAOracleGate(F, **{"bounds": (-4, 3), "exponent": 2, **options})


def test_drawings_tell_inverses_powers_and_controls_apart():
    def picture(gate):
        return str(holding(gate).draw("text"))

    oracle = QSERAOracleGate({(0,): 1.0, (0, 1): -2.0}, bounds=(-1, 1), exponent=3)
    for gate in (oracle, DiffuserGate(2), PolynomialPhaseGate({(0, 1): 0.3}, label="cost")):
        twice = [gate.control(2, ctrl_state=state) for state in range(4)]
        forms = [gate, gate.inverse(), gate.power(0.5), *twice, twice[1].inverse()]
        assert len(set(map(picture, forms))) == len(forms)
        assert gate.inverse().inverse().label == gate.label
    assert (
        oracle.control(ctrl_state=0).power(0.5).control().label == "qsera_oracle^0.5 if q0=1,q1=0"
    )
    assert oracle.inverse().control(label="mine").inverse().label == "mine^-1"


@pytest.mark.filterwarnings("error")
def test_a_phase_error_clips_in_silence_only_where_f_keeps_its_bounds():
    x = Polynomial.variables(20)
    f = Polynomial(((sum(x) - 10) ** 2 * (1 - 2 * x[0])).terms)  # From -100 to 100.
    assert QSERAOracleGate(f, bounds=(-100, 100), exponent=24, phase_error=0.01).clip
    with pytest.warns(UserWarning, match="f leaves the bounds"):
        QSERAOracleGate(f, bounds=(-70, 100), exponent=24, phase_error=0.01)
