"""Parity networks: linear maps at the end, quarter turns, generic angles, depth and devices."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qiskit_qsera.synthesis.device.auto import cheapest_once_routed
from qiskit_qsera.synthesis.device.coupling import coupling_of
from qiskit_qsera.synthesis.device.line import and_ladder, swap_network
from qiskit_qsera.synthesis.phase.terms import Phase
from qiskit_qsera.synthesis.program import METRICS, Goal
from tests.support import ANGLES, assert_diagonal, cx_count, evolve

HEAVY_HEX = CouplingMap.from_heavy_hex(3)


def values_of(phase):
    bits = np.arange(1 << phase.num_vars)[:, None] >> np.arange(phase.num_vars) & 1
    table = np.zeros(len(bits))
    for key, c in phase.terms.items():
        table += c * math.prod(bits[:, v] if v >= 0 else 1 - bits[:, ~v] for v in key)
    for key, angle in phase.parities.items():
        table += angle * (bits[:, list(key)].sum(axis=1) % 2 if key else 1)
    return table


def assert_exact(circuit, phase, scale=1.0):
    z = np.arange(1 << phase.num_vars)
    outputs = phase.outputs or [1 << wire for wire in range(phase.num_vars)]
    moved = sum((np.bitwise_count(z & m).astype(int) & 1) << k for k, m in enumerate(outputs))
    before, after = np.zeros((2, 1 << circuit.num_qubits), dtype=complex)
    before[z] = np.random.default_rng(0).uniform(0.5, 1.5, len(z))
    before /= np.linalg.norm(before)
    after[moved] = before[z] * np.exp(1j * scale * values_of(phase))
    np.testing.assert_allclose(evolve(circuit, before), after, atol=1e-8)


@st.composite
def phases(draw, max_vars=7):
    width = draw(st.integers(2, max_vars))
    keys = st.sets(st.integers(0, width - 1)).map(lambda wires: tuple(sorted(wires)))
    signs = st.lists(st.sampled_from([1, 1, -1, 0]), min_size=width, max_size=width)
    products = signs.map(lambda row: tuple(v if s > 0 else ~v for v, s in enumerate(row) if s))
    outputs = [1 << wire for wire in range(width)]
    for control, target, *_ in draw(st.lists(st.permutations(range(width)), max_size=8)):
        outputs[target] ^= outputs[control]
    terms = draw(st.dictionaries(products, ANGLES, max_size=3))
    return Phase(width, terms, draw(st.dictionaries(keys, ANGLES, max_size=12)), outputs)


def on_parities(width, keys):
    return Phase(width, {}, {key: 0.1 + 0.01 * k for k, key in enumerate(sorted(keys))})


def all_up_to(width, size):
    return [key for k in range(2, size + 1) for key in itertools.combinations(range(width), k)]


def autocorrelations(length):
    return {
        tuple(sorted({i, i + shift} ^ {j, j + shift}))
        for shift in range(1, length)
        for i, j in itertools.combinations(range(length - shift), 2)
    }


@settings(max_examples=40)
@given(phases(), st.integers(0, 3), st.sampled_from(METRICS), st.booleans(), st.booleans())
def test_a_phase_and_then_a_linear_map(phase, ancillas, metric, routed, search):
    coupling = coupling_of(HEAVY_HEX) if routed else None
    program = cheapest_once_routed(phase, ancillas, Goal(metric, effort=0.1 * search), coupling)
    assert program.width <= phase.num_vars + ancillas
    assert_exact(program.to_circuit(), phase)


class Unbound:
    """A multiple of an angle, which allows nothing that a parameter would not."""

    def __init__(self, factor):
        self.factor = factor

    def __add__(self, other):
        return Unbound(self.factor + (other.factor if other else 0))

    def __mul__(self, number):
        return Unbound(self.factor * number)

    def __truediv__(self, number):
        return self * (1 / number)

    def __neg__(self):
        return self * -1

    def __sub__(self, other):
        return self + -other

    def __rsub__(self, other):
        return -self + other

    def __bool__(self):
        return bool(self.factor)

    __radd__, __rmul__ = __add__, __mul__


@settings(max_examples=25)
@given(phases(8), st.integers(0, 2), st.sampled_from(METRICS))
def test_generic_angles_can_be_scaled_afterwards(phase, ancillas, metric):
    terms, parities = ({k: Unbound(c) for k, c in d.items()} for d in (phase.terms, phase.parities))
    unbound = Phase(phase.num_vars, terms, parities, phase.outputs)
    program = cheapest_once_routed(unbound, ancillas, Goal(metric, generic=True, effort=0.1))
    program.phase = 0.37 * getattr(program.phase, "factor", 0.0)
    program.ops = [
        (name, a, 0.37 * b.factor if name in ("p", "mcp") else b) for name, a, b in program.ops
    ]
    assert_exact(program.to_circuit(), phase, 0.37)


@pytest.mark.parametrize(
    ("width", "keys", "most"),
    [(10, all_up_to(10, 2), 54), (8, all_up_to(8, 3), 98), (10, autocorrelations(10), 88)],
)
def test_fewer_gates_than_greedy_pauli_synthesis(width, keys, most):
    """pytket 2.18 takes 56, 99 and 100 CX, and leaves the wires permuted."""
    phase = on_parities(width, keys)
    circuit = cheapest_once_routed(phase, 0, Goal()).to_circuit()
    assert circuit.count_ops()["cx"] <= most
    assert_exact(circuit, phase)


def test_a_network_may_end_where_its_ladder_does():
    ladder = [(1 << wire + 1) - 1 for wire in range(6)]
    phase = Phase(6, {}, {tuple(range(size)): 0.3 for size in range(2, 7)}, ladder)
    assert cheapest_once_routed(phase, 0, Goal()).two_qubit_gates() == 5


@pytest.mark.parametrize("seed", range(3))
def test_quarter_turns_ride_on_the_network_of_the_other_angles(seed):
    """One gate a pair takes 49 to 63 CX here."""
    turns = np.random.default_rng(seed).integers(0, 4, 45).tolist()
    terms = {key: k * math.pi / 2 for key, k in zip(all_up_to(10, 2), turns, strict=True)}
    phase = Phase(10, terms)
    program = cheapest_once_routed(phase, 0, Goal())
    assert program.two_qubit_gates() <= 42
    assert_diagonal(program.to_circuit(), values_of(phase))


@settings(max_examples=40)
@given(st.integers(2, 7).flatmap(lambda n: st.permutations(range(n))), st.data())
def test_a_swap_network_keeps_to_a_line_and_says_where_each_variable_ends(order, data):
    width = len(order)
    keys = [(), *itertools.combinations(range(width), 1), *all_up_to(width, 2)]
    parities = data.draw(st.dictionaries(st.sampled_from(keys), ANGLES, min_size=width))
    program, after = swap_network(parities, order)
    assert all(abs(a - b) == 1 for name, a, b in program.ops if name == "cx")
    assert program.two_qubit_gates() <= width**2 and program.two_qubit_depth() <= 3 * width
    on_wires = {tuple(sorted(map(order.index, key))): angle for key, angle in parities.items()}
    outputs = [1 << order.index(variable) for variable in after]
    assert_exact(program.to_circuit(), Phase(width, {}, on_wires, outputs))


@pytest.mark.parametrize("angle", [0.7, math.pi])
@pytest.mark.parametrize("degree", [4, 5, 7])
def test_a_ladder_of_ands_is_exact_and_lies_on_a_line(degree, angle):
    literals = tuple(v if v % 3 else ~v for v in range(degree))
    phase = Phase(degree, {literals: angle, (1,): 0.2, (): 0.1})
    program = and_ladder(phase, degree - 2, Goal())
    assert program.two_qubit_gates() == 8 * (degree - 2) + (1 if angle == math.pi else 2)
    circuit, line = program.to_circuit(), CouplingMap.from_line(program.width)
    assert cx_count(circuit, 1, coupling_map=line) <= program.two_qubit_gates()
    assert_exact(circuit, phase)
    assert and_ladder(phase, degree - 3, Goal()) is None


def test_deep_terms_on_a_device_are_exact():
    terms = {
        (*head, tail): 0.1 * tail for head in ((0, 1, 2, 3), (2, 3, 4, 5)) for tail in (6, 7, 8)
    }
    phase = Phase(11, terms)
    assert_exact(cheapest_once_routed(phase, 0, Goal(), coupling_of(HEAVY_HEX)).to_circuit(), phase)


def test_a_dense_network_on_a_device_needs_no_routing():
    phase = on_parities(6, all_up_to(6, 4))
    program = cheapest_once_routed(phase, 0, Goal(), coupling_of(HEAVY_HEX))
    circuit = program.to_circuit()
    assert cx_count(circuit, 1, coupling_map=HEAVY_HEX) <= program.two_qubit_gates() <= 90
    expected = QuantumCircuit(6)
    expected.unitary(np.diag(np.exp(1j * values_of(phase))), range(6))
    assert Operator(circuit) == Operator(expected)
