"""A real cluster of worker processes on the loopback address."""

import itertools
import os
import signal

import pytest
from distributed import Client, LocalCluster

from qiskit_qsera import ExactSampler, Polynomial, QSERAOptimizer, QSERAOracleGate, qsera_circuit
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


def test_a_table_is_spread_over_the_workers(client):
    oracle = QSERAOracleGate({(k,): -1 for k in range(21)}, bounds=(-21, 0), exponent=1)
    sampler = ExactSampler(executor=client)
    assert sampler.run([qsera_circuit(oracle, 1)], shots=3).result()[0].data.meas.num_shots == 3
    held = client.run(lambda dask_worker: dask_worker.state.nbytes).values()
    assert max(held) < 8 * 2**21 <= sum(held)


def test_only_a_table_is_bound_by_the_memory_of_the_cluster(client):
    weights = [(-1) ** k * (k + 1) for k in range(28)]
    f = Polynomial({(k,): w for k, w in enumerate(weights)}) + Polynomial({(1, 3): 5})
    sampler = ExactSampler(executor=client)
    with pytest.raises(ValueError, match="the cluster holds 27 variables"):
        QSERAOptimizer(sampler=sampler, bounds=(-300, 300)).solve(f + Polynomial({(28,): 1}))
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
    client.run(exec, "from qiskit_qsera.primitives import table, threshold", {})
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
