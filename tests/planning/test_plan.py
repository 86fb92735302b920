"""The search that is counted is the search that is sent."""

import math

import numpy as np
import pytest
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CXGate, UGate, XGate
from qiskit.primitives import BitArray, DataBin, SamplerPubResult
from qiskit.providers import BackendV2, Options
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_optimization.applications import Tsp

from qiskit_qsera import Constraint, Polynomial, Problem, QSERAOptimizer, estimate_resources
from qiskit_qsera.algorithms.sampler_plan import machine_of
from qiskit_qsera.model.space import Space
from qiskit_qsera.planning.machine import Machine
from qiskit_qsera.planning.plan import plan_search
from qiskit_qsera.planning.routes import best_route
from qiskit_qsera.planning.spaces import mean_oracle
from tests.support import dense


class AllConnected(BackendV2):
    """A device whose circuits are recorded, and never run."""

    target, max_circuits, run = None, None, None

    def __init__(self, qubits):
        super().__init__(name="connected")
        self.target = Target(num_qubits=qubits)
        for gate in (UGate(*map(Parameter, "abc")), XGate(), CXGate(), Measure()):
            self.target.add_instruction(gate)

    @classmethod
    def _default_options(cls):
        return Options()


class Recording:
    """Measures one point, always."""

    def __init__(self, qubits, point):
        self.backend, self.sent = AllConnected(qubits), []
        self._index = sum(int(bit) << k for k, bit in enumerate(point))

    def run(self, pubs, shots):
        self.sent += [pub[0] for pub in pubs]
        bits = [BitArray.from_samples([self._index] * shots, pub[0].num_clbits) for pub in pubs]
        self._results = [SamplerPubResult(DataBin(meas=one)) for one in bits]
        return self

    def result(self):
        return self._results


def random_problem(seed):
    """A problem of 21 to 24 variables, a feasible point, and a number of spare qubits."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(21, 25))
    integers = [None, 5][seed % 2]
    signs = rng.choice([-3, -2, -1, 1, 2, 3], (2, size))
    sizes = signs if integers else signs * rng.uniform(0.5, 1, (2, size))
    f = Polynomial(
        {(k, (k + 1 + far) % size): sizes[far, k] for far in (0, 1) for k in range(size)}
    )
    f -= sum(c * Polynomial({(v,): 0.5}) for key, c in f.terms.items() for v in key)
    point, x = rng.permutation(np.arange(size) < 5), Polynomial.variables(size)
    weights = rng.integers(1, 30, size)
    rows = [[], [Constraint(sum(x), 5, 5)], [Constraint(weights @ x, upper=weights.sum() * 0.7)]]
    problem = Problem(f, sense=str(rng.choice(["min", "max"])), constraints=rows[seed % 3])
    return problem, point, int(rng.choice([16, 26, 60]))


@pytest.mark.parametrize("seed", range(6))
def test_the_estimate_counts_what_a_solve_sends(seed):
    problem, point, spare = random_problem(seed)
    metric, spare = ("t_count", 400) if seed > 3 else ("two_qubit", spare)
    estimate = estimate_resources(
        problem, to_beat=problem.objective.evaluate(point), num_clean_ancillas=spare, metric=metric
    )
    sampler = Recording(problem.num_vars + spare, point)
    options = {"max_iterations": 1, "max_oracle_calls": 4, "shots": 1, "biased_start": False}
    result = QSERAOptimizer(sampler=sampler, metric=metric, **options).solve(problem)
    start = result.history[0]
    search = next(one for one in result.history if one.iterations == 1)
    assert search.num_qubits == estimate.num_qubits == max(c.num_qubits for c in sampler.sent)
    assert search.two_qubit_gates in [circuit.count_ops().get("cx") for circuit in sampler.sent]
    # The transpiler cancels a few gates, and a rounded oracle also excludes the point to beat.
    sent = search.two_qubit_gates - start.two_qubit_gates
    excluding = 12 * problem.num_vars * estimate.rounded
    assert 0.85 * estimate.two_qubit_gates <= sent <= 1.02 * estimate.two_qubit_gates + excluding


@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.parametrize("metric", ["two_qubit", "t_count"])
def test_a_route_costs_about_what_is_predicted(seed, metric):
    problem, _, spare = random_problem(seed)
    plan = plan_search(problem, Machine(spare, metric))
    route = plan.oracle(mean_oracle(problem, plan.constraints))
    built = plan.machine.goal.cost(plan.iteration(route).oracle)[0]
    assert route.cost / 2.5 <= built <= 2 * route.cost


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("metric", ["two_qubit", "t_count", "depth"])
def test_an_estimate_given_its_own_ancillas_is_the_same(seed, metric):
    problem = random_problem(seed)[0]
    free = estimate_resources(problem, metric=metric)
    assert estimate_resources(problem, metric=metric, num_clean_ancillas=free.num_ancillas) == free


@pytest.mark.parametrize("seed", [1, 5])
@pytest.mark.parametrize("metric", ["two_qubit", "t_count"])
def test_more_ancillas_are_never_dearer(seed, metric):
    problem = random_problem(seed)[0]
    total = {"two_qubit": "total_two_qubit_gates", "t_count": "total_t_count"}[metric]
    costs = [
        getattr(estimate_resources(problem, metric=metric, num_clean_ancillas=count), total)
        for count in (20, 33, 70, 400)
    ]
    assert costs == sorted(costs, reverse=True)


def test_an_oracle_is_rounded_to_fit_unless_that_would_blur_all_points():
    real, whole = dense(16, 2, seed=0), dense(15, 2, seed=0, integers=5)
    fitted, ample = (estimate_resources(real, num_clean_ancillas=count) for count in (12, 40))
    assert fitted.method == "value_register" and fitted.two_qubit_gates < 4000
    assert fitted.error_bound > 10 * ample.error_bound > 0
    route = best_route(mean_oracle(Problem(whole), []), Space(15), Machine(7), "auto")
    assert (route.method, route.rounded) == ("expansion", False)
    with pytest.warns(UserWarning, match="Allow more ancillas"):
        estimate_resources(whole, method="value_register", num_clean_ancillas=7)


def test_a_refinement_rounds_more_finely_as_far_as_the_machine_allows():
    problem = Problem(dense(22, 2, seed=0))
    for spare, finer in ((60, True), (14, False)):
        plan, exact = plan_search(problem, Machine(spare)), mean_oracle(problem, [])
        first, second = (plan.oracle(exact, refinement).error_bound for refinement in (0, 1))
        assert second < first / 50 if finer else second == first


@pytest.mark.parametrize("sense", ["min", "max", "root"])
@pytest.mark.parametrize("integers", [None, 5])
@pytest.mark.parametrize("size", [6, 16])
def test_the_counted_oracle_marks_what_its_attributes_say(sense, integers, size):
    f, side = dense(size, 2, seed=1, integers=integers) + 7, dense(size, 1, seed=2, integers=4)
    problem = Problem(f, sense=sense, constraints=[Constraint(side, upper=1)])
    estimate = estimate_resources(problem, metric="t_count", method="arithmetic")
    gate, variables = estimate.oracle, range(estimate.oracle.num_qubits)
    values = gate.objective.values()
    low, high = gate.bounds
    said = {"min": values <= low, "max": values >= high, "root": values == 0}[gate.sense]
    for constraint in gate.constraints:
        said &= constraint.allows(constraint.polynomial.values())
    assert (said == (estimate._spec.table(variables) == 1)).all()
    feasible = side.values() <= 1
    assert 0 < (said & feasible).sum() < feasible.sum()


@pytest.mark.parametrize("to_beat", [-3, -2.5, -3 + 1e-9])
def test_to_beat_marks_the_better_points_alone(to_beat):
    f = dense(8, 2, seed=0, integers=5)
    marked = estimate_resources(f, to_beat=to_beat, method="arithmetic").oracle.expand().values()
    assert (np.rint(marked) == (f.values() < to_beat)).all()


def test_a_row_that_bounds_the_objective_does_not_empty_the_oracle():
    x, rng = Polynomial.variables(26), np.random.default_rng(1)
    cover = [Constraint(sum(x[k] for k in rng.choice(26, 3, replace=False)), 1) for _ in range(60)]
    plain, bounded = (
        estimate_resources(Problem(sum(x), constraints=cover + row), metric="t_count")
        for row in ([], [Constraint(sum(x), 2)])
    )
    assert bounded.total_t_count == pytest.approx(plain.total_t_count, rel=0.3)
    assert bounded.verify(100, seed=0).marked > 0


@pytest.mark.parametrize(
    ("sense", "options"), [("min", {}), ("root", {}), ("min", {"exponent": 10}), ("max", None)]
)
def test_the_calls_are_those_of_searches_of_a_table_with_no_shape(sense, options):
    calls = []
    for seed in range(12):
        values = np.random.default_rng(seed).permutation(1024)
        # The extremes of a bare table are its bounds, which would end a search at once.
        f = Polynomial.from_values(values) + (0 if sense == "root" else dense(10, 1, 0) / 100)
        problem = Problem(f, sense=sense)
        best = (values.argmax() >> np.arange(10)) & 1 if options is None else None
        optimizer = QSERAOptimizer(seed=seed, **options or {})
        calls.append(optimizer.solve(problem, initial_point=best).oracle_calls)
    options = {"to_beat": 3} if options is None else options
    said = estimate_resources(
        Problem(dense(10, 2, 0), sense=sense), method="arithmetic", **options
    ).oracle_calls
    assert said == pytest.approx(np.mean(calls), rel=0.3)


def test_with_bounds_the_exponent_is_the_optimizers():
    f, sampler = dense(5, 2, seed=0, integers=5), Recording(12, [0])
    bounds = (f.values().min(), f.values().max())
    estimate = estimate_resources(f, bounds=bounds, num_clean_ancillas=7)
    result = QSERAOptimizer(sampler=sampler, bounds=bounds, shots=1, max_jobs=1).solve(f)
    assert 1 < estimate.oracle.exponent < math.inf
    assert result.oracle_calls == estimate.oracle_calls
    assert result.history[0].two_qubit_gates == pytest.approx(estimate.total_two_qubit_gates, 0.1)


def test_a_wide_real_objective_at_a_finite_exponent_gets_a_phase_error():
    f = dense(24, 2, seed=0)
    estimate = estimate_resources(f, bounds=(-60, 60), exponent=24, metric="t_count")
    assert (estimate.phase_error, estimate.rounded) == (0.01, False) and estimate.t_count < 50_000
    assert estimate_resources(dense(6, 2, seed=0), bounds=(-9, 9), exponent=3).phase_error == 0


def test_a_simulators_width_comes_from_the_simulator():
    for method in ("matrix_product_state", "statevector", "density_matrix"):
        backend = AerSimulator(method=method)
        assert machine_of(backend, 10, "two_qubit", True).ancillas == backend.num_qubits - 10


def test_the_volume_is_the_least_of_the_widths_that_were_open():
    f = dense(22, 2, seed=0, integers=2)

    def volume(metric, count):
        found = estimate_resources(f, metric=metric, uncompute="measure", num_clean_ancillas=count)
        return found.num_qubits * found.t_count

    assert volume("volume", None) <= 1.05 * min(volume("t_count", n) for n in (32, 64, 100, None))


def test_the_volume_at_a_finite_exponent_is_low_and_builds_no_hopeless_expansion(monkeypatch):
    monkeypatch.setattr("qiskit_qsera.synthesis.oracle.auto.expand", pytest.fail)
    f, options = dense(18, 2, seed=0, integers=5), {"bounds": (-150, 150), "exponent": 24}
    low, wide = (estimate_resources(f, metric=m, **options) for m in ("volume", "t_count"))
    assert low.num_qubits * low.t_count < wide.num_qubits * wide.t_count
    assert (
        estimate_resources(f, metric="volume", num_clean_ancillas=low.num_ancillas, **options)
        == low
    )


@pytest.mark.filterwarnings("error")
def test_verifying_an_estimate_tries_a_marked_point_however_rare_those_are():
    spins = [1 - 2 * x for x in Polynomial.variables(30)]
    energy = sum(sum(spins[i] * spins[i + k] for i in range(30 - k)) ** 2 for k in range(1, 30))
    estimate = estimate_resources(energy, metric="t_count")
    for seed in range(3):
        found = estimate.verify(20, seed=seed)
        assert found.ok and found.marked


def test_a_large_constant_changes_no_count():
    f, options = dense(22, 2, seed=0, integers=5), {"metric": "t_count"}
    assert estimate_resources(f + 1e17, **options) == estimate_resources(f, **options)


def test_a_value_that_nothing_can_beat_is_not_counted_in_silence():
    with pytest.warns(UserWarning, match="oracle is empty"):
        estimate_resources(dense(22, 2, seed=0, integers=5), to_beat=-1e6)
    with pytest.raises(ValueError, match="Leave out to_beat"):
        estimate_resources({(0, 1): 1}, to_beat=0, bounds=(0, 1))


@pytest.mark.filterwarnings("error")
def test_an_estimate_with_no_limit_is_not_rounded_to_fit_its_own_ancillas():
    tour = Tsp.create_random_instance(8, seed=1).to_quadratic_program()
    estimate = estimate_resources(tour)
    assert not estimate.rounded and not estimate.oracle.constraints
    again = estimate_resources(tour, num_clean_ancillas=estimate.num_ancillas)
    assert again.to_dict() == estimate.to_dict()
