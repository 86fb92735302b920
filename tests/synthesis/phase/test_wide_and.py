"""One product of many literals, as in a diffuser, under each metric."""

import math

import numpy as np
import pytest

from qiskit_qsera.synthesis.phase.auto import auto_program
from qiskit_qsera.synthesis.program import METRICS, Goal


def phase_on_basis_state(circuit, bits):
    """Follow each qubit on its own, which is right so long as every control is 0 or 1."""
    start = np.eye(2, dtype=complex)[[*map(int, bits), *[0] * (circuit.num_qubits - len(bits))]]
    state = dict(zip(circuit.qubits, start.copy(), strict=True))
    for step in circuit.data:
        *controls, target = step.qubits
        assert all(abs(state[control].prod()) < 1e-9 for control in controls)
        if all(abs(state[control][1]) > 0.5 for control in controls):
            gate = step.operation.base_gate if controls else step.operation
            state[target] = gate.to_matrix() @ state[target]
    return np.exp(1j * circuit.global_phase) * (start * list(state.values())).sum(axis=1).prod()


def wide(degree, ancillas, goal, angle=math.pi, idle=0):
    """The program, checked where the product is 1 and where one or many literals are 0."""
    literals = tuple(v if v % 3 else ~v for v in range(degree))
    program = auto_program({literals: angle}, degree + idle, ancillas, goal)
    assert program.width <= degree + idle + ancillas
    circuit, rng = program.to_circuit(), np.random.default_rng(degree)
    on = np.array([v >= 0 for v in literals] + [True] * idle)
    assert phase_on_basis_state(circuit, on) == pytest.approx(np.exp(1j * angle))
    for wrong in [[0], [degree - 1], *(rng.choice(degree, size) for size in (1, 2, 9))]:
        bits = on.copy()
        bits[wrong] ^= True
        assert phase_on_basis_state(circuit, bits) == pytest.approx(1)
    return program


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("ancillas", [1, 2, 5])
@pytest.mark.parametrize("degree", [5, 8, 17])
def test_any_number_of_ancillas(degree, ancillas, metric):
    program = wide(degree, ancillas, Goal(metric), 0.3)
    if metric == "two_qubit":
        assert program.two_qubit_gates() == 6 * (degree - 2)


@pytest.mark.parametrize(("ancillas", "factor"), [(200, 6), (3, 22)])
@pytest.mark.parametrize("degree", [16, 64])
def test_depth_is_logarithmic(degree, ancillas, factor):
    program = wide(degree, ancillas, Goal("depth"))
    assert program.two_qubit_depth() <= factor * math.log2(degree)
    assert program.two_qubit_gates() <= 6 * degree - 10


@pytest.mark.parametrize("degree", [4, 9, 70])
def test_t_gates_are_those_of_maslov_and_of_gidney(degree):
    assert wide(degree, degree, Goal("t_count")).non_clifford() == (8 * degree - 17, 0)
    measured = wide(degree, degree, Goal("t_count", measured=True)).measured()
    assert measured.non_clifford() == (4 * (degree - 2), 0)
    assert measured.two_qubit_gates() == 4 * (degree - 2) + 1


@pytest.mark.parametrize(("ancillas", "idle"), [(1, 12), (2, 0), (20, 0)])
def test_any_angle_takes_one_rotation(ancillas, idle):
    assert wide(12, ancillas, Goal("t_count"), 0.3, idle).non_clifford() == (8 * 11, 1)
