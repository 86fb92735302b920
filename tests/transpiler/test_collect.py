import math
from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit import library as gates
from qiskit.quantum_info import Operator
from qiskit.transpiler import PassManager

from qiskit_qsera import PolynomialPhaseGate
from qiskit_qsera.transpiler import CollectPhasePolynomials
from tests.support import cx_count, dense
from tests.transpiler.random_circuits import A, bound, pick, place, random_circuit, random_ladders


def collect(circuit, **options):
    return PassManager([CollectPhasePolynomials(**options)]).run(circuit)


def cost(circuit, level=1):
    """The CX gates after collecting, which must have kept the unitary."""
    collected = collect(circuit)
    values = np.linspace(0.3, 2.9, circuit.num_parameters)
    before, after = (Operator(c.assign_parameters(values)) for c in (circuit, collected))
    assert after == before
    return cx_count(collected, level, qubits_initially_zero=False)


@pytest.mark.parametrize("seed", range(24))
def test_collecting_keeps_the_unitary_and_the_parameters(seed):
    circuit = random_circuit(np.random.default_rng(seed), unbound=seed % 2)
    collected = collect(circuit, metric=("two_qubit", "depth", "t_count", "volume")[seed // 2 % 4])
    assert collected.parameters == circuit.parameters
    assert Operator(bound(collected)) == Operator(bound(circuit))


@pytest.mark.parametrize("seed", range(6))
def test_the_pass_takes_no_ancilla_of_a_ladder_for_clean(seed):
    circuit = random_ladders(np.random.default_rng(seed), ancillas=2)
    assert Operator(collect(circuit)) == Operator(circuit)


def test_a_run_goes_on_across_gates_that_commute_with_it():
    circuit = QuantumCircuit(4)
    circuit.mcp(0.1, [0, 1], 2)
    circuit.cry(0.3, 0, 3)
    circuit.crz(A, 1, 2)
    circuit.x(1)
    circuit.mcp(0.2, [0, 2], 1)
    assert dict(collect(circuit).count_ops()) == {"cry": 1, "polynomial_phase": 1, "x": 1}
    assert cost(circuit) == 8


@pytest.mark.parametrize(
    "wall", [lambda c: c.barrier(), lambda c: c.measure(0, 0), lambda c: c.reset(0)]
)
@pytest.mark.parametrize("gate", [gates.CCZGate(), gates.CCXGate()])
def test_nothing_crosses_a_barrier_or_a_measurement(gate, wall):
    circuit = QuantumCircuit(3, 1)
    circuit.append(gate, range(3))
    wall(circuit)
    circuit.append(gate, range(3))
    assert collect(circuit) == circuit


def test_a_phase_between_ladders_is_a_parity():
    circuit = QuantumCircuit(6)
    for last in (3, 4, 5):
        ladder = QuantumCircuit(6)
        ladder.cx([last, 2, 1], [2, 1, 0])
        circuit.compose(ladder, inplace=True)
        circuit.rz(0.1 * last, 0)
        circuit.compose(ladder.inverse(), inplace=True)
    assert cost(circuit) <= 10


def test_a_diagonal_of_a_qubo_is_read_modulo_two_pi():
    circuit = QuantumCircuit(6)
    circuit.append(gates.DiagonalGate(np.exp(40j * dense(6, 2, seed=0).values())), range(6))
    assert cost(circuit) <= 20


def test_a_controlled_block_is_read_as_a_whole():
    block = QuantumCircuit(4, global_phase=0.3)
    for first in range(3):
        block.cx(first, 3)
        block.rz(0.2 + first, 3)
        block.cx(first, 3)
    circuit = QuantumCircuit(5)
    circuit.append(block.to_gate().control(ctrl_state=0), range(5))
    assert cost(circuit) <= 12


def test_a_controlled_block_that_was_bound_has_its_new_angle():
    block = QuantumCircuit(3)
    block.rzz(A, [0, 1, 0], [1, 2, 2])
    circuit = QuantumCircuit(4)
    circuit.append(block.to_gate().control(), range(4))
    assert cost(circuit) <= 14
    assert cost(circuit.assign_parameters([2 * A])) <= 22


def test_each_gate_may_have_a_parameter_of_its_own():
    circuit, numeric = QuantumCircuit(7), QuantumCircuit(7)
    for target, angle in enumerate(ParameterVector("angle", 3), 4):
        circuit.mcp(angle, [0, 1, 2, 3], target)
        numeric.mcp(math.sqrt(target + 0.1), [0, 1, 2, 3], target)
    assert cost(circuit) <= cost(numeric)


def test_an_angle_may_be_the_sum_of_many_parameters():
    circuit, pairs = QuantumCircuit(6), list(combinations(range(6), 2))
    for k, angle in enumerate(ParameterVector("angle", len(pairs))):
        circuit.append((gates.CPhaseGate, gates.CRZGate, gates.RZZGate)[k % 3](angle), pairs[k])
    assert cost(circuit) == 15 + 5


@pytest.mark.parametrize("seed", range(6))
def test_other_gates_may_interrupt_a_fourier_transform(seed):
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(7)
    transform = gates.QFTGate(7).definition
    for step in (transform.inverse() if seed % 2 else transform).data:
        circuit.append(step.operation, [transform.find_bit(qubit).index for qubit in step.qubits])
        if rng.random() < 0.08:
            place(rng, circuit, pick(rng, [gates.TGate(), gates.CXGate(), gates.RYGate(0.4)]))
    assert cost(circuit) < cx_count(circuit, 1)


def test_a_parameter_that_cancels_can_still_be_bound():
    circuit = QuantumCircuit(3)
    gate = PolynomialPhaseGate({(0, 1, 2): 1.0}, time=A)
    circuit.append(gate, range(3))
    circuit.append(PolynomialPhaseGate({(0, 1, 2): -1.0}, time=A), range(3))
    assert cost(circuit) == 0


@pytest.mark.parametrize(("controls", "each"), [(2, 3), (3, 6), (4, 10), (5, 16), (6, 22), (7, 28)])
def test_a_toffoli_that_is_undone_needs_only_a_relative_phase(controls, each):
    circuit = QuantumCircuit(controls + 2)
    for _ in range(2):  # The same lines twice, so that the second finds its target negated.
        circuit.mcx(list(range(controls)), controls, ctrl_state=1)
        circuit.x(controls)
        circuit.ch(controls, controls + 1)
    assert cost(circuit) == 2 * each + 2


def test_toffolis_with_the_same_controls_and_other_targets_take_four_cx_each():
    circuit = QuantumCircuit(4)
    circuit.ccx(0, 1, 2)
    circuit.ch(2, 3)
    circuit.ccx(1, 0, 3)
    assert cost(circuit) <= 2 * 4 + 1


def test_toffolis_whose_control_has_changed_are_not_paired():
    circuit = QuantumCircuit(4)
    circuit.ccx(0, 1, 2)
    circuit.ch(2, 0)
    circuit.ccx(0, 1, 2)
    assert collect(circuit) == circuit


def test_ladders_share_the_ands_that_they_have_in_common():
    circuit = QuantumCircuit(8)
    for target in (3, 4, 5):
        ladder = QuantumCircuit(8)
        ladder.ccx([0, 6], [1, 2], [6, 7])
        circuit.compose(ladder, inplace=True)
        circuit.ch(7, target)
        circuit.compose(ladder.inverse(), inplace=True)
    assert cost(circuit) == 4 * 3 + 3


@pytest.mark.parametrize("gate", [gates.QFTGate(8), gates.QFTGate(8).inverse()])
def test_a_fourier_transform_takes_about_one_cx_for_each_pair(gate):
    circuit = QuantumCircuit(8)
    circuit.append(gate, range(8))
    assert cost(circuit, 2) <= 42  # Two for each pair would be 56.


def test_skipped_gates_and_a_bad_metric():
    circuit = QuantumCircuit(4)
    circuit.ccz([0, 0], [1, 1], [2, 3])
    assert collect(circuit, skip=["ccz"]) == circuit != collect(circuit)
    with pytest.raises(ValueError, match="Unknown metric"):
        CollectPhasePolynomials(metric="cx")
