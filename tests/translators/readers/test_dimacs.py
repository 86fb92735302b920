import pytest
from hypothesis import given
from hypothesis import strategies as st

from qiskit_qsera import read_problem

from ..brute_force import assert_means
from .reading import read_cnf, read_wcnf

clause = st.lists(st.sampled_from([1, 2, 3, 4, -1, -2, -3, -4]), max_size=5)
weighted = st.lists(st.tuples(st.none() | st.integers(0, 9), clause), min_size=1, max_size=6)
CUBE = [(0, 1)] * 4


def holds(clause, x):
    return any(x[abs(k) - 1] == (k > 0) for k in clause)


def words(clause):
    return " ".join(map(str, [*clause, 0]))


def wcnf(clauses, hard):
    return "".join(f"{hard if w is None else w} {words(c)}\n" for w, c in clauses)


@given(st.lists(clause, max_size=6), st.sampled_from(["\n", " ", "\nc 1 0\n\n\t"]))
def test_cnf_counts_failing_clauses(clauses, gap):
    problem = read_cnf(f"c title\nP  CNF 4\t{len(clauses)}\n" + gap.join(map(words, clauses)))
    assert problem.variable_names == ("x1", "x2", "x3", "x4")
    assert_means(problem, CUBE, lambda x: sum(not holds(c, x) for c in clauses))


@given(weighted)
def test_both_forms_of_wcnf(clauses):
    clauses = [*clauses, (1, [4])]
    top = 2**64
    problem = read_wcnf(wcnf(clauses, "h"))
    assert problem == read_wcnf(f"p wcnf 4 {len(clauses)} {top}\n" + wcnf(clauses, top))
    assert_means(
        problem,
        CUBE,
        lambda x: sum(w for w, c in clauses if w is not None and not holds(c, x)),
        lambda x: all(holds(c, x) for w, c in clauses if w is None),
    )


@given(weighted, st.data())
def test_file_with_a_header_cannot_be_cut_unseen(clauses, data):
    text = f"p wcnf 4 {len(clauses)} 10\n" + wcnf(clauses, 10).rstrip()
    with pytest.raises(ValueError, match=r"Line \d+|cut off|empty"):
        read_wcnf(text[: data.draw(st.integers(0, len(text) - 1))])


@given(st.lists(st.sampled_from([*"0120-h%cp \n\n", " 0\n", "p cnf 2 1\n", "1e999", "٣"])))
def test_any_text_is_read_or_refused_with_a_reason(pieces):
    try:
        problem = read_wcnf("".join(pieces))
    except ValueError as error:
        assert str(error).startswith(("Line ", "The "))
    else:
        assert problem.objective.evaluate([0] * problem.num_vars) >= 0


def test_satlib_ending_and_clause_over_two_lines():
    assert read_cnf("p cnf 2 1\n1\n-2 0\n%\n0\n\n") == read_cnf("p cnf 2 1\n1 -2 0")


def test_long_clauses_keep_their_form_and_take_no_extra_qubit():
    long = words(range(1, 501))
    problem = read_wcnf(f"3 {long}\nh {long}\n")
    assert (problem.num_vars, len(problem.objective.parts)) == (500, 1)
    assert [problem.objective.evaluate([0] * 499 + [last]) for last in (0, 1)] == [3, 0]


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_cnf, "c\n1 2 0\n", "Line 2: the header"),
        (read_cnf, "p cnf 2\n", "Line 1: the header must be"),
        (read_cnf, "p cnf -2 0\n", "Line 1: the header needs"),
        (read_cnf, "p cnf 2 2\n1 0\n", "declares 2 clauses, but the file has 1"),
        (read_cnf, "p cnf 2 1\n1 0\n2 0\n", "declares 1 clauses, but the file has 2"),
        (read_cnf, "p cnf 2 1\n1 -3 0\n", "Line 2: variable 3"),
        (read_cnf, "p cnf 20 1\n1_0 0\n", "Line 2: a literal"),
        (read_cnf, "p cnf 2 1\n1 2\n", "Line 2: the clause does not end"),
        (read_cnf, "p cnf 2 1\n1 0\n%\n2 0\n", "Line 4: '2 0' follows"),
        (read_cnf, "p cnf 2 1\n1 0\np cnf 2 1\n", "Line 3: a literal"),
        (read_wcnf, "1 2\n3 1 0\n", "Line 1: the clause does not end"),
        (read_wcnf, "-1 2 0\n", "Line 1: a clause must start"),
        (read_wcnf, "1,5 2 0\n", "Line 1: a weight"),
        (read_wcnf, "h 1 0\n1 100001 0\n", "Line 2: 100,001 variables"),
        (read_wcnf, f"1 1 0\n{2**1001} 2 0\n", "Line 2: a weight has 1,002 bits"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(("number", "solutions"), [(1, 8), (2, 29), (3, 1)])
def test_satlib_files(data_dir, number, solutions):
    problem = read_problem(data_dir / f"uf20-0{number}.cnf")
    assert (problem.objective.values() == 0).sum() == solutions
