"""Estimates of wide models, and the run time of a search beside classical enumeration.

`python -m tests.benchmarks.estimates docs/images/run-time.png` draws the manual's figure.
"""

import sys
import time

import numpy as np

from qiskit_qsera import Constraint, Problem, estimate_resources
from tests.benchmarks.harness import isolated, table
from tests.support import dense

COUNTED = {"metric": "t_count", "uncompute": "measure"}
SECONDS_A_POINT = 1e-9
"""One core, which updates f by one bit at a time in Gray code order."""
YEAR = 3.156e7


def qubo(size):
    pairs = np.random.default_rng(0).integers(size, size=(4 * size, 2))
    return Problem({(int(a), int(b)): 1 + k % 5 - 6 * (k % 2) for k, (a, b) in enumerate(pairs)})


def knapsack(size):
    weights, profits = np.random.default_rng(0).integers(1, 101, (2, size)).tolist()
    row = Constraint({(k,): w for k, w in enumerate(weights)}, upper=sum(weights) // 2)
    return Problem({(k,): p for k, p in enumerate(profits)}, sense="max", constraints=[row])


def cover(size):
    rng = np.random.default_rng(0)
    rows = [{(int(k),): 1 for k in rng.choice(size, 3, replace=False)} for _ in range(2 * size)]
    costs = {(k,): 1 + k % 7 for k in range(size)}
    return Problem(costs, constraints=[Constraint(row, lower=1) for row in rows])


def counted(make, size):
    problem, start = make(size), time.process_time()
    estimate = estimate_resources(problem, **COUNTED)
    terms = problem.objective.size + sum(c.polynomial.size for c in problem.constraints)
    gates = estimate.t_count, estimate.two_qubit_gates, estimate.two_qubit_depth
    return terms, estimate.num_qubits, *gates, time.process_time() - start


def wide_row(make, size):
    counts, _, peak, _ = isolated(counted, make, size, timeout=300)
    return [make.__name__, size, *counts, peak]


def run_time(size):
    estimate = estimate_resources(dense(size, 2, seed=0, integers=5), **COUNTED)
    found = estimate.physical()
    return size, found.physical_qubits, found.seconds / YEAR, 2**size * SECONDS_A_POINT / YEAR


def main(picture=None):
    rows = [run_time(size) for size in range(20, 81, 10)]
    table("Run time", ["Variables", "Physical qubits", "Years", "Enumeration, years"], rows)
    sizes, _, ours, theirs = np.array(rows).T
    crossing = np.interp(0, np.log(theirs / ours), sizes)
    print(f"\nThey cross at {crossing:.0f} variables.")
    if picture:
        return draw(sizes, ours, theirs, crossing).savefig(picture, dpi=100)
    return table(
        "Estimates of wide models",
        ["Model", "Bits", "Terms", "Qubits", "T gates", "CX", "Depth", "CPU seconds", "Peak MiB"],
        (wide_row(make, size) for make in (qubo, knapsack, cover) for size in (100, 1000, 3000)),
    )


def draw(sizes, ours, theirs, crossing):
    from qiskit_qsera.visualization.canvas import BEST, FAINT, PLAIN, finish, new_axes

    ax = new_axes()
    ax.semilogy(sizes, ours, "o-", color=PLAIN, label="This search, on a surface code")
    ax.semilogy(sizes, theirs, color=BEST, label="Enumeration, at 1 ns a point")
    ax.axvline(crossing, color=FAINT, linestyle=":", label=f"They cross at {crossing:.0f}")
    ticks = [1 / YEAR, 3600 / YEAR, 1, 1e3, 1e6]
    ax.set_yticks(ticks, ["a second", "an hour", "a year", "1,000 years", "a million years"])
    ax.minorticks_off()
    return finish(ax, xlabel="Variables of a dense QUBO", ylabel="Run time")


if __name__ == "__main__":
    main(*sys.argv[1:])
