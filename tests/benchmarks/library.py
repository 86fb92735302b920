"""Circuits that are not ours: the init stage against the default one, and against pytket."""

import os
import time
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.transpiler import CouplingMap

from tests.benchmarks.harness import Worker, geometric_mean, table
from tests.transpiler.library_circuits import library_circuits

ROUTES = ("Qiskit", "pytket", "ours")


def public_circuits():
    """The files of QSERA_DATA, without their measurements and barriers."""
    found = {}
    for path in sorted(Path(os.environ.get("QSERA_DATA", "-")).glob("circuits/*.qasm")):
        whole = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
        found[path.stem] = circuit = QuantumCircuit(whole.qubits)
        for step in whole.data:
            if step.name not in ("measure", "barrier"):
                circuit.append(step)
    return found


def by_pytket(circuit):
    """GreedyPauliSimp with the angles bound. Its final permutation of the wires is free."""
    from pytket import passes, qasm
    from pytket.circuit import OpType

    angles = np.random.default_rng(0).uniform(0.1, 3, circuit.num_parameters)
    basis = ["cx", "rz", "rx", "h"]
    flat = transpile(circuit.assign_parameters(angles), basis_gates=basis, optimization_level=0)
    theirs = qasm.circuit_from_qasm_str(qasm2.dumps(flat))
    passes.GreedyPauliSimp().apply(theirs)
    passes.AutoRebase({OpType.CX, OpType.U3}).apply(theirs)
    return QuantumCircuit.from_qasm_str(qasm.circuit_to_qasm_str(theirs))


def measure(route, circuit, heavy_hex):
    """CX gates and CPU seconds."""
    start = time.process_time()
    done = transpile(
        by_pytket(circuit) if route == "pytket" else circuit,
        basis_gates=["cx", "u"],
        coupling_map=CouplingMap.from_heavy_hex(5) if heavy_hex else None,
        init_method="qsera" if route == "ours" else None,
        qubits_initially_zero=False,
        optimization_level=3,
        seed_transpiler=1,
    )
    return done.count_ops().get("cx", 0), time.process_time() - start


def compare(title, circuits, heavy_hex, worker):
    rows = []
    for name, circuit in circuits.items():
        results = [worker(measure, route, circuit, heavy_hex) or (None, None) for route in ROUTES]
        (*peers, ours), (default_seconds, _, our_seconds) = zip(*results, strict=True)
        ratio = ours / min(filter(None, peers))
        rows.append([name, *peers, ours, ratio, default_seconds, our_seconds])
    rows.append(["geometric mean", "", "", "", geometric_mean([row[4] for row in rows]), "", ""])
    table(f"{title}: CX gates", ["Circuit", *ROUTES, "ours / best", "Qiskit, s", "ours, s"], rows)


def main():
    seed = int(os.environ.get("QSERA_SEED") or np.random.default_rng().integers(10**6))
    sets = {f"library, QSERA_SEED={seed}": library_circuits(seed), "files": public_circuits()}
    for heavy_hex in (False, True):
        worker = Worker()  # A new process has nothing in its caches.
        for label, circuits in sets.items():
            if circuits:
                title = f"{'Heavy-hex' if heavy_hex else 'All-to-all'}, {label}"
                compare(title, circuits, heavy_hex, worker)
        worker.close()
