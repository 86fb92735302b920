"""Oracles of AND gates: the wide cases, and counts beside Qiskit, Qualtran and Qrisp.

Qualtran and Qrisp need environments of their own. QUALTRAN_PYTHON and QRISP_PYTHON name their
interpreters, and a peer without one is left out.
"""

import json
import math
import os
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.synthesis import synth_integer_comparator_2s, synth_weighted_sum_carry

from qiskit_qsera import Constraint, Polynomial, estimate_resources
from qiskit_qsera.applications import Assets, Portfolio, Tracking
from qiskit_qsera.synthesis import synth_oracle
from qiskit_qsera.synthesis.oracle.costs import adders_for
from qiskit_qsera.synthesis.program import Goal
from tests.benchmarks.harness import TIMEOUT, isolated, table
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
        yield [name, *mine[0], mine[0][2] // 8, *others]


def knapsack(items):
    values, weights = np.random.default_rng(0).integers(1, 60, (2, items)).tolist()
    f, load = (Polynomial({(k,): c for k, c in enumerate(row)}) for row in (values, weights))
    return threshold(
        -f, -3 * sum(values) // 4, constraints=[Constraint(load, upper=sum(weights) // 2)]
    )


ORACLES = {
    "QUBO 20": lambda: threshold(dense(20, 2, seed=0, integers=5), -60),
    "QUBO 60": lambda: threshold(dense(60, 2, seed=0, integers=5), -400),
    "3-SAT 50": lambda: threshold(violations(clauses(50, 218, seed=0), 50), 2),
    "Knapsack 30": lambda: knapsack(30),
    "LABS 64": lambda: threshold(labs(64), 400),
}


def toffoli_gates(gate, ancillas):
    """The qubits and the Toffoli gates of our oracle, with ANDs undone by measurement."""
    program = adders_for(gate.description, Goal("t_count", measured=True)).program(ancillas)
    return program.width, program.measured().toffoli_gates()


def terms_for_peers(f):
    """Coefficients and degrees. A product of two bits becomes parities, which need no AND."""
    terms = [(int(c), part.degree) for part, c in f.parts.items()]
    scale = 2 if any(len(key) == 2 for key in f.plain) else 1
    linear = Counter({key[0]: scale * int(c) for key, c in f.plain.items() if len(key) == 1})
    for key, c in f.plain.items():
        if len(key) == 2:
            linear.update(dict.fromkeys(key, int(c)))
            terms.append((-int(c), 1))
    return terms + [(c, 1) for c in linear.values() if c], scale


def peer_rows(peer, gate):
    """A peer's constructions that no other of its own beats: name, ancillas and Toffoli gates."""
    if (python := os.environ.get(f"{peer.upper()}_PYTHON")) is None:
        return []
    spec, sums = gate.description, []
    for f in (spec.objective, *(constraint.polynomial for constraint in spec.constraints)):
        (terms, scale), (low, high) = terms_for_peers(f), f.bounds()
        sums.append((terms, int(scale * (high - low)).bit_length()))
    script = Path(__file__).parent / "peers" / f"count_{peer.lower()}.py"
    output = subprocess.check_output(
        [python, script], input=json.dumps(sums), text=True, timeout=5 * TIMEOUT
    )
    rows = json.loads(output.splitlines()[-1])
    return [a for a in rows if not any(b[1] <= a[1] and b[2] < a[2] for b in rows)]


def beside_peers():
    for name, make in list(ORACLES.items())[:4]:
        gate = make()
        for peer in ("Qrisp", "Qualtran"):
            for construction, ancillas, gates in peer_rows(peer, gate):
                qubits, mine = toffoli_gates(gate, ancillas)
                theirs = gate.num_qubits + ancillas
                yield [name, f"{peer}, {construction}", theirs, gates, qubits, mine, mine / gates]


def by_width():
    for name, widths in (("QUBO 60", (80, 86, 92, 100, 124)), ("LABS 64", (98, 128, 192))):
        gate = ORACLES[name]()
        for ancillas in (*(width - gate.num_qubits for width in widths), AMPLE):
            yield [name, *toffoli_gates(gate, ancillas)]


def main():
    table(
        "One iteration, with ample ancillas unless stated",
        ["Problem", "Aim", "Qubits", "Two-qubit gates", "Depth", "T count", "Seconds", "Peak MiB"],
        iterations(),
    )
    ours_columns = ["Sum", "Qubits", "CX", "T", "ANDs"]
    table(
        "A threshold on a sum, beside Qiskit's weighted sum and comparator",
        [*ours_columns, "Qiskit's qubits", "CX", "T", "T ratio", "Time ratio"],
        sums(),
    )
    table("The oracle's Toffoli gates by width", ["Problem", "Qubits", "Toffoli gates"], by_width())
    table(
        "The oracle's Toffoli gates beside peers, on no more qubits than theirs",
        ["Problem", "Peer", "Its qubits", "Its Toffoli gates", "Qubits", "Toffoli gates", "Ratio"],
        beside_peers(),
    )
