"""Oracle calls and misses of the adaptive search, beside Dürr and Høyer's on the same problems."""

import math

import numpy as np

from qiskit_qsera import Polynomial, QSERAOptimizer
from qiskit_qsera.primitives.amplitudes import probabilities
from tests.benchmarks.harness import table, with_interval
from tests.support import dense, needle


def max_cut(width, seed):
    """A sparse graph with unit weights, which has few distinct values."""
    x, rng = Polynomial.variables(width), np.random.default_rng(seed)
    edges = [rng.choice(width, 2, replace=False) for _ in range(2 * width)]
    return sum(2 * x[i] * x[j] - x[i] - x[j] for i, j in edges)


FAMILIES = {
    "QUBO": lambda width, seed: dense(width, 2, seed),
    "many ties": max_cut,
    "needle": needle,
}
PROBLEMS = 10


def durr_hoyer(values, rng):
    """Calls until the optimum is first measured, with the schedule of Boyer and others."""
    better, calls, reach = np.searchsorted(values, rng.choice(values) - 1e-9), 0, 1.0
    while better:
        iterations = rng.integers(math.ceil(reach))
        calls += iterations
        reach = min(1.2 * reach, len(values) ** 0.5)
        if (
            rng.random()
            < math.sin((2 * iterations + 1) * math.asin((better / len(values)) ** 0.5)) ** 2
        ):
            better, reach = np.searchsorted(values, values[rng.integers(better)] - 1e-9), 1.0
    return calls


def runs_on_one_problem(family, width, number, runs, options):
    f = FAMILIES[family](width, number)
    values, rows = np.sort(f.values()), []
    for seed in range(number * runs, (number + 1) * runs):
        result = QSERAOptimizer(seed=seed, **options).solve(f)
        found = (r.oracle_calls for r in result.history if r.fval <= values[0] + 1e-9)
        calls = [next(found, result.oracle_calls), result.oracle_calls]
        calls.append(durr_hoyer(values, np.random.default_rng(seed)))
        deepest = max(record.iterations for record in result.history)
        counts = [
            result.fval > values[0] + 1e-9,
            result.rounds,
            result.history[-1].job + 1,
            deepest,
        ]
        rows.append([*np.divide(calls, 2 ** (width / 2)), *counts])
    return rows


def measure(family, width, runs, **options):
    work = [(family, width, number, runs // PROBLEMS, options) for number in range(PROBLEMS)]
    return np.concatenate([runs_on_one_problem(*job) for job in work]).T


def family_row(family, width, runs):
    first, stop, peer, missed, *_ = measure(family, width, runs, biased_start=False)
    return [family, *map(with_interval, (first, stop, peer)), int(missed.sum())]


def option_row(options):
    first, stop, _, missed, *counts = measure("QUBO", 14, 40, **options)
    name = ", ".join(f"{key}={value}" for key, value in options.items()) or "default"
    return [
        name,
        with_interval(first),
        with_interval(stop),
        *map(np.mean, counts),
        int(missed.sum()),
    ]


def confidence_row(confidence):
    shares = [measure(family, 12, 200, confidence=confidence)[3].mean() for family in FAMILIES]
    return [str(confidence), *(f"{share:.1%}" for share in shares)]


def single_circuit_row(slack):
    """The best probability of the optimum that any iteration count gives, for a loose f_min."""
    best = []
    for seed in range(20):
        values = dense(10, 2, seed).values()
        g = (values.max() - values) / (np.ptp(values) * (1 + slack))
        chances = {
            n: max(probabilities(np.pi * g**n, m)[values.argmin()] for m in range(1, 26, 2))
            for n in (4, 8, 12, 16, 24, 40, 80, 200, math.inf)
        }
        best.append([chances.pop(math.inf), max(chances.values())])
    return [f"{slack:.1%}", *np.median(best, axis=0).tolist()]


def main():
    table(
        "Oracle calls over sqrt(N) from the uniform start, in 100 runs at 16 variables",
        ["Family", "Until found", "Until stopped", "Dürr-Høyer until found", "Misses"],
        (family_row(family, 16, 100) for family in FAMILIES),
    )
    table(
        "Share of misses in 200 runs at 12 variables",
        ["Confidence", *FAMILIES],
        map(confidence_row, (0.5, 0.9, 0.99)),
    )
    variants = [{}, {"exponent": 100}, {"shots": 16}, {"shots": 256}, {"max_iterations": 10}]
    table(
        "Options, in 40 runs on QUBOs of 14 variables",
        ["Options", "Until found", "Until stopped", "Circuits", "Jobs", "Deepest", "Misses"],
        map(option_row, variants),
    )
    table(
        "One circuit on QUBOs of 10 variables: median probability of the optimum",
        ["f_min too low by", "Threshold", "Best finite exponent"],
        map(single_circuit_row, (0, 0.001, 0.01, 0.1)),
    )
