"""What a budget of jobs costs in calls, and what one search for the k best saves."""

from dataclasses import replace

import numpy as np

from qiskit_qsera import Constraint, ExactSampler, Polynomial, Problem, QSERAOptimizer
from tests.benchmarks.calls import max_cut
from tests.benchmarks.harness import table, with_interval
from tests.support import dense

WIDTH = 14
ROOT = 2 ** (WIDTH / 2)


class Undeclared(ExactSampler):
    """Does not say that it is noiseless, so that it is tested as a device is."""

    def run(self, pubs, *, shots=None):
        job = super().run(pubs, shots=shots)
        for result in job.result():
            result.metadata.clear()
        return job


def is_right(result, f, k=1):
    return np.allclose([sample.fval for sample in result.samples[:k]], np.sort(f.values())[:k])


def jobs_row(max_jobs, runs, sampler=None):
    rows = []
    for seed in range(runs):
        f = dense(WIDTH, 2, seed)
        result = QSERAOptimizer(seed=seed, max_jobs=max_jobs, sampler=sampler).solve(f)
        shots, sure = (
            sum(record.shots for record in result.history),
            result.status.name == "SUCCESS",
        )
        jobs, wrong = result.history[-1].job + 1, sure and not is_right(result, f)
        rows.append([result.oracle_calls / ROOT, shots / ROOT, jobs, not sure, wrong])
    calls, shots, jobs, unconfirmed, wrong = np.transpose(rows)
    name = f"{max_jobs or 'none'}{', with tests of noise' if sampler else ''}"
    counts = map(int, (unconfirmed.sum(), wrong.sum()))
    return [name, runs, with_interval(calls), shots.mean(), jobs.mean(), *counts]


def one_by_one(f, k, seed):
    """The calls of the first 1 to k searches, each with the earlier answers forbidden."""
    problem, x, calls = Problem(f), Polynomial.variables(WIDTH), []
    for step in range(k):
        result = QSERAOptimizer(seed=k * seed + step).solve(problem)
        distance = sum(1 - bit if on else bit for bit, on in zip(x, result.x, strict=True))
        problem = replace(problem, constraints=[*problem.constraints, Constraint(distance, 1)])
        calls.append(result.oracle_calls)
    return np.cumsum(calls)


def several_rows(name, family, runs):
    problems = [family(seed) for seed in range(runs)]
    peer = np.mean([one_by_one(f, 10, seed) for seed, f in enumerate(problems[:4])], axis=0)
    for k in (2, 10):
        results = [QSERAOptimizer(seed=s).solve(f, num_best=k) for s, f in enumerate(problems)]
        calls = np.array([result.oracle_calls for result in results])
        wrong = sum(not is_right(r, f, k) for r, f in zip(results, problems, strict=True))
        ratio = calls.mean() / peer[k - 1]
        yield [name, k, runs, with_interval(calls / ROOT), peer[k - 1] / ROOT, ratio, wrong]


def main():
    budgets = [(None, 40), (12, 40), (6, 60), (4, 20), (3, 10)]
    table(
        f"A budget of jobs, on QUBOs of {WIDTH} variables; calls and shots over sqrt(N)",
        ["max_jobs", "Runs", "Calls", "Shots", "Jobs", "Unconfirmed", "Wrong"],
        (jobs_row(*row) for row in (*budgets, (None, 10, Undeclared()), (6, 10, Undeclared()))),
    )
    families = {"QUBO": lambda s: dense(WIDTH, 2, s), "many ties": lambda s: max_cut(WIDTH, s)}
    table(
        f"The k best at {WIDTH} variables; calls over sqrt(N)",
        ["Family", "k", "Runs", "One search", "k searches", "Ratio", "Wrong"],
        (row for name, family in families.items() for row in several_rows(name, family, 12)),
    )
