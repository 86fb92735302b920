"""Qiskit Runtime's own sampler, offline, and the path that real hardware takes."""

import numpy as np
import pytest
from qiskit.primitives import BackendSamplerV2, StatevectorEstimator
from qiskit.providers.basic_provider import BasicSimulator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import Sampler as SamplerV1
from qiskit_optimization.algorithms import OptimizationResultStatus as Status

from qiskit_qsera import Problem, QSERAOptimizer
from qiskit_qsera.algorithms.backend import is_simulator, twirled_shots
from qiskit_qsera.algorithms.compiler import Compiler
from qiskit_qsera.algorithms.sampler_plan import plan_for
from qiskit_qsera.planning.spaces import mean_oracle
from qiskit_qsera.search.device import CircuitRequest
from tests.algorithms.devices import Hardware
from tests.support import brute_force, dense

runtime = pytest.importorskip("qiskit_ibm_runtime")
fakes = pytest.importorskip("qiskit_ibm_runtime.fake_provider")

P = {(0,): 5, (1,): -6, (2,): 3, (1, 2): -4, (0, 1, 2): 1}
SURE = 0.99999


def solved(sampler, problem=P, **options):
    result = QSERAOptimizer(sampler=sampler, confidence=SURE, **options).solve(problem)
    assert result.status is Status.SUCCESS
    return result


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({}, {"max_iterations": 1}),
        ({"simulator": {"seed_simulator": 3}}, {}),
        ({"simulator": {"seed_simulator": 4}}, {"max_jobs": 6}),
    ],
)
def test_all_circuits_of_a_job_have_the_same_shots(settings, options):
    f = dense(6, 2, seed=0)
    result = solved(runtime.SamplerV2(mode=AerSimulator(), options=settings), f, **options)
    assert result.fval == pytest.approx(brute_force(f).min())
    ids = {record.job: record.job_id for record in result.history}
    assert len(set(ids.values()) - {None}) == len(ids) <= options.get("max_jobs", 99)


@pytest.mark.parametrize(
    ("mode", "settings"),
    [
        (lambda backend: backend, {"twirling": {"enable_gates": True, "enable_measure": True}}),
        (runtime.Batch, {"dynamical_decoupling": {"enable": True}}),
        (runtime.Session, {}),
    ],
    ids=["job", "batch", "session"],
)
def test_a_fake_device_in_each_mode(mode, settings):
    sampler = runtime.SamplerV2(mode=mode(fakes.FakeManilaV2()), options=settings)
    assert solved(sampler, max_jobs=6, shots=128).fval == -7


@pytest.mark.parametrize("bounds", [None, (-7, 8)])
@pytest.mark.parametrize("twirling", [{}, {"num_randomizations": 3}])
def test_shots_padded_by_twirling_keep_the_budget(bounds, twirling):
    settings = {"twirling": {"enable_measure": True, **twirling}}
    sampler = runtime.SamplerV2(mode=AerSimulator(), options=settings)
    result = QSERAOptimizer(sampler=sampler, bounds=bounds, max_oracle_calls=10).solve(P)
    assert result.oracle_calls <= 10 and result.rounds


@pytest.mark.parametrize("count", ["auto", 5])
@pytest.mark.parametrize("each", ["auto", 7])
def test_the_padding_is_runtimes_own(count, each):
    theirs = pytest.importorskip("qiskit_ibm_runtime.executor.calculate_twirling_shots")
    twirling = {"enable_gates": True, "num_randomizations": count, "shots_per_randomization": each}
    sampler = runtime.SamplerV2(mode=AerSimulator(), options={"twirling": twirling})
    for shots in (1, 64, 65, 2049, 10_000):
        padded = twirled_shots(sampler, shots)
        assert padded == np.prod(theirs.calculate_twirling_shots(shots, count, each))
        assert padded == twirled_shots(sampler, padded)


class Checked(runtime.SamplerV2):
    """Runtime checks circuits against the target only on their way to a real device."""

    def run(self, pubs, *, shots=None):
        runtime.utils.validate_isa_circuits([pub[0] for pub in pubs], self.backend().target)
        return super().run(pubs, shots=shots)


@pytest.mark.parametrize("own_pass_manager", [False, True])
def test_hardware_with_dead_qubits(own_pass_manager):
    backend, f = Hardware(8, first=1, last=6), dense(5, 2, seed=1, integers=3)
    manager = generate_preset_pass_manager(1, backend) if own_pass_manager else None
    result = solved(Checked(mode=backend), f, pass_manager=manager, max_iterations=1, max_jobs=5)
    assert result.fval == brute_force(f).min()
    with pytest.raises(ValueError, match="needs 7 qubits, but hardware has 6 that are connected"):
        solved(Checked(mode=backend), dense(7, 2, seed=0))


def test_a_simulator_is_told_by_what_it_declares():
    class Plain(AerSimulator):
        __module__ = "lab"

    class Aerial(Hardware):
        __module__ = "aerial.fake_news"

    assert all(map(is_simulator, (Plain(), BasicSimulator(), fakes.FakeManilaV2())))
    assert is_simulator(GenericBackendV2(2)) and not is_simulator(Aerial(2))


def test_a_wide_problem_on_hardware_is_rounded_to_fit():
    problem, sampler = Problem(dense(15, 2, seed=0)), BackendSamplerV2(backend=Hardware(28))
    compiler = Compiler(plan_for(problem, sampler, None, "auto", "two_qubit"), sampler, None)
    coarse, error = compiler.oracle(mean_oracle(problem, []))
    assert 0 < error < 0.5
    runtime.utils.validate_isa_circuits(
        [compiler.build(coarse, CircuitRequest(1))], Hardware(28).target
    )


def test_the_default_sampler_stays_quick_whatever_the_pass_manager_or_method():
    manager = generate_preset_pass_manager(2, GenericBackendV2(40, seed=0))
    f = dense(12, 2, seed=0)
    for options in ({"pass_manager": manager}, {"method": "paper"}):
        result = solved(None, f, **options)
        assert result.fval == pytest.approx(brute_force(f).min())
        assert any("qsera_oracle" in counts for counts in result.operation_counts.values())


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_other_primitives_are_refused_at_once():
    for primitive in (SamplerV1(), StatevectorEstimator()):
        with pytest.raises(TypeError, match="Pass a SamplerV2"):
            QSERAOptimizer(sampler=primitive)
