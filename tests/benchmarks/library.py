"""Circuits that are not ours: the init stage against Qiskit, its swap strategy and pytket."""

import os
import time
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qasm2, transpile
from qiskit.circuit import Parameter, library
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes.routing import commuting_2q_gate_routing as swap_routing

from tests.benchmarks.harness import Worker, geometric_mean, table
from tests.benchmarks.held_out import held_out_circuits
from tests.support import holding
from tests.transpiler.library_circuits import (
    further_circuits,
    library_circuits,
    qaoa_cost,
    qaoa_layers,
    textbook_grover,
)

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


def by_swap_strategy(cost, parity):
    """One QAOA layer on a line, with the even or the odd edges first, as CX gates."""
    size = cost.num_qubits
    circuit = holding(library.PauliEvolutionGate(cost, Parameter("gamma")))
    colours = {(k, k + 1): (k + parity) % 2 for k in range(size - 1)}
    colours |= {edge[::-1]: colour for edge, colour in colours.items()}
    strategy = swap_routing.SwapStrategy.from_line(list(range(size)))
    router = swap_routing.Commuting2qGateRouter(strategy, colours)
    routed = PassManager([swap_routing.FindCommutingPauliEvolutions(), router]).run(circuit)
    return transpile(routed, basis_gates=["cx", "rz"], optimization_level=1)


def measured(circuit, **options):
    """Two-qubit gates, their depth and CPU seconds."""
    start = time.process_time()
    done = transpile(circuit, seed_transpiler=1, **options)
    seconds = time.process_time() - start
    return done.num_nonlocal_gates(), done.depth(lambda step: len(step.qubits) == 2), seconds


def measure(route, circuit, heavy_hex):
    return measured(
        by_pytket(circuit) if route == "pytket" else circuit,
        basis_gates=["cx", "u"],
        coupling_map=CouplingMap.from_heavy_hex(5) if heavy_hex else None,
        init_method="qsera" if route == "ours" else None,
        qubits_initially_zero=False,
        optimization_level=3,
    )


def cell(result):
    return result and f"{result[0]:,} / {result[1]:,}"


def compare(title, circuits, heavy_hex, worker):
    rows = []
    for name, circuit in circuits.items():
        default, _, ours = results = [worker(measure, r, circuit, heavy_hex) for r in ROUTES]
        best = min(filter(None, results[:2]))
        ratios = [ours[k] / peer[k] for peer in (best, default) for k in (0, 1)]
        rows.append([name, *map(cell, results), *ratios, ours[2] - default[2]])
    means = [geometric_mean([row[k] for row in rows]) for k in range(4, 8)]
    ratios = [f"{what} / {peer}" for peer in ("best", "Qiskit") for what in ("gates", "depth")]
    header = ["Circuit", *ROUTES, *ratios, "Further seconds"]
    table(f"{title}: CX gates / depth", header, [*rows, ["geometric mean", "", "", "", *means, ""]])


def on_a_device():
    from qiskit_ibm_runtime.fake_provider import FakeFez

    backend = FakeFez()

    def row(name, circuit, *peers):
        default, ours = (measured(circuit, backend=backend, init_method=m) for m in (None, "qsera"))
        peer = min(measured(peer, backend=backend) for peer in peers)
        return [name, *map(cell, (default, peer, ours))]

    rows = [row(f"Grover, {n}", textbook_grover(n), textbook_grover(n, 1)) for n in (14, 22)]
    for size in (16, 28, 40):
        for density in (1, 0.5):
            peers = (by_swap_strategy(qaoa_cost(size, density), parity) for parity in (0, 1))
            rows.append(row(f"QAOA, {size}, density {density}", qaoa_layers(size, density), *peers))
    header = ["Circuit, qubits", "Qiskit", "With an idle qubit, or the swap strategy", "ours"]
    table("FakeFez: CZ gates / depth", header, rows)


def large_circuits():
    rng, phases = np.random.default_rng(3), QuantumCircuit(150)
    for _ in range(10_000):
        phases.cx(*(pair := rng.choice(150, 2, replace=False).tolist()))
        phases.rz(rng.random(), pair[1])
    chain = QuantumCircuit(100)
    for _ in range(100):
        chain.rzz(0.3, range(0, 99, 2), range(1, 100, 2))
        chain.rzz(0.3, range(1, 99, 2), range(2, 100, 2))
        chain.rx(0.2, range(100))
    circuits = {
        "random CX and RZ, 150": phases,
        "Ising chain, 100": chain,
        "real amplitudes, 100": library.real_amplitudes(100, reps=50),
        "quantum volume, 60": library.quantum_volume(60, seed=1),
        "QFT, 100": holding(library.QFTGate(100)),
        "QFT, 32": holding(library.QFTGate(32)),
    }
    rows = []
    for name, circuit in circuits.items():
        default, ours = (
            min(measured(circuit, basis_gates=["cx", "u"], init_method=method) for _ in range(3))
            for method in (None, "qsera")
        )
        rows.append([name, cell(default), cell(ours), ours[2] / default[2]])
    header = ["Circuit, qubits", "Qiskit", "ours", "Time ratio"]
    table("Large circuits, all-to-all: CX gates / depth", header, rows)


def main():
    seed = int(os.environ.get("QSERA_SEED") or np.random.default_rng().integers(10**6))
    sets = {
        "held out": held_out_circuits(),
        f"library, QSERA_SEED={seed}": library_circuits(seed),
        "further library circuits": further_circuits(),
        "files": public_circuits(),
    }
    for heavy_hex in (False, True):
        worker = Worker()  # A new process has nothing in its caches.
        for label, circuits in sets.items():
            if circuits:
                title = f"{'Heavy-hex' if heavy_hex else 'All-to-all'}, {label}"
                compare(title, circuits, heavy_hex, worker)
        worker.close()
    on_a_device()
    large_circuits()
