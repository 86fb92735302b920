import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ..brute_force import assert_means
from .reading import read_edges, read_qs, read_qubo

CUBE = [(0, 1)] * 3
PAIRS = list(itertools.product(range(3), repeat=2))
values = st.integers(-20, 20).map(lambda value: value / 4)
triangle = st.dictionaries(st.sampled_from([(i, j) for i, j in PAIRS if i <= j]), values)


def listed(entries, first):
    return "".join(f"{i + first}\t{j + first}  {value}\n" for (i, j), value in entries.items())


def matrix(entries):
    return np.array([entries.get(pair, 0) for pair in PAIRS]).reshape(3, 3)


@given(triangle, values)
def test_qs_holds_a_triangle_of_a_symmetric_matrix(entries, offset):
    problem = read_qs(f"# a\n# ObjectiveOffset {offset}\n3 {len(entries)}\n" + listed(entries, 1))
    q = matrix(entries) + np.triu(matrix(entries), 1).T
    assert (problem.variable_names, problem.sense) == (("x1", "x2", "x3"), "min")
    assert_means(problem, CUBE, lambda x: x @ q @ x + offset)


@given(st.dictionaries(st.sampled_from(PAIRS), values))
def test_qubo_counts_each_entry_once(entries):
    diagonal = sum(i == j for i, j in entries)
    header = f"c a\np qubo 0 3 {diagonal} {len(entries) - diagonal}\nc b\n"
    problem = read_qubo(header + listed(entries, 0))
    assert (problem.variable_names, problem.sense) == (("x0", "x1", "x2"), "min")
    assert_means(problem, CUBE, lambda x: x @ matrix(entries) @ x)


@given(triangle)
def test_edge_list_is_a_maximum_cut(edges):
    problem = read_edges(f"3 {len(edges)} \n" + listed(edges, 1))
    assert (problem.variable_names, problem.sense) == (("x1", "x2", "x3"), "max")
    assert_means(problem, CUBE, lambda x: sum(w for (i, j), w in edges.items() if x[i] != x[j]))


def test_edges_without_weights_or_without_a_header():
    named = read_edges("# as NetworkX writes them\nb a 1.0\na c 1.0\n")
    assert named.variable_names == ("b", "a", "c")
    for problem in (named, read_edges("3 2\n1 2\n2 3\n")):
        assert_means(problem, CUBE, lambda x: (x[0] != x[1]) + (x[1] != x[2]))


@pytest.mark.parametrize(
    ("read", "text", "message"),
    [
        (read_qs, "1 1 2\n", "Line 1: expected the header 'VARIABLES ENTRIES'"),
        (read_qs, "2 2\n1 1 2\n", "declares 2 entries, but the file has 1. It may be cut off"),
        (read_qs, "2 2\n1 2 2\n2 1 2\n", "Line 3: the pair '2 1' has appeared"),
        (read_qs, "2 1\n0 1 2\n", "Line 2: the index 0 is outside 1 to 2"),
        (read_qs, "2 1\n1 1 2,5\n", "Line 2: a value must be"),
        (read_qs, "# ObjectiveOffset 2,5\n2 0\n", "ObjectiveOffset must be"),
        (read_qs, "200000 0\n", "Line 1: 200,000 variables"),
        (read_qubo, "p cnf 2 1\n", "Line 1: expected the header 'p qubo"),
        (read_qubo, "p qubo 0 2 1 0\n2 2 1\n", "Line 2: the index 2 is outside 0 to 1"),
        (read_qubo, "p qubo 0 2 1 0\n1 1 nan\n", "Line 2: a value must be"),
        (read_edges, "3 2\n1 2 5\n2 3\n", "Line 3: expected two indices"),
        (read_edges, "3 2\n1 2\n2 3 5\n", "Line 3: expected two indices"),
        (read_edges, "3 1\n1 2 5\n2 3 1\n", "declares 1 edges, but the file has 2"),
        (read_edges, "My own graph\n2 1\n1 2 1\n", "Line 1: a value must be"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)
