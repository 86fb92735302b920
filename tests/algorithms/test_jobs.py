"""No job is wasted, left running, or sent past a limit."""

import threading
import time
import warnings

import numpy as np
import pytest
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers import JobStatus
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_aer.primitives import SamplerV2

from qiskit_qsera import ExactSampler, QSERAOptimizer
from qiskit_qsera.algorithms import waiting
from qiskit_qsera.algorithms.backend import is_ideal
from qiskit_qsera.algorithms.compiler import Compiler
from qiskit_qsera.model.rounding import round_oracle
from tests.algorithms.devices import Altered, Hardware
from tests.support import dense, needle


class Remote(ExactSampler):
    """Its fourth job is accepted, and ``wait`` is called before each request for its result."""

    def __init__(self, wait, status=JobStatus.RUNNING):
        super().__init__(seed=0)
        self.wait, self.status, self.ids, self.cancelled, self.waits = wait, status, [], [], 0

    def run(self, pubs, *, shots=None):
        job = super().run(pubs, shots=shots)
        self.ids.append(job.job_id())
        job.cancel = lambda: self.cancelled.append(job.job_id())
        if len(self.ids) == 4:
            result, job.status = job.result(), lambda: self.status

            def fetch():
                self.waits += 1
                self.wait(self.waits)
                return result

            job.result = fetch
        return job


def failing(error, times):
    def wait(count):
        if count <= times:
            raise error

    return wait


@pytest.fixture(autouse=True)
def _no_pauses(monkeypatch):
    monkeypatch.setattr(waiting, "_PAUSES", (0, 0, 0))


def test_a_failed_request_for_a_result_is_made_again():
    f, sampler = dense(12, 2, seed=0), Remote(failing(ConnectionError(), 3))
    assert QSERAOptimizer(sampler=sampler).solve(f).fval == pytest.approx(f.values().min())
    assert (sampler.waits, sampler.cancelled) == (4, [])


@pytest.mark.parametrize("time_limit", [None, 100])
@pytest.mark.parametrize(
    ("error", "status", "waits"),
    [
        (KeyboardInterrupt(), JobStatus.RUNNING, 1),
        (ConnectionError(), "QUEUED", 4),
        (RuntimeError(), "ERROR", 1),
        (RuntimeError(), JobStatus.CANCELLED, 1),
    ],
)
def test_a_job_without_a_result_is_cancelled_and_nothing_is_lost(error, status, waits, time_limit):
    sampler, seen = Remote(failing(error, 99), status), []
    optimizer = QSERAOptimizer(sampler=sampler, callback=seen.append, time_limit=time_limit)
    with pytest.raises(type(error)) as caught:
        optimizer.solve(dense(12, 2, seed=0))
    result = caught.value.partial_result
    assert list(dict.fromkeys(record.job_id for record in result.history)) == sampler.ids
    assert (sampler.waits, sampler.cancelled) == (waits, sampler.ids[3:])
    assert (result.fval, result.rounds) == (seen[-1].fval, len(seen))
    assert (result.oracle_calls, result.history[-1].shots) == (seen[-1].oracle_calls, 0)


def test_the_time_limit_ends_a_job_that_never_would():
    release, seen = threading.Event(), []
    sampler = Remote(lambda _: release.wait(60))
    result = QSERAOptimizer(sampler=sampler, time_limit=1, callback=seen.append).solve(
        dense(12, 2, seed=0)
    )
    release.set()
    assert (result.stop_reason, result.status.name) == ("budget", "FAILURE")
    assert (result.fval, sampler.cancelled) == (seen[-1].fval, sampler.ids[3:])


def test_no_job_is_sent_after_the_time_limit():
    optimizer = QSERAOptimizer(time_limit=0.05, callback=lambda _: time.sleep(0.06))
    result = optimizer.solve(dense(12, 2, seed=0))
    assert (result.stop_reason, result.history[-1].job) == ("budget", 0)
    for wrong in (0, -1, float("nan"), "1"):
        with pytest.raises((TypeError, ValueError), match="time_limit"):
            QSERAOptimizer(time_limit=wrong)


@pytest.mark.parametrize("biased_start", [True, False])
@pytest.mark.parametrize("least_depth", [0, 1])
def test_a_hopeless_sampler_is_found_out_within_a_few_jobs(least_depth, biased_start):
    rng = np.random.default_rng(0)
    sampler = Altered(lambda bits, m: rng.random(bits.shape) < 0.5 if m >= least_depth else bits)
    optimizer = QSERAOptimizer(sampler=sampler, seed=0, biased_start=biased_start)
    result = optimizer.solve(f := dense(18, 2, seed=0))
    assert result.stop_reason == "noise"
    # Where a circuit without iterations works, biased draws still find good points.
    local = least_depth and biased_start
    assert result.history[-1].job < (8 if local else 4)
    assert not local or (f.values() < result.fval - 1e-9).sum() < 10


def test_only_simulators_without_noise_are_spared_the_tests():
    model = NoiseModel()
    model.add_all_qubit_readout_error(ReadoutError([[0.9, 0.1], [0.1, 0.9]]))
    ideal = [StatevectorSampler(), SamplerV2(), BackendSamplerV2(backend=AerSimulator())]
    others = [
        SamplerV2(options={"backend_options": {"noise_model": model}}),
        SamplerV2(options={"run_options": {"noise_model": model}}),
        SamplerV2(options={"backend_options": {"matrix_product_state_max_bond_dimension": 2}}),
        BackendSamplerV2(backend=AerSimulator(noise_model=model)),
        BackendSamplerV2(backend=Hardware(3)),
        type("Own", (StatevectorSampler,), {})(),
    ]
    assert all(map(is_ideal, ideal)) and not any(map(is_ideal, others))
    for sampler, tested in [(ideal[1], False), (others[-1], True)]:
        result = QSERAOptimizer(sampler=sampler).solve(dense(6, 2, seed=0))
        assert any("barrier" in c for c in result.operation_counts.values()) == tested


class Limited(Hardware):
    max_circuits = 40

    def __init__(self):
        super().__init__(7)
        self.options.set_validator("shots", (1, 20))

    def run(self, circuits, **options):
        self.options.update_options(shots=options["shots"])
        return super().run(circuits, **options)


@pytest.mark.parametrize("options", [{"max_jobs": 2}, {"bounds": (-99, 99), "max_jobs": 1}])
def test_a_backends_limits_are_kept(options):
    sampler = BackendSamplerV2(backend=Limited())
    history = QSERAOptimizer(sampler=sampler, **options).solve(dense(5, 2, seed=0)).history
    assert max(record.shots for record in history) <= 20
    assert np.bincount([record.job for record in history]).max() <= 40
    with pytest.raises(ValueError, match="backend's limit of 20"):
        QSERAOptimizer(sampler=sampler, shots=21).solve(dense(5, 2, seed=0))


@pytest.mark.parametrize("shots", [None, 700])
def test_no_job_has_more_than_50_000_shots(shots):
    optimizer = QSERAOptimizer(max_jobs=2, max_iterations=1, shots=shots, seed=0)
    history = optimizer.solve(needle(14, 0)).history
    totals = np.bincount([r.job for r in history], [r.shots for r in history])
    assert 40_000 < totals.max() <= 50_000


@pytest.mark.filterwarnings("ignore:.*time.limit")
def test_a_problem_too_large_to_finish_still_gives_a_good_point_in_time():
    f = dense(48, 2, seed=0)
    result = QSERAOptimizer(time_limit=1, seed=0).solve(f)
    assert result.stop_reason == "budget" and result.fval < result.history[0].fval


def declaring(error):
    """A sampler that runs without noise, but whose backend declares this error for each CZ."""
    backend = Hardware(5)
    for properties in backend.target["cz"].values():
        properties.error = error
    return BackendSamplerV2(backend=backend)


@pytest.mark.parametrize(("error", "options"), [(0.001, {}), (0.5, {"max_iterations": 0})])
def test_there_is_no_warning_unless_an_iteration_would_be_lost(error, options):
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        QSERAOptimizer(sampler=declaring(error), max_jobs=1, **options).solve(dense(4, 2, 0))


def test_a_device_that_would_lose_an_iteration_is_warned_of_first_and_sent_none():
    f, seen = dense(4, 2, seed=0), []
    optimizer = QSERAOptimizer(sampler=declaring(0.5), confidence=0.9999, callback=seen.append)
    with warnings.catch_warnings(), pytest.raises(UserWarning, match="lost in noise"):
        warnings.simplefilter("error", UserWarning)
        optimizer.solve(f)
    assert not seen
    with pytest.warns(UserWarning, match=r"\d+ two-qubit gates, with a fidelity of"):
        result = optimizer.solve(f)
    assert (result.oracle_calls, result.fval) == (0, pytest.approx(f.values().min()))


def test_each_round_has_the_size_of_the_circuit_that_was_sent():
    sent = []

    class Noting(BackendSamplerV2):
        def run(self, pubs, *, shots=None):
            sent.extend((pub[0].num_qubits, pub[0].count_ops().get("cz", 0)) for pub in pubs)
            return super().run(pubs, shots=shots)

    f = dense(5, 2, seed=0)
    history = QSERAOptimizer(sampler=Noting(backend=Hardware(6)), max_jobs=3).solve(f).history
    assert [(r.num_qubits, r.two_qubit_gates) for r in history] == sent and max(sent)[1] > 20
    history = QSERAOptimizer(seed=0).solve(f).history
    assert {(r.num_qubits, r.two_qubit_gates, r.phase_error) for r in history} == {(5, None, 0)}


@pytest.mark.parametrize(("spare_bits", "reason"), [(0, "precision"), (8, "confidence")])
def test_a_rounding_is_refined_if_qubits_are_left(monkeypatch, spare_bits, reason):
    def coarse(self, exact, refinement=0):
        return round_oracle(exact, max_bits=2 + spare_bits * refinement)[:2]

    monkeypatch.setattr(Compiler, "oracle", coarse)
    result = QSERAOptimizer(seed=0, shots=8).solve(f := dense(12, 2, seed=0))
    assert result.stop_reason == reason
    assert not spare_bits or result.fval == pytest.approx(f.values().min())
