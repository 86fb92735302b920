"""Oracles of a finite exponent that may be off by a phase error."""

import math

import numpy as np
import pytest

from qiskit_qsera import Constraint, Polynomial, QSERAOracleGate
from qiskit_qsera.synthesis import api, synth_oracle
from qiskit_qsera.synthesis.oracle.costs import ancillas_to_compute
from qiskit_qsera.synthesis.program import Goal
from qiskit_qsera.synthesis.verification.running import program_phases
from tests.support import brute_force, dense

MEASURED = Goal("t_count", measured=True, rotation_cost=50)


def program_of(gate, method="arithmetic", ancillas=100_000, goal=MEASURED):
    return api.build_oracle(gate.description, method, ancillas, goal, None)[1]


def g_of(values, bounds, sense):
    low, high = bounds
    if sense == "root":
        return 1 - values**2 / max(low**2, high**2)
    return ((high - values) if sense == "min" else (values - low)) / (high - low)


def worst_miss(program, points, phases):
    bits = (np.array(points)[:, None] >> np.arange(program.num_vars) & 1).astype(bool)
    return np.abs(np.angle(np.exp(1j * (program_phases(program, bits) - phases)))).max()


@pytest.mark.parametrize("seed", range(36))
def test_every_point_is_within_the_phase_error(seed):
    rng = np.random.default_rng(seed)
    sense, clip = ["min", "max", "root"][seed % 3], bool(seed // 3 % 2)
    exponent = int(rng.choice([1, 2, 3] if seed > 26 else [1, 2, 7, 24, 300]))
    error, power = rng.choice([0.1, 0.01, 0.001]), rng.choice([1, 1, -1, 0.3, 2.5])
    f = dense(7, 2, seed, integers=rng.choice([None, None, 40]))
    values, side = brute_force(f), dense(7, 1, seed + 1, integers=4)
    constraints = [Constraint(side, upper=2)] * (seed % 4 == 0)
    allowed = (brute_force(side) <= 2) | (not constraints)
    inside = clip or seed > 26
    bounds = np.quantile(values, [0.1, 0.9] if inside else [0, 1])
    gate = QSERAOracleGate(
        f,
        bounds=bounds,
        exponent=exponent,
        sense=sense,
        clip=clip,
        constraints=constraints,
        phase_error=error,
    ).power(power)
    g = g_of(values, bounds, sense)
    phases = np.pi * power * allowed * (np.clip(g, 0, 1) if clip else g) ** exponent
    points = (np.arange(128)[:, None] >> np.arange(7)) & 1
    assert gate.description.phases_at(points) == pytest.approx(phases, abs=1e-9)
    assert worst_miss(program_of(gate), range(128), phases) <= error


@pytest.mark.parametrize(("sense", "exponent"), [("min", 300), ("max", 1), ("root", 24)])
def test_values_all_over_the_window_are_within_the_phase_error(sense, exponent):
    """f counts in binary, so its points fall all over the segments and their low bits."""
    f = Polynomial({(): -1.1, **{(k,): math.e / 2 ** (k + 1) for k in range(18)}})
    gate = QSERAOracleGate(
        f, bounds=(-1, 1.3), exponent=exponent, sense=sense, clip=True, phase_error=0.01
    )
    u = np.clip(g_of(f.values(), (-1, 1.3), sense), 0, 1) ** exponent
    rng = np.random.default_rng(0)
    steep = np.flatnonzero((u > 1e-3) & (u < 1))
    points = [*rng.choice(steep, 20_000).tolist(), *rng.integers(len(u), size=2000).tolist()]
    assert 0.002 < worst_miss(program_of(gate), points, np.pi * u[points]) <= 0.01


@pytest.mark.parametrize("method", ["arithmetic", "value_register"])
def test_the_fewest_ancillas_will_do(method):
    f = Polynomial({(0,): 0.83, (1,): -math.e / 4, (0, 2): 0.3 * math.pi})
    values = brute_force(f)
    gate = QSERAOracleGate(f, bounds=(-0.6, 2), exponent=3, clip=True, phase_error=0.4)
    ancillas = ancillas_to_compute(gate.description, method)
    program = program_of(gate, method, ancillas, Goal())
    phases = np.pi * np.clip((2 - values) / 2.6, 0, 1) ** 3
    assert program.width <= 3 + ancillas
    assert worst_miss(program, range(8), phases) <= 0.4


@pytest.mark.parametrize("exponent", [24, 300])
def test_a_dense_real_qubo_of_32_variables_takes_under_15000_t_gates(exponent):
    f = dense(32, 2, seed=0)
    gate = QSERAOracleGate(f, bounds=(-60, 60), exponent=exponent, phase_error=0.01)
    assert MEASURED.cost(program_of(gate))[0] <= 15_000


def test_without_a_phase_error_the_gate_stays_exact():
    gate = QSERAOracleGate(dense(32, 2, seed=0), bounds=(-60, 60), exponent=24)
    assert gate.phase_error == 0
    with pytest.raises(ValueError, match="phase_error"):
        synth_oracle(gate, num_clean_ancillas=5000)
    with pytest.raises(ValueError, match="phase_error"):
        QSERAOracleGate({(0,): 1}, bounds=(0, 1), exponent=2, phase_error=-0.1)


def test_bounds_are_trusted_only_where_g_could_not_be_followed():
    def clips(f, bounds, exponent):
        return QSERAOracleGate(f, bounds=bounds, exponent=exponent, phase_error=0.01).clip

    wide, narrow = dense(32, 2, seed=0), dense(6, 2, seed=0)
    assert clips(wide, (-60, 60), 300)
    assert not clips(wide, (-60, 60), 2)
    assert not clips(wide, wide.bounds(), 300)
    assert not clips(narrow, np.quantile(brute_force(narrow), [0.3, 0.7]), 24)


@pytest.mark.parametrize("sign", [1, -1])
def test_squares_are_rounded_only_as_finely_as_the_window_needs(sign):
    f = sign * (dense(12, 2, seed=0) ** 2 + 3.3 * (dense(12, 1, seed=1) - 0.4) ** 2)
    values, sense = f.values(), "min" if sign > 0 else "max"
    bounds = sorted([0, sign * 200])
    gate = QSERAOracleGate(f, bounds=bounds, exponent=300, sense=sense, clip=True, phase_error=0.01)
    phases = np.pi * np.clip(g_of(values, bounds, sense), 0, 1) ** 300
    assert (phases > 0.1).sum() > 50
    assert worst_miss(program_of(gate), range(len(values)), phases) <= 0.01


def test_a_rounded_objective_with_looser_bounds_stays_within_the_phase_error():
    f = (dense(8, 2, 123) - 0.3) ** 2 + 1e-4 * (dense(8, 1, 123) + 0.1) ** 4
    values = f.values()
    bounds = values.min(), values.max()
    gate = QSERAOracleGate(f, bounds=bounds, exponent=50, phase_error=0.01)
    phases = np.pi * g_of(values, bounds, "min") ** 50
    assert not gate.clip and worst_miss(program_of(gate), range(256), phases) <= 0.01
