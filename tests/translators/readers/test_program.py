import itertools

import pytest

from qiskit_qsera import read_problem

from ..brute_force import feasible_points
from .reading import read_lp, read_mps
from .samples import LP, MPS, POINTS


@pytest.mark.parametrize(("read", "text"), [(read_lp, LP), (read_mps, MPS)], ids=["lp", "mps"])
class TestBothFormats:
    def test_maximum_with_offset_and_product(self, read, text, capfd):
        problem = read(text)
        assert (problem.variable_names, problem.sense) == (("a", "b"), "max")
        assert feasible_points(problem) == POINTS
        assert capfd.readouterr() == ("", "")

    def test_case_and_spacing(self, read, text):
        for variant in (
            text.lower(),
            text.upper(),
            text.replace(" ", "\t"),
            text.replace(" ", "\N{NO-BREAK SPACE}").replace("-", "\N{MINUS SIGN}"),
            text.replace("\n", " \n\n  "),
            "\n".join(line.strip() for line in text.splitlines()),
        ):
            problem = read(variant)
            assert (problem.sense, feasible_points(problem)) == ("max", POINTS)

    def test_every_cut_is_refused(self, read, text):
        for length in range(len(text.rstrip())):
            with pytest.raises(ValueError, match=r"Line \d+|empty"):
                read(text[:length])


@pytest.mark.parametrize(
    ("bounds", "values"),
    [("2 <= x <= 3", [0, 2, 3]), ("-3 <= x <= -2", [-3, -2, 0]), ("-1 <= x <= 1", [-1, 0, 1])],
)
def test_semi_integer_is_zero_or_within_its_bounds(bounds, values):
    problem = read_lp(f"min\n x\nbounds\n {bounds}\ngen\n x\nsemi\n x\nend")
    assert sorted(feasible_points(problem)) == [(value,) for value in values]


def test_semi_continuous_on_a_grid():
    problem = read_lp("min\n x\nbounds\n 1.5 <= x <= 2\nsemi\n x\nend", grid=5)
    assert sorted(feasible_points(problem)) == [(0,), (1.5,), (1.625,), (1.75,), (1.875,), (2,)]


@pytest.mark.parametrize("arrow", ["->", "<-", "<->"])
@pytest.mark.parametrize("relation", ["<= 1", "<= 1.5", ">= 1", ">= 0.5", "== 1", "== 0.5"])
@pytest.mark.parametrize("value", [0, 1])
def test_indicators_in_each_direction(arrow, relation, value):
    row = f"a = {value} {arrow} n - b {relation}"
    problem = read_lp(f"min\n a + b + n\nst\n {row}\nbounds\n n <= 2\nbin\n a b\ngen\n n\nend")
    comparison, bound = relation.split()
    expected = set()
    for a, b, n in itertools.product(range(2), range(2), range(3)):
        gap = n - b - float(bound)
        on, holds = a == value, {"<=": gap <= 0, ">=": gap >= 0, "==": gap == 0}[comparison]
        if {"->": on <= holds, "<-": on >= holds, "<->": on == holds}[arrow]:
            expected.add((a, b, n))
    assert set(feasible_points(problem)) == expected


def test_benchmark_files(data_dir):
    points = feasible_points(read_problem(data_dir / "op_ip1.lp"))
    assert min((values[0], x) for x, values in points.items()) == (6, (0, 2))
    points = feasible_points(read_problem(data_dir / "op_mip1.lp"))
    assert min((values[0], x) for x, values in points.items()) == (5.5, (0, 1, 1))
    lseu = read_problem(data_dir / "lseu.mps")
    assert (lseu.num_vars, len(lseu.constraints), lseu.variable_names[0]) == (89, 28, "C101")
    assert sum(len(c.polynomial.terms) for c in lseu.constraints) == 309


def test_general_constraints_define_their_variables():
    declared = "bounds\n -2 <= x <= 2\n u free\n v free\n w free\ngen\n x\nbin\n a\n"
    lp = f"min\n u + v + w\n{declared}general constraints\n"
    lp += " u = MAX ( x , a , -1 )\n v = MIN ( x , 0.5 )\n w = ABS ( v )\nend"
    mps = "ROWS\n N z\nCOLUMNS\n u z 1\n v z 1\n w z 1\n x z 0\n a z 0\nBOUNDS\n LI B x -2\n"
    mps += " UI B x 2\n BV B a\n FR B u\n FR B v\n FR B w\nGENCONS\n MAX f\n u\n x\n a\n -1\n"
    mps += " MIN g\n v\n x\n 0.5\n ABS h\n w\n v\nENDATA"
    expected = {
        (max(x, a), min(x, 0.5), abs(min(x, 0.5)), x, a) for x in range(-2, 3) for a in (0, 1)
    }
    assert set(feasible_points(read_lp(lp))) == set(feasible_points(read_mps(mps))) == expected


def test_a_dollar_starts_a_comment_unless_it_starts_a_name():
    text = "$ made by hand\nNAME pick\nROWS $ two\n N cost $Price\n G $need $ the demand\nCOLUMNS\n"
    text += " $a cost 3 $need 1 $dear\n $ the cheap one\n b cost 2 $need 1\n c cost 1 $no row\n"
    text += "RHS\n rhs $need 1\nBOUNDS\n BV B $a\n BV B b $x\n FX B c 0\nENDATA\n"
    problem = read_mps(text)
    assert problem.variable_names == ("$a", "b", "c")
    assert feasible_points(problem) == {(1, 0, 0): [3], (0, 1, 0): [2], (1, 1, 0): [5]}
