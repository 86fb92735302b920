"""Circuits that users build from Qiskit's library, for measuring the init stage.

`library_circuits(seed)` returns them by name. Angles are unbound where the library leaves them so.
"""

import itertools

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import SparsePauliOp


def z_strings(terms, size):
    return SparsePauliOp.from_sparse_list(
        [("Z" * len(key), key, c) for key, c in terms.items()], size
    )


def dense(rng, size, degree):
    keys = (key for d in range(1, degree + 1) for key in itertools.combinations(range(size), d))
    return z_strings({key: rng.normal() for key in keys}, size)


def autocorrelation(size):
    terms = {}
    for shift in range(1, size):
        for i, j in itertools.combinations(range(size - shift), 2):
            key = tuple(sorted({i, i + shift} ^ {j, j + shift}))
            terms[key] = terms.get(key, 0) + 2
    return z_strings(terms, size)


def clause(rng):
    return " | ".join(f"{rng.choice(['', '~'])}x{v}" for v in rng.choice(6, 3, replace=False))


def after_hadamards(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.h(circuit.qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def qaoa_cost(size, density):
    rng = np.random.default_rng(size)
    pairs = (pair for pair in itertools.combinations(range(size), 2) if rng.random() < density)
    return z_strings({pair: rng.normal() for pair in pairs}, size)


def qaoa_layers(size, density, layers=1):
    return library.qaoa_ansatz(qaoa_cost(size, density), reps=layers)


def textbook_grover(size, idle=0):
    """One iteration that marks one point, with both reflections written as ``mcx``."""
    circuit, qubits = QuantumCircuit(size + idle), range(size)
    circuit.h(qubits)
    for zeros in ([1, 4, 5], qubits):
        circuit.x(zeros)
        circuit.h(size - 1)
        circuit.mcx(list(qubits[:-1]), size - 1)
        circuit.h(size - 1)
        circuit.x(zeros)
        circuit.h(qubits)
    return circuit


def further_circuits():
    """Each of these gains from a part of the stage that no other benchmark shows."""
    rng = np.random.default_rng(0)
    triples = {tuple(sorted(rng.choice(14, 3, replace=False).tolist())) for _ in range(40)}
    gates = {
        "comparator": library.IntegerComparatorGate(6, 37),
        "many controls and targets": library.MCMTGate(library.ZGate(), 5, 3),
        "polynomial rotation": library.PolynomialPauliRotationsGate(5, [0.1, 0.3, -0.2, 0.05]),
        "payoff": library.LinearAmplitudeFunctionGate(4, [0, 1], [0, 0], (0, 4), (0, 2), 1, [0, 2]),
    }
    return {
        "QAOA, 3-XOR": library.qaoa_ansatz(z_strings(dict.fromkeys(sorted(triples), 1.0), 14)),
        "efficient SU(2)": library.efficient_su2(10, entanglement="full", reps=2),
    } | {name: after_hadamards(gate) for name, gate in gates.items()}


def library_circuits(seed=0):
    rng = np.random.default_rng(seed)
    formula = " & ".join(f"({clause(rng)})" for _ in range(12))
    energies = dense(rng, 8, 2).to_matrix().diagonal()
    form = np.triu(rng.integers(-2, 3, (5, 5))), rng.integers(-2, 3, 5)
    couplings = np.triu(rng.integers(0, 8, (10, 10)))
    block = QuantumCircuit(8)
    for target in range(4, 8):
        block.mcp(rng.uniform(0.1, 3), [0, 1, 2, 3], target)
    return {
        "qaoa, quadratic": library.qaoa_ansatz(dense(rng, 10, 2)),
        "qaoa, cubic": library.qaoa_ansatz(dense(rng, 8, 3)),
        "qaoa, LABS": library.qaoa_ansatz(autocorrelation(10)),
        "Pauli evolution": after_hadamards(library.PauliEvolutionGate(dense(rng, 8, 3), 0.3)),
        "diagonal of a QUBO": after_hadamards(library.DiagonalGate(list(np.exp(-0.3j * energies)))),
        "phase oracle": after_hadamards(library.PhaseOracleGate(formula)),
        "feature map": library.zz_feature_map(10),
        "quadratic form": after_hadamards(library.QuadraticFormGate(5, *form, 1)),
        "iqp": library.iqp(couplings + np.triu(couplings, 1).T),
        "own block": after_hadamards(block.to_gate()),
    }
