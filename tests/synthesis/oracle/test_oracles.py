import math

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from qiskit_qsera import Constraint, DiffuserGate, Polynomial, QSERAOracleGate
from qiskit_qsera.model.polynomial import comparison, largest, lookup
from qiskit_qsera.model.rounding import round_oracle
from qiskit_qsera.model.space import Space
from qiskit_qsera.synthesis import api, synth_oracle
from qiskit_qsera.synthesis.oracle import auto, costs
from qiskit_qsera.synthesis.program import Goal
from qiskit_qsera.synthesis.verification.running import program_phases
from tests.model.test_rounding import POINTS, nested
from tests.support import (
    assert_diagonal,
    brute_force,
    cx_count,
    dense,
    phase_on_basis_state,
    polynomials,
    sparse,
    value_at,
)
from tests.synthesis.oracle.cases import TRACKING, threshold, tracking

WHOLE = polynomials(min_vars=3, max_vars=4, coefficients=st.integers(-3, 3), max_terms=6)


@st.composite
def oracle_cases(draw):
    """A gate with coefficients in a common unit, and its u computed in exact integers."""
    f = draw(WHOLE) + Polynomial({}, 4)
    unit = draw(st.sampled_from([1, 0.5, 0.01, 1 / 3]))
    values, allowed, constraints = brute_force(f), np.ones(16, dtype=bool), []
    for _ in range(draw(st.integers(0, 2))):
        side = draw(WHOLE) + Polynomial({}, 4)
        at = draw(st.sampled_from(brute_force(side).tolist()))
        low, high = draw(st.sampled_from([(0, 0), (-math.inf, 0), (0, math.inf), (-1, 1.5)]))
        allowed &= (at + low <= brute_force(side)) & (brute_force(side) <= at + high)
        constraints.append(Constraint(side * unit, (at + low) * unit, (at + high) * unit))
    sense = draw(st.sampled_from(["min", "max", "root"]))
    exponent = draw(st.sampled_from([math.inf, math.inf, 1, 2, 7]))
    clip = math.isinf(exponent) or draw(st.booleans())
    low, high = values.min() - 1, values.max() + 1
    if clip:
        edge = draw(st.sampled_from(values.tolist()))
        low, high = (low, edge) if sense == "max" else (edge, high)
    g = {
        "min": (high - values) / (high - low),
        "max": (values - low) / (high - low),
        "root": 1 - values**2 / max(low**2, high**2),
    }[sense]
    gate = QSERAOracleGate(
        f * unit,
        bounds=(low * unit, high * unit),
        exponent=exponent,
        sense=sense,
        clip=clip,
        constraints=constraints,
    )
    return gate, allowed * (np.clip(g, 0, 1) if clip else g) ** exponent


@settings(max_examples=120)
@given(oracle_cases(), st.integers(0, 4), st.sampled_from([1, -1, 0.3]))
def test_register_oracles_equal_the_value_table(case, spare, power):
    gate, u = case
    ancillas = costs.ancillas_to_compute(gate.description, "value_register") + spare
    assume(ancillas <= 11)
    circuit = synth_oracle(gate.power(power), method="value_register", num_clean_ancillas=ancillas)
    assert circuit.num_qubits <= 4 + ancillas
    assert_diagonal(circuit, np.pi * power * u)


@given(oracle_cases(), st.sampled_from(api.PHASE_METHODS))
def test_expanded_oracles_equal_the_value_table(case, method):
    gate, u = case
    assert_diagonal(synth_oracle(gate, method=method, num_clean_ancillas=3), np.pi * u)


def test_a_control_costs_a_register_oracle_next_to_nothing():
    f = dense(5, 2, seed=0, integers=2)
    plain, controlled = (
        synth_oracle(gate, method="value_register", num_clean_ancillas=8)
        for gate in (threshold(f, 0), threshold(f, 0).control(ctrl_state=0))
    )
    assert cx_count(controlled) == cx_count(plain) + 1
    assert_diagonal(controlled, np.pi * np.kron(brute_force(f) <= 0, [1, 0]))


@pytest.mark.parametrize("degrees", [[1, 2], [1, 3, 4], [2, 7]])
def test_wide_register_oracles_on_both_sides_of_the_threshold(degrees):
    keys = sparse(40, 16, degrees, seed=1).terms
    f = Polynomial({key: math.copysign(1 + len(key) % 2, c) for key, c in keys.items()}, 40)
    count = sum(Polynomial.variables(40)[:12])
    for bits in np.random.default_rng(0).random((2, 40)) < 0.8:
        value, ones = value_at(f, bits), value_at(count, bits)
        for bound, most, phase in ((value, ones, -1), (value - 1, ones, 1), (value, ones - 1, 1)):
            gate = threshold(f, bound, constraints=[Constraint(count, upper=most)])
            circuit = synth_oracle(
                gate, num_clean_ancillas=costs.ample_register_ancillas(gate.description)
            )
            assert phase_on_basis_state(circuit, bits) == pytest.approx(phase)


def test_a_low_exponent_expands_sparsely_past_the_table_limit():
    f = sparse(40, 10, [2, 3, 4], seed=0) + sum(Polynomial.variables(40)[::2])
    limit = Constraint({(0,): 1, (39,): 1}, upper=1)
    circuit = synth_oracle(QSERAOracleGate(f, bounds=(-20, 40), exponent=2, constraints=[limit]))
    for bits in np.random.default_rng(0).random((4, 40)) < 0.7:
        u = ((40 - value_at(f, bits)) / 60) ** 2 * (not bits[0] or not bits[39])
        assert phase_on_basis_state(circuit, bits) == pytest.approx(np.exp(1j * np.pi * u))


def test_one_iteration_is_under_a_quarter_of_grover_optimizers():
    f = dense(12, 2, seed=0, integers=5)
    oracle = synth_oracle(threshold(f, f.bounds()[0] + 5), num_clean_ancillas=10)
    diffuser = api.synthesise(DiffuserGate(12).description, ancillas=1)
    assert cx_count(oracle) + cx_count(diffuser) <= 9042 / 4


def test_a_constraint_that_always_holds_costs_nothing():
    f, slack = dense(14, 2, seed=0, integers=5), Constraint({(0,): 40.1, (1,): math.e}, 0)
    circuits = [
        synth_oracle(threshold(f, 0, constraints=c), num_clean_ancillas=30) for c in ([], [slack])
    ]
    assert circuits[0] == circuits[1]


def test_auto_does_not_build_the_loser(monkeypatch):
    monkeypatch.setattr(costs.ValueRegisterOracle, "program", None)
    wide = threshold(dense(16, 2, 3, integers=5), 0)
    assert synth_oracle(wide, num_clean_ancillas=300, metric="t_count").size()
    monkeypatch.undo()
    monkeypatch.setattr(auto, "expand", None)
    assert synth_oracle(threshold(dense(16, 2, 3, integers=5), 0), num_clean_ancillas=30).size()


def test_errors_name_the_way_out():
    real, whole = dense(30, 2, seed=0), dense(30, 2, seed=0, integers=5)
    with pytest.raises(ValueError, match=r"needs \d+ clean ancillas and has 20"):
        synth_oracle(threshold(real, 0), num_clean_ancillas=20)
    with pytest.raises(ValueError, match="'arithmetic'"):
        synth_oracle(threshold(real, 0), method="value_register", num_clean_ancillas=40)
    with pytest.raises(ValueError, match=r"needs 1\d clean ancillas here, but has 3"):
        synth_oracle(threshold(whole, 0), method="value_register", num_clean_ancillas=3)
    with pytest.raises(ValueError, match="coarser precision"):
        synth_oracle(QSERAOracleGate(real, bounds=(-99, 99), exponent=24, precision=1e-6))
    with pytest.raises(TypeError, match="synth_phase_polynomial"):
        synth_oracle(whole)


@pytest.mark.parametrize("seed", range(10))
def test_nested_parts_with_real_numbers_as_they_are_and_rounded(seed):
    rng = np.random.default_rng(seed)
    (f, values), (side, sides) = nested(rng, 1), nested(rng, 0)
    bound, most = np.quantile(values, 0.3), np.quantile(sides, 0.8) + 1e-9
    exact = threshold(f, bound, constraints=[Constraint(side, upper=most)]).description
    phases = np.pi * ((values <= bound) & (sides <= most))
    coarse = round_oracle(exact).spec
    for spec, wanted in ((exact, phases), (coarse, coarse.phases_at(POINTS)))[seed % 3 > 0 :]:
        program = api.build_oracle(spec, "arithmetic", 10**5, Goal("t_count"), None)[1]
        assert np.cos(program_phases(program, POINTS) - wanted) == pytest.approx(1)


def test_a_value_register_adds_tables_and_maxima():
    a, b, c, d = Polynomial.variables(4)
    f = lookup(a + 2 * b, [2, 0, -1, 1]) + abs(2 * c - b - d) + 2 * comparison(a + c + d, 1, 2)
    circuit = synth_oracle(threshold(f, 2), method="value_register", num_clean_ancillas=6)
    assert_diagonal(circuit, np.pi * (f.values() <= 2))


def test_a_subset_sum_of_40_weights_of_80_bits_has_an_exact_circuit():
    rng = np.random.default_rng(0)
    weights = [int.from_bytes(rng.bytes(10), "little") for _ in range(39)] + [1]
    points = np.tile(rng.random(40) < 0.5, (41, 1)) ^ np.eye(41, 40, dtype=bool)
    total = sum(w for w, on in zip(weights, points[40], strict=True) if on)
    f = Polynomial({(k,): w for k, w in enumerate(weights)}) - total
    gate = QSERAOracleGate(f, bounds=(-1, 1), exponent=math.inf, sense="root", clip=True)
    program = api.build_oracle(gate.description, "auto", 2000, Goal(), None)[1]
    assert np.cos(program_phases(program, points)) == pytest.approx([1] * 40 + [-1])


@pytest.mark.parametrize(("stocks", "best", "second"), TRACKING)
def test_the_default_rounding_tells_the_best_tracker_from_the_next(data_dir, stocks, best, second):
    problem = tracking(data_dir, stocks).to_problem()
    size = problem.num_vars
    space = Space.checked(size, {range(size): 5})
    spec, error, _ = round_oracle(threshold(problem.objective, 0.999 * second).description, space)
    program = api.build_oracle(spec, "arithmetic", 10**5, Goal("t_count"), None)[1]
    points = space.points(np.arange(space.size)).T
    (point,) = points[np.cos(program_phases(program, points)) < 0]
    assert problem.objective.evaluate(point) == pytest.approx(best, rel=1e-4)
    assert error < (second - best) / 1000 and program.measured().toffoli_gates() < 2800


def test_an_expansion_with_a_table_for_each_of_many_parts_is_refused_at_once():
    f = largest([dense(20, 1, seed) for seed in range(100)], 5)
    with pytest.raises(ValueError, match="too large to expand"):
        threshold(f, 0).expand()
