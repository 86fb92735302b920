import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit import Parameter
from qiskit.quantum_info import Pauli, SparsePauliOp

from qiskit_qsera import to_problem

strings = st.tuples(st.text("IZ", min_size=5, max_size=5), st.floats(-9, 9, allow_subnormal=False))


@given(st.lists(strings, min_size=1, max_size=8))
def test_values_are_the_diagonal(terms):
    operator = SparsePauliOp.from_list(terms)
    diagonal = operator.to_matrix().diagonal().real
    assert to_problem(operator).objective.values() == pytest.approx(diagonal, abs=1e-9)


def test_wide_operator_stays_sparse():
    problem = to_problem(SparsePauliOp.from_sparse_list([("ZZ", [3, 70], 0.5)], 100))
    assert problem.num_vars == 100
    assert problem.objective.terms == {(): 0.5, (3,): -1, (70,): -1, (3, 70): 2}


def test_a_long_string_stays_one_parity():
    objective = to_problem(SparsePauliOp(["Z" * 60, "I" * 59 + "Z"], [3, 1])).objective
    assert objective.size == 3
    assert [objective.evaluate(np.arange(60) < ones) for ones in (0, 7, 8)] == [4, -4, 2]


def test_small_terms_stay_and_cancelled_ones_go():
    operator = SparsePauliOp(["Z", "X", "X", "I", "I"], [1e-12, 1, -1, 1j, -1j])
    assert to_problem(operator).objective.terms == {(): 1e-12, (0,): -2e-12}


def test_pauli_keeps_its_sign():
    assert to_problem(Pauli("-ZI")).objective.values().tolist() == [-1, -1, 1, 1]


def test_parameters_must_be_bound():
    operator = SparsePauliOp(["Z"], np.array([Parameter("theta")], dtype=object))
    with pytest.raises(ValueError, match="unbound parameters: theta"):
        to_problem(operator)
    assert to_problem(operator.assign_parameters([2])).objective.values().tolist() == [2, -2]


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (SparsePauliOp(["ZZ", "IY"], [1, 1e-9]), "not diagonal: it has the term IY"),
        (SparsePauliOp(["ZI"], [1 + 1j]), "ZI has the complex coefficient"),
        (SparsePauliOp(["Z"], [np.nan]), "NaN"),
    ],
)
def test_refusals(operator, message):
    with pytest.raises(ValueError, match=message):
        to_problem(operator)
