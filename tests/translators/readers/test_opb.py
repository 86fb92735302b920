import math
import operator

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ..brute_force import assert_means
from .reading import read_opb

RELATIONS = {">=": operator.ge, "<=": operator.le, "=": operator.eq}
product = st.lists(st.sampled_from([1, 2, 3, 4, -1, -2, -3, -4]), min_size=1, max_size=4)
terms = st.lists(st.tuples(st.integers(-9, 9), product), max_size=3)
row = st.tuples(terms, st.sampled_from(list(RELATIONS)), st.integers(-3, 3))


def value(terms, x):
    return sum(c * math.prod(x[abs(k) - 1] == (k > 0) for k in ks) for c, ks in terms)


def opb(objective, rows, gap=" "):
    def written(terms):
        return gap.join(
            f"{c:+} " + " ".join(f"{'~' * (k < 0)}x{abs(k)}" for k in ks) for c, ks in terms
        )

    lines = [f"* #variable= 4 #constraint= {len(rows)}", f"min: {written(objective)} ;"]
    return "\n".join(lines + [f"{written(t)} {relation}{gap}{b};" for t, relation, b in rows])


@given(
    terms,
    st.lists(row, max_size=2),
    st.sampled_from([" ", "", "\t", "\n* note;\n"]),
)
def test_meaning(objective, rows, gap):
    problem = read_opb(opb(objective, rows, gap))
    assert_means(
        problem,
        [(0, 1)] * 4,
        lambda x: value(objective, x),
        lambda x: all(RELATIONS[relation](value(t, x), b) for t, relation, b in rows),
    )


@given(terms, st.lists(row, min_size=1, max_size=2), st.data())
def test_file_with_a_header_cannot_be_cut_unseen(objective, rows, data):
    text = opb(objective, rows)
    with pytest.raises(ValueError, match=r"Line \d+|cut off|empty"):
        read_opb(text[: data.draw(st.integers(0, len(text) - 1))])


@given(st.lists(st.sampled_from([*"+-~;*=1 \n", "x1", "x2 ", "min:", ">= 1;", "1e999", "é"])))
def test_any_text_is_read_or_refused_with_a_reason(pieces):
    text = "".join(pieces)
    try:
        problem = read_opb(text)
    except ValueError as error:
        assert str(error).startswith(("Line ", "The "))
    else:
        assert all(name in text for name in problem.variable_names)


@given(st.lists(st.tuples(st.none() | st.integers(1, 5), row), max_size=3), st.integers(0, 9))
def test_wbo_costs_the_weights_of_broken_rows_and_stays_below_the_top(rows, top):
    header, _, *lines = opb([], [row for _, row in rows]).split("\n")
    lines = [f"[{w}] {line}" if w else line for (w, _), line in zip(rows, lines, strict=True)]
    problem = read_opb("\n".join([header, f"soft: {top or ''};", *lines]))

    def cost(x):
        broken = [w for w, (t, relation, b) in rows if not RELATIONS[relation](value(t, x), b)]
        return math.inf if None in broken else sum(broken)

    assert_means(problem, [(0, 1)] * 4, cost, lambda x: cost(x) < (top or math.inf), slack=True)


def test_relaxed_dialect():
    problem = read_opb("MAX: pump - 1.5 valve ~pump;\nvalve + pump \N{GREATER-THAN OR EQUAL TO} 1;")
    assert (problem.variable_names, problem.sense) == (("pump", "valve"), "max")
    assert_means(problem, [(0, 1)] * 2, lambda x: x[0] - 1.5 * x[1] * (1 - x[0]), any)


def test_numbered_variables_are_sorted():
    assert read_opb("1 x10 1 x2 1 x0 >= 1;").variable_names == ("x0", "x2", "x10")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("My model\n+1 x1 >= 1;", "Line 1: expected a constraint .* not 'My model'"),
        ("min: +1 x1\n+1 x2 >= 1;", "Line 2: .* the ';' that ends the objective"),
        ("+1 x1 >= 1\n+1 x2 >= 1;", "Line 2: expected the closing ';'"),
        ("+1 x1 >= 1;\n+1 x2 >= 1", "Line 2: .* cut off"),
        ("+1 x1;", "Line 1: expected a term, or '>='"),
        ("+1 x1 != 1;", "Line 1: .* not '!= 1;'"),
        ("+1,5 x1 >= 1;", "Line 1: .* no comma"),
        ("+1 +2 x1 >= 1;", "Line 1: expected a variable"),
        ("soft: 5;\n[-2] +1 x1 >= 1;", "Line 2: the weight"),
        ("max: x1;\n[2] +1 x1 >= 1;", "need a minimum"),
        ("min: 1 x1;\nmin: 1 x2;", "Line 2: this is a second objective"),
        ("* #variable= 1 #constraint= 1\n1 x1 1 x2 >= 1;", "declares 1 variables"),
        ("* #variable= 1 #constraint= 2\n1 x1 >= 1;", "declares 2 constraints"),
        ("* #variable= 1000000 #constraint= 1\n", "Line 1: 1,000,000 variables"),
        (f"{2**1001} x1 1 x2 >= 1;", "Line 1: a coefficient has 1,002 bits"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        read_opb(text)
