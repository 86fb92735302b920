"""Time and memory of simulation, against dimod, GroverOptimizer, Aer and plain enumeration."""

import math
import os
import statistics
import warnings
from pathlib import Path

import dimod
import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import DiagonalGate
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from qiskit_optimization.algorithms import GroverOptimizer
from threadpoolctl import threadpool_limits

from qiskit_qsera import ExactSampler, QSERAOptimizer, QSERAOracleGate, qsera_circuit
from tests.algorithms.problems import program
from tests.algorithms.test_reference_answers import knapsacks
from tests.benchmarks.harness import isolated, table, timed
from tests.primitives.test_synthesised import tracking_cases
from tests.support import dense

ITERATIONS = 200


def median_seconds(function, repeats=5):
    return statistics.median(timed(function, seed)[1] for seed in range(repeats))


def against_dimod():
    f = dense(20, 2, seed=0)
    model = dimod.BQM.from_qubo({(key[0], key[-1]): c for key, c in f.terms.items()})
    ours = median_seconds(lambda seed: QSERAOptimizer(seed=seed).solve(f), 15)
    return ours, median_seconds(lambda _: dimod.ExactSolver().sample(model).first)


def against_grover_optimizer():
    f = dense(6, 2, seed=0, integers=5)
    qubo = program("abcdef", quadratic={(key[0], key[-1]): c for key, c in f.terms.items()})
    manager = generate_preset_pass_manager(1, AerSimulator())
    warnings.simplefilter("ignore")

    def theirs(seed):
        return GroverOptimizer(7, sampler=SamplerV2(seed=seed), pass_manager=manager).solve(qubo)

    return median_seconds(lambda s: QSERAOptimizer(seed=s).solve(qubo), 15), median_seconds(theirs)


def against_aer(exponent):
    """Aer's time is the straight line through its times for 4 and for 12 iterations."""
    f = dense(16, 2, seed=0)
    values = f.values()
    low, high = values.min() + 1e-9, values.max()
    oracle = QSERAOracleGate(f, bounds=(low, high), exponent=exponent, clip=True)
    circuit = qsera_circuit(oracle, ITERATIONS)
    ours = median_seconds(lambda seed: ExactSampler(seed=seed).run([circuit]).result())
    gate = DiagonalGate(
        np.exp(1j * np.pi * np.clip((high - values) / (high - low), 0, 1) ** exponent)
    )

    def on_aer(iterations):
        peer = QuantumCircuit(16)
        peer.h(range(16))
        for _ in range(iterations):
            peer.append(gate, range(16))
            peer.ry(np.pi / 2, range(16))
            peer.mcp(np.pi, list(range(15)), 15)
            peer.ry(-np.pi / 2, range(16))
        peer.measure_all()
        return median_seconds(lambda seed: SamplerV2(seed=seed).run([peer]).result(), 3)

    few, more = on_aer(4), on_aer(12)
    return ours, few + (more - few) * (ITERATIONS - 4) / 8


def enumerate_qubo(f, low=14, rows=256):
    """The peer: the minimum of all 2^K values, a block at a time, each by one matrix product."""
    matrix = np.zeros((f.num_vars, f.num_vars))
    for key, coefficient in f.terms.items():
        matrix[key[0], key[-1]] += coefficient

    def part(numbers, own):
        bits = (numbers[:, None] >> np.arange(len(own)) & 1).astype(float)
        return bits, ((bits @ own) * bits).sum(axis=1)

    lows, low_values = part(np.arange(1 << low), matrix[:low, :low])
    best = math.inf
    for first in range(0, 1 << (f.num_vars - low), rows):
        highs, high_values = part(np.arange(first, first + rows), matrix[low:, low:])
        block = (highs @ matrix[:low, low:].T) @ lows.T
        block += low_values
        best = min(best, (block.min(axis=1) + high_values).min())
    return best


def solve(problem, **sampler):
    return QSERAOptimizer(sampler=ExactSampler(**sampler), seed=0).solve(problem)


def time_ratios(width, threads, seeds):
    """Our seconds and the enumeration's for each seed, with both on the same cores."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:threads])
    solve(dense(8, 2, 0))  # Imports are not timed.
    rows = []
    with threadpool_limits(threads):
        for seed in range(seeds):
            f = dense(width, 2, seed)
            result, ours = timed(QSERAOptimizer(seed=seed).solve, f)
            least, theirs = timed(enumerate_qubo, f)
            assert math.isclose(least, result.fval)
            rows.append((ours, theirs))
    return rows


def against_enumeration(widths=(24, 28, 31), seeds=3):
    def row(width, threads):
        ours, theirs = np.transpose(isolated(time_ratios, width, threads, seeds, timeout=900)[0])
        ratios = ours / theirs
        return [width, threads, *map(statistics.median, (ours, theirs, ratios)), ratios.max()]

    table(
        f"Dense QUBOs against a blocked enumeration, medians of {seeds} seeds",
        ["Variables", "Threads", "Seconds", "Enumeration", "Time ratio", "Worst ratio"],
        (row(width, threads) for width in widths for threads in (1, 2)),
    )


def optimum(problem):
    return solve(problem).fval


def whole_solves(problems):
    def row(name, problem, points):
        fval, seconds, peak, _ = isolated(optimum, problem, timeout=1800)
        return [name, f"{fval:g}", seconds, 1e9 * seconds / points, peak]

    table(
        "Whole solves",
        ["Problem", "Optimum", "Seconds", "ns a point", "Peak MiB"],
        (row(*problem) for problem in problems),
    )


def on_gates(problems):
    def row(name, problem):
        result, seconds = timed(solve, problem, synthesised=True)
        qubits = max(entry.num_qubits for entry in result.history)
        return [name, f"{result.fval:.5g}", result.stop_reason, qubits, seconds]

    table(
        "Whole solves on the oracle's gates",
        ["Problem", "Optimum", "Stop reason", "Qubits", "Seconds"],
        (row(*problem) for problem in problems),
    )


def against_peers():
    peers = {
        "20-variable QUBO, against dimod.ExactSolver": (against_dimod,),
        "6-variable QUBO, against GroverOptimizer on Aer": (against_grover_optimizer,),
        f"{ITERATIONS} iterations on 16 qubits, n = 24, against Aer": (against_aer, 24),
        f"{ITERATIONS} iterations on 16 qubits, threshold, against Aer": (against_aer, math.inf),
    }
    times = {name: isolated(*call) for name, call in peers.items()}
    table(
        "Simulation, median seconds",
        ["Task", "Ours", "Peer", "Times as fast"],
        [
            [name, *(t[0] if t else [None] * 2), t and t[0][1] / t[0][0]]
            for name, t in times.items()
        ],
    )


def main():
    against_peers()
    against_enumeration()
    if (data := Path(os.environ.get("QSERA_DATA", ""))).joinpath("mknap1.txt").is_file():
        whole_solves([("knapsack, 28 variables", list(knapsacks(data / "mknap1.txt"))[4], 2**28)])
        on_gates(tracking_cases(data).items())
