import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from qiskit_qsera import Constraint, Problem
from qiskit_qsera.model.penalty import soften
from tests.support import bits_of, brute_force, dense


@given(
    seed=st.integers(0, 9),
    integers=st.sampled_from([None, 3]),
    lower=st.sampled_from([-math.inf, -1, -0.3, 1]),
    upper=st.sampled_from([1, 1.5, 2, math.inf]),
    sign=st.sampled_from([1, -1]),
)
def test_at_its_best_further_bits_a_point_pays_the_squared_violation(
    seed, integers, lower, upper, sign
):
    f, side = dense(4, 2, seed), dense(4, 1, seed, integers)
    problem = Problem(f, sense="min" if sign > 0 else "max")
    soft = soften(problem, [(Constraint(side, lower, upper), 3.0)])
    allowed = [
        soft.is_feasible(np.array(bits_of(z, soft.num_vars), bool)) for z in range(2**soft.num_vars)
    ]
    costs = np.where(allowed, sign * brute_force(soft.objective), np.inf)
    violation = brute_force(side) - np.clip(brute_force(side), lower, upper)
    expected = sign * brute_force(f) + 3 * violation**2
    np.testing.assert_allclose(costs.reshape(-1, 16).min(axis=0), expected, atol=1e-9)
