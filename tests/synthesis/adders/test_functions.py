"""Maxima, comparisons, tables and squares in whole oracles, against Python's integers."""

import math
import random

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from qiskit_qsera import Constraint, Polynomial
from qiskit_qsera.model.polynomial import comparison, largest, lookup
from qiskit_qsera.synthesis import synth_oracle
from qiskit_qsera.synthesis.oracle.arithmetic import ArithmeticOracle
from qiskit_qsera.synthesis.oracle.registers import IntervalTest, OracleRegisters, registers_for
from qiskit_qsera.synthesis.program import Goal
from qiskit_qsera.synthesis.verification.running import program_phases
from tests.support import dense, labs
from tests.synthesis.adders.expressions import all_points, expression
from tests.synthesis.oracle.cases import clauses, threshold, violations

AMPLE = 10**6
MEASURED = Goal("t_count", measured=True)


def adders(gate, goal=MEASURED):
    return ArithmeticOracle(gate.description, registers_for(gate.description), goal)


def between(num_vars, conditions, goal=MEASURED):
    """The oracle of ``first <= f <= last`` for each (f, first, last), with no float on the way."""
    spec = threshold(sum(Polynomial.variables(num_vars)), 1).description
    tests = tuple(
        IntervalTest(f, tuple(map(int, f.bounds())), first, last) for f, first, last in conditions
    )
    return ArithmeticOracle(spec, OracleRegisters(tests), goal)


def marked(program, points):
    return np.cos(program_phases(program, points)) < 0


def toffolis(program):
    return program.measured().toffoli_gates()


def weighted(weights):
    return Polynomial({(k,): int(weight) for k, weight in enumerate(weights)})


def knapsack(items):
    values, weights = np.random.default_rng(0).integers(1, 60, (2, items))
    limit = Constraint(weighted(weights), upper=weights.sum() // 2)
    return threshold(-weighted(values), -3 * int(values.sum()) // 4, constraints=[limit])


@pytest.mark.parametrize("seed", range(24))
def test_nested_expressions_on_many_and_few_wires(seed):
    rng, conditions, passes = random.Random(seed), [], np.ones(64, dtype=bool)
    for _ in range(rng.choice([1, 1, 3])):
        size = rng.choice([2, 7, 40]) if seed % 8 else 2**70
        f, values = expression(rng, 6, 1 + (size < 10 and seed % 3 == 0), size)
        (low, high), ordered = map(int, f.bounds()), sorted(values[passes])
        a, b = ordered[len(ordered) // 8], ordered[3 * len(ordered) // 4]
        first, last = rng.choice([(a, b), (low, b), (low, b), (a, high), (b, b)])
        conditions.append((f, first, last))
        passes &= [first <= value <= last for value in values]
    oracle = between(6, conditions, Goal(rng.choice(["t_count", "two_qubit", "depth"])))
    assert (marked(oracle.program(AMPLE), all_points(6)) == passes).all()
    oracle = between(6, conditions)
    for ancillas in (oracle.least_ancillas, oracle.least_ancillas + rng.randint(2, 40)):
        if oracle.predicted_cost(ancillas) < 4 * 1500:
            program = oracle.program(ancillas)
            assert program.width <= 6 + ancillas
            assert (marked(program, all_points(6)) == passes).all()


@pytest.mark.parametrize("count", [1, 2])
def test_the_largest_few_on_many_and_few_wires(count):
    """On 9 variables, for with fewer they would be multiplied out."""
    rows, points = np.random.default_rng(0).integers(-1, 2, (3, 9)), all_points(9)
    values = np.sort(points @ rows.T)[:, -count:].sum(axis=1) + points[:, 0]
    f, last = largest(map(weighted, rows), count) + weighted([1]), int(np.median(values))
    oracle = between(9, [(f, int(f.bounds()[0]), last)])
    wide, narrow = oracle.program(AMPLE), oracle.program(oracle.least_ancillas)
    assert narrow.num_ancillas <= 26 < wide.num_ancillas
    for program in (wide, narrow):
        assert (marked(program, points) == (values <= last)).all()


SMALL = {
    "abs": (lambda a, b: abs(a - b), lambda a, b: abs(a - b)),
    "max": (lambda a, b: largest([a, b]) - b * 2, lambda a, b: np.maximum(a, b) - b * 2),
    "comparison": (lambda a, b: 2 * comparison(a - b, 1) + b, lambda a, b: 2 * (a > b) + b),
    "table": (lambda a, b: lookup(a, [3, 0, 2, 1]) + b, lambda a, b: np.take([3, 0, 2, 1], a) + b),
}


@pytest.mark.parametrize("name", SMALL)
def test_narrow_circuits_run_on_aer(name):
    build, compute = SMALL[name]
    rows = np.array([[1, 2, 0, 0], [0, 0, 1, 2]])
    gate = threshold(build(*map(weighted, rows)), 1)
    ancillas = adders(gate).least_ancillas
    assert ancillas <= 10
    body = synth_oracle(gate, method="arithmetic", num_clean_ancillas=ancillas)
    circuit = QuantumCircuit(body.num_qubits)
    circuit.h(range(4))
    circuit.compose(body, inplace=True)
    circuit.save_statevector()
    state = AerSimulator().run(circuit).result().get_statevector().data
    assert np.allclose(4 * state[:16], (-1.0) ** (compute(*rows @ all_points(4).T) <= 1))


def test_the_worst_tenth_of_many_losses_takes_ands_in_proportion():
    rng, counts = np.random.default_rng(0), []
    points = rng.random((200, 12)) < 0.5
    for days in (20, 80):
        losses = rng.integers(-300, 300, (days, 12))
        values = np.sort(points @ losses.T)[:, -days // 10 :].sum(axis=1)
        f, last = largest(map(weighted, losses), days // 10), int(np.median(values))
        program = between(12, [(f, int(f.bounds()[0]), last)]).program(AMPLE)
        assert (marked(program, points) == (values <= last)).all()
        counts.append(toffolis(program))
    assert counts[1] < 4.4 * counts[0]


def test_two_machines_take_little_more_than_one_sum():
    times = np.random.default_rng(0).integers(1, 100, 14)
    whole, points = int(times.sum()), all_points(14)
    f = largest([weighted(times), whole - weighted(times)])
    program = adders(threshold(f, whole // 2 + 3)).program(AMPLE)
    spans = np.maximum(points @ times, whole - points @ times)
    assert (marked(program, points) == (spans <= whole // 2 + 3)).all()
    assert toffolis(program) < 100


def test_a_part_that_is_used_again_is_computed_once():
    x, end, values = Polynomial.variables(12), {}, {}
    points = all_points(12)[::17]
    for job in range(1, 7):
        for machine in range(1, 7):
            before = [(job - 1, machine), (job, machine - 1)]
            ready = largest([end.get(key, 0 * x[0]) for key in before])
            end[job, machine] = ready + job * x[job - 1] + machine * x[5 + machine]
            values[job, machine] = np.maximum(*(values.get(key, 0) for key in before)) + (
                job * points[:, job - 1] + machine * points[:, 5 + machine]
            )
    program = between(12, [(end[6, 6], 0, 55)]).program(AMPLE)
    assert (marked(program, points) == (values[6, 6] <= 55)).all()
    assert toffolis(program) < 36 * 40


@pytest.mark.parametrize("sign", [1, -1])
def test_squares_under_a_low_threshold_square_few_bits(sign):
    rng = random.Random(0)
    rows = [[rng.getrandbits(40) for _ in range(8)] for _ in range(2)]
    roots = [weighted(row) - sum(row[:3]) + 100 * k for k, row in enumerate(rows)]
    f, counts = sign * (roots[0] ** 2 + 3 * roots[1] ** 2), []
    exact = [
        sum(c * (sum(np.array(row, object)[point]) - sum(row[:3]) + 100 * k) ** 2
            for k, (c, row) in enumerate(zip((1, 3), rows, strict=True)))
        for point in all_points(8)
    ]  # fmt: skip
    for edge in (30_000, 29_999, sorted(exact)[200]):
        ends = (0, edge) if sign > 0 else (-edge, 0)
        program = between(8, [(f, *ends)]).program(AMPLE)
        assert marked(program, all_points(8)).tolist() == [value <= edge for value in exact]
        counts.append(toffolis(program))
    assert min(exact) == 30_000 and 3 * counts[0] < counts[2]


@pytest.mark.parametrize(("step", "weight"), [(1, 1), (2, 3), (1, -1)])
def test_a_square_at_every_low_threshold(step, weight):
    points = all_points(7)
    root = step * weighted([1, 2, 4, 8, 16, 32]) - 9
    f = weight * (root**2 + weighted([0] * 6 + [1]))
    values = weight * ((step * points[:, :6] @ 2 ** np.arange(6) - 9) ** 2 + points[:, 6])
    for edge in range(0, 36 * weight, weight):
        first, last = sorted((0, edge))
        program = between(7, [(f, first, last)]).program(AMPLE)
        assert (marked(program, points) == (abs(values) <= abs(edge))).all()


def test_labs_64_on_98_qubits():
    points = np.random.default_rng(0).random((40, 64)) < 0.5
    spins = 1 - 2 * points.astype(int)
    energies = np.array([(np.correlate(s, s, "full")[64:] ** 2).sum() for s in spins])
    edge = int(np.sort(energies)[3])
    program = adders(threshold(labs(64), edge)).program(34)
    assert (marked(program, points) == (energies <= edge)).all()
    assert program.width <= 98 and toffolis(program) <= 20_000


CASES = {
    "qubo": lambda: threshold(dense(20, 2, seed=0, integers=5), -60),
    "3-sat": lambda: threshold(violations(clauses(20, 80, seed=0), 20), 2),
    "knapsack": lambda: knapsack(30),
    "labs": lambda: threshold(labs(14), 40),
    "rows": lambda: threshold(
        -weighted([1] * 24),
        -8,
        constraints=[
            Constraint(weighted(row), upper=2)
            for row in np.random.default_rng(0).random((60, 24)) < 0.15
        ],
    ),
}


@pytest.mark.parametrize(
    ("name", "goal"),
    [*((name, MEASURED) for name in CASES), ("knapsack", Goal()), ("labs", Goal())],
)
def test_predictions_are_near_and_more_ancillas_are_never_dearer(name, goal):
    oracle, costs = adders(CASES[name](), goal), []
    least = oracle.least_ancillas
    for ancillas in (least, least + 3, least + 8, least + 15, 64, AMPLE):
        program = oracle.program(ancillas)
        costs.append(goal.cost(program)[0])
        assert 0.5 < oracle.predicted_cost(ancillas) / costs[-1] < 2
        assert oracle.program(program.width - program.num_vars) is program
    assert costs == sorted(costs, reverse=True)
    assert math.isinf(oracle.predicted_cost(least - 1))


@pytest.mark.parametrize("ancillas", [20, 32, AMPLE])
def test_gates_are_named_for_what_they_compute(ancillas):
    program = adders(knapsack(30)).program(ancillas)
    counts = {"objective": 0, "inequality constraints": 0, "": 0}
    for name, run in program.runs():
        counts[name] += sum(op[0] == "and" for op in program.ops[run])
    assert min(counts["objective"], counts["inequality constraints"]) > 40 > counts[""]
