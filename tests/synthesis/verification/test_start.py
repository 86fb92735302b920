import numpy as np
import pytest

from qiskit_qsera.model.space import Space
from qiskit_qsera.model.space.factors import Count
from qiskit_qsera.synthesis.program import Goal
from qiskit_qsera.synthesis.start.reflection import (
    Reflection,
    Start,
    reflection_program,
    start_program,
)
from qiskit_qsera.synthesis.verification.start import check_start
from tests.spaces import random_factor


def programs(space, ancillas=60, metric="two_qubit"):
    goal = Goal(metric)
    start = start_program(Start(space), ancillas, goal)
    return start, reflection_program(Reflection(space), ancillas, goal)


def check(space, start, reflection, count=20):
    return check_start(space, start, reflection, count, np.random.default_rng(0))[1]


SPACES = {
    "free": Space(1100),
    "10 of 60": Space.of(62, [Count.of(tuple(range(60)), 10, 10)]),
    "diagram": Space.of(14, [random_factor(np.random.default_rng(3), 14, linear=True)]),
}


@pytest.mark.parametrize("metric", ["two_qubit", "t_count"])
@pytest.mark.parametrize("name", SPACES)
def test_start_states_and_reflections_pass(name, metric):
    assert check(SPACES[name], *programs(SPACES[name], metric=metric), count=5) is None


def test_a_dropped_gate_is_caught():
    space = Space.of(5, [Count.of(tuple(range(4)), 2, 2)])
    start, reflection = programs(space)
    for program in (start, reflection):
        whole = program.ops
        for k in range(len(whole)):
            program.ops = whole[:k] + whole[k + 1 :]
            assert check(space, start, reflection, count=30) is not None
        program.ops = whole


def test_the_state_of_another_space_is_caught():
    asked, built = (Space.of(30, [Count.of(tuple(range(30)), 4, most)]) for most in (4, 5))
    assert "amplitude" in check(asked, *programs(built)).fault
