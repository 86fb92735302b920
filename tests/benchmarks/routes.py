"""The ways in which Qiskit, pytket and we build the phase gate of a polynomial."""

import itertools
from collections import defaultdict

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import DiagonalGate, PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

from qiskit_qsera import PolynomialPhaseGate
from qiskit_qsera.synthesis import api
from qiskit_qsera.synthesis.phase.networks import beam
from tests.benchmarks.harness import timed
from tests.support import holding

MAX_PAULIS = 3000


def paulis(p):
    """The c in p = constant + sum of c Z...Z, or None if there are too many for the peers."""
    found = defaultdict(float)
    for key, coefficient in p.terms.items():
        for size in range(1, len(key) + 1):
            for subset in itertools.combinations(key, size):
                found[subset] += (-1) ** size * coefficient / 2 ** len(key)
    return found if len(found) <= MAX_PAULIS else None


def mcp(p):
    circuit = QuantumCircuit(p.num_vars)
    for key, angle in p.terms.items():
        if len(key) > 1:
            circuit.mcp(angle, list(key[:-1]), key[-1])
        else:
            circuit.p(angle, key[0])
    return circuit


def mcx(p):
    circuit = QuantumCircuit(p.num_vars + max(p.degree - 1, 1))
    for key, angle in p.terms.items():
        if len(key) > 2:
            circuit.mcx(list(key[:-1]), p.num_vars)
            circuit.cp(angle, p.num_vars, key[-1])
            circuit.mcx(list(key[:-1]), p.num_vars)
        elif len(key) == 2:
            circuit.cp(angle, *key)
        else:
            circuit.p(angle, key[0])
    return circuit


def evolution(p):
    if (terms := paulis(p)) is None:
        return None
    listed = [("Z" * len(key), key, -c) for key, c in terms.items()]
    return holding(PauliEvolutionGate(SparsePauliOp.from_sparse_list(listed, p.num_vars)))


def diagonal(p):
    return holding(DiagonalGate(np.exp(1j * p.values()))) if p.num_vars <= 10 else None


def _pytket(p, optimise):
    from pytket import Circuit, passes, qasm
    from pytket.circuit import OpType, PauliExpBox
    from pytket.pauli import Pauli

    if (terms := paulis(p)) is None:
        return None
    circuit = Circuit(p.num_vars)
    for key, c in terms.items():
        circuit.add_gate(PauliExpBox([Pauli.Z] * len(key), -2 * c / np.pi), list(key))
    for step in optimise(passes):
        step.apply(circuit)
    passes.AutoRebase({OpType.CX, OpType.U3}).apply(circuit)
    circuit.replace_implicit_wire_swaps()
    return QuantumCircuit.from_qasm_str(qasm.circuit_to_qasm_str(circuit))


def pytket_greedy(p):
    return _pytket(p, lambda passes: [passes.GreedyPauliSimp()])


def pytket_gray(p):
    return _pytket(
        p,
        lambda passes: [passes.DecomposeBoxes(), *_to_phase_boxes(passes), passes.DecomposeBoxes()],
    )


def _to_phase_boxes(passes):
    from pytket.circuit import OpType

    return [passes.AutoRebase({OpType.CX, OpType.Rz, OpType.H}), passes.ComposePhasePolyBoxes()]


RUSTIQ = HLSConfig(PauliEvolution=[("rustiq", {"preserve_order": False, "upto_phase": True})])
FOR_DEPTH = HLSConfig(polynomial_phase=[("auto", {"metric": "depth"})])
ROUTES = {
    "mcp": (mcp, None),
    "mcx": (mcx, None),
    "Pauli": (evolution, None),
    "Rustiq": (evolution, RUSTIQ),
    "Diagonal": (diagonal, None),
    "pytket greedy": (pytket_greedy, None),
    "pytket Gray": (pytket_gray, None),
    "ours": (lambda p: holding(PolynomialPhaseGate(p), p.num_vars), None),
    "ours, no ancilla": (lambda p: holding(PolynomialPhaseGate(p)), None),
    "ours for depth": (lambda p: holding(PolynomialPhaseGate(p), p.num_vars), FOR_DEPTH),
    "ours for depth, no ancilla": (lambda p: holding(PolynomialPhaseGate(p)), FOR_DEPTH),
}


def measure(route, p, heavy_hex):
    """CX gates, CX depth, further qubits touched and seconds, or None if the route cannot run."""
    build, config = ROUTES[route]
    for cached in (api._circuit, beam.search):
        cached.cache_clear()

    def run():
        circuit = build(p)
        return circuit and transpile(
            circuit,
            basis_gates=["cx", "u"],
            coupling_map=CouplingMap.from_heavy_hex(5) if heavy_hex else None,
            hls_config=config,
            optimization_level=3,
            seed_transpiler=1,
        )

    done, seconds = timed(run)
    if done is None:
        return None
    touched = len({qubit for step in done.data for qubit in step.qubits})
    depth = done.depth(lambda step: len(step.qubits) == 2)
    return done.count_ops()["cx"], depth, max(touched - len(p.support), 0), seconds
