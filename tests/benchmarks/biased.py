"""What the biased start saves, beside the uniform search and a classical local search."""

import itertools

import numpy as np

from qiskit_qsera import Constraint, Polynomial, Problem, QSERAOptimizer
from qiskit_qsera.planning.machine import Machine
from qiskit_qsera.planning.plan import plan_search
from tests.benchmarks.harness import table, with_interval
from tests.support import dense


def knapsack(width, rng):
    """Profits that follow the weights, which is the hard kind."""
    x, weights = Polynomial.variables(width), rng.integers(1, 100, width)
    profits = weights + rng.integers(1, 30, width)
    limit = Constraint(np.dot(x, weights), upper=int(weights.sum()) // 2)
    return Problem(-np.dot(x, profits), constraints=[limit])


def sat(width, rng):
    """The broken clauses of a random formula, at the ratio where those are hardest."""
    x, broken = Polynomial.variables(width), 0
    for _ in range(round(4.26 * width)):
        a, b, c = (x[v] if rng.random() < 0.5 else 1 - x[v] for v in rng.permutation(width)[:3])
        broken += a * b * c
    return Problem(broken)


def labs(width, _):
    s = [1 - 2 * bit for bit in Polynomial.variables(width)]
    lags = (sum(s[i] * s[i + k] for i in range(width - k)) for k in range(1, width))
    return Problem(sum(lag * lag for lag in lags))


def portfolio(width, rng):
    """Mean and variance of half of the assets, whose returns have three factors."""
    x, loadings = Polynomial.variables(width), rng.normal(size=(3, width))
    variance = sum(np.dot(x, row) ** 2 for row in loadings) + np.dot(x, rng.random(width))
    count = Constraint(sum(x), width // 2, width // 2)
    return Problem(variance / 4 - np.dot(x, rng.normal(size=width)), constraints=[count])


FAMILIES = {
    "QUBO": lambda width, rng: Problem(dense(width, 2, rng)),
    "knapsack": knapsack,
    "3-SAT": sat,
    "LABS": labs,
    "portfolio": portfolio,
    "random table": lambda width, rng: Problem(Polynomial.from_values(rng.random(1 << width))),
}


def costs_of(problem):
    """f at every bit string, or infinity where that is infeasible."""
    values = problem.objective.values()
    for constraint in problem.constraints:
        side = constraint.polynomial.table(range(problem.num_vars))
        values = np.where(constraint.allows(side), values, np.inf)
    return values


def local_search(values, rng):
    """The distinct feasible points that it evaluates until it meets the optimum.

    It takes the first better neighbour, and starts afresh if there is none. A neighbour differs in
    one bit, or under constraints in one or two.
    """
    bits, feasible = 1 << np.arange(len(values).bit_length() - 1), np.flatnonzero(values < np.inf)
    pairs = [a | b for a, b in itertools.combinations(bits, 2)] * (len(feasible) < len(values))
    moves, best, seen = np.array([*bits, *pairs]), values.min() + 1e-9, set()
    point = rng.choice(feasible)
    while values[point] > best:
        near = point ^ rng.permutation(moves)
        near = near[values[near] < np.inf]
        better = np.flatnonzero(values[near] < values[point])
        seen.update([point, *near[: better[0] if len(better) else None].tolist()])
        point = near[better[0]] if len(better) else rng.choice(feasible)
    return len(seen) + 1


def search(problem, best, seed, **options):
    """The calls and shots until the optimum is measured, all calls, and whether it was missed."""
    result, spent = QSERAOptimizer(seed=seed, **options).solve(problem), 0
    for record in result.history:
        spent += record.shots * (record.iterations + 1)
        if record.fval is not None and record.fval <= best + 1e-9:
            break
    return spent, result.oracle_calls, result.fval > best + 1e-9


def measure(family, width, runs):
    """One row a run: sqrt(N), the local search, then the biased and the uniform search."""
    rows = []
    for seed in range(runs):
        rng = np.random.default_rng([width, seed])
        problem = FAMILIES[family](width, rng)
        values = costs_of(problem)
        size = plan_search(problem, Machine(synthesises=False)).space.size
        ours = [search(problem, values.min(), seed, biased_start=on) for on in (True, False)]
        rows.append([size**0.5, local_search(values, rng), *ours[0], *ours[1]])
    return np.array(rows).T


def family_row(family, runs):
    widths = {"random table": (10, 13, 16), "LABS": (12, 15, 18)}.get(family, (14, 18, 22))
    counts = (runs // 2, runs // 2, 3 * runs if family in ("QUBO", "random table") else runs)
    results = [measure(family, *pair) for pair in zip(widths, counts, strict=True)]
    root, local, found, calls, _, plain_found, plain_calls, _ = results[-1]
    growth = [
        np.polyfit(widths, [np.log2(np.median(result[row])) for result in results], 1)[0]
        for row in (2, 5, 1)
    ]
    return [
        f"{family}, {widths[-1]}",
        *(f"{np.median(cost / root):.2f}" for cost in (found, plain_found, local)),
        " / ".join(f"{slope:.2f}" for slope in growth),
        with_interval(calls / root),
        with_interval(plain_calls / root),
        int(sum(result[4].sum() for result in results)),
    ]


def main(runs=24):
    table(
        "Over sqrt(N): median calls and shots until found, and mean calls until stopped",
        [
            "Family, variables",
            *("Found: biased", "uniform", "local search", "Growth"),
            *("Stopped: biased", "uniform", "Misses"),
        ],
        (family_row(family, runs) for family in FAMILIES),
    )
