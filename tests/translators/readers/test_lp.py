import pytest
from docplex.mp.model import Model
from hypothesis import given
from hypothesis import strategies as st

from qiskit_qsera import QSERAOptimizer

from ..brute_force import assert_means, feasible_points
from .reading import read_lp
from .samples import LP, POINTS

KEYWORDS = ["bin", "end", "max", "st", "sos", "gen", "bound", "semi"]
small = st.integers(-5, 5)


@given(st.tuples(*[small] * 5), st.tuples(small, small), small)
def test_lp_as_docplex_writes_it(c, w, bound):
    def objective(x):
        return c[0] + c[1] * x[0] + c[2] * x[1] + c[3] * x[0] * x[1] + c[4] * x[1] * x[1]

    model = Model()
    x = model.binary_var("a"), model.integer_var(-2, 2, "n")
    model.minimize(objective(x))
    model.add(x[0] + x[1] <= 9)
    model.add(w[0] * x[0] + w[1] * x[1] >= bound)
    problem = read_lp(model.export_as_lp_string())
    order = 1 if problem.variable_names == ("a", "n") else -1
    assert_means(
        problem,
        [(0, 1), range(-2, 3)][::order],
        lambda x: objective(x[::order]),
        lambda x: w[0] * x[::order][0] + w[1] * x[::order][1] >= bound,
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Binary", "Bounds\n a <= 5\n b free\n -1 <= a\n +inf >= b >= -Infinity\nBinary"),
        ("Binary", "Bounds\n a <= 1e30\nBinary"),
        ("End", "Semi-Continuous\nSOS\nEnd"),
        ("Maximize\n obj:", "max"),
        ("Subject To\n c: a", "st + a"),
        ("Subject To", "Subject To\nLazy Constraints"),
        ("c:", "my row :"),
        ("c:", "1st[a<b]:"),
        ("a + b >=", "2 a + b - a >="),
        ("a + b >= 1", "a+b=>1"),
        ("a + b >= 1", "a + b + 1 > 2"),
        ("a + b >= 1", "1 * a - - b\n >=\n 1 d: a <= 1 b <= 1"),
        ("a + b >= 1", "1 <= a + b <= 2"),
        ("a + b >= 1", "-1 >= -a - b >= -inf"),
        ("a + b >= 1", "a + b >= 1\n d: 0 <= 1\n e: >= -1"),
        ("a + b >= 1", "[ a ^ 2 + b^2 ] >= 1"),
        ("a + b >=", "a = 0 -> b >="),
        ("+ [ -8 a * b ] / 2", "- [ 8a*b ]/2"),
        ("[ -8 a * b ] / 2", "[ -4 a * b ]"),
    ],
)
def test_spellings(old, new):
    assert feasible_points(read_lp(LP.replace(old, new))) == POINTS


@pytest.mark.parametrize(
    "name",
    [
        "x[0,-1]",
        "x[a][b].c",
        "x(1,2)",
        "x#1$é",
        "n-1",
        "2nd",
        "at_08:30",
        "e1",
        "inf_",
        "free",
        "obj",
        *KEYWORDS,
    ],
)
@pytest.mark.parametrize("indent", ["", " "])
def test_names(name, indent):
    lines = f"Max\n {name} + 2 b\nST\n {name} + b <= 2\nBounds\n {name} <= 2\n b <= 1\nGen"
    problem = read_lp(f"{lines}\n {name}\n b\nEnd\n".replace("\n ", f"\n{indent}"))
    assert problem.variable_names == (name, "b")
    assert_means(problem, [range(3), range(2)], lambda x: x[0] + 2 * x[1], lambda x: sum(x) <= 2)


@pytest.mark.parametrize(("function", "truth"), [("AND", min), ("OR", max)])
def test_logic_as_gurobi_writes_it(function, truth):
    text = f"Minimize\n r\nBinaries\n r a b\nGeneral Constraints\n g: r = {function} ( a , b )\nEnd"
    assert_means(read_lp(text), [(0, 1)] * 3, lambda x: x[0], lambda x: x[0] == truth(x[1:]))


def test_fixed_continuous_variable_is_a_constant():
    problem = read_lp("min\n 2 one + a\nst\nbounds\n one = 1.5\nbin\n a\nend")
    assert feasible_points(problem) == {(1.5, 0): [3], (1.5, 1): [4]}


@pytest.mark.parametrize("unit", ["1e20", "1e30", "1e-13"])
def test_no_number_in_a_row_is_taken_for_infinite_or_zero(unit):
    problem = read_lp(f"max\n a + b\nst\n {unit} a + {unit} b <= {unit}\nbin\n a b\nend")
    assert QSERAOptimizer(seed=1).solve(problem).fval == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\\ A comment", "A title", "Line 1: expected 'Minimize' .* not 'A title'"),
        ("Maximize\n obj:", "max:", "Line 2: expected 'Minimize'"),
        ("Maximize", "Maximize multi-objectives", "Line 2: .* several objectives"),
        ("Binary", "Minimize\n a\nBinary", "Line 6: an LP file has one objective"),
        ("Subject To\n", "", "Line 4: .* such as 'Subject To', not 'c: a"),
        ("End", "End\n a <= 0", "Line 9: .* follows 'End'"),
        ("End", "PWLObj\n a: (0, 1)\nEnd", "Line 9: the section 'PWLObj'"),
        ("End", "General Constraints\n a = EXP ( b )\nEnd", "Line 9: the function 'EXP'"),
        ("End", "SOS\n a:1 b:2\nEnd", "Line 9: expected a set"),
        ("a + b >=", "a b >=", "Line 5: expected .* not 'b >= 1'"),
        ("a + b >=", "a + >=", "Line 5: expected a term"),
        ("a + b >=", "0 <= a + b >=", "Line 5: expected a range"),
        ("End", "General Constraints\n a = ABS ( b , 1 )\nEnd", "Line 9: the operands"),
        (">= 1", ">= 1 + b\n - a <= 0", "Line 5: .* a relation and one number"),
        (">= 1", ">= 1 000\n - a <= 0", "Line 5: .* a relation and one number"),
        (">= 1", ">= 1,5", "Line 5: .* no comma"),
        ("2 a", "2,5 a", "Line 3: .* no comma"),
        ("2 a", "2e999 a", "inf"),
        ("] / 2", "] / 20", "Line 3: expected"),
        ("] / 2", "] / 2.5", "Line 3: expected"),
        (" ] / 2", "", "Line 4: expected .* or ']'"),
        ("Binary\n a b", "Binary\n a + b", "Line 7: expected the name"),
        ("Binary", "Bounds\n a\nBinary", "Line 7: expected a bound"),
        ("Binary\n a b", "Binary\n a", "'b' is continuous"),
        ("Binary", "General", "'a' lacks a bound"),
        ("Binary", "Bounds\n 2 <= a <= 1\nBinary", "'a' has no whole value"),
    ],
)
def test_refusals(old, new, message):
    with pytest.raises(ValueError, match=message):
        read_lp(LP.replace(old, new))
