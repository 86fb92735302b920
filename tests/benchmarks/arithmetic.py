"""Oracles of AND gates: the wide cases, and a count beside Qiskit's adders."""

import math
import os
from pathlib import Path

from qiskit import QuantumCircuit, transpile
from qiskit.synthesis import synth_integer_comparator_2s, synth_weighted_sum_carry

from qiskit_qsera import Polynomial, estimate_resources
from qiskit_qsera.applications import Assets, Portfolio, Tracking
from qiskit_qsera.synthesis import synth_oracle
from tests.benchmarks.harness import isolated, table
from tests.support import dense, labs
from tests.synthesis.oracle.cases import clauses, threshold, violations

AMPLE = 100_000


def tracking():
    from tests.applications.portfolio.test_reference_data import hang_seng

    stocks = hang_seng(Path(os.environ["QSERA_DATA"]), 31)
    assets = Assets(stocks.expected_returns, stocks.covariance, benchmark=(0.004, 0.03))
    return Portfolio(assets, objective=Tracking(), count=5)


CASES = {
    "Dense QUBO, 60 variables": lambda: dense(60, 2, seed=0, integers=5),
    "3-SAT, 50 variables, 218 clauses": lambda: violations(clauses(50, 218, seed=0), 50),
    "LABS, length 40": lambda: labs(40),
    "Tracking, 5 of 31 assets": tracking,
}


def estimate(name, options):
    found = estimate_resources(CASES[name](), **{"num_clean_ancillas": AMPLE, **options})
    return found.num_qubits, found.two_qubit_gates, found.two_qubit_depth, found.t_count


def iterations():
    qubo, *others = list(CASES)[: 4 if "QSERA_DATA" in os.environ else 3]
    runs = [
        (qubo, "value register", {"method": "value_register"}),
        (qubo, "T, 32 ancillas", {"metric": "t_count", "num_clean_ancillas": 32}),
        (qubo, "T, 200 ancillas", {"metric": "t_count", "num_clean_ancillas": 200}),
        (qubo, "T", {"metric": "t_count"}),
        (qubo, "T, measured", {"metric": "t_count", "uncompute": "measure"}),
        (qubo, "depth", {"metric": "depth"}),
        *((name, "two-qubit gates", {}) for name in others),
    ]
    for name, aim, options in runs:
        found = isolated(estimate, name, options)
        yield [name, aim, *([*found[0], *found[1:3]] if found else [None] * 6)]


def counts(circuit):
    gates = ["cx", "cz", "h", "x", "t", "tdg", "p"]
    ops = transpile(
        circuit, basis_gates=gates, optimization_level=0, qubits_initially_zero=False
    ).count_ops()
    return circuit.num_qubits, ops["cx"] + ops.get("cz", 0), ops["t"] + ops["tdg"]


def ours(weights):
    f = Polynomial({(k,): weight for k, weight in enumerate(weights)})
    gate = threshold(f, sum(weights) // 2)
    return counts(synth_oracle(gate, num_clean_ancillas=AMPLE, metric="t_count"))


def theirs(weights):
    """Qiskit's weighted sum and comparator, a Z on the result, and both undone."""
    from qiskit.circuit.library import WeightedSumGate

    width = math.ceil(math.log2(sum(weights) + 1))
    adder = synth_weighted_sum_carry(WeightedSumGate(len(weights), weights))
    comparator = synth_integer_comparator_2s(width, sum(weights) // 2, geq=False)
    compute = QuantumCircuit(max(adder.num_qubits, len(weights) + comparator.num_qubits))
    compute.compose(adder, inplace=True)
    compute.compose(
        comparator, range(len(weights), len(weights) + comparator.num_qubits), inplace=True
    )
    mark = compute.copy()
    mark.z(len(weights) + width)
    return counts(mark.compose(compute.inverse()))


def sums():
    cases = {"Count of 64 bits": [1] * 64, "40 weights to 59": [1 + 37 * k % 59 for k in range(40)]}
    for name, weights in cases.items():
        mine, peer = isolated(ours, weights), isolated(theirs, weights)
        others = [*peer[0], mine[0][2] / peer[0][2], mine[1] / peer[1]] if peer else [None] * 5
        yield [name, *mine[0], mine[0][2] // 8, 63 if len(weights) == 64 else None, *others]


def main():
    table(
        "One iteration, with ample ancillas unless stated",
        ["Problem", "Aim", "Qubits", "Two-qubit gates", "Depth", "T count", "Seconds", "Peak MiB"],
        iterations(),
    )
    ours_columns = ["Sum", "Qubits", "CX", "T", "ANDs", "Qualtran's ANDs"]
    table(
        "A threshold on a sum, beside Qiskit's weighted sum and comparator",
        [*ours_columns, "Qiskit's qubits", "CX", "T", "T ratio", "Time ratio"],
        sums(),
    )
