import math
from dataclasses import replace

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator, Statevector
from qiskit_aer import AerSimulator

from qiskit_qsera import Constraint, Polynomial
from qiskit_qsera.synthesis import synth_oracle
from qiskit_qsera.synthesis.api import build
from qiskit_qsera.synthesis.oracle.costs import ancillas_to_compute
from qiskit_qsera.synthesis.program import METRICS, Goal
from tests.parts import tally
from tests.support import brute_force, dense, labs, phase_on_basis_state, value_at
from tests.synthesis.oracle.cases import (
    clauses,
    phases_at,
    random_oracle,
    threshold,
    violations,
)

AMPLE = 100_000
QUBO, FORMULA = dense(60, 2, seed=0, integers=5), clauses(50, 218, seed=0)


def labs_energy(bits):
    spins = 1 - 2 * np.array(bits, dtype=int)
    return (np.correlate(spins, spins, "full")[len(bits) :] ** 2).sum()


def unsatisfied(bits):
    return sum(not any(bits[abs(v) - 1] == (v > 0) for v in clause) for clause in FORMULA)


def program_of(gate, ancillas, metric="t_count", method="arithmetic"):
    return build(gate.description, method, ancillas, Goal(metric))


@pytest.mark.parametrize("seed", range(18))
def test_any_form_sense_constraint_and_power_equals_the_table(seed):
    rng, metric, power = np.random.default_rng(seed), METRICS[seed % 3], [1, -1, 1, 0.3][seed % 4]
    gate, u = random_oracle(rng, 5)
    least = ancillas_to_compute(gate.description, "arithmetic", Goal(metric))
    for ancillas in (AMPLE, least + seed % 5 * 6):
        program = program_of(gate.power(power), ancillas, metric)
        assert program.width <= 5 + ancillas
        assert np.allclose(phases_at(program, range(32)), np.exp(1j * np.pi * power * u))
        assert not (program.non_clifford()[1] and math.isinf(gate.exponent) and power != 0.3)


@pytest.mark.parametrize(
    ("make", "value", "ancillas", "most"),
    [
        (lambda: QUBO, lambda bits: value_at(QUBO, bits), AMPLE, 12_000),
        (lambda: QUBO, lambda bits: value_at(QUBO, bits), 200, 26_000),
        (lambda: violations(FORMULA, 50), unsatisfied, AMPLE, 3_100),
        (lambda: labs(40), labs_energy, AMPLE, 9_200),
    ],
    ids=["qubo", "qubo in batches", "3-sat", "labs"],
)
def test_wide_oracles_at_the_threshold_and_to_each_side(make, value, ancillas, most):
    f = make()
    bits = np.random.default_rng(1).random(f.num_vars) < 0.5
    point = sum(1 << k for k in np.flatnonzero(bits).tolist())
    for gap, sign in ((-1, 1), (0, -1), (1, -1))[: 3 if ancillas == AMPLE else 2]:
        program = program_of(threshold(f, value(bits) + gap), ancillas, method="auto")
        assert phases_at(program, [point]) == pytest.approx(sign)
        t_gates, rotations = program.non_clifford()
        assert t_gates <= most and not rotations and program.width <= f.num_vars + ancillas
        assert program.measured().non_clifford() == (t_gates / 2, 0)


@pytest.mark.parametrize("method", ["arithmetic", "value_register"])
def test_excluded_points_get_no_phase(method):
    f, point = labs(7), (True, False, True, True, False, False, False)
    spec = replace(threshold(f, 11).description, excluded=(point,))
    marked = (brute_force(f) <= 11) & (np.arange(128) != 0b1101)
    assert labs_energy(point) <= 11
    for ancillas in (ancillas_to_compute(spec, method), AMPLE):
        program = build(spec, method, ancillas, Goal())
        assert np.allclose(phases_at(program, range(8, 16)), (-1.0) ** marked[8:16])


def test_the_gates_of_a_wide_controlled_circuit():
    f, bits = labs(12), np.random.default_rng(0).random(12) < 0.5
    for gap, control, sign in ((0, 0, -1), (-1, 0, 1), (0, 1, 1)):
        gate = threshold(f, labs_energy(bits) + gap).control(ctrl_state=0)
        circuit = synth_oracle(gate, method="arithmetic", num_clean_ancillas=400, metric="depth")
        assert phase_on_basis_state(circuit, [control, *bits]) == pytest.approx(sign)


def test_a_small_circuit_as_an_operator_and_measured_on_aer():
    x = Polynomial.variables(4)
    f = x[0] * x[1] * (1 - x[2]) + 2 * x[3] + x[1] - x[2]
    signs, options = (-1.0) ** (brute_force(f) <= 1), {"method": "arithmetic"}
    unitary = synth_oracle(threshold(f, 1), num_clean_ancillas=5, **options)
    assert np.allclose(Operator(unitary).data[:16, :16], np.diag(signs))

    body = synth_oracle(threshold(f, 1), num_clean_ancillas=5, uncompute="measure", **options)
    circuit = QuantumCircuit(*body.qregs, *body.cregs)
    circuit.h(range(4))
    circuit.compose(body, inplace=True)
    circuit.save_statevector(pershot=True)
    result = AerSimulator().run(circuit, shots=16, seed_simulator=0).result()
    wanted = Statevector(np.pad(signs / 4, (0, 2**body.num_qubits - 16)))
    assert len(result.get_counts()) > 3
    assert all(state == wanted for state in result.data()["statevector"])
    assert 2 * body.count_ops()["t"] == unitary.count_ops()["t"]


@pytest.mark.parametrize("metric", METRICS)
def test_more_ancillas_are_never_dearer_and_the_fewest_are_near_the_registers(metric):
    x = Polynomial.variables(12)
    limit = Constraint(sum(k * x[k] for k in range(12)), 20, 40)
    gate = threshold(dense(12, 2, seed=0, integers=3), -5, constraints=[limit])
    least = ancillas_to_compute(gate.description, "arithmetic", Goal(metric))
    assert least <= ancillas_to_compute(gate.description, "value_register") + 2
    counts = [*range(least, 42), 50, 63, 64, 80, 100, 130, 259]
    costs = [Goal(metric).cost(program_of(gate, count, metric))[0] for count in counts]
    assert costs == sorted(costs, reverse=True) and costs[0] > 10 * costs[-1]
    with pytest.raises(ValueError, match=f"needs {least} clean ancillas here, but has 3"):
        program_of(gate, 3, metric)


def test_a_count_of_64_bits_takes_under_64_ands():
    program = program_of(threshold(sum(Polynomial.variables(64)), 30), AMPLE)
    assert program.measured().toffoli_gates() <= 63


def test_many_rows_share_few_flags():
    x = Polynomial.variables(30)
    rows = [Constraint(x[i] + x[j], upper=1) for i in range(30) for j in range(i % 3, i, 3)]
    program = program_of(threshold(-sum(x), -3, constraints=rows), 32)
    assert len(rows) > 100 and program.width <= 62
    assert phases_at(program, [0b111, 0b11, 0b1011, 7 << 27]) == pytest.approx([-1, 1, 1, -1])


def test_overlapping_squares_are_multiplied_out():
    x, rng = Polynomial.variables(8), np.random.default_rng(0)
    f = sum(
        (sum(int(c) * v for c, v in zip(row, x, strict=True)) - 3) ** 2
        for row in rng.integers(1, 9, (30, 8))
    )
    costs = [program_of(threshold(p, 900), AMPLE).toffoli_gates() for p in (Polynomial(f.terms), f)]
    assert costs[1] <= costs[0]


def test_auto_finds_the_cheap_expansion_for_clifford_and_t():
    f = dense(10, 2, seed=0, integers=5)
    gate = threshold(f, np.sort(brute_force(f))[22])
    methods = ("auto", "shared_and", "value_register", "arithmetic")
    auto, *others = (Goal("t_count").cost(program_of(gate, 20, method=m))[0] for m in methods)
    assert auto == min(others) < 1000


@pytest.mark.parametrize("method", ["value_register", "arithmetic"])
def test_long_clauses_and_parities_are_not_multiplied_out(method):
    x = Polynomial.variables(45)
    clause, spins = math.prod(1 - v for v in x[:40]), math.prod(1 - 2 * v for v in x[5:])
    f = 4 * clause + spins + clause * (x[43] + 2 * x[44])
    program = program_of(threshold(f, 3), 14, "two_qubit", method)
    points = [0, 1, 1 << 41, 1 << 43, 1 << 44, 32]
    assert phases_at(program, points) == pytest.approx([1, -1, -1, 1, 1, -1])


def test_errors_name_the_way_out():
    gate = threshold(tally(range(40), range(0, 82, 2), 40) + Polynomial.variables(40)[0], 9)
    with pytest.raises(ValueError, match="Use the method 'arithmetic'"):
        synth_oracle(gate, method="value_register", num_clean_ancillas=50)
    with pytest.raises(ValueError, match=r"needs \d+ clean ancillas and has 2"):
        synth_oracle(gate, num_clean_ancillas=2)
    with pytest.raises(ValueError, match="two_qubit, depth, t_count"):
        synth_oracle(gate, metric="T")
    with pytest.raises(ValueError, match="'unitary' or 'measure'"):
        synth_oracle(gate, uncompute=True)


def test_real_coefficients_are_added_exactly():
    f = dense(7, 2, seed=0)
    values = brute_force(f)
    edge = np.sort(values)[20:22].mean()
    program = program_of(threshold(f, edge), AMPLE)
    assert np.allclose(phases_at(program, range(128)), (-1.0) ** (values <= edge))
