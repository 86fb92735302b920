"""One conformance suite for every sampler."""

from types import SimpleNamespace

import numpy as np
import pytest
from qiskit.primitives import (
    BackendSamplerV2,
    BaseSamplerV2,
    BitArray,
    DataBin,
    SamplerPubResult,
    StatevectorSampler,
)
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap, generate_preset_pass_manager
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_aer.primitives import SamplerV2
from qiskit_optimization.algorithms import OptimizationResultStatus as Status

from qiskit_qsera import Constraint, ExactSampler, Polynomial, Problem, QSERAOptimizer
from qiskit_qsera.algorithms import compiler
from qiskit_qsera.model.rounding import round_oracle
from qiskit_qsera.planning import routes
from qiskit_qsera.transpiler.synthesis_plugins import AutoSynthesis
from tests.algorithms.devices import Altered
from tests.algorithms.problems import NOTHING_FEASIBLE, TRICKY
from tests.support import brute_force, dense, needle


def noisy(seed, readout=0.02, gate=0.005):
    model = NoiseModel()
    model.add_all_qubit_readout_error(
        ReadoutError([[1 - readout, readout], [readout, 1 - readout]])
    )
    model.add_all_qubit_quantum_error(depolarizing_error(gate, 2), "cx")
    return SamplerV2(seed=seed, options={"backend_options": {"noise_model": model}})


def on_a_line(seed):
    backend = GenericBackendV2(6, coupling_map=CouplingMap.from_line(6), seed=1)
    return BackendSamplerV2(backend=backend, options={"seed_simulator": seed})


SAMPLERS = {
    "exact": lambda seed: ExactSampler(seed=seed),
    "aer": lambda seed: SamplerV2(seed=seed),
    "noisy aer": noisy,
    "statevector": lambda seed: StatevectorSampler(seed=seed),
    "backend": on_a_line,
}


@pytest.mark.parametrize("seed", [None, 7])
@pytest.mark.parametrize("name", SAMPLERS)
def test_conformance(name, seed):
    # Unseeded runs cannot be repeated, so they ask for a confidence that no test run will defy.
    optimizer = QSERAOptimizer(sampler=SAMPLERS[name](seed), confidence=0.99999)
    for case in ("maximum with an offset", "fractional weights", "negative lower bound"):
        problem, x, _ = TRICKY[case]
        result = optimizer.solve(problem)
        assert (list(result.x), result.status) == (x, Status.SUCCESS), case
    one_hot = Problem(
        {(0,): 2, (1,): -1, (1, 3): -2}, constraints=Constraint({(0,): 1, (1,): 1, (2,): 1}, 1, 1)
    )
    assert list(optimizer.solve(one_hot).x) == [0, 1, 0, 1]
    assert optimizer.solve(NOTHING_FEASIBLE).status is Status.INFEASIBLE
    single = QSERAOptimizer(sampler=SAMPLERS[name](seed), bounds=(-7, 8), shots=200)
    assert single.solve(TRICKY["no register to overflow"][0]).fval == -7


@pytest.mark.parametrize(("problem", "x", "fval"), TRICKY.values(), ids=TRICKY)
def test_tricky_inputs_on_aer(problem, x, fval):
    assert list(QSERAOptimizer(sampler=SamplerV2(seed=1)).solve(problem).x) == x


def test_ten_percent_readout_error():
    f = {(): 1, (0,): -2, (1,): 1, (0, 1): 0.5}
    runs = [QSERAOptimizer(sampler=noisy(1000 * seed, 0.1, 0)).solve(f) for seed in range(20)]
    assert [list(run.x) for run in runs] == [[1, 0]] * 20


JUNK = np.random.default_rng(0)


@pytest.mark.parametrize(
    "junk",
    [
        lambda bits, _: bits & False,
        lambda bits, _: JUNK.random(bits.shape) < 0.5,
    ],
)
def test_junk_gives_a_poor_result_that_is_not_called_a_success(junk):
    f = dense(16, 2, seed=0)
    result = QSERAOptimizer(sampler=Altered(junk)).solve(f)
    assert result.fval > f.values().min() + 1
    assert (result.status, result.stop_reason) == (Status.FAILURE, "noise")


@pytest.mark.parametrize("decay", [1.0, 0.97, 0.8])
def test_noise_that_grows_with_depth_is_allowed_for(decay):
    rng = np.random.default_rng(0)

    def decohere(bits, iterations):
        lost = rng.random(len(bits)) > decay**iterations
        return np.where(lost[:, None], rng.random(bits.shape) < 0.5, bits)

    f = needle(10, seed=0)
    runs = [QSERAOptimizer(sampler=Altered(decohere), seed=seed).solve(f) for seed in range(25)]
    assert [run.fval for run in runs] == [-1] * 25


def test_a_sampler_that_returns_fewer_shots_is_asked_again():
    class Stingy(ExactSampler):
        def run(self, pubs, *, shots=None):
            return super().run([pub[0] for pub in pubs], shots=2)

    runs = [
        QSERAOptimizer(sampler=Stingy(), shots=64, seed=s).solve(needle(8, 0)) for s in range(20)
    ]
    assert {run.fval for run in runs} == {-1}
    assert {record.shots for run in runs for record in run.history} == {2}


class Repeating(BaseSamplerV2):
    """Draws the shots of every circuit with one fixed stream of numbers, as seeded samplers do."""

    def __init__(self, seed, order):
        self.seed, self.order = seed, order

    def run(self, pubs, *, shots=None):
        results = [self.sample(circuit, count) for circuit, _, count in pubs]
        return SimpleNamespace(result=lambda: results)

    def sample(self, circuit, shots):
        width, counts = circuit.num_clbits, circuit.count_ops()
        if "barrier" in counts or circuit.name == "readout":
            points = [2**width - 1 if "x" in counts else 0] * shots
        else:
            state = np.ones(2**width)
            if "qsera_oracle" in counts:
                spec = circuit.get_instructions("qsera_oracle")[0].operation.description
                signs = 1 - 2 * spec.table(range(width))
                for _ in range(counts["qsera_oracle"]):
                    state = 2 * (state * signs).mean() - state * signs
            stream = np.random.default_rng(self.seed)
            points = stream.choice(2**width, shots, p=state**2 / 2**width)[:: self.order].tolist()
        return SamplerPubResult(DataBin(meas=BitArray.from_samples(points, width)))


@pytest.mark.parametrize(("order", "max_jobs"), [(1, None), (-1, None), (-1, 6)])
def test_a_sampler_that_repeats_its_random_numbers_does_not_fool_the_stop_rule(order, max_jobs):
    f = needle(8, seed=0)
    for seed in range(30):
        result = QSERAOptimizer(sampler=Repeating(seed, order), max_jobs=max_jobs).solve(f)
        assert (result.fval, result.status) == (-1, Status.SUCCESS)


class Widths(SamplerV2):
    widest = 0

    def run(self, pubs, *, shots=None):
        self.widest = max(self.widest, *(pub[0].num_qubits for pub in pubs))
        return super().run(pubs, shots=shots)


@pytest.mark.parametrize("case", ["fractional weights", "quadratic constraint"])
@pytest.mark.parametrize("own_pass_manager", [False, True])
def test_constrained_problems_through_the_register_on_aer(case, own_pass_manager):
    problem, x, _ = TRICKY[case]
    options = {"method": "value_register"}
    if own_pass_manager:
        config = HLSConfig(qsera_oracle=["value_register"])
        options = {
            "pass_manager": generate_preset_pass_manager(1, AerSimulator(), hls_config=config)
        }
    sampler = Widths(seed=3)
    assert list(QSERAOptimizer(sampler=sampler, **options).solve(problem).x) == x
    assert sampler.widest > 6


def test_rounding_for_the_register_hides_no_better_point(monkeypatch):
    monkeypatch.setattr(routes, "_QUICK_QUBITS", 12)
    x = Polynomial.variables(4)
    f = -np.pi * x[0] - (np.pi + 1e-6) * x[1] + np.e * x[2] - x[3] / 7**0.5
    limit = Constraint(2**0.5 * x[0] + 3**0.5 * x[1] + x[3] / np.e, upper=2.1)
    for seed in range(3):
        sampler = Widths(seed=100 * seed)
        optimizer = QSERAOptimizer(sampler=sampler, method="value_register")
        result = optimizer.solve(Problem(f, constraints=[limit]))
        assert (list(result.x), result.status) == ([0, 1, 0, 1], Status.SUCCESS)
        assert sampler.widest > 9


@pytest.mark.parametrize("bits", [3, 6])
@pytest.mark.parametrize("sense", ["min", "max", "root"])
def test_the_search_is_right_with_very_coarse_oracles(monkeypatch, bits, sense):
    def coarse(self, exact, refinement=0):
        return round_oracle(exact, max_bits=bits)[:2]

    monkeypatch.setattr(compiler.Compiler, "oracle", coarse)
    f, side = dense(7, 2, seed=1), dense(7, 1, seed=2)
    values = brute_force(f)[brute_force(side) <= 0.2]
    best = {"min": min(values), "max": max(values), "root": min(values + 0.3, key=abs) - 0.3}[sense]
    problem = Problem(f + 0.3, sense=sense, constraints=[Constraint(side, upper=0.2)])
    for seed in range(4):
        assert QSERAOptimizer(seed=seed).solve(problem).fval == pytest.approx(best + 0.3)


def test_a_users_pass_manager_for_a_small_device():
    sampler = on_a_line(2)
    manager = generate_preset_pass_manager(1, sampler.backend, seed_transpiler=0)
    problem, x, _ = TRICKY["order of variables"]
    assert list(QSERAOptimizer(sampler=sampler, pass_manager=manager).solve(problem).x) == x


@pytest.mark.parametrize("metric", ["depth", "t_count"])
@pytest.mark.parametrize("sampler", [SamplerV2(seed=1), StatevectorSampler(seed=1)])
def test_the_metric_reaches_synthesis(monkeypatch, sampler, metric):
    asked, run = set(), AutoSynthesis.run

    def noting(self, gate, *arguments, **options):
        asked.add((gate.name, options.get("metric")))
        return run(self, gate, *arguments, **options)

    monkeypatch.setattr(AutoSynthesis, "run", noting)
    f = dense(5, 2, seed=0)
    result = QSERAOptimizer(sampler=sampler, metric=metric).solve(f)
    assert result.fval == pytest.approx(brute_force(f).min())
    assert asked == {("qsera_oracle", metric), ("qsera_diffuser", metric)}


def test_a_statevector_that_cannot_fit_in_memory_is_refused():
    device = generate_preset_pass_manager(
        1, basis_gates=["cx", "u"], coupling_map=CouplingMap.from_line(50)
    )
    with pytest.raises(ValueError, match=r"no memory for a circuit of 50 qubits.*pass_manager"):
        QSERAOptimizer(sampler=StatevectorSampler(), pass_manager=device).solve({(0, 1, 2): -1})
    with pytest.raises(ValueError, match=r"45 qubits.*default sampler"):
        QSERAOptimizer(sampler=StatevectorSampler()).solve({(k,): 1 for k in range(45)})
