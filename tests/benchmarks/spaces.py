"""Whole searches over the feasible points, against the same with only "exactly k" absorbed."""

import itertools
import os
from pathlib import Path
from unittest import mock

import numpy as np
from qiskit_optimization.applications import Tsp

from qiskit_qsera import QSERAOptimizer, estimate_resources, read_problem, to_problem
from qiskit_qsera.applications import Portfolio
from qiskit_qsera.planning import spaces
from qiskit_qsera.planning.machine import Machine
from tests.applications.portfolio.test_reference_data import CAUTIOUS, hang_seng
from tests.benchmarks.harness import isolated, table, timed
from tests.spaces import independent_sets, knapsack, ring_of_integers, sectors

DATA = Path(os.environ.get("QSERA_DATA", "missing"))
SIMULATED = 10**8


def problems():
    rng = np.random.default_rng(0)
    for cities in (8, 10):
        tour = Tsp.create_random_instance(cities, seed=1).to_quadratic_program()
        yield f"Tour of {cities} cities", to_problem(tour)
    yield "Ring of 16 integers from 0 to 2", ring_of_integers(16, 3)
    yield (
        "Knapsack, 40 items of weight 1 to 59, capacity 100",
        knapsack(rng.integers(1, 60, 40), 100),
    )
    yield "The same with real weights", knapsack(rng.uniform(1, 59, 40), 100)
    yield "Dense QUBO, 8 of 31, at most 2 in each of 5 sectors", sectors(31, 5, count=8, most=2)
    edges = [pair for pair in itertools.combinations(range(100), 2) if rng.random() < 0.1]
    yield "Independent set, 100 vertices, density 0.1", independent_sets(100, edges)
    if DATA.is_dir():
        portfolio = Portfolio(hang_seng(DATA, 31), objective=CAUTIOUS, count=(3, 5))
        yield "Mean-variance, 3 to 5 of the 31 assets of port1.txt", portfolio.to_problem()
        for name in ("karate", "aves-sparrow-social"):
            yield f"QOBLIB's `{name}`", read_problem(DATA / "qoblib" / f"{name}.lp.xz")


def solve(problem):
    return QSERAOptimizer(seed=0).solve(problem).status.name


def row(name, problem):
    _, choosing = timed(spaces.choose_space, problem, Machine(), "auto")
    ours = estimate_resources(problem)
    with mock.patch.object(spaces, "absorbed", return_value=[]):
        plain = estimate_resources(problem)
    solved = isolated(solve, problem) if ours.search_space <= SIMULATED else None
    gates = [estimate.total_two_qubit_gates for estimate in (plain, ours)]
    return [
        name,
        *(f"{number:.2g}" for number in (plain.search_space, ours.search_space, *gates)),
        gates[0] / gates[1],
        ours.num_qubits,
        choosing,
        solved[1] if solved and solved[0] == "SUCCESS" else None,
    ]


def main():
    table(
        'Whole searches with only "exactly k" absorbed (plain), and in the chosen space',
        [
            "Problem",
            "Points, plain",
            "Points",
            "Two-qubit gates, plain",
            "Two-qubit gates",
            "Times fewer",
            "Qubits",
            "Seconds to choose",
            "Seconds to solve",
        ],
        itertools.starmap(row, problems()),
    )
