import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from qiskit_qsera import Polynomial
from qiskit_qsera.synthesis import api, synth_phase_polynomial
from qiskit_qsera.synthesis.program import Goal, mcp_cost
from tests.support import (
    ANGLES,
    assert_diagonal,
    brute_force,
    cx_count,
    dense,
    phase_on_basis_state,
    polynomials,
    sparse,
    synthesis_cases,
    value_at,
)

# CX of the best of Qiskit 2.6 and pytket 2.18, with ancillas and without.
BEST_PEERS = {
    "dense4": (14, 14),
    "dense8": (254, 254),
    "qubo16": (174, 174),
    "quartic10": (494, 494),
    "cubic20": (540, 540),
    "sparse16": (1210, 1482),
    "deep24": (1628, 9272),
    "cores14": (528, 1252),
}


def assert_on_basis_states(circuit, p, count=6):
    """Random points that each switch on some term."""
    rng, keys = np.random.default_rng(0), list(p.terms)
    for _ in range(count):
        bits = rng.random(p.num_vars) < 0.6
        bits[list(keys[rng.integers(len(keys))])] = True
        expected = np.exp(1j * value_at(p, bits))
        assert phase_on_basis_state(circuit, bits) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("method", api.PHASE_METHODS)
@given(p=polynomials(max_vars=7), ancillas=st.integers(0, 4))
def test_every_method_equals_the_value_table(method, p, ancillas):
    if method == "paper":
        ancillas = max(p.degree - 1, 1)
    circuit = synth_phase_polynomial(p, method=method, num_clean_ancillas=ancillas)
    assert circuit.num_qubits <= p.num_vars + ancillas * (method != "parity")
    assert_diagonal(circuit, brute_force(p))


@st.composite
def products_of_literals(draw, width=11):
    x, total = Polynomial.variables(width), 0
    for _ in range(draw(st.integers(1, 4))):
        signs = draw(st.lists(st.sampled_from([1, 1, 1, -1, 0]), min_size=width, max_size=width))
        literals = [x[k] if sign > 0 else 1 - x[k] for k, sign in enumerate(signs) if sign]
        total += math.prod(literals, start=Polynomial({(): draw(ANGLES)}, width))
    return total


@given(products_of_literals(), st.integers(0, 3), st.booleans())
def test_deep_terms_with_few_ancillas_under_either_metric(p, ancillas, t_count):
    program = api.build(p, "auto", ancillas, Goal("t_count" if t_count else "two_qubit"))
    circuit = program.to_circuit()
    assert_diagonal(circuit, brute_force(p))
    assert cx_count(circuit, qubits_initially_zero=False) <= program.two_qubit_gates()


@pytest.mark.parametrize("angle", [0.7, math.pi])
@pytest.mark.parametrize("idle", [0, 2, 3, 5])
def test_one_deep_term_borrows_idle_variables(angle, idle):
    p = Polynomial({tuple(range(8)): angle}, 8 + idle)
    circuit = synth_phase_polynomial(p)
    assert_diagonal(circuit, brute_force(p))
    assert cx_count(circuit) <= mcp_cost(8) - (40 if idle >= 3 else 0)


@pytest.mark.parametrize("ancillas", [0, 1, 5, 100])
def test_wide_circuits_on_basis_states(ancillas):
    p = sparse(70, 50, [1, 2, 3, 5, 8, 30 if ancillas else 12], seed=ancillas)
    assert_on_basis_states(synth_phase_polynomial(p, num_clean_ancillas=ancillas), p)


def test_thousands_of_terms_on_basis_states():
    p = sparse(100, 3000, [2, 3, 4, 5, 6], seed=0)
    assert_on_basis_states(synth_phase_polynomial(p, num_clean_ancillas=8), p, count=2)


def test_the_benchmark_cases_beat_every_peer():
    ratios = []
    for name, p in synthesis_cases().items():
        circuits = [synth_phase_polynomial(p, num_clean_ancillas=a) for a in (p.num_vars, 0)]
        for circuit, peer in zip(circuits, BEST_PEERS[name], strict=True):
            assert cx_count(circuit) <= peer, name
            assert_on_basis_states(circuit, p)
        ratios.append(cx_count(circuits[0]) / BEST_PEERS[name][0])
    assert np.exp(np.log(ratios).mean()) < 0.6


@pytest.mark.parametrize(
    ("name", "pytket"), [("dense8", 163), ("quartic10", 228), ("cubic20", 125)]
)
def test_the_depth_metric_is_shallower_than_pytket(name, pytket):
    p = synthesis_cases()[name]
    circuit = synth_phase_polynomial(p, metric="depth")
    assert circuit.depth(lambda step: len(step.qubits) == 2) <= pytket
    assert_on_basis_states(circuit, p)


@settings(max_examples=8)
@given(polynomials(min_vars=9, max_vars=12))
def test_more_ancillas_never_cost_more_and_auto_is_cheapest(p):
    def cost(method, ancillas):
        return api.build(p, method, ancillas, Goal()).two_qubit_gates()

    shared = [cost("shared_and", ancillas) for ancillas in (0, 1, 2, 3, 5, 9, 40)]
    assert shared == sorted(shared, reverse=True)
    assert cost("auto", 0) <= min(shared[0], cost("parity", 0))
    assert cost("auto", 40) <= shared[-1]


@pytest.mark.parametrize("width", range(1, 12))
def test_parity_on_a_dense_polynomial(width):
    p = dense(width, width, seed=width)
    circuit = synth_phase_polynomial(p, method="parity")
    assert circuit.count_ops().get("cx", 0) <= 2**width - 2
    assert_diagonal(circuit, brute_force(p))


def test_auto_mixes_a_dense_block_with_deep_terms():
    p = dense(6, 6, seed=0) + Polynomial({tuple(range(5, 18)): 0.3})
    assert cx_count(synth_phase_polynomial(p, num_clean_ancillas=3)) <= 62 + 6 * 11


def test_negated_literals_cost_no_more_than_plain_ones():
    x = Polynomial.variables(10)
    p = 0.3 * math.prod(1 - bit for bit in x[1:]) * x[0]
    assert cx_count(synth_phase_polynomial(p, num_clean_ancillas=1)) == 6 * 8


def test_clifford_phases_are_cheap():
    assert cx_count(synth_phase_polynomial({(0, 1): math.pi, (1, 2): -math.pi})) == 2
    assert synth_phase_polynomial({(0, 1, 2): 2 * math.pi}).size() == 0


def test_synthesis_depends_on_the_polynomial_alone():
    p = sparse(12, 30, [3, 4, 5], seed=0)
    first = synth_phase_polynomial(p, num_clean_ancillas=3)
    first.metadata["touched"] = True
    assert not synth_phase_polynomial(p, num_clean_ancillas=3).metadata
    api._circuit.cache_clear()
    shuffled = Polynomial(dict(reversed(p.terms.items())), 12)
    assert synth_phase_polynomial(shuffled, num_clean_ancillas=3).data == first.data


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "magic"}, "auto, paper, parity, shared_and"),
        ({"method": "value_register"}, "Unknown method"),
        ({"method": "paper", "num_clean_ancillas": 3}, "needs 39 clean ancillas"),
        ({"method": "parity"}, "limit is 1,048,576"),
        ({"num_clean_ancillas": -1}, "at least 0"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(ValueError, match=message):
        synth_phase_polynomial({tuple(range(40)): 1.0}, **options)
