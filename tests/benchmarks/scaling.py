"""Time and memory of synthesis on many terms, against Qiskit's transpilation of mcp gates."""

from qiskit import transpile

from qiskit_qsera.synthesis import synth_phase_polynomial
from tests.benchmarks.harness import isolated, table
from tests.benchmarks.routes import mcp
from tests.support import sparse


def size(circuit):
    return circuit.count_ops()["cx"], circuit.depth(lambda step: len(step.qubits) == 2)


def ours(p):
    return size(synth_phase_polynomial(p, num_clean_ancillas=8))


def theirs(p):
    return size(transpile(mcp(p), basis_gates=["cx", "u"], optimization_level=1))


def row(degrees, terms):
    p = sparse(100, terms, degrees, seed=0)
    (cx, depth), seconds, _, memory = isolated(ours, p, timeout=600)
    peer = isolated(theirs, p)
    ratios = [None] * 4
    if peer:
        ratios = [cx / peer[0][0], depth / peer[0][1], seconds / peer[1], memory / peer[3]]
    return [f"{degrees[0]} to {degrees[-1]}", terms, cx, depth, seconds, memory, *ratios]


def main():
    table(
        "Many terms on 100 variables, against one mcp a term at optimisation level 1",
        [
            "Degrees",
            "Terms",
            "CX",
            "Depth",
            "Seconds",
            "MiB",
            "CX ratio",
            "Depth ratio",
            "Time ratio",
            "Memory ratio",
        ],
        (row(d, terms) for d in ([2, 3, 4], [3, 4, 5, 6]) for terms in (1000, 10_000, 100_000)),
    )
