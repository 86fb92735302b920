import numpy as np
import pytest
from scipy import sparse

from qiskit_qsera import to_problem

from .brute_force import assert_means

Q = np.array([[1, -2, 0], [3, -4, 0.5], [0, 0, 0]])
BITS, SPINS = [(0, 1)] * 3, [(1, -1)] * 3


@pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, sparse.csr_matrix, sparse.coo_array, sparse.dok_array]
)
def test_a_matrix_means_its_quadratic_form(form):
    assert_means(to_problem(form(Q)), BITS, lambda x: x @ Q @ x)
    assert_means(to_problem((form(Q), 7)), BITS, lambda x: x @ Q @ x + 7)


def test_small_integer_types_do_not_overflow():
    assert to_problem(np.full((2, 2), 100, dtype=np.int8)).objective.evaluate([1, 1]) == 400


def test_a_frame_goes_by_its_labels():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(Q, index=list("abc"), columns=list("abc"))
    problem = to_problem(frame.loc[list("cab")])
    assert problem.labels == tuple("abc")
    assert_means(problem, BITS, lambda x: x @ Q @ x)
    with pytest.raises(ValueError, match="same labels"):
        to_problem(frame.rename(index={"a": "z"}))


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones((2, 3)), "must be square"),
        (np.ones(4), "from_values"),
        ([[1, 2], [3]], "differ in length"),
        ([[1, "2"], [3, 4]], "real number"),
        (np.array([[0, np.nan], [0, 0]]), r"coefficient of \(0, 1\)"),
        (sparse.csr_matrix([[0, 0], [1j, 0]]), r"coefficient of \(1, 0\)"),
        (np.ma.masked_equal(Q, 3), "masked"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(ValueError, match=message):
        to_problem(matrix)


def test_a_qubo_and_its_offset():
    problem = to_problem(({("a", "a"): 2, ("b", "a"): -3, ("c", "c"): 1}, 1.5))
    assert_means(problem, BITS, lambda x: 2 * x[0] - 3 * x[0] * x[1] + x[2] + 1.5)


@pytest.mark.parametrize("fields", [{0: 1, 2: -2}, [1, 0, -2]])
@pytest.mark.parametrize("offset", [(), (4,)])
def test_fields_and_couplings_mean_spins(fields, offset):
    problem = to_problem((fields, {(0, 1): 3}, *offset))
    assert_means(problem, SPINS, lambda s: s[0] - 2 * s[2] + 3 * s[0] * s[1] + sum(offset))


class QUSO(dict):
    """As qubovert defines it."""


class Tagged(dict):
    vartype = "SPIN"


@pytest.mark.parametrize("kind", [QUSO, type("Derived", (QUSO,), {}), Tagged])
def test_a_dict_that_means_spins(kind):
    problem = to_problem(kind({(0, 1): 1, (2,): -2, (): 5}))
    assert_means(problem, SPINS, lambda s: s[0] * s[1] - 2 * s[2] + 5)


def test_numbers_that_cannot_be_bits_are_labels():
    problem = to_problem({(10**9, -3): -2, (7,): 1})
    assert problem.labels == (-3, 7, 10**9)
    assert_means(problem, BITS, lambda x: x[1] - 2 * x[0] * x[2])


def test_a_point_may_be_given_by_label():
    problem = to_problem({(0, 2): 1})
    assert problem.labels == (0, 1, 2)
    assert problem.encode({2: 1, 0: 0, 1: 0}).tolist() == [False, False, True]
