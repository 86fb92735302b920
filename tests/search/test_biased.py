"""The biased stage finds good points sooner, and leaves the stop rule as it is."""

import numpy as np
import pytest
from qiskit import transpile
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2

from qiskit_qsera import Constraint, ExactSampler, Polynomial, Problem, QSERAOptimizer
from qiskit_qsera.circuit.oracle import QSERAOracleGate
from qiskit_qsera.circuit.search import Template
from qiskit_qsera.model.oracle import OracleSpec
from qiskit_qsera.model.space import Space
from qiskit_qsera.model.space.factors import Count, Factor
from qiskit_qsera.model.space.integer_rows import IntegerRow
from qiskit_qsera.search.biased import BiasedSchedule
from qiskit_qsera.search.device import CircuitRequest
from tests.spaces import feasible_indices
from tests.support import dense

SPACES = {
    "free bits": Space(7),
    "a count": Space(7, (Count.of(range(7), 3, 3),)),
    "a knapsack": Space(
        7, (Factor(tuple(range(6)), (IntegerRow(tuple(((v,), v + 2) for v in range(6)), 0, 13),)),)
    ),
}


class Recording(ExactSampler):
    """Notes, for each circuit, whether its start state is biased."""

    def __init__(self):
        super().__init__()
        self.biased = []

    def run(self, pubs, *, shots=None):
        for circuit, *_ in pubs:
            starts = circuit.get_instructions("qsera_start")
            self.biased.append(any(start.operation.description.bias for start in starts))
        return super().run(pubs, shots=shots)


def cost_until(result, value):
    last = next(r for r in result.history if r.fval is not None and r.fval <= value + 1e-9)
    return last.oracle_calls + sum(r.shots for r in result.history[: last.index + 1])


def test_a_qubo_is_solved_sooner_and_confirmed_for_less():
    costs = {True: [], False: []}
    for seed in range(8):
        f = dense(18, 2, seed)
        for biased, rows in costs.items():
            result = QSERAOptimizer(seed=seed, biased_start=biased).solve(f)
            rows.append([cost_until(result, f.values().min()), result.oracle_calls])
    found, stopped = np.median(costs[True], axis=0) / np.median(costs[False], axis=0)
    assert found < 0.3 and stopped < 0.9


def test_only_uniform_circuits_confirm_and_the_option_leaves_no_others():
    f, sampler = dense(14, 2, seed=0), Recording()
    result = QSERAOptimizer(sampler=sampler, seed=0).solve(f)
    last = len(sampler.biased) - sampler.biased[::-1].index(True)
    assert sum(r.iterations * r.shots for r in result.history[last:]) > 2 * 2**7
    QSERAOptimizer(sampler=(sampler := Recording()), seed=0, biased_start=False).solve(f)
    assert not any(sampler.biased)
    with pytest.raises(TypeError, match="True or False"):
        QSERAOptimizer(biased_start="no")


def test_confidence_holds_where_the_shape_leads_away_from_the_optimum():
    """Every run slides to all zeros, and then the one better point is as far away as can be."""
    x = Polynomial.variables(11)
    f = Polynomial((sum(x) - 11.5 * np.prod(x)).terms)
    runs = [QSERAOptimizer(seed=seed, confidence=0.6).solve(f) for seed in range(60)]
    assert {run.stop_reason for run in runs} == {"confidence"}
    assert sum(run.fval != -0.5 for run in runs) <= 0.3 * len(runs)


@pytest.mark.parametrize("max_jobs", [None, 5])
def test_a_budget_too_small_to_confirm_is_spent_on_finding(max_jobs):
    ranks = {True: [], False: []}
    for seed in range(6):
        f = dense(18, 2, seed)
        for biased, found in ranks.items():
            optimizer = QSERAOptimizer(
                seed=seed, max_oracle_calls=120, max_jobs=max_jobs, biased_start=biased
            )
            result = optimizer.solve(f)
            assert result.stop_reason == "budget" and result.oracle_calls <= 120
            assert result.history[-1].job < (max_jobs or np.inf)
            found.append((f.values() < result.fval - 1e-9).sum())
    assert ranks[True].count(0) >= max(4, 2 * ranks[False].count(0))


def test_constraints_that_few_points_meet_do_not_stall_the_stage():
    f, side = dense(14, 2, seed=0), dense(14, 2, seed=1)
    limit = np.sort(side.values())[20:22].mean()
    result = QSERAOptimizer(seed=0).solve(Problem(f, constraints=[Constraint(side, upper=limit)]))
    assert result.fval == pytest.approx(f.values()[side.values() <= limit].min())


@pytest.mark.parametrize("space", SPACES.values(), ids=SPACES)
def test_the_stage_widens_and_its_circuits_have_their_distribution_on_aer(space):
    inside, f = np.array(feasible_indices(space)), dense(7, 2, seed=0)
    points = (inside[:, None] >> np.arange(7) & 1).astype(bool)
    orders = BiasedSchedule(space).next_trials(points[3], 20, 9, 1)
    flips = [request.bias.flip if request.bias else 0.5 for request, _ in orders]
    assert flips == sorted(flips) and flips[0] < 0.2 and flips[-1] == 0.5

    bias, values = orders[2][0].bias, f.values()[inside]
    threshold = np.sort(values)[4:6].mean()
    weights = (bias.flip / (1 - bias.flip)) ** (points != points[3]).sum(axis=1)
    state = start = np.sqrt(weights / weights.sum())
    for _ in range(2):
        state = np.where(values < threshold, -state, state)
        state = 2 * (start @ state) * start - state
    oracle = QSERAOracleGate.from_spec(OracleSpec(f, (threshold, 99), np.inf, "min", True))
    circuit = Template(space, 0).build(oracle, CircuitRequest(2, bias=bias))
    for sampler, sent in [
        (SamplerV2(seed=1), transpile(circuit, AerSimulator(), optimization_level=0)),
        (ExactSampler(seed=1), circuit),
    ]:
        measured = sampler.run([sent], shots=40_000).result()[0].data.meas.array[:, 0]
        shares = np.bincount(measured, minlength=128)[inside] / 40_000
        assert np.abs(shares - state**2).sum() < 0.05
