import math

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from qiskit_qsera import Constraint, Problem
from qiskit_qsera.model.penalty import Soft, soften
from tests.support import brute_force, dense


@given(
    seed=st.integers(0, 9),
    integers=st.sampled_from([None, 3]),
    lower=st.sampled_from([-math.inf, -1, -0.3, 1]),
    upper=st.sampled_from([1, 1.5, 2, math.inf]),
    sign=st.sampled_from([1, -1]),
    power=st.integers(0, 2),
)
def test_a_point_pays_a_power_of_its_violation(seed, integers, lower, upper, sign, power):
    assume(math.isfinite(lower) or math.isfinite(upper))
    f, side = dense(4, 2, seed), dense(4, 1, seed, integers)
    problem = Problem(f, sense="min" if sign > 0 else "max")
    soft = soften(problem, [Soft(Constraint(side, lower, upper), 3.0, power)])
    assert (soft.num_vars, soft.constraints) == (4, ())
    violation = np.abs(brute_force(side) - np.clip(brute_force(side), lower, upper))
    expected = brute_force(f) + sign * 3 * np.where(violation > 0, violation**power, 0)
    np.testing.assert_allclose(soft.objective.values(), expected, atol=1e-9)
