import math
from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Gate, Parameter, ParameterVector
from qiskit.circuit import library as gates
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap, PassManager, Target
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator

from qiskit_qsera import QSERAOracleGate, qsera_circuit
from qiskit_qsera.transpiler import AddAncillas, stage
from tests.support import cx_count, dense, holding, sparse
from tests.transpiler.library_circuits import library_circuits, qaoa_layers, textbook_grover
from tests.transpiler.random_circuits import A, B, bound, pick, random_circuit, random_ladders

HEAVY_HEX = {"coupling_map": CouplingMap.from_heavy_hex(5), "basis_gates": ["cx", "u"]}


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


def gates_and_depth(circuit, **options):
    done = transpile(circuit, seed_transpiler=1, **options)
    return done.num_nonlocal_gates(), done.depth(lambda step: len(step.qubits) == 2)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("seed", range(2))
def test_swap_networks_keep_the_unitary_and_the_layout(seed, level):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(7)
    for layer, angle in enumerate((A, 0.8, B)):
        for pair in combinations(rng.permutation(7)[layer % 2 :].tolist(), 2):
            if rng.random() < 0.9:
                circuit.append(pick(rng, [gates.RZZGate, gates.CPhaseGate])(angle), pair)
        circuit.x(layer)
        circuit.rx(0.3, range(7))
    line = CouplingMap.from_line(7)
    options = {"coupling_map": line, "basis_gates": ["cx", "u"], "optimization_level": level}
    done = transpile(circuit, init_method="qsera", seed_transpiler=1, **options)
    assert Operator.from_circuit(bound(done)) == Operator(bound(circuit))
    assert done.depth(lambda step: len(step.qubits) == 2) <= 4 * 3 * 7


@pytest.mark.parametrize("density", [1, 0.5])
@pytest.mark.parametrize("size", [16, 25])
def test_a_qaoa_layer_on_a_device_beats_the_swap_strategy(size, density):
    circuit = qaoa_layers(size, density, layers=2)
    count, depth = gates_and_depth(circuit, init_method="qsera", **HEAVY_HEX)
    assert count <= 2 * size**2 and depth <= 2 * 3 * size


def test_grovers_search_written_with_mcx_gets_ancillas_from_the_device():
    lent = gates_and_depth(textbook_grover(14, idle=1), **HEAVY_HEX)
    ours = gates_and_depth(textbook_grover(14), init_method="qsera", **HEAVY_HEX)
    assert ours[0] <= 2 * (8 * 12 + 1) < lent[0] and ours[1] < lent[1]


@pytest.mark.parametrize("width", [7, 8, 10])
def test_an_mcx_is_no_dearer_than_with_one_idle_qubit(width):
    options = {"coupling_map": CouplingMap.from_line(width), "basis_gates": ["cx", "u"]}
    done = transpile(textbook_grover(6), init_method="qsera", seed_transpiler=1, **options)
    assert done.num_nonlocal_gates() <= gates_and_depth(textbook_grover(6, idle=1), **options)[0]
    assert_same_state(done, textbook_grover(6))


@pytest.mark.parametrize("gate", [gates.QFTGate(32), gates.QFTGate(32).inverse()])
def test_a_fourier_transform_gets_cheaper_and_no_deeper(gate):
    default, ours = (
        gates_and_depth(holding(gate), basis_gates=["cx", "u"], init_method=method)
        for method in (None, "qsera")
    )
    assert ours[0] < 0.85 * default[0] and ours[1] <= default[1]


def test_a_long_fourier_transform_is_left_to_the_levels_that_drop_its_small_angles(monkeypatch):
    circuit = holding(gates.QFTGate(50))
    assert cx_count(circuit, 1, init_method="qsera") < 0.6 * cx_count(circuit, 1)
    monkeypatch.setattr(stage.CheapestRewrite, "_trial", None)
    assert cx_count(circuit, 2, init_method="qsera") == cx_count(circuit, 2)


def test_fewer_gates_do_not_cost_more_than_twice_the_depth():
    circuit = QuantumCircuit(16)
    for start, step in [(0, 1), (1, 1), (0, 2), (1, 2), (2, 2), (3, 2)]:
        for first in range(start, 16 - step, 2 * step):
            circuit.rzz(0.3 + first / 9, first, first + step)
    default, ours = (
        gates_and_depth(circuit, basis_gates=["cx", "u"], init_method=m) for m in (None, "qsera")
    )
    assert ours[0] <= default[0] and ours[1] <= 2 * default[1]


@pytest.mark.parametrize("level", range(4))
def test_parameters_that_cancel_can_still_be_bound(level):
    circuit = (half := gates.zz_feature_map(3, reps=1)).compose(half.inverse())
    basis = ["cx", "rz", "sx", "x"]
    done = transpile(circuit, basis_gates=basis, optimization_level=level, init_method="qsera")
    assert Operator(done.assign_parameters([0.3, 1.1, -0.4])).equiv(np.eye(8))


@pytest.mark.parametrize(
    "name", ["mcmt", "HalfAdder", "qft", "mcx", "ccx", "rzz", "cx", "h", "diagonal"]
)
def test_an_opaque_gate_may_have_the_name_of_a_library_gate(name):
    circuit = QuantumCircuit(4)
    circuit.rzz(0.3, [0, 0, 1], [1, 2, 2])
    circuit.append(Gate(name, 4, []), range(4))
    done = transpile(circuit, init_method="qsera", optimization_level=0)
    assert [len(step.qubits) for step in done.data if step.name == name].count(4) == 1


def test_a_large_circuit_is_read_only_if_it_has_something_to_save(monkeypatch):
    rng, circuit = np.random.default_rng(0), QuantumCircuit(40)
    for _ in range(600):
        circuit.cx(*(pair := rng.choice(40, 2, replace=False).tolist()))
        circuit.rz(rng.random(), pair[1])
    dense_layer = transpile(qaoa_layers(30, 1), basis_gates=["cx", "rz", "h"])
    assert cx_count(dense_layer, 1, init_method="qsera") < 0.6 * cx_count(dense_layer, 1)
    full = gates.efficient_su2(24, entanglement="full", reps=4)
    assert cx_count(full, 1, init_method="qsera") < 0.2 * cx_count(full, 1)
    monkeypatch.setattr(stage, "Rewriter", None)
    assert cx_count(circuit, 1, init_method="qsera") == cx_count(circuit, 1)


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
