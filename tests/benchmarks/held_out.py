"""Circuits from Qiskit's library that no choice in the init stage was tuned on.

They cover the library's families, whether or not they have diagonal gates. Never tune on them: to
work on one, move it to ``tests/transpiler/library_circuits.py`` and put a new one here.
"""

import numpy as np
import rustworkx
from qiskit import QuantumCircuit, synthesis
from qiskit.circuit import library
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import SparsePauliOp, random_statevector

from tests.transpiler.library_circuits import after_hadamards, z_strings


def formula(rng, size, clauses):
    def clause():
        chosen = rng.choice(size, 3, replace=False)
        return " | ".join(f"{rng.choice(['', '~'])}x{v}" for v in chosen)

    return " & ".join(f"({clause()})" for _ in range(clauses))


def trotter(terms, size, steps):
    circuit = QuantumCircuit(size)
    for _ in range(steps):
        operator = SparsePauliOp.from_sparse_list(terms, size)
        circuit.append(library.PauliEvolutionGate(operator, 0.2), range(size))
    return circuit


def variational(rng):
    ring = [(k, (k + 1) % 20) for k in range(20)]
    cubic_graph = {tuple(sorted(e)) for e in [*ring, *rng.permutation(20).reshape(10, 2).tolist()]}
    quads = {tuple(sorted(rng.choice(12, 4, replace=False).tolist())) for _ in range(30)}
    grid = rustworkx.generators.grid_graph(4, 4).edge_list()
    ising = [("ZZ", edge, 1.0) for edge in grid] + [("X", [k], 0.7) for k in range(16)]
    chain = [(2 * axis, [k, k + 1], rng.normal()) for k in range(11) for axis in "XYZ"]
    hops = [(f"{a}{'Z' * 3}{a}", range(k, k + 5), 0.5) for k in range(6) for a in "XY"]
    repulsion = [("ZZ", [j, k], 1 / (k - j)) for k in range(10) for j in range(k)]
    return {
        "QAOA, MaxCut of degree 3": library.qaoa_ansatz(
            z_strings(dict.fromkeys(sorted(cubic_graph), 1.0), 20), reps=2
        ),
        "QAOA, 4-XOR": library.qaoa_ansatz(z_strings(dict.fromkeys(sorted(quads), 1.0), 12)),
        "Pauli feature map": library.pauli_feature_map(7, reps=1, paulis=["Z", "ZZ", "ZZZ"]),
        "excitation preserving": library.excitation_preserving(8, mode="fsim", reps=1),
        "Ising grid": trotter(ising, 16, 3),
        "Heisenberg chain": trotter(chain, 12, 3),
        "fermions": trotter(hops + repulsion, 10, 2),
    }


def arithmetic(rng):
    gates = {
        "ripple adder": synthesis.adder_ripple_c04(6),
        "carry adder": synthesis.adder_ripple_v95(5),
        "Fourier adder": synthesis.adder_qft_d00(7),
        "multiplier": synthesis.multiplier_cumulative_h18(3),
        "Fourier multiplier": synthesis.multiplier_qft_r17(3),
        "modular adder": library.ModularAdderGate(5),
        "weighted sum": synthesis.synth_weighted_sum_carry(
            library.WeightedSumGate(5, rng.integers(1, 6, 5).tolist())
        ),
        "reciprocal": library.ExactReciprocalGate(5, 0.03),
        "linear rotation": library.LinearPauliRotationsGate(6, 0.3, 0.1),
    }
    return {name: after_hadamards(gate) for name, gate in gates.items()}


def algorithms(rng):
    unitary = QuantumCircuit(2)
    unitary.cp(0.9, 0, 1)
    unitary.rz(0.4, 0)
    edges = np.triu(rng.random((12, 12)) < 0.4, 1).astype(int)
    signs = rng.choice([-1, 1], (2, 64)).tolist()
    oracle = QuantumCircuit(7)
    oracle.append(gate := library.PhaseOracleGate(formula(rng, 7, 16)), range(gate.num_qubits))
    return {
        "Grover operator": after_hadamards(library.grover_operator(oracle)),
        "bit-flip oracle": after_hadamards(library.BitFlipOracleGate(formula(rng, 6, 9))),
        "inner product": after_hadamards(library.InnerProductGate(6)),
        "phase estimation": library.phase_estimation(7, unitary),
        "hidden linear function": library.hidden_linear_function(edges + edges.T),
        "Fourier checking": library.fourier_checking(*signs),
        "state preparation": after_hadamards(library.StatePreparation(random_statevector(32, 1))),
        "random circuit": random_circuit(10, 12, max_operands=3, seed=1),
    }


def held_out_circuits():
    rng = np.random.default_rng(2026)
    return variational(rng) | arithmetic(rng) | algorithms(rng)
