"""A real cluster of worker processes on the loopback address."""

import itertools
import os
import signal

import pytest
from distributed import Client, LocalCluster

from qiskit_qsera import ExactSampler, Polynomial, QSERAOptimizer
from qiskit_qsera.primitives import passes
from tests.support import dense

LIMIT = 900e6


@pytest.fixture(scope="module")
def client():
    cluster = LocalCluster(
        n_workers=3,
        threads_per_worker=1,
        memory_limit=LIMIT,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster) as connected:
        yield connected


def trace(result):
    return list(result.x), result.oracle_calls, [(s.fval, s.probability) for s in result.samples]


@pytest.mark.parametrize("options", [{}, {"bounds": (-40, 40), "shots": 50, "iterations": 20}])
def test_the_same_seed_gives_the_same_result_as_one_process(client, options):
    f = dense(19 if options else 22, 2, seed=0) / 2
    spread = QSERAOptimizer(sampler=ExactSampler(executor=client), seed=5, **options).solve(f)
    assert trace(spread) == trace(QSERAOptimizer(seed=5, **options).solve(f))


def test_the_memory_of_the_cluster_is_no_limit(client):
    weights = [(-1) ** k * (k + 1) for k in range(28)]
    f = Polynomial({(k,): w for k, w in enumerate(weights)}) + Polynomial({(1, 3): 5})
    sampler = ExactSampler(executor=client)
    # Of variables 1 and 3, which gain 2 and 4 but cost 5 together, only 3 is set.
    assert QSERAOptimizer(sampler=sampler, seed=0).solve(f).fval == sum(weights[1::2]) + 2


@pytest.mark.parametrize("options", [{}, {"bounds": (-40, 40), "shots": 50, "iterations": 3}])
def test_a_restart_in_the_middle_of_a_pass_changes_nothing(client, monkeypatch, options):
    f, submit, calls = dense(19 if options else 23, 2, seed=1), client.submit, itertools.count()

    def restarting(*arguments, **keywords):
        future = submit(*arguments, **keywords)
        if next(calls) == (3 if options else 8):
            client.restart()
        return future

    # Dask can hang when it restarts a worker that is busy with an import.
    client.run(exec, "from qiskit_qsera.primitives import finite_exponent, threshold", {})
    monkeypatch.setattr(client, "submit", restarting)
    result = QSERAOptimizer(sampler=ExactSampler(executor=client), seed=2, **options).solve(f)
    assert next(calls) > 9 and trace(result) == trace(QSERAOptimizer(seed=2, **options).solve(f))


def test_a_worker_killed_in_the_middle_of_a_pass_changes_nothing(client, monkeypatch):
    f, killed = dense(24, 2, seed=1), []
    expected = trace(QSERAOptimizer(seed=2).solve(f))

    def kill_after_three(results, total):
        for done, result in enumerate(results, 1):
            if done == 3 < total and not killed:
                held = client.run(lambda dask_worker: (len(dask_worker.state.tasks), os.getpid()))
                killed.append(max(held.values()))
                os.kill(killed[0][1], signal.SIGKILL)
            yield result

    monkeypatch.setattr(passes, "_with_progress", kill_after_three)
    result = QSERAOptimizer(sampler=ExactSampler(executor=client), seed=2).solve(f)
    assert killed[0][0] > 0 and trace(result) == expected
