"""The two-qubit gates of a whole search, calls times gates, beside GroverOptimizer's.

GroverOptimizer gives up after at most 79 iterations, so it cannot finish these searches. It is
charged its own iteration, times the calls that Dürr and Høyer's schedule takes until it first
measures the optimum, as if something then told it to stop. We are charged until we have confirmed.
"""

import numpy as np

from qiskit_qsera import Constraint, Polynomial, Problem, QSERAOptimizer, estimate_resources
from tests.benchmarks.calls import durr_hoyer
from tests.benchmarks.harness import isolated, table
from tests.benchmarks.register import theirs
from tests.support import dense

RUNS = 60


def row(size, count=None):
    f = qubo = dense(size, 2, seed=0, integers=5)
    problem, name = Problem(f), f"QUBO, {size} variables"
    if count:
        held, weight = sum(Polynomial.variables(size)), 1 + sum(map(abs, f.terms.values()))
        problem = Problem(f, constraints=[Constraint(held, count, count)])
        qubo, name = f + weight * (held - count) ** 2, f"{name}, exactly {count} of them"
    values = np.sort(qubo.values())
    results = [QSERAOptimizer(seed=seed).solve(problem) for seed in range(RUNS)]
    calls = np.mean([result.oracle_calls for result in results])
    estimate = estimate_resources(problem)
    gates, depth = estimate.two_qubit_gates, estimate.two_qubit_depth
    peer_calls = np.mean([durr_hoyer(values, np.random.default_rng(seed)) for seed in range(1000)])
    peer = isolated(theirs, qubo, int(np.ptp(values)).bit_length() + 1)
    found = sum(result.fval == values[0] for result in results)
    against = [peer[0], calls * gates / (peer_calls * peer[0])] if peer else [None, None]
    return [name, f"{found} of {RUNS}", round(calls), gates, depth, round(peer_calls), *against]


def main():
    table(
        "A whole search",
        [
            "Problem",
            "Optimum found",
            "Calls",
            "CX a call",
            "Depth",
            "Its calls",
            "Its CX a call",
            "Ratio",
        ],
        [row(12), row(16), row(20), row(20, 5)],
    )
