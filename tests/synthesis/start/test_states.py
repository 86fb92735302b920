"""Every circuit for a space, gate by gate, against the enumeration of its points."""

import itertools
import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

from qiskit_qsera.circuit.diffuser import DiffuserGate, StartGate
from qiskit_qsera.model.space import Space
from qiskit_qsera.model.space.bias import Bias
from qiskit_qsera.model.space.factors import Assignment, Count, Factor, Range
from qiskit_qsera.model.space.integer_rows import IntegerRow
from qiskit_qsera.synthesis.program import METRICS, Goal, Program
from qiskit_qsera.synthesis.start.nodes import node_state
from qiskit_qsera.synthesis.start.recipes import recipes
from qiskit_qsera.synthesis.start.reflection import (
    Reflection,
    Start,
    reflection_program,
    space_ancillas,
    start_program,
)
from qiskit_qsera.synthesis.start.registers import SumRegisters
from tests.spaces import feasible_indices, random_factor

AER = AerSimulator(method="statevector", max_parallel_threads=1)


def run(program, state=None):
    """The state of the variables after a program, whose ancillas must end in 0."""
    circuit = QuantumCircuit(program.width)
    if state is not None:
        circuit.set_statevector(np.pad(state, (0, (1 << program.width) - len(state))))
    circuit.compose(program.to_circuit(), inplace=True)
    circuit.save_statevector()
    # Aer drops the global phase when it is given a state.
    phase, circuit.global_phase = np.exp(1j * circuit.global_phase), 0
    final = np.asarray(AER.run(circuit).result().get_statevector())[: 1 << program.num_vars]
    assert np.linalg.norm(final) == pytest.approx(1, abs=1e-10)
    return phase * final


def uniform(space):
    state = np.zeros(1 << space.num_vars)
    state[feasible_indices(space)] = 1
    return state / np.linalg.norm(state)


def biased(space, bias):
    """From the definition: each variable that differs from the centre costs a factor."""
    points = np.arange(1 << space.num_vars)[:, None] >> np.arange(space.num_vars) & 1
    distance = (points != bias.centre).sum(axis=1)
    state = uniform(space) * (bias.flip / (1 - bias.flip)) ** (distance / 2)
    return state / np.linalg.norm(state)


def random_bias(rng, space):
    return Bias.towards(space, rng.random(space.num_vars) < 0.5, rng.uniform(0.01, 0.45))


def random_state(rng, width):
    state = rng.normal(size=(1 << width, 2)) @ [1, 1j]
    return state / np.linalg.norm(state)


def knapsack(weights, capacity):
    terms = tuple(((v,), w) for v, w in enumerate(weights))
    return Factor(tuple(range(len(weights))), (IntegerRow(terms, 0, capacity),))


FAMILIES = {
    "counts": [
        Count.of(range(n), *edges)
        for n in (1, 2, 3, 6)
        for edges in itertools.combinations_with_replacement(range(n + 1), 2)
    ],
    "ranges": [
        Range.of(range((n - 1).bit_length()), n) for n in [*range(3, 32), 84, 1000] if n & n - 1
    ],
    "assignments": [
        Assignment.of(np.arange(items * places).reshape(places, items).tolist())
        for items, places in [(2, 2), (3, 3), (4, 4), (2, 5), (3, 4)]
    ],
}


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_has_its_uniform_state_at_the_predicted_cost(family):
    for factor in FAMILIES[family]:
        space = Space(len(factor.variables), (factor,))
        program = start_program(Start(space), 0, Goal())
        assert np.allclose(run(program), uniform(space), atol=1e-12), factor.rows
        predicted = recipes(factor, Goal(), 0)[0].cost
        assert program.two_qubit_gates() == pytest.approx(predicted, abs=len(factor.variables))


@pytest.mark.parametrize("family", ["counts", "ranges"])
def test_a_bias_on_a_family_takes_no_more_gates(family):
    rng = np.random.default_rng(0)
    for factor in FAMILIES[family]:
        space = Space(len(factor.variables) + 1, (factor,))
        program = start_program(Start(space, bias=(bias := random_bias(rng, space))), 0, Goal())
        assert np.allclose(run(program), biased(space, bias), atol=1e-12), factor.rows
        plain = start_program(Start(space), 0, Goal())
        assert program.two_qubit_gates() <= plain.two_qubit_gates()


def test_a_bias_weighs_and_draws_points_as_its_gates_do():
    rng = np.random.default_rng(0)
    factors = [knapsack([3, 4, 5, 2], 8), Assignment.of([[4, 5], [6, 7]])]
    space = Space.of(9, factors)
    bias = random_bias(rng, space)
    assert bias.centre[4:8] == (None,) * 4
    state = Operator(StartGate(space, bias)).data[:, 0]
    inside = np.array(feasible_indices(space))
    weights = bias.weights(space, inside >> np.arange(9)[:, None] & 1)
    assert np.allclose(state[inside], np.sqrt(weights)) and weights.sum() == pytest.approx(1)
    drawn = np.bincount((1 << np.arange(9)) @ bias.draw(space, 40_000, rng), minlength=512)
    assert np.abs(drawn / 40_000 - abs(state) ** 2).sum() < 0.04
    reflection = 2 * np.outer(state, state) - np.eye(512)
    assert np.allclose(Operator(DiffuserGate.about(space, bias)).data, reflection)


@pytest.mark.parametrize("method", ["nodes", "registers", "variables"])
def test_each_general_circuit_has_its_state_and_clears_its_ancillas(method):
    rng, widths = np.random.default_rng(1), []
    while len(widths) < 40:
        factor = random_factor(rng, 8 if method == "registers" else 6, method == "registers")
        if not factor.size:
            continue
        width = len(factor.variables)
        space = Space(width, (factor,))
        bias = random_bias(rng, space) if len(widths) % 2 else None
        if method == "nodes":
            ops, ancillas = node_state(factor.diagram, bias)
        else:
            layout = SumRegisters(factor, use_registers=method == "registers")
            ops, ancillas = layout.gates(bias), layout.ancillas
        if width + ancillas > 15:
            continue
        layered, program = Program(width + ancillas), Program(width)
        layered.ops = ops
        program.extend(layered, [*factor.variables, *range(width, width + ancillas)])
        expected = biased(space, bias) if bias else uniform(space)
        assert np.allclose(run(program), expected, atol=1e-12)
        run(program, random_state(rng, width))
        widths.append(ancillas)
    assert max(widths) == 0 if method == "variables" else max(widths) > 5


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(("scale", "controls"), [(1.0, ()), (0.3, (True, False))])
def test_reflections_with_ancillas(metric, scale, controls):
    factor = knapsack([1, 2, 1, 2, 1, 2, 1, 1, 3], 3)
    space = Space.of(11, [factor, Range.of((9, 10), 3)])
    program = reflection_program(Reflection(space, scale, controls), 4, Goal(metric))
    assert program.width > program.num_vars
    state = random_state(np.random.default_rng(0), program.num_vars)
    expected = state.reshape(-1, 1 << len(controls)).copy()
    column = expected[:, sum(on << k for k, on in enumerate(controls))]
    along = uniform(space) * (uniform(space) @ column)
    column[:] = along + np.exp(1j * math.pi * scale) * (column - along)
    assert np.allclose(run(program, state), expected.ravel(), atol=1e-10)


def test_the_definitions_need_no_ancillas():
    space = Space(6, (knapsack([3, 4, 5, 2, 7], 9),))
    start = uniform(space)
    assert np.allclose(Operator(StartGate(space)).data[:, 0], start)
    assert np.allclose(Operator(StartGate(space).inverse()).data[0], start)
    reflection = 2 * np.outer(start, start) - np.eye(64)
    assert np.allclose(Operator(DiffuserGate.about(space)).data, reflection)


def test_a_large_knapsack_takes_one_register_and_says_so_without_it():
    space = Space(60, (knapsack([59 - k % 50 for k in range(60)], 250),))
    assert space_ancillas(space, Goal()) == 15
    with pytest.raises(ValueError, match="beside 15 idle qubits"):
        DiffuserGate.about(space).definition  # noqa: B018


def test_a_dicke_state_takes_four_cx_a_step():
    program = start_program(Start(Space.checked(31, {range(31): 5})), 0, Goal())
    assert program.two_qubit_gates() < 4 * 5 * 26


def test_for_depth_the_reflection_is_a_tree():
    program = reflection_program(Reflection(Space(64)), 64, Goal("depth"))
    assert program.two_qubit_depth() < 40
    program = reflection_program(Reflection(Space(7), 0.3, (True,)), 8, Goal("depth"))
    state = random_state(np.random.default_rng(0), 8)
    expected, mean = state.copy(), state[1::2].mean()
    expected[1::2] = mean + np.exp(0.3j * math.pi) * (state[1::2] - mean)
    assert np.allclose(run(program, state), expected, atol=1e-10)


@pytest.mark.parametrize(("width", "capacity", "ancillas"), [(14, 50, 0), (9, 30, 9)])
def test_large_multiplexers_stay_exact(width, capacity, ancillas):
    factor = knapsack(np.random.default_rng(0).integers(1, 16, width).tolist(), capacity)
    layout = SumRegisters(factor, use_registers=ancillas > 0)
    program = Program(width, width + layout.ancillas)
    program.ops = layout.gates()
    assert layout.ancillas == ancillas
    assert np.allclose(run(program), uniform(Space(width, (factor,))), rtol=0, atol=1e-12)
