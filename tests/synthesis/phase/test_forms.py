"""Synthesis of a polynomial as it is written."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_qsera import Polynomial
from qiskit_qsera.model.polynomial import conjunction, parity
from qiskit_qsera.synthesis.phase.auto import cheapest_program
from qiskit_qsera.synthesis.phase.forms import phase_of
from qiskit_qsera.synthesis.program import Goal
from tests.support import ANGLES, brute_force, labs, phase_on_basis_state
from tests.synthesis.phase.networks.test_networks import autocorrelations, values_of

WIDTH = 7
VARIABLES = st.lists(st.integers(0, WIDTH - 1), min_size=1, max_size=5, unique=True).map(sorted)
BITS = st.one_of(
    VARIABLES.map(lambda key: parity(key, WIDTH)),
    VARIABLES.map(lambda key: conjunction([v if v % 3 else ~v for v in key], WIDTH)),
    VARIABLES.map(lambda key: Polynomial({tuple(key): 1.0}, WIDTH)),
)


def sums(parts):
    terms = st.lists(st.tuples(ANGLES, parts), min_size=1, max_size=3)
    return st.builds(lambda c, terms: c + sum(a / 4 * part for a, part in terms), ANGLES, terms)


def products(factors):
    return st.builds(lambda a, b, power: a * b**power, factors, factors, st.integers(1, 2))


def cx(polynomial, ancillas=0):
    return cheapest_program(phase_of(polynomial), ancillas, Goal(effort=0)).two_qubit_gates()


@settings(max_examples=60)
@given(sums(BITS | products(sums(BITS | products(sums(BITS))))))
def test_the_phase_has_the_values_of_the_polynomial(p):
    np.testing.assert_allclose(
        values_of(phase_of(p)), brute_force(p), atol=1e-11 * (1 + p.magnitude)
    )


def test_a_product_of_forty_spins_is_one_parity():
    p = 0.3 * math.prod(1 - 2 * bit for bit in Polynomial.variables(40))
    circuit = cheapest_program(phase_of(p), 0, Goal()).to_circuit()
    assert circuit.count_ops()["cx"] == 78
    for bits in np.random.default_rng(0).integers(0, 2, (4, 40)):
        expected = np.exp(0.3j * (-1) ** bits.sum())
        assert phase_on_basis_state(circuit, bits) == pytest.approx(expected)


def test_squares_of_spin_products_are_parities():
    phase = phase_of(0.0137 * labs(14))
    assert {key for key in phase.parities if len(key) > 1} == autocorrelations(14)
    assert max(map(len, phase.terms), default=0) < 2


def test_a_wide_clause_is_not_multiplied_out_in_a_product():
    x = Polynomial.variables(43)
    p = conjunction([~v for v in range(40)], 43) * (0.3 * x[40] + 0.5 * x[41] + 0.7 * x[42])
    assert len(phase_of(p).terms) == 3
    assert cx(p, 64) <= 6 * 39 + 6
