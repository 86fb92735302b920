from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector
from qiskit_aer import AerSimulator

from qiskit_qsera.synthesis.ops import mcp_cost, plain_mcp
from qiskit_qsera.synthesis.program import Program

LITERALS = [*product((0, ~0), (1, ~1)), (0, 1, 2), (~2, ~0, 1), (1, ~2, ~0)]


def value(literals, z):
    outer, *inner = [z >> v & 1 if v >= 0 else 1 - (z >> ~v & 1) for v in literals]
    return outer * sum(inner) % 2


def program_of(*ops):
    program = Program(3, 4)
    program.ops += ops
    return program


@pytest.mark.parametrize("literals", LITERALS)
def test_an_and_is_exact_on_a_clean_target_and_counted_as_built(literals):
    program = program_of(("and", literals, 3))
    circuit = program.to_circuit()
    wanted = np.eye(16)[:, [z + 8 * value(literals, z) for z in range(8)]]
    assert np.allclose(Operator(circuit).data[:, :8], wanted)
    assert np.allclose(Operator(program.inverse().to_circuit()).data @ wanted, np.eye(16, 8))
    counts = circuit.count_ops()
    assert program.two_qubit_gates() == program.two_qubit_depth() == counts["cx"]
    assert program.non_clifford() == (counts["t"] + counts["tdg"], 0) == (4, 0)


@pytest.mark.parametrize("literals", LITERALS)
def test_a_measurement_undoes_an_and_whatever_its_outcome(literals):
    program = program_of(("and", literals, 3), ("p", 3, 0.7), ("unand", literals, 3)).measured()
    body = program.to_circuit()
    circuit = QuantumCircuit(*body.qregs, *body.cregs)
    circuit.h(range(3))
    circuit.compose(body, inplace=True)
    circuit.save_statevector(pershot=True)
    result = AerSimulator().run(circuit, shots=12, seed_simulator=0).result()
    wanted = Statevector([np.exp(0.7j * value(literals, z)) / 8**0.5 for z in range(8)] + [0] * 8)
    assert len(result.get_counts()) == 2
    assert all(state == wanted for state in result.data()["statevector"])
    assert (program.toffoli_gates(), program.measurements()) == (1, 1)


@pytest.mark.parametrize("width", [15, 16, 41])
def test_the_cost_of_a_wide_phase_gate_is_that_of_qiskits_circuit(width):
    assert mcp_cost(width) == plain_mcp(width).count_ops()["cx"]
