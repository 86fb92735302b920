import math

import numpy as np
import pytest
from qiskit import transpile

from qiskit_qsera import Constraint, Polynomial, Problem, estimate_resources
from tests.support import dense, sparse

X = Polynomial.variables(16)
LIMITS = [Constraint(sum(k * X[k] for k in range(16)), 20, 40), Constraint(sum(X[:6]), 2, 2)]


@pytest.mark.parametrize(
    ("problem", "options", "method"),
    [
        (dense(5, 2, seed=0), {}, "expansion"),
        (dense(5, 2, seed=0), {"method": "paper", "bounds": (-9, 9), "exponent": 3}, "expansion"),
        (dense(30, 2, seed=0), {"bounds": (-99, 99), "exponent": 1}, "expansion"),
        (dense(14, 2, seed=0, integers=5), {}, "value_register"),
        (dense(16, 2, seed=0, integers=2), {"bounds": (-60, 60), "exponent": 24}, "value_register"),
        (sparse(24, 30, [2, 3, 6], seed=0), {}, "value_register"),
        (Problem(dense(16, 2, seed=0), sense="max", constraints=LIMITS), {}, "value_register"),
        (
            Problem(dense(16, 1, 0, 9), constraints=LIMITS),
            {"num_clean_ancillas": 60},
            "arithmetic",
        ),
        (Problem(dense(16, 2, seed=0, integers=3), sense="root"), {}, "value_register"),
    ],
)
def test_counts_equal_those_of_the_built_circuit(problem, options, method):
    from qiskit.transpiler.passes import HLSConfig

    estimate = estimate_resources(problem, **options)
    none, one = (
        transpile(
            estimate.circuit(iterations, measure=False),
            basis_gates=["cx", "cz", "h", "x", "t", "tdg", "p", "ry"],
            hls_config=HLSConfig(qsera_oracle=[options.get("method", "auto")]),
            optimization_level=0,
        )
        for iterations in (0, 1)
    )

    def counts(circuit):
        eighths = np.array([s.params[0] for s in circuit.data if s.params]) / (math.pi / 4)
        whole = np.isclose(eighths, np.rint(eighths), rtol=0, atol=1e-13)
        t_gates = (
            sum(s.name in ("t", "tdg") for s in circuit.data) + (np.rint(eighths[whole]) % 2).sum()
        )
        return np.array([circuit.num_nonlocal_gates(), t_gates, (~whole).sum()])

    assert (estimate.method, estimate.num_qubits) == (method, one.num_qubits)
    assert list(counts(one) - counts(none)) == [
        estimate.two_qubit_gates,
        estimate.t_gates,
        estimate.rotations,
    ]
    if not none.num_nonlocal_gates() and "method" not in options:
        assert one.depth(lambda step: len(step.qubits) == 2) == estimate.two_qubit_depth


def test_wide_problems_need_no_table():
    qubo = estimate_resources(dense(60, 2, seed=0, integers=5))
    assert qubo.num_qubits < 80 and qubo.two_qubit_gates < 60_000 and not qubo.rounded
    assert qubo.oracle_calls == pytest.approx(3.9 * 2**30)
    assert qubo.total_two_qubit_gates == qubo.oracle_calls * qubo.two_qubit_gates
    cubic = estimate_resources(sparse(100, 1500, [1, 2, 3], seed=0))
    assert cubic.rounded and 0 < cubic.error_bound < 1 and cubic.search_space == 2**100


def test_exactly_k_shrinks_the_search_and_a_slack_constraint_is_free():
    f, x = dense(31, 2, seed=0, integers=5), Polynomial.variables(31)
    chosen = estimate_resources(Problem(f, constraints=[Constraint(sum(x), 5, 5)]))
    assert chosen.search_space == 169_911 and chosen.oracle_calls < 2000
    slack = Problem(f, constraints=[Constraint(40 * x[0] + 24 * x[1], 0)])
    assert estimate_resources(slack) == estimate_resources(f)
