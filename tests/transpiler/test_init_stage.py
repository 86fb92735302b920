import math

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit import library as gates
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, PassManager, Target
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator

from qiskit_qsera import QSERAOracleGate, qsera_circuit
from qiskit_qsera.transpiler import AddAncillas
from tests.support import cx_count, dense, sparse
from tests.transpiler.library_circuits import library_circuits
from tests.transpiler.random_circuits import bound, random_circuit, random_ladders


def mcp_circuit(p):
    circuit = QuantumCircuit(p.num_vars)
    for key, angle in p.terms.items():
        circuit.mcp(angle, list(key[:-1]), key[-1])
    return circuit


def shared_controls(angles=(1.2, 1.5, 1.8, 2.1)):
    circuit = QuantumCircuit(8)
    circuit.h(range(8))
    for target, angle in enumerate(angles, 4):
        circuit.mcp(angle, [0, 1, 2, 3], target)
    return circuit


def assert_same_state(done, circuit):
    """From all zeros, with the global phase, and with the ancillas back at zero."""
    where = done.layout.final_index_layout() if done.layout else range(circuit.num_qubits)
    expected = QuantumCircuit(done.num_qubits).compose(circuit, where)
    assert abs(Statevector(bound(done)).inner(Statevector(bound(expected))) - 1) < 1e-6


def assert_right_and_no_dearer(circuit, seed):
    device = (None, CouplingMap.from_line(8), CouplingMap.from_full(8))[seed % 3]
    options = {"coupling_map": device, "basis_gates": ["cx", "u"], "seed_transpiler": 1}
    default = transpile(circuit, optimization_level=seed % 4, **options)
    ours = transpile(circuit, optimization_level=seed % 4, init_method="qsera", **options)
    assert ours.count_ops().get("cx", 0) <= default.count_ops().get("cx", 0)
    assert_same_state(ours, circuit)


@pytest.mark.parametrize("seed", range(12))
def test_the_stage_is_right_and_never_dearer(seed):
    circuit = QuantumCircuit(5)
    circuit.ry(1.0, range(5))
    circuit.compose(random_circuit(np.random.default_rng(seed), unbound=seed < 6), inplace=True)
    assert_right_and_no_dearer(circuit, seed)


@pytest.mark.parametrize("seed", range(8))
def test_ladders_on_clean_ancillas_stay_right(seed):
    assert_right_and_no_dearer(random_ladders(np.random.default_rng(seed)), seed)


def unrolled(circuit):
    """The gates that run if every condition holds."""
    flat = QuantumCircuit(circuit.qubits, global_phase=circuit.global_phase)
    for step in circuit.data:
        if step.name == "for_loop":
            values, parameter, body = step.params
            for value in values:
                once = body.assign_parameters({parameter: value})
                flat.compose(unrolled(once), step.qubits, inplace=True)
        elif step.name == "if_else":
            flat.compose(unrolled(step.params[0]), step.qubits, inplace=True)
        else:
            flat.append(step)
    return flat


@pytest.mark.parametrize("seed", range(4))
def test_the_bodies_of_control_flow_keep_their_unitary(seed):
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(5, 1).compose(random_circuit(rng, size=4))
    with circuit.if_test((0, 0)):
        circuit.compose(random_circuit(rng, size=5, unbound=True), inplace=True)
        with circuit.for_loop(range(1, 3)) as index:
            circuit.mcp(0.3 * index, [0, 1], 2)
            circuit.mcp(0.4, [0, 1], 3)
    basis = ["cx", "u", "if_else", "for_loop"]
    options = {"basis_gates": basis, "optimization_level": seed % 2, "qubits_initially_zero": False}
    default, ours = (
        unrolled(transpile(circuit, init_method=m, **options)) for m in (None, "qsera")
    )
    assert Operator(bound(ours)) == Operator(bound(unrolled(circuit)))
    assert ours.count_ops()["cx"] < default.count_ops()["cx"]


def test_clean_ancillas_let_ladders_share_in_any_order():
    circuit = QuantumCircuit(9)
    circuit.h(range(7))
    for target, (a, b, c) in enumerate([(0, 1, 2), (1, 2, 0), (2, 0, 1), (0, 1, 2)], 3):
        ladder = QuantumCircuit(9)
        ladder.ccx([a, 7], [b, c], [7, 8])
        circuit.compose(ladder, inplace=True)
        circuit.cp(0.1 * target, 8, target)
        circuit.compose(ladder.inverse(), inplace=True)
    options = {"basis_gates": ["cx", "u"], "init_method": "qsera"}
    clean = transpile(circuit, **options)
    assert clean.count_ops()["cx"] <= 4 * 3 + 4 * 2
    assert_same_state(clean, circuit)
    unknown = transpile(circuit, qubits_initially_zero=False, **options)
    assert Operator.from_circuit(unknown) == Operator(circuit)


def test_unbound_angles_share_ancillas_as_bound_ones_do():
    options = {"coupling_map": CouplingMap.from_full(12), "init_method": "qsera"}
    unbound = shared_controls(ParameterVector("angle", 4))
    assert cx_count(unbound, 1, **options) <= cx_count(shared_controls(), 1, **options) <= 30


def test_the_library_circuits_are_right_and_cheaper_than_with_pytket():
    pytket = [56, 99, 100, 99, 279, 171, 112, 148, 41, 119]
    for (name, circuit), theirs in zip(library_circuits().items(), pytket, strict=True):
        # From level 2, CommutativeCancellation of Qiskit 2.2 can flip the global sign.
        done = transpile(
            circuit, basis_gates=["cx", "u"], init_method="qsera", optimization_level=1
        )
        assert done.count_ops()["cx"] <= 1.1 * theirs, name
        values = np.linspace(0.2, 2.5, circuit.num_parameters)
        assert_same_state(done.assign_parameters(values), circuit.assign_parameters(values))


@pytest.mark.parametrize(("name", "pytket"), [("tof_5", 35), ("barenco_tof_5", 48)])
def test_public_toffoli_circuits(data_dir, name, pytket):
    circuit = qasm2.load(data_dir / "circuits" / f"{name}.qasm")
    options = {"basis_gates": ["cx", "u"], "qubits_initially_zero": False}
    done = transpile(circuit, init_method="qsera", **options)
    assert done.count_ops()["cx"] < 0.8 * pytket
    start = Statevector(np.exp(1j * np.arange(512) ** 2) / math.sqrt(512))
    assert start.evolve(done) == start.evolve(circuit)


def test_a_target_with_no_width():
    circuit = shared_controls()
    done = transpile(circuit, BasicSimulator(), init_method="qsera")
    assert done.num_qubits == 8
    assert_same_state(done, circuit)


def target_of(num_qubits, edges=None):
    target = Target(num_qubits=num_qubits)
    single = edges and {(qubit,): None for qubit in range(num_qubits)}
    target.add_instruction(gates.UGate(*map(Parameter, "xyz")), single)
    target.add_instruction(gates.CXGate(), edges and dict.fromkeys(edges))
    return target


@pytest.mark.parametrize("level", range(4))
def test_ancillas_get_a_layout_where_there_is_no_coupling_map(level):
    circuit = shared_controls()
    circuit.swap(0, 7)
    done = transpile(circuit, target=target_of(12), init_method="qsera", optimization_level=level)
    assert done.num_qubits > 8
    observable = SparsePauliOp("IIIIIIIX")
    expected = Statevector(circuit).expectation_value(observable)
    found = Statevector(done).expectation_value(observable.apply_layout(done.layout))
    assert found == pytest.approx(expected)


def test_ancillas_come_from_the_connected_part_only():
    circuit = QuantumCircuit(6)
    circuit.h(range(6))
    circuit.mcp(0.7, list(range(5)), 5)
    target = target_of(7, CouplingMap.from_line(6).get_edges())
    assert_same_state(transpile(circuit, target=target, init_method="qsera"), circuit)


def test_the_metric_of_the_plugins_is_the_stages():
    circuit, depths = mcp_circuit(dense(10, 2, seed=0) - dense(10, 1, seed=0)), []
    for metric in ("two_qubit", "depth"):
        config = HLSConfig(polynomial_phase=[("auto", {"metric": metric})])
        done = transpile(circuit, basis_gates=["cx", "u"], init_method="qsera", hls_config=config)
        depths.append(done.depth(lambda step: len(step.qubits) == 2))
    assert depths[1] <= min(depths[0], 20)


def test_control_flow_and_measurements_stay_right_with_new_ancillas():
    circuit = QuantumCircuit(7, 7)
    circuit.x(range(6))
    circuit.h(6)
    circuit.mcp(math.pi / 2, list(range(6)), 6)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)), circuit.for_loop(range(2)):
        circuit.mcp(math.pi / 8, [0, 1], 6)
        circuit.mcp(math.pi / 8, [1, 0], 6)
    circuit.h(6)
    circuit.measure(range(7), range(7))
    backend = GenericBackendV2(10, control_flow=True, seed=0)
    done = transpile(circuit, backend, init_method="qsera", seed_transpiler=0)
    assert done.count_ops()["cx"] <= 30
    assert len(done.layout.final_index_layout()) == 7
    assert AerSimulator().run(done, shots=20).result().get_counts() == {"1111111": 20}


def test_ancillas_come_from_the_device_only_where_they_may():
    circuit, backend = mcp_circuit(sparse(9, 8, [6, 7], seed=0)), GenericBackendV2(14, seed=0)

    def run(**options):
        done = transpile(circuit, backend, seed_transpiler=0, **options)
        return done.count_ops()["cx"], len({q for step in done.data for q in step.qubits})

    default, ours = run(), run(init_method="qsera")
    assert ours[0] < default[0] / 3 and ours[1] > 9
    assert run(init_method="qsera", initial_layout=list(range(9)))[1] == 9
    assert run(init_method="qsera", qubits_initially_zero=False)[1] == 9
    assert transpile(circuit, AerSimulator(), init_method="qsera").num_qubits == 9


def test_a_wide_oracle_gets_its_register_from_the_device():
    f = dense(24, 2, seed=0, integers=2)
    circuit = qsera_circuit(QSERAOracleGate(f, bounds=(0, 1), exponent=math.inf, clip=True), 1)
    options = {"coupling_map": CouplingMap.from_full(40), "init_method": "qsera"}
    assert 3000 < cx_count(circuit, 1, **options) < 7000
    assert 24 < PassManager([AddAncillas(40)]).run(circuit).num_qubits <= 40


def test_marked_states_written_with_x_gates_are_not_expanded():
    circuit = QuantumCircuit(16)
    for pattern in np.random.default_rng(0).random((3, 14)) < 0.7:
        zeros = np.flatnonzero(pattern).tolist()
        circuit.x(zeros)
        circuit.mcp(math.pi, list(range(13)), 13)
        circuit.x(zeros)
    assert cx_count(circuit, 1, init_method="qsera") <= 3 * 6 * 12


def test_a_clifford_t_basis():
    circuit = QuantumCircuit(6)
    for target in (2, 3, 4):
        circuit.ccz(0, 1, target)
    basis = ["cx", "h", "s", "sdg", "t", "tdg", "x"]
    default, ours = (transpile(circuit, basis_gates=basis, init_method=m) for m in (None, "qsera"))
    t_gates = [c.count_ops()["t"] + c.count_ops()["tdg"] for c in (default, ours)]
    assert t_gates[1] <= t_gates[0]
    start = QuantumCircuit(6)
    start.h(range(5))
    assert Statevector(start.compose(ours)) == Statevector(start.compose(circuit))
