"""The two simulators behind verify_oracle, against Qiskit's."""

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Operator, Statevector

from qiskit_qsera import QSERAOracleGate
from qiskit_qsera.synthesis.api import build
from qiskit_qsera.synthesis.program import Goal, Program
from qiskit_qsera.synthesis.verification.batch import Batch
from qiskit_qsera.synthesis.verification.instructions import from_circuit
from qiskit_qsera.synthesis.verification.running import program_phases
from qiskit_qsera.synthesis.verification.sparse import SparseState
from tests.support import dense, phase_on_basis_state
from tests.synthesis.adders.expressions import all_points


@pytest.mark.parametrize("seed", range(25))
def test_the_sparse_state_is_the_statevector_for_all_standard_gates(seed):
    circuit = random_circuit(4, 6, max_operands=4, seed=seed)
    circuit.global_phase = 0.3
    state = SparseState(seed % 16)
    state.run(from_circuit(circuit)[0], iter(()))
    found = [state.amplitudes.get(z, 0) for z in range(16)]
    expected = Statevector.from_int(seed % 16, 16).evolve(circuit).data
    np.testing.assert_allclose(found, expected, atol=1e-7)


def test_a_batch_agrees_with_the_operator_wherever_it_follows_a_point():
    rng, followed = np.random.default_rng(1), 0
    for _ in range(600):
        half, middle = QuantumCircuit(3), QuantumCircuit(3)
        for circuit, names in ((half, "h cx cx t s cz x ccx"), (middle, "z x cz cx s")):
            for name in rng.choice(names.split(), 9 if circuit is half else 2):
                getattr(circuit, name)(*rng.permutation(3)[: name.count("c") + 1].tolist())
        circuit = half.compose(middle).compose(half.inverse())
        instructions, wires = from_circuit(circuit)
        batch = Batch(np.pad(all_points(3).T, ((0, wires - 3), (0, 0))))
        batch.run(instructions, iter(()))
        matrix = Operator(circuit).data
        images = np.abs(matrix).argmax(axis=0)
        kept = ~batch.lost()
        assert not batch.differs(all_points(3)[images].T)[kept].any()
        entries = matrix[images, np.arange(8)]
        np.testing.assert_allclose(np.exp(1j * batch.phases[kept]), entries[kept], atol=1e-9)
        followed += kept.sum() * ("h" in half.count_ops())
    assert followed > 500


def test_measuring_one_half_of_a_pair_fixes_the_other():
    circuit = QuantumCircuit(2, 1)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.measure(1, 0)
    instructions, wires = from_circuit(circuit)
    batch = Batch(np.zeros((wires, 200), dtype=bool))
    batch.run(instructions, iter(np.random.default_rng(0).random((1, 200))))
    zeros, ones = (~batch.differs(np.full((3, 200), bit)) for bit in (False, True))
    assert not batch.lost().any() and (zeros ^ ones).all() and 70 < ones.sum() < 130


def test_a_program_gives_its_phases_and_must_clear_its_ands():
    program = Program(2, 3)
    program.ops = [("and", (0, ~1), 2), ("p", 2, 0.5), ("unand", (0, ~1), 2)]
    program.phase = math.pi
    phases = program_phases(program.measured(), all_points(2))
    np.testing.assert_allclose(phases, math.pi + np.array([0, 0.5, 0, 0]))
    program.ops[-1] = "unand", (0, 1), 2
    with pytest.raises(RuntimeError, match="does not restore"):
        program_phases(program, all_points(2))


@pytest.mark.parametrize(
    ("method", "ancillas"), [("arithmetic", 200), ("arithmetic", 10), ("value_register", 10)]
)
def test_a_program_has_the_phases_of_its_circuit_followed_by_hand(method, ancillas):
    gate = QSERAOracleGate(dense(6, 2, seed=0, integers=2), bounds=(-20, 20), exponent=3)
    program, points = build(gate.description, method, ancillas, Goal()), all_points(6)[5::13]
    circuit = program.to_circuit()
    by_hand = [phase_on_basis_state(circuit, bits) for bits in points]
    assert np.exp(1j * program_phases(program, points)) == pytest.approx(by_hand)
    assert len(set(np.round(by_hand, 6))) > 2
