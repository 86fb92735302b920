import pytest
from hypothesis import given
from hypothesis import strategies as st

from ..brute_force import assert_means, feasible_points
from .reading import read_mps
from .samples import MPS, POINTS

small = st.integers(-5, 5)


@given(st.tuples(*[small] * 5), st.sampled_from("LGE"), small, small.filter(bool))
def test_mps_with_ranges_and_bounds(c, kind, rhs, span):
    text = f"""ROWS\n N z\n N unused\n {kind} r
        COLUMNS\n n z {c[0]} r {c[1]}\n n unused 7\n m z {c[2]}\n m r 1
        RHS\n r {rhs}\nRANGES\n S r {span}\nBOUNDS\n LI B n -2\n UI B n 2\n BV B m 1
        QMATRIX\n n n {c[3]}\n n m {c[4]}\n m n {c[4]}\nENDATA"""
    low, high = sorted([rhs, rhs + {"L": -abs(span), "G": abs(span), "E": span}[kind]])
    assert_means(
        read_mps(text),
        [range(-2, 3), (0, 1)],
        lambda x: c[0] * x[0] + c[2] * x[1] + c[3] * x[0] ** 2 / 2 + c[4] * x[0] * x[1],
        lambda x: low <= c[1] * x[0] + x[1] <= high,
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE"),
        ("OBJSENSE\n    MAX", "*SENSE:Maximize"),
        ("-4", "-0.4D1"),
        ("    R     ", " "),
        (" UP B         b         1\n", ""),
        ("gain", "RHS"),
        ("gain", "my gain"),
        (" b  ", " b 1  "),
        ("3   c         1", "3   c   1  $ a remark"),
        (" G  c", "LAZYCONS\nLAZYCONS 2\n G  c"),
        ("   a", "  *a"),
        ("BOUNDS", "*b c 5\n  * note\nBOUNDS"),
    ],
)
def test_mps_variants(old, new):
    problem = read_mps(MPS.replace(old, new))
    assert (problem.sense, feasible_points(problem)) == ("max", POINTS)


@pytest.mark.parametrize(
    ("sections", "points"),
    [
        ("QCMATRIX c\n a b -1\n b a -1", [(0, 1), (1, 0)]),
        ("SOS\n S1 s\n  a 1\n  b 2", [(0, 1), (1, 0)]),
        ("SOS\n S1 SOS s 1\n  s a 1\n  s b 2", [(0, 1), (1, 0)]),
        ("INDICATORS\n IF c a 1", [(0, 0), (0, 1), (1, 0), (1, 1)]),
        ("INDICATORS\n IF c a 0", [(0, 1), (1, 0), (1, 1)]),
        ("INDICATORS\n FF c a 1", [(0, 0), (1, 0), (1, 1)]),
        ("GENCONS\n OR g\n  a\n  b", [(1, 1)]),
    ],
)
def test_further_sections(sections, points):
    assert sorted(feasible_points(read_mps(MPS.replace("ENDATA", f"{sections}\nENDATA")))) == points


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("* A comment", "A title", "Line 1: expected a section"),
        ("    MAX", "    BEST", "Line 4: expected one MIN or MAX"),
        ("    MAX\n", "", "Line 4: OBJSENSE has no value"),
        (" G  c", " G  gain", "Line 7: the row 'gain' has appeared"),
        ("3   c         1", "3   c", "Line 11: expected a column"),
        ("3   c ", "3   d ", "Line 11: 'd' is not declared in ROWS"),
        ("3   c ", "3   gain ", "Line 11: the entry for row 'gain'"),
        ("3   c ", "3,5 c ", "Line 11: a value must be"),
        ("'INTEND'", "'INTEND'\n a c 1", "Line 13: the column 'a' has appeared"),
        ("'INTEND'", "'INTEND'\n w c 1 gain 1", "'w' is continuous"),
        ("'INTEND'", "'SOSORG'", "Line 12: expected the marker"),
        ("BOUNDS", " S c 2\nBOUNDS", "Line 15: RHS has two sets"),
        ("BV B         a", "XX B a 4", "Line 16: expected a bound"),
        ("BV B         a", "BV B z", "'z' is not declared in COLUMNS"),
        ("BV B         a", "UP B b 2", "Line 17: this bound of 'b'"),
        ("BV B         a", "UP B a 1e30", "'a' lacks a bound"),
        ("BV B         a", "UP B a -1", "'a' has no whole value"),
        ("ENDATA", "GENCONS\n EXP g\n a\nENDATA", "Line 21: the function 'EXP'"),
        ("ENDATA", " b a -4\nENDATA", "Line 20: this pair"),
        ("QUADOBJ", "QMATRIX", "symmetric"),
        ("QUADOBJ", "PWLOBJ", "Line 18: the section PWLOBJ"),
        ("QUADOBJ", "INDICATORS", "Line 19: expected IF"),
        ("ENDATA", "ENDATA\nROWS", "Line 21: 'ROWS' follows ENDATA"),
    ],
)
def test_mps_refusals(old, new, message):
    with pytest.raises(ValueError, match=message):
        read_mps(MPS.replace(old, new))


def test_a_repeated_entry_of_qcmatrix_is_not_swallowed_by_a_huge_one():
    entries = "QCMATRIX c\n a b 1e20\n a b -2.5\n a b -1e20\nENDATA"
    assert sorted(feasible_points(read_mps(MPS.replace("ENDATA", entries)))) == [(0, 1), (1, 0)]
